//! Each kind of planted input is found with no hint.

use fastrand::Rng;
use latfit::Options;

use crate::planting::*;

fn assert_found(dimension: usize, count: usize, occupancy: f64, noise: f64, outliers: f64) {
    for seed in 0..4 {
        let planted = plant(seed, |s| {
            (s.dimension, s.count, s.occupancy, s.noise, s.outliers) =
                (dimension, count, occupancy, noise, outliers);
        });
        assert!(
            is_right(&planted, &fit(&planted.points)),
            "{dimension} dimensions, {count} points, seed {seed}"
        );
    }
}

#[test]
fn a_few_far_apart_points() {
    assert_found(1, 12, 1e-4, 0.003, 0.0);
    assert_found(2, 14, 1e-3, 0.005, 0.0);
    assert_found(3, 20, 1e-3, 0.01, 0.0);
    assert_found(7, 30, 1e-5, 0.005, 0.0);
}

#[test]
fn dense_sets_among_strays() {
    (1..=3).for_each(|dimension| assert_found(dimension, 600, 0.7, 0.04, 0.2));
}

#[test]
fn sparse_sets_among_strays() {
    assert_found(1, 80, 1e-4, 0.015, 0.2);
    assert_found(2, 60, 0.003, 0.02, 0.3);
    assert_found(3, 400, 0.005, 0.03, 0.5);
    assert_found(5, 120, 0.002, 0.01, 0.1);
}

#[test]
fn a_lattice_buried_in_strays() {
    assert_found(2, 1200, 0.2, 0.03, 0.8);
}

#[test]
fn more_points_than_the_search_samples() {
    assert_found(2, 30_000, 0.9, 0.04, 0.1);
}

#[test]
fn many_points_on_a_few_sites() {
    let mut rng = Rng::with_seed(1);
    let symbols = (0..4000).map(|_| f64::from(rng.u8(..3)) + 0.06 * normal(&mut rng));
    let result = fit(&points(2, symbols));
    assert!((volume(claimed(&result)[0]) - 1.0).abs() < 0.02);
}

#[test]
fn bursts_years_apart_keep_their_count_of_cycles() {
    let mut rng = Rng::with_seed(2);
    let starts = [0u32, 40_000, 300_000, 310_000, 800_000];
    let cycles: Vec<u32> = (0..80).map(|i| starts[(i % 8usize).min(4)] + rng.u32(..3000)).collect();
    let times = points(1, cycles.iter().map(|&cycle| 1.7 * (f64::from(cycle) + 0.03 * normal(&mut rng))));
    let result = fit(&times);
    let best = claimed(&result)[0];
    assert!(best.inliers >= 78 && (best.basis[0][0] / 1.7 - 1.0).abs() < 1e-7);
}

#[test]
fn noise_that_is_not_round_is_measured() {
    let mut rng = Rng::with_seed(3);
    let mut grid = block(&mut rng, [0.0; 2], 0.3, 20, 0.01);
    grid.iter_mut().step_by(2).for_each(|x| *x += 0.08 * normal(&mut rng));
    let result = latfit::fit(&points(2, grid), &Options::default()).unwrap();
    let noise = claimed(&result)[0].noise_covariance.clone().unwrap();
    assert!((noise[0][0].sqrt() / 0.08 - 1.0).abs() < 0.15 && (noise[1][1].sqrt() / 0.01 - 1.0).abs() < 0.15);
}
