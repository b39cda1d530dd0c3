//! Lattices that fit and are not the answer.

use fastrand::Rng;
use latfit::{FitResult, Points};

use crate::planting::*;

#[test]
fn a_typed_grid_is_the_rounding_grid_and_a_common_divisor_is_not() {
    let grid = fit(&points(2, block(&mut Rng::with_seed(0), [0.0; 2], 0.0, 5, 0.0)));
    assert!(grid.lattices[0].rounding_grid && grid.lattices[0].inliers == 25);
    let multiples = latfit::fit(&points(1, [12.0, 18.0, 30.0, 42.0]), &through_zero(1)).unwrap();
    assert!(!multiples.lattices[0].rounding_grid && (multiples.lattices[0].basis[0][0] - 6.0).abs() < 1e-9);
}

#[test]
fn whole_pixels_do_not_hide_the_lattice_in_any_unit() {
    let planted = plant(1, |s| (s.count, s.outliers) = (300, 0.5));
    for unit in [1.0, 0.0645] {
        let pixels = planted.points.positions().into_iter().map(|x| (x * 25.0).round() * unit);
        let cell = matrix(&planted.truth.lattices[0].basis) * 25.0 * unit;
        assert!(change_of_basis(&cell, claimed(&fit(&points(2, pixels)))[0]).is_some(), "{unit}");
    }
}

#[test]
fn pixels_alone_are_no_discovery() {
    let mut rng = Rng::with_seed(2);
    let scaled = (0..160).map(|_| (f64::from(rng.u16(..1000)) / 1070.0 * 1e4).round() / 1e4);
    let result = fit(&points(2, scaled));
    assert!(
        result.lattices[0].rounding_grid
            && (result.lattices[0].basis[0][0].hypot(result.lattices[0].basis[0][1]) * 1070.0 - 1.0).abs()
                < 1e-3
    );
}

#[test]
fn a_weak_tenth_keeps_the_finer_cell_and_three_strays_do_not_make_one() {
    for (between, cell) in [(40, 0.5), (3, 1.0)] {
        let mut rng = Rng::with_seed(3);
        let mut grid = block(&mut rng, [0.0; 2], 0.0, 20, 0.02);
        let centres = block(&mut rng, [0.5; 2], 0.0, 20, 0.02);
        grid.extend(rng.choose_multiple(centres.chunks(2), between).concat());
        assert!((volume(claimed(&fit(&points(2, grid)))[0]) / cell - 1.0).abs() < 0.01, "{between}");
    }
}

#[test]
fn one_point_on_a_third_of_the_cell_is_enough_when_the_noise_is_tiny() {
    let mut rng = Rng::with_seed(4);
    let cycles = [-30_024, -26_847, -13_398, -1720, 8664, 10_317, 29_007, 33_165, 41_100];
    let result =
        fit(&points(1, cycles.map(|cycle: i32| 0.37 * (f64::from(cycle) + 1e-4 * normal(&mut rng)))));
    assert!((claimed(&result)[0].basis[0][0] - 0.37).abs() < 1e-6);
}

fn offers_the_unit_cell(result: &FitResult, inliers: usize) -> bool {
    let mut offered = result.lattices.iter().chain(&result.alternatives);
    offered.any(|fit| fit.inliers == inliers && (volume(fit) - 1.0).abs() < 0.01)
}

#[test]
fn a_cell_that_needs_one_of_few_points_is_offered() {
    for (dimension, parts) in [(1, 3), (1, 4), (1, 6), (2, 4), (3, 10)] {
        for seed in 0..8 {
            let mut rng = Rng::with_seed(seed);
            let mut sites: Vec<i32> = (0..10 * dimension).map(|_| rng.i32(-30..30)).collect();
            sites.iter_mut().step_by(dimension).for_each(|h| *h *= parts);
            sites[0] += 1;
            let noisy = sites.into_iter().map(|h| f64::from(h) + 2e-3 * normal(&mut rng));
            let result = fit(&points(dimension, noisy));
            assert!(offers_the_unit_cell(&result, 10), "{dimension}-D, {parts} parts, seed {seed}");
        }
    }
}

#[test]
fn a_cell_without_one_of_few_points_is_offered() {
    for (dimension, parts) in [(1, 2), (1, 3), (2, 2), (2, 3), (3, 2)] {
        for seed in 0..8 {
            let mut rng = Rng::with_seed(seed);
            let mut sites: Vec<f64> = (0..16 * dimension).map(|_| f64::from(rng.i32(-60..60))).collect();
            sites[5 * dimension] += 1.0 / f64::from(parts);
            let result = fit(&points(dimension, sites.into_iter().map(|h| h + 1e-4 * normal(&mut rng))));
            assert!(offers_the_unit_cell(&result, 15), "{dimension}-D, {parts} parts, seed {seed}");
        }
    }
}

#[test]
fn a_wild_point_and_repeats_change_nothing() {
    let planted = plant(5, |_| ());
    let mut values = planted.points.positions();
    values.extend_from_within(..100);
    values.extend([3e9, -7e9]);
    let cell = matrix(&planted.truth.lattices[0].basis);
    assert!(change_of_basis(&cell, claimed(&fit(&Points::new(2, values).unwrap()))[0]).is_some());
}

fn weak_reflections_show_the_cell(seed: u64, edges: [f64; 3]) -> bool {
    let cube = (0..21 * 21 * 21).map(|code: i32| [code % 21, code / 21 % 21, code / 441].map(|h| h - 10));
    let (even, odd): (Vec<_>, Vec<_>) = cube.partition(|site| site.iter().sum::<i32>() % 2 == 0);
    let mut rng = Rng::with_seed(seed);
    let sites = [rng.choose_multiple(&even, 450), rng.choose_multiple(&odd, 50)].concat();
    let exact = sites.into_iter().flat_map(|site| [0, 1, 2].map(|a| f64::from(site[a]) * edges[a]));
    let mut spots: Vec<f64> = exact.map(|x| x + 0.02 * normal(&mut rng)).collect();
    spots.extend((0..150).map(|_| 20.0 * rng.f64() - 10.0));
    let result = latfit::fit(&points(3, spots), &through_zero(3)).unwrap();
    (volume(claimed(&result)[0]) / edges.iter().product::<f64>() - 1.0).abs() < 0.005
}

#[test]
fn weak_reflections_keep_the_finer_cell_whichever_sublattice_is_met_first() {
    for seed in 0..40 {
        assert!(weak_reflections_show_the_cell(seed, [1.0, 1.3, 1.6]), "seed {seed}");
    }
}

#[test]
fn weak_reflections_are_not_taken_for_noise() {
    for seed in 0..500 {
        assert!(weak_reflections_show_the_cell(seed, [1.0, 1.7, 2.0]), "seed {seed}");
    }
}

fn sparse_set_is_right(seed: u64) -> bool {
    let planted = plant(seed, |s| (s.count, s.occupancy, s.noise, s.outliers) = (45, 0.002, 0.025, 0.3));
    is_right(&planted, &fit(&planted.points))
}

#[test]
fn strays_on_a_finer_lattice_do_not_hide_the_cell() {
    // The search first meets a cell 7, 11, 13 and 17 times too fine.
    for seed in [980, 1780, 6074, 3004] {
        assert!(sparse_set_is_right(seed), "{seed}");
    }
}

#[test]
fn a_barely_significant_lattice_of_all_points_does_not_end_the_search() {
    assert!(sparse_set_is_right(1228));
}

#[test]
fn two_fill_values_do_no_harm_in_any_rows() {
    let grid = block(&mut Rng::with_seed(0), [0.0; 2], 0.3, 6, 0.01);
    for (first, second) in
        (0..grid.len() / 2).flat_map(|second| (0..second).map(move |first| (first, second)))
    {
        let mut values = grid.clone();
        [first, second].into_iter().for_each(|row| values[2 * row..][..2].fill(-3.9e26));
        assert_eq!(fit(&points(2, values)).best().map(|best| best.inliers), Some(34), "{first} {second}");
    }
}

#[test]
fn no_warp_or_site_is_invented_to_reach_a_wrong_origin() {
    let grid = points(2, block(&mut Rng::with_seed(0), [2.3, 1.6], 0.2, 18, 0.04));
    let result = latfit::find(&grid, &through_zero(2)).unwrap();
    let best = result.best().unwrap();
    assert!(best.warp.is_none() && (volume(best) - 1.0).abs() < 0.01);
}

#[test]
fn centroids_of_a_few_pixels_hold_no_lattice_above_their_common_grid() {
    let mut rng = Rng::with_seed(0);
    let centroid = |_| {
        let area = rng.u8(1..8);
        [0, 1].map(|_| {
            f64::from(rng.u16(..1000)) + (f64::from(rng.u8(..area)) / f64::from(area) * 1e4).round() / 1e4
        })
    };
    let result = latfit::find(&points(2, (0..400).flat_map(centroid)), &Default::default()).unwrap();
    assert!(!result.found());
}

#[test]
fn a_large_grid_among_strays_is_not_split_into_its_cosets() {
    let planted = plant(0, |s| (s.count, s.occupancy, s.outliers) = (20_000, 0.6, 0.1));
    let result = latfit::find(&planted.points, &latfit::Options::default().with_explain(true)).unwrap();
    assert!(is_right(&planted, &result));
    assert!(result.compared.iter().all(|one| !one.description.contains("lattices")));
}

#[test]
fn a_few_transits_on_one_other_orbit_of_four_make_no_second_site() {
    let mut rng = Rng::with_seed(0);
    let often = [3, 17, 70, 71, 73, 74, 76, 78, 79, 81, 82, 84, 86, 87, 88, 140, 190].map(|n| 4 * n);
    let orbits = often.into_iter().chain([29, 55, 102, 161, 177].map(|n| 4 * n + 1));
    let times = points(1, orbits.map(|orbit| 2.7 * (f64::from(orbit) + 0.0013 * normal(&mut rng))));
    let result = latfit::find(&times, &Default::default()).unwrap();
    assert!((volume(result.best().unwrap()) - 2.7).abs() < 1e-3);
}
