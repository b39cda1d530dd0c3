//! The lattice does not depend on order, place, orientation, unit or threads.

use fastrand::Rng;
use latfit::{Options, Planted};
use nalgebra::DMatrix;

use crate::planting::*;

/// Sets that each source of candidates is needed for.
fn sets() -> impl Iterator<Item = Planted> {
    let kinds =
        [(1, 60, 1e-3, 0.2), (2, 400, 0.8, 0.1), (2, 600, 0.1, 0.7), (3, 150, 0.01, 0.3), (4, 30, 1e-3, 0.0)];
    (0..)
        .zip(kinds)
        .map(|(seed, kind)| plant(seed, |s| (s.dimension, s.count, s.occupancy, s.outliers) = kind))
}

/// Fits each set as it is, and shuffled, mapped and shifted.
fn assert_invariant(map: impl Fn(&mut Rng, usize) -> DMatrix<f64>, shift: f64) {
    let mut rng = Rng::with_seed(7);
    for planted in sets() {
        let (n, positions) = (planted.points.dimension(), planted.points.positions());
        let (mut rows, map): (Vec<Vec<f64>>, _) =
            (positions.chunks(n).map(<[f64]>::to_vec).collect(), map(&mut rng, n));
        rng.shuffle(&mut rows);
        let moved = (matrix(&rows) * &map).add_scalar(shift).transpose();
        let (before, after) = (fit(&planted.points), fit(&points(n, moved.iter().copied())));
        let (before, after) = (claimed(&before)[0], claimed(&after)[0]);
        assert!(change_of_basis(&(matrix(&before.basis) * &map), after).is_some(), "{n} dimensions");
        assert!(before.inliers.abs_diff(after.inliers) <= before.inliers / 50);
        assert!((volume(before) * map.determinant().abs() / volume(after) - 1.0).abs() < 1e-3);
    }
}

#[test]
fn shuffling_and_shifting() {
    assert_invariant(|_, n| DMatrix::identity(n, n), 0.0);
    assert_invariant(|_, n| DMatrix::identity(n, n), 1e6);
}

#[test]
fn rotating() {
    assert_invariant(rotation, 0.0);
}

#[test]
fn scaling() {
    for scale in [1e-10, 1e10] {
        assert_invariant(|_, n| DMatrix::identity(n, n) * scale, 0.0);
    }
}

#[test]
fn threads() {
    for planted in sets() {
        let [one, three] =
            [1, 3].map(|threads| latfit::fit(&planted.points, &Options::default().with_threads(threads)));
        assert_eq!(one.unwrap(), three.unwrap());
    }
}
