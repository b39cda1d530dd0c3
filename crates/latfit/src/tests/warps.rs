use super::*;
use crate::{Effort, WarpKind};

fn warped(kind: WarpKind) -> Options {
    Options::default().with_warp(kind)
}

fn tilted([x, y]: [f64; 2]) -> [f64; 2] {
    [x, y].map(|value| value / (1.0 + 0.012 * x - 0.007 * y))
}

/// Barrel distortion about (3, −2).
fn through_lens([x, y]: [f64; 2]) -> [f64; 2] {
    let gain = 1.0 - 3e-4 * ((x - 3.0).powi(2) + (y + 2.0).powi(2));
    [3.0 + gain * (x - 3.0), -2.0 + gain * (y + 2.0)]
}

fn wavy([x, y]: [f64; 2]) -> [f64; 2] {
    [x + 0.8 * (0.15 * y).sin(), y + 0.6 * (0.12 * x + 0.1 * y).cos()]
}

fn grid(seed: u64, map: impl Fn([f64; 2]) -> [f64; 2]) -> Crystal {
    let mut rng = Rng::with_seed(seed);
    Crystal::simple(OBLIQUE, 16.0).keep(|_, _| rng.f64() < 0.85).moved(map).measured(seed, 0.02, 0.1)
}

#[test]
fn auto_takes_the_simplest_warp_that_fits() {
    type Distortion = fn([f64; 2]) -> [f64; 2];
    let cases: [(Distortion, _); 4] = [
        (|point| point, None),
        (tilted, Some(WarpKind::Perspective)),
        (|point| through_lens(tilted(point)), Some(WarpKind::Radial)),
        (wavy, Some(WarpKind::Smooth)),
    ];
    for (map, kind) in cases {
        for seed in 0..3 {
            let crystal = grid(seed, map);
            let fit = crystal.fit(&warped(WarpKind::Auto)).lattices.remove(0);
            assert_eq!(fit.warp.as_ref().map(|warp| warp.kind), kind);
            assert!(fit.significant && fit.rms < 0.032, "{kind:?}: {}", fit.rms);
            assert!(crystal.agreement(OBLIQUE, &fit) > 0.98, "{kind:?}");
        }
    }
}

#[test]
fn the_lens_centre_is_found() {
    let fit = grid(1, |point| through_lens(tilted(point))).fit(&warped(WarpKind::Radial)).lattices.remove(0);
    let warp = fit.warp.unwrap();
    let mut centre = fit.origin;
    add_scaled(&mut centre, warp.radius, &warp.lens.unwrap().centre);
    assert!(distance(&centre, &[3.0, -2.0]) < 0.3, "{centre:?}");
}

#[test]
fn every_warp_maps_indices_to_positions_and_back() {
    for kind in [WarpKind::Perspective, WarpKind::Radial, WarpKind::Smooth] {
        let crystal =
            grid(2, |point| if kind == WarpKind::Radial { through_lens(point) } else { tilted(point) });
        let fit = crystal.fit(&warped(kind)).lattices.remove(0);
        assert_eq!(fit.warp.as_ref().unwrap().kind, kind);
        let mut squares = 0.0;
        for (row, point) in crystal.points.iter().enumerate() {
            let Some(position) = fit.fitted_position(row) else { continue };
            squares += distance(&position, point).powi(2);
            assert_eq!(fit.index(point).unwrap().indices, fit.indices.as_ref().unwrap().get(row).unwrap());
        }
        assert!(((squares / fit.inliers as f64).sqrt() / fit.rms - 1.0).abs() < 1e-6, "{kind:?}");
    }
}

#[test]
fn the_order_of_a_smooth_warp_can_be_chosen() {
    let result = grid(3, wavy).fit(&warped(WarpKind::Smooth).with_warp_order(7));
    assert_eq!(result.lattices[0].warp.as_ref().unwrap().order(), Some(7));
}

#[test]
fn a_drifting_period_gives_its_derivative() {
    for (seed, filled) in [(0, 1.0), (1, 0.6), (2, 0.3)] {
        let mut rng = Rng::with_seed(seed);
        let pulses = Crystal::simple(&[&[1.0]], 300.0).keep(|_, _| rng.f64() < filled);
        let pulses = pulses.moved(|[t]| [t + 1e-4 * t * t / 2.0]).measured(seed, 0.02, 0.05);
        let fit = pulses.fit(&warped(WarpKind::Auto)).lattices.remove(0);
        assert!(pulses.agreement(&[&[1.0]], &fit) > 0.98);
        let warp = fit.warp.unwrap();
        let (value, error) = (warp.period_derivative.unwrap(), warp.period_derivative_error.unwrap());
        assert!((value * fit.basis[0][0] - 1e-4).abs() < 4.0 * error && error < 1e-6, "{value} ± {error}");
    }
}

#[test]
fn sparse_drifting_pulses_are_indexed_from_a_central_part() {
    let mut rng = Rng::with_seed(0);
    let pulses = Crystal::simple(&[&[1.0]], 4000.0).keep(|_, _| rng.f64() < 0.02);
    let pulses = pulses.moved(|[t]| [t + 2e-7 * t * t]).measured(0, 0.01, 0.05);
    let fit = pulses.fit(&warped(WarpKind::Auto).with_effort(Effort::Quick)).lattices.remove(0);
    assert!(fit.significant && pulses.agreement(&[&[1.0]], &fit) > 0.98);
}

#[test]
fn the_points_of_a_domain_wall_keep_their_indices() {
    let wall = |[x, y]: [f64; 2]| [x, y + 0.25 * (x / 1.5).tanh() + 0.03 * x.abs()];
    let crystal = Crystal::simple(OBLIQUE, 25.0).moved(wall).measured(0, 0.01, 0.0);
    let fit = crystal.fit(&warped(WarpKind::Auto)).lattices.remove(0);
    assert!(crystal.agreement(OBLIQUE, &fit) > 0.99);
    assert_eq!(fit.vacancies.unwrap(), []);
}

#[test]
fn a_warp_keeps_the_finer_cell_that_a_few_points_need() {
    let mut rng = Rng::with_seed(0);
    let basis: &[&[f64]] = &[&[1.0, 0.0], &[0.2, 1.1]];
    let is_strong_row = |point: &[f64]| (point[1] / 1.1).round() % 2.0 == 0.0;
    let crystal = Crystal::simple(basis, 22.0).keep(|point, _| is_strong_row(point) || rng.f64() < 0.12);
    let crystal = crystal.moved(tilted).measured(0, 0.02, 0.0);
    assert!(crystal.agreement(basis, &crystal.fit(&warped(WarpKind::Auto)).lattices[0]) > 0.98);
}

#[test]
fn a_curved_sheet_of_sites_gets_no_warp_that_loses_the_cell() {
    let basis: &[&[f64]] = &[&[1.0, 0.0, 0.1], &[0.2, 1.1, 0.0], &[0.1, -0.3, 1.3]];
    let sheet = Crystal::simple(basis, 14.0)
        .keep(|point, _| (distance(point, &[0.0, 0.0, 12.0]) - 12.0).abs() < 0.08);
    // Each spot is recorded on the sphere, wherever its site is.
    let on_sphere = |[x, y, z]: [f64; 3]| {
        let gain = 12.0 / norm(&[x, y, z - 12.0]);
        [gain * x, gain * y, 12.0 + gain * (z - 12.0)]
    };
    let sheet = sheet.moved(on_sphere).measured(0, 0.005, 0.0);
    let fit = sheet.fit(&warped(WarpKind::Auto).with_reciprocal(true)).lattices.remove(0);
    assert!(fit.warp.is_none() && sheet.agreement(basis, &fit) > 0.9);
}

#[test]
fn a_bent_crystal_is_indexed_in_three_dimensions() {
    let basis: &[&[f64]] = &[&[1.0, 0.0, 0.1], &[0.2, 1.1, 0.0], &[0.1, -0.3, 1.3]];
    let bend = |[x, y, z]: [f64; 3]| [x + 0.02 * y * y, y + 0.015 * x * z, z - 0.02 * x * x];
    let crystal = Crystal::simple(basis, 7.0).moved(bend).measured(0, 0.02, 0.1);
    let fit = crystal.fit(&warped(WarpKind::Auto)).lattices.remove(0);
    assert_eq!(fit.warp.as_ref().unwrap().order(), Some(2));
    assert!(crystal.agreement(basis, &fit) > 0.98);
}

#[test]
fn a_large_set_is_indexed_from_a_sample() {
    let crystal = Crystal::simple(OBLIQUE, 80.0).moved(|point| wavy(point.map(|x| x / 5.0)).map(|x| 5.0 * x));
    let crystal = crystal.measured(0, 0.03, 0.05);
    let fit = crystal.fit(&warped(WarpKind::Auto)).lattices.remove(0);
    assert!(crystal.agreement(OBLIQUE, &fit) > 0.99);
}

#[test]
fn smooth_residuals_name_the_option() {
    let slightly = |[x, y]: [f64; 2]| [x + 6e-4 * y * y, y + 6e-4 * x * y];
    assert!(has_note(&grid(0, slightly).fit(&Options::default()), NoteKind::Distortion));
    assert!(!has_note(&grid(0, slightly).fit(&warped(WarpKind::Auto)), NoteKind::Distortion));
    for seed in 0..20 {
        let result = grid(seed, |point| point).fit(&Options::default());
        assert!(!has_note(&result, NoteKind::Distortion) && !has_note(&result, NoteKind::EmptySites));
    }
}

#[test]
fn neither_warps_nor_sites_conjure_a_lattice_from_a_glass() {
    for seed in 0..12 {
        let (mut rng, n) = (Rng::with_seed(seed), 1 + seed as usize % 3);
        let (mut points, gap) = (Vec::<Vector>::new(), 0.7 * 200f64.powf(-1.0 / n as f64));
        for _ in 0..1200 {
            let point: Vector = (0..n).map(|_| rng.f64()).collect();
            if points.iter().all(|other| distance(other, &point) > gap) {
                points.push(point);
            }
        }
        let options = warped(WarpKind::Auto).with_max_sites(4).with_effort(Effort::Quick);
        let result = Crystal { n, points, labels: Vec::new() }.fit(&options);
        assert!(result.lattices.iter().all(|fit| !fit.significant), "{seed}: {:?}", result.lattices[0].warp);
    }
}
