//! What a picture shows: the points with their classes, and the lattices, in one frame.

use latfit::{LatticeFit, PointValues, Points};

use super::Plot;
use super::axis::{Axis, Range};

/// More markers than this only hide each other and swell the file, so a random sample is drawn.
pub const MOST_MARKERS: usize = 5000;
/// Where the extent is below this share of the coordinates, they are counted from the lattice's origin.
const FINEST_EXTENT: f64 = 1e-9;

pub struct Lattice<'a> {
    pub fit: &'a LatticeFit,
    /// The origin, basis and warp alone, in the picture's frame.
    pub geometry: LatticeFit,
    pub dual: Vec<Vec<f64>>,
    pub sites: Vec<Vec<f64>>,
    pub residuals: PointValues,
    pub vacancies: Vec<Vec<f64>>,
    /// The class of its first site.
    first_class: usize,
}

/// A point that has a position.
#[derive(Clone, Copy)]
pub struct Spot<'a> {
    pub row: usize,
    pub position: &'a [f64],
    /// `None` for an outlier.
    pub lattice: Option<&'a Lattice<'a>>,
    pub site: usize,
    pub class: Option<usize>,
}

pub struct Subject<'a> {
    pub points: &'a Points,
    pub lattices: Vec<Lattice<'a>>,
    /// The name of each lattice, or of each of its sites.
    pub classes: Vec<String>,
    pub outliers: usize,
    pub unit: Option<&'a str>,
    names: Vec<String>,
    positions: Vec<f64>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn length(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |length: f64, x| length.hypot(*x))
}

impl<'a> Subject<'a> {
    pub fn new(plot: &'a Plot) -> Subject<'a> {
        let (points, fits) = (plot.points, &plot.result.lattices);
        let (positions, from_origin) = frame(points, fits.first());
        let shift = |position: &[f64]| -> Vec<f64> {
            position
                .iter()
                .zip(&fits[0].origin)
                .map(|(x, origin)| if from_origin { x - origin } else { *x })
                .collect()
        };
        let (mut lattices, mut classes) = (Vec::new(), Vec::new());
        for (fit, number) in fits.iter().zip(1..) {
            let Some(dual) = fit.dual_basis() else { continue };
            let mut geometry = LatticeFit::default();
            (geometry.origin, geometry.basis, geometry.warp) =
                (shift(&fit.origin), fit.basis.clone(), fit.warp.clone());
            let sites = fit.sites.clone().unwrap_or_else(|| vec![vec![0.0; dual.len()]]);
            let is_sought = points.dimension() == 2 && fit.significant && fit.vacancies.is_none();
            let found = is_sought.then(|| fit.find_vacancies(points)).flatten();
            let vacancies = fit
                .vacancies
                .iter()
                .chain(&found)
                .flatten()
                .map(|vacancy| shift(&vacancy.position))
                .collect();
            let first_class = classes.len();
            classes.extend((0..sites.len()).map(|site| match (fits.len(), sites.len()) {
                (1, 1) => "on the lattice".into(),
                (1, _) => format!("site {site}"),
                (_, 1) => format!("lattice {number}"),
                _ => format!("lattice {number}, site {site}"),
            }));
            lattices.push(Lattice {
                fit,
                geometry,
                dual,
                sites,
                residuals: fit.residuals(points),
                vacancies,
                first_class,
            });
        }
        let outliers =
            points.count().saturating_sub(lattices.iter().map(|lattice| lattice.fit.inliers).sum());
        let names = plot
            .names
            .iter()
            .map(|name| if from_origin { format!("{name} − origin") } else { name.clone() })
            .collect();
        Subject { points, lattices, classes, outliers, unit: plot.unit.as_deref(), names, positions }
    }

    pub fn heading(&self) -> String {
        let count = self.points.count();
        let inliers = format!("{} of {count} points", count - self.outliers);
        let heading = match &self.lattices[..] {
            [] => format!("No lattice found in {count} points"),
            [only] if only.fit.rounding_grid => format!("{inliers} on the grid of their last digit"),
            [only] if !only.fit.significant => {
                format!("Not significant: the best candidate, with {inliers}, could be chance")
            }
            [_] => format!("{inliers} on the lattice"),
            several => format!("{inliers} on {} lattices", several.len()),
        };
        if count > MOST_MARKERS { format!("{heading} ({MOST_MARKERS} drawn)") } else { heading }
    }

    pub fn spots(&self) -> impl Iterator<Item = Spot<'_>> {
        let rows = self.positions.chunks_exact(self.points.dimension()).enumerate();
        rows.filter(|(_, position)| !position[0].is_nan()).map(|(row, position)| {
            let lattice = self.lattices.iter().find(|lattice| lattice.residuals.get(row).is_some());
            let site =
                lattice.and_then(|lattice| *lattice.fit.site.as_ref()?.get(row)?).map_or(0, usize::from);
            Spot { row, position, lattice, site, class: lattice.map(|lattice| lattice.first_class + site) }
        })
    }

    /// The points to draw of those that pass a test: all, or a seeded random sample.
    pub fn sample(&self, test: impl Fn(&Spot) -> bool) -> Vec<Spot<'_>> {
        fastrand::Rng::with_seed(0).choose_multiple(self.spots().filter(test), MOST_MARKERS)
    }

    /// The range of one coordinate over all points.
    pub fn extent(&self, axis: usize) -> Range {
        Range::of(self.positions.iter().skip(axis).step_by(self.points.dimension()).copied())
    }

    pub fn axis(&self, axis: usize, range: Range) -> Axis {
        Axis::new(range, &self.names[axis], self.unit)
    }

    /// The inlier of the first lattice that is nearest to the middle of them all.
    pub fn central_inlier<'s>(&self, sample: &[Spot<'s>]) -> Option<Spot<'s>> {
        let first = &self.lattices.first()?.residuals;
        let inliers: Vec<Spot> =
            sample.iter().copied().filter(|spot| first.get(spot.row).is_some()).collect();
        let mean =
            |axis: usize| inliers.iter().map(|spot| spot.position[axis] / inliers.len() as f64).sum::<f64>();
        let middle: Vec<f64> = (0..self.points.dimension()).map(mean).collect();
        let distance =
            |spot: &Spot| length(&spot.position.iter().zip(&middle).map(|(x, m)| x - m).collect::<Vec<_>>());
        inliers.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

impl Lattice<'_> {
    /// The fractional indices of a position, without the warp.
    pub fn fractions(&self, position: &[f64]) -> Vec<f64> {
        let offset: Vec<f64> =
            position.iter().zip(&self.geometry.origin).map(|(x, origin)| x - origin).collect();
        self.dual.iter().map(|dual| dot(dual, &offset)).collect()
    }

    /// The cell of an inlier, to a double's precision.
    pub fn cell(&self, row: usize) -> Option<Vec<f64>> {
        self.fit.indices.as_ref()?.digits(row)?.iter().map(|index| index.parse().ok()).collect()
    }

    pub fn position(&self, indices: &[f64]) -> Vec<f64> {
        self.geometry.position(indices).unwrap_or_else(|| vec![f64::NAN; indices.len()])
    }
}

/// All positions, and whether they are counted from the first lattice's origin.
fn frame(points: &Points, first: Option<&LatticeFit>) -> (Vec<f64>, bool) {
    let Some(fit) = first.filter(|fit| fit.warp.is_none()) else { return (points.positions(), false) };
    let mut offsets = fit.offsets(points);
    let largest = |values: &[f64]| values.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    let from_origin = largest(&offsets) < FINEST_EXTENT * largest(&fit.origin);
    if !from_origin {
        offsets.iter_mut().zip(fit.origin.iter().cycle()).for_each(|(x, origin)| *x += origin);
    }
    (offsets, from_origin)
}
