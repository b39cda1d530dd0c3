//! How well a cell matches one that the user expects, and what that is worth.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow;

use crate::model::MOST_STRAIN;
use crate::numeric::matrix::{Matrix, Vector, dot, norm};
use crate::numeric::reduction::ClosestVector;

/// "About this cell": shares of the prior belief, and the standard deviation of each component of the strain
/// between the two. It may be another grain of the sample, another sample, or a rough figure.
const STRAINS: [(f64, f64); 3] = [(0.4, 0.003), (0.5, 0.012), (0.1, MOST_STRAIN / 2.0)];
/// Highly symmetric cells in many dimensions have more settings than are worth counting.
const MOST_STEPS: usize = 20_000;

/// The log of the prior density of `basis` among lattices that resemble `like`, in Haar measure.
/// `None` when it does not resemble it.
pub(crate) fn log_prior(basis: &Matrix, like: &Matrix) -> Option<f64> {
    let n = basis.rows();
    let like_inverse = like.inverse()?;
    let (pairs, components) = ((n * (n - 1) / 2) as f64, (n * (n + 1) / 2) as f64);
    let log_normal =
        |square: f64, size: f64| -0.5 * (square / (size * size) + components * (TAU * size * size).ln());
    let mut logs = Vec::new();
    for setting in settings(basis, like) {
        let stretch = like_inverse.times(&setting).gram().plus(-1.0, &Matrix::identity(n));
        let square: f64 = (0..n).map(|i| dot(&stretch.row(i)[..=i], &stretch.row(i)[..=i]) / 4.0).sum();
        if square < MOST_STRAIN * MOST_STRAIN * n as f64 {
            logs.extend(STRAINS.map(|(share, size)| share.ln() + log_normal(square, size)));
        }
    }
    let top = logs.iter().copied().reduce(f64::max)?;
    // The orthogonal group's volume is the product of the areas of the spheres up to its dimension.
    let sphere = |d: usize| 2f64.ln() + 0.5 * d as f64 * PI.ln() - libm::lgamma(0.5 * d as f64);
    let orientations = (1..=n).map(sphere).sum::<f64>() + pairs * 2f64.ln();
    Some(top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln() - orientations)
}

/// The bases of the lattice whose lengths and angles are near those of `like`.
fn settings(basis: &Matrix, like: &Matrix) -> Vec<Matrix> {
    let n = basis.rows();
    let log_volume = |basis: &Matrix| basis.gram().log_determinant().map_or(f64::NAN, |log| log / 2.0);
    let volume = log_volume(basis);
    let similar = (volume - log_volume(like)).abs() <= n as f64 * MOST_STRAIN;
    let Some(lattice) = ClosestVector::new(basis).filter(|_| similar) else { return Vec::new() };
    let mut vectors: Vec<Vector> = Vec::new();
    let reach = like.iter_rows().map(norm).fold(0.0, f64::max) * (1.0 + MOST_STRAIN);
    lattice.for_each_within(&vec![0.0; n], reach, |indices, _| {
        vectors.push(basis.combine(indices));
        if vectors.len() < MOST_STEPS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let gram = like.gram();
    let (mut complete, mut partial) = (Vec::new(), vec![Vec::<&Vector>::new()]);
    for _ in 0..MOST_STEPS {
        let Some(rows) = partial.pop() else { break };
        let i = rows.len();
        if i == n {
            let setting = Matrix::from_rows(&rows);
            complete.extend(((log_volume(&setting) - volume).abs() < 0.1).then_some(setting));
            continue;
        }
        for vector in &vectors {
            let matches = |(j, row): (usize, &&Vector)| {
                (dot(vector, row) - gram[(i, j)]).abs()
                    <= 2.0 * MOST_STRAIN * gram[(i, i)].sqrt() * gram[(j, j)].sqrt()
            };
            if matches((i, &vector)) && rows.iter().enumerate().all(matches) {
                partial.push([&rows[..], &[vector]].concat());
            }
        }
    }
    complete
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_cell_in_another_setting_matches_and_its_double_does_not() {
        let like = Matrix::from_rows(&[[1.0, 0.0], [0.3, 1.4]]);
        let turned = like.times(&Matrix::from_rows(&[[0.6, 0.8], [-0.8, 0.6]]));
        let other_setting = Matrix::from_rows(&[[1.0, 0.0], [3.0, 1.0]]).times(&turned);
        let exact = log_prior(&other_setting, &like).unwrap();
        assert!(exact > log_prior(&other_setting.scaled(1.03), &like).unwrap());
        assert!(log_prior(&Matrix::from_rows(&[[2.0, 0.0], [0.3, 1.4]]), &like).is_none());
    }
}
