//! Drawing pictures, and checking what is found in them.

use fastrand::Rng;
use latfit::Options;
use latfit_image::{Finding, Image, SpotOptions};

pub type Point = [f64; 2];
pub const OBLIQUE: [Point; 2] = [[17.3, 3.1], [-5.2, 18.4]];

/// Shapes over the distance from the centre, which fall to a half at 1.
pub fn gaussian(radius: f64) -> f64 {
    (-radius * radius).exp2()
}

pub fn disc(radius: f64) -> f64 {
    0.5 - 0.5 * (12.0 * (radius - 1.0)).tanh()
}

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// The sites at least `margin` inside a square picture.
pub fn sites([a, b]: [Point; 2], side: usize, margin: f64) -> Vec<Point> {
    let cells = (-60..60).flat_map(|i| (-60..60).map(move |j| [i, j].map(f64::from)));
    let places = cells.map(|[i, j]| [0, 1].map(|k| 0.493 * side as f64 + i * a[k] + j * b[k]));
    places.filter(|place| place.iter().all(|x| (margin..side as f64 - 1.0 - margin).contains(x))).collect()
}

pub struct Scene {
    pub side: usize,
    pub light: Vec<f64>,
}

impl Scene {
    pub fn new(side: usize, mut light: impl FnMut(Point) -> f64) -> Scene {
        Scene {
            side,
            light: (0..side * side).map(|i| light([(i % side) as f64, (i / side) as f64])).collect(),
        }
    }

    pub fn with(mut self, places: &[Point], width: f64, height: f64, shape: fn(f64) -> f64) -> Scene {
        for &place in places {
            let span = |centre: f64| {
                (centre - 2.0 * width) as usize..self.side.min((centre + 2.0 * width + 2.0) as usize)
            };
            for y in span(place[1]) {
                for x in span(place[0]) {
                    self.light[y * self.side + x] +=
                        height * shape(2.0 * distance(place, [x as f64, y as f64]) / width);
                }
            }
        }
        self
    }

    pub fn changed(self, mut change: impl FnMut(Point, f64) -> f64) -> Scene {
        Scene::new(self.side, |[x, y]| change([x, y], self.light[y as usize * self.side + x as usize]))
    }

    /// Poisson counts, which are as good as normal above 50.
    pub fn counted(self, seed: u64) -> Scene {
        let mut random = Rng::with_seed(seed);
        self.changed(|_, mean| {
            if mean > 50.0 {
                return (mean + mean.sqrt() * normal(&mut random)).round();
            }
            let (mut count, mut time) = (-1.0, 0.0);
            while time <= mean {
                (count, time) = (count + 1.0, time - (1.0 - random.f64()).ln());
            }
            count
        })
    }

    pub fn search(&self, spots: &SpotOptions, options: &Options) -> Finding {
        let image = Image::new(self.side, self.side, self.light.iter().map(|&x| x as f32).collect()).unwrap();
        let finding =
            latfit_image::search(&image, spots, &options.clone().with_explain(true), &latfit::fit).unwrap();
        // Shown when a test fails.
        finding.result.tried.iter().for_each(|line| println!("{line}"));
        finding
    }

    pub fn find(&self) -> Finding {
        self.search(&SpotOptions::default(), &Options::default().with_find(true))
    }

    /// With one plain lattice for a model, which is quicker.
    pub fn fit(&self) -> Finding {
        self.search(&SpotOptions::default(), &Options::default())
    }
}

/// One lattice with this cell, which holds nine tenths of the places and little else.
#[track_caller]
pub fn assert_holds(finding: &Finding, basis: [Point; 2], places: &[Point]) {
    assert!(
        finding.result.found() && finding.result.lattices.len() == 1,
        "{:?}",
        finding.result.lattices.len()
    );
    let lattice = &finding.result.lattices[0];
    let area = |a: &[f64], b: &[f64]| (a[0] * b[1] - a[1] * b[0]).abs();
    let ratio = area(&lattice.basis[0], &lattice.basis[1]) / area(&basis[0], &basis[1]);
    assert!((ratio - 1.0).abs() < 0.01, "{:?}", lattice.basis);
    let is_held = |place: &&Point| {
        let row = finding.spots.iter().position(|spot| distance(spot.position, **place) < 0.3 * spot.width);
        row.is_some_and(|row| lattice.indices.as_ref().unwrap().is_inlier(row))
    };
    let held = places.iter().filter(is_held).count();
    assert!(
        10 * held >= 9 * places.len() && 10 * held >= 9 * lattice.inliers,
        "{held} of {}, among {}",
        places.len(),
        lattice.inliers
    );
}
