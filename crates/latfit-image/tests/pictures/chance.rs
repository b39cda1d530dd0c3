//! Pictures that hold no lattice. JPEG's blocks are tested with the readers.

use fastrand::Rng;

use crate::scene::{Point, Scene, distance, gaussian, normal};

fn noise(side: usize) -> Scene {
    let mut random = Rng::with_seed(1);
    Scene::new(side, |_| normal(&mut random))
}

fn scattered(count: usize, side: f64) -> Vec<Point> {
    let mut random = Rng::with_seed(2);
    (0..count).map(|_| [side * random.f64(), side * random.f64()]).collect()
}

fn stars(side: usize, count: usize) -> Scene {
    let places = scattered(count, side as f64).into_iter().zip(1..);
    let add = |scene: Scene, (place, rank): (Point, u32)| {
        scene.with(&[place], 3.0, 8000.0 / f64::from(rank), gaussian)
    };
    places.fold(Scene::new(side, |_| 20.0), add).counted(3)
}

#[track_caller]
fn assert_no_lattice(scene: &Scene) -> usize {
    let finding = scene.find();
    assert!(!finding.result.found(), "{:?}", finding.result.lattices[0].basis);
    finding.spots.len()
}

#[test]
fn noise_and_blank_pictures_have_no_spots() {
    assert!(assert_no_lattice(&noise(200)) < 3);
    for side in [1, 3, 50] {
        for value in [0.0, 7.0, f64::NAN, f64::INFINITY] {
            assert_eq!(assert_no_lattice(&Scene::new(side, |_| value)), 0);
        }
    }
}

#[test]
fn stars_are_listed_and_form_no_lattice() {
    assert!((45..=80).contains(&assert_no_lattice(&stars(240, 80))));
}

#[test]
fn a_liquid_forms_no_lattice() {
    let mut places: Vec<Point> = Vec::new();
    for place in scattered(5000, 220.0) {
        if places.iter().all(|&other| distance(place, other) > 15.0) {
            places.push(place);
        }
    }
    assert!(
        assert_no_lattice(&Scene::new(220, |_| 30.0).with(&places, 8.0, 100.0, gaussian).counted(4)) > 100
    );
}

#[test]
fn enlarged_pixels_are_no_lattice() {
    for (small, factor) in [(noise(30), 6.0), (noise(40), 3.7), (stars(60, 40), 4.0)] {
        let side = (small.side as f64 * factor) as usize;
        assert_no_lattice(&Scene::new(side, |[x, y]| {
            small.light[(y / factor) as usize * small.side + (x / factor) as usize]
        }));
    }
}
