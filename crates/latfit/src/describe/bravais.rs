//! How far a cell is from each Bravais type, and whether its errors explain that.

use std::cmp::Reverse;

use super::cell::Measured;
use super::settings::for_each_setting;
use crate::matrix::{Matrix, dot};
use crate::{Bravais, BravaisCandidate};

/// The strain that a slightly wrong detector geometry or scan calibration gives, whatever the noise.
const SYSTEMATIC_STRAIN: f64 = 0.004;
/// Noise alone gives a misfit past this many standard deviations less than three times in 1000.
const DEVIATIONS: f64 = 3.0;
/// A space lattice further than this from a type is no candidate for it.
const MAX_MISFIT: f64 = 0.05;

/// The best setting of each type that comes near. `to_reduced` takes the measured basis to a reduced one.
pub(super) fn rank_bravais_types(measured: &Measured, to_reduced: &Matrix) -> Vec<BravaisCandidate> {
    let reduced = to_reduced.times(&measured.basis);
    let mut best: Vec<(Bravais, f64, Matrix)> = Vec::new();
    for_each_setting(&reduced.gram(), |symbol, rows| {
        let metric = rows.times(&reduced).gram();
        let misfit = largest_strain(&Symmetric::new(symbol, &metric).broken_strain(&metric));
        match best.iter_mut().find(|(other, ..)| *other == symbol) {
            Some(rival) if misfit < rival.1 => *rival = (symbol, misfit, rows),
            None if misfit < MAX_MISFIT || rows.rows() == 2 => best.push((symbol, misfit, rows)),
            _ => {}
        }
    });
    let judge = |(symbol, misfit, rows): &(Bravais, f64, Matrix)| {
        judge(measured, *symbol, *misfit, &rows.times(to_reduced))
    };
    let mut candidates: Vec<BravaisCandidate> = best.iter().map(judge).collect();
    let rank = |c: &BravaisCandidate| Reverse(if c.fits { rotations(c.symbol) } else { 0 });
    candidates.sort_by(|a, b| rank(a).cmp(&rank(b)).then(a.misfit.total_cmp(&b.misfit)));
    candidates
}

fn judge(measured: &Measured, symbol: Bravais, misfit: f64, transformation: &Matrix) -> BravaisCandidate {
    let axes = transformation.times(&measured.basis);
    let symmetric = Symmetric::new(symbol, &axes.gram());
    let variance = |deviation: &Matrix| {
        let moved = transformation.times(deviation);
        let product = |i, j| dot(axes.row(i), moved.row(j));
        let change = Matrix::from_fn(axes.rows(), axes.rows(), |i, j| product(i, j) + product(j, i));
        // A strain that keeps the volume has a largest value of about this.
        square_trace(&symmetric.broken_strain(&change)) / 2.0
    };
    let deviation = measured.deviations.iter().map(variance).sum::<f64>().abs().sqrt();
    let tolerance = SYSTEMATIC_STRAIN.hypot(DEVIATIONS * deviation);
    let (conventional, ideal) = (measured.setting(transformation), measured.parameters(&symmetric.metric));
    BravaisCandidate { symbol, conventional, ideal, misfit, tolerance, fits: misfit <= tolerance }
}

/// The number of rotations that keep a lattice of this type.
fn rotations(symbol: Bravais) -> u8 {
    use Bravais::*;
    match symbol {
        Oblique | Triclinic => 1,
        MonoclinicP | MonoclinicC => 2,
        Rectangular | CentredRectangular | OrthorhombicP | OrthorhombicC | OrthorhombicI | OrthorhombicF => 4,
        Rhombohedral => 6,
        Square | TetragonalP | TetragonalI => 8,
        Hexagonal | HexagonalP => 12,
        CubicP | CubicI | CubicF => 24,
    }
}

/// The mean of a conventional cell's metric over the type's rotations.
fn averaged(symbol: Bravais, metric: &Matrix) -> Matrix {
    let (n, rotations) = (metric.rows(), rotations(symbol));
    let both = metric[(0, 0)] + metric[(1, 1)];
    let hexagonal = 2.0 * (both + metric[(0, 1)]) / 3.0;
    Matrix::from_fn(n, n, |i, j| match (rotations, i.min(j), i.max(j)) {
        (1, ..) | (2, 0, 2) => metric[(i, j)],
        (6 | 12, 0, 1) => -hexagonal / 2.0,
        _ if i != j => 0.0,
        (6 | 12, 0 | 1, _) => hexagonal,
        (8, 0 | 1, _) => both / 2.0,
        (24, ..) => (both + metric[(2, 2)]) / 3.0,
        _ => metric[(i, j)],
    })
}

/// A conventional cell with its symmetry imposed.
struct Symmetric {
    symbol: Bravais,
    metric: Matrix,
    inverse: Matrix,
}

impl Symmetric {
    fn new(symbol: Bravais, measured: &Matrix) -> Symmetric {
        let metric = averaged(symbol, measured);
        let inverse = metric.inverse().unwrap_or_else(|| metric.scaled(f64::NAN));
        Symmetric { symbol, metric, inverse }
    }

    /// The strain in the part of a metric that breaks the symmetry. Its trace is zero.
    fn broken_strain(&self, metric: &Matrix) -> Matrix {
        let mut broken = averaged(self.symbol, metric);
        broken.values_mut().iter_mut().zip(metric.values()).for_each(|(mean, x)| *mean = (x - *mean) / 2.0);
        self.inverse.times(&broken)
    }
}

fn square_trace(matrix: &Matrix) -> f64 {
    let n = matrix.rows();
    (0..n).map(|i| (0..n).map(|j| matrix[(i, j)] * matrix[(j, i)]).sum::<f64>()).sum()
}

/// The largest size of an eigenvalue, in closed form for a trace of zero.
fn largest_strain(strain: &Matrix) -> f64 {
    let squares = square_trace(strain).abs();
    if strain.rows() == 2 || squares == 0.0 {
        return (squares / 2.0).sqrt();
    }
    let radius = (squares / 6.0).sqrt();
    let cosine = (strain.determinant().abs() / (2.0 * radius.powi(3))).min(1.0);
    2.0 * radius * (cosine.acos() / 3.0).cos()
}
