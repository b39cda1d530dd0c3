//! What the user knows narrows the search and counts in the score.

use fastrand::Rng;
use latfit::{FitResult, Options};

use crate::planting::*;

fn log10_false_alarms(result: &FitResult) -> f64 {
    result.lattices[0].log10_false_alarms
}

#[test]
fn every_true_hint_adds_evidence() {
    let planted = plant(1, |s| (s.count, s.occupancy, s.noise, s.through_origin) = (14, 0.01, 0.01, true));
    let basis = &planted.truth.lattices[0].basis;
    let turned = matrix(basis) * rotation(&mut Rng::with_seed(1), 2);
    let hints = [
        through_zero(2),
        Options::default().with_min_spacing(0.9).with_max_spacing(2.5),
        Options::default().with_like(turned.row_iter().map(|row| row.iter().copied().collect()).collect()),
        Options::default().with_sigma(planted.truth.sigma),
    ];
    let blind = log10_false_alarms(&fit(&planted.points));
    for (number, options) in hints.iter().enumerate() {
        let result = latfit::fit(&planted.points, options).unwrap();
        assert!(is_right(&planted, &result) && log10_false_alarms(&result) < blind, "hint {number}");
    }
}

#[test]
fn bounds_on_the_spacing_are_kept() {
    let planted = plant(2, |s| (s.dimension, s.basis) = (1, Some(vec![vec![3.0]])));
    let spacing = |options: Options| latfit::fit(&planted.points, &options).unwrap().lattices[0].basis[0][0];
    assert!((spacing(Options::default().with_min_spacing(1.2).with_max_spacing(2.0)) - 1.5).abs() < 1e-3);
    assert!(spacing(Options::default().with_min_spacing(4.0)) > 3.9);
}

#[test]
fn a_wrong_cell_is_not_confirmed() {
    let planted = plant(3, |s| s.basis = Some(vec![vec![1.0, 0.0], vec![0.0, 1.0]]));
    let options =
        Options::default().with_like(vec![vec![1.3, 0.0], vec![0.4, 1.7]]).with_effort(latfit::Effort::Quick);
    assert!(claimed(&latfit::fit(&planted.points, &options).unwrap()).is_empty());
}

#[test]
fn precise_points_outweigh_rough_ones() {
    let mut rng = Rng::with_seed(4);
    let sigmas: Vec<f64> = (0..60).map(|i| if i % 3 == 0 { 1e-4 } else { 0.05 }).collect();
    let values = (0..60u8).map(|i| f64::from(i) + sigmas[usize::from(i)] * normal(&mut rng));
    let result = fit(&points(1, values).with_sigmas(sigmas).unwrap());
    let best = claimed(&result)[0];
    assert!(best.inliers == 60 && (best.basis[0][0] - 1.0).abs() < 1e-5);
}
