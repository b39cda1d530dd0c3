use super::*;
use crate::WarpKind;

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
    let cases: [(Distortion, _); 3] = [
        (|point| point, None),
        (tilted, Some(WarpKind::Perspective)),
        (|point| through_lens(tilted(point)), Some(WarpKind::Radial)),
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
