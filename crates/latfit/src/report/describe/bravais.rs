//! How far a cell is from each Bravais type, and whether its errors explain that.

use std::cmp::Reverse;

use nalgebra::Matrix3;

use super::measured::{Measured, padded};
use super::settings::for_each_setting;
use crate::numeric::matrix::Matrix;
use crate::{Bravais, BravaisCandidate};

/// The strain that a slightly wrong detector geometry or scan calibration gives, whatever the noise.
const SYSTEMATIC_STRAIN: f64 = 0.004;
/// Noise alone gives a misfit past this many standard deviations less than three times in 1000.
const DEVIATIONS: f64 = 3.0;
/// A space lattice further than this from a type is no candidate for it.
const MAX_MISFIT: f64 = 0.05;

/// The best setting of each type that comes near. `to_reduced` takes the measured basis to a reduced one.
/// `systematic` is a strain to allow for besides the noise and [`SYSTEMATIC_STRAIN`].
pub(super) fn rank_bravais_types(
    measured: &Measured,
    to_reduced: &Matrix,
    systematic: f64,
) -> Vec<BravaisCandidate> {
    let (n, to_reduced) = (to_reduced.rows(), padded(to_reduced, 1.0));
    let reduced = to_reduced * padded(&measured.basis, 1.0);
    let metric = reduced * reduced.transpose();
    let mut best: Vec<(Symmetric, Matrix3<f64>)> = Vec::new();
    for_each_setting(n, &metric, |symbol, rows| {
        let symmetric = Symmetric::new(symbol, &(rows * metric * rows.transpose()));
        match best.iter_mut().find(|(other, _)| other.symbol == symbol) {
            Some(rival) if symmetric.squares < rival.0.squares => *rival = (symmetric, rows),
            Some(_) => {}
            None => best.push((symmetric, rows)),
        }
    });
    let deviations: Vec<Matrix3<f64>> =
        measured.deviations.iter().map(|change| padded(change, 0.0)).collect();
    let judge = |(symmetric, rows): &(Symmetric, Matrix3<f64>)| {
        let is_near = n == 2 || symmetric.misfit() < MAX_MISFIT;
        is_near.then(|| judge(measured, &deviations, symmetric, &(rows * to_reduced), systematic))
    };
    let mut candidates: Vec<BravaisCandidate> = best.iter().filter_map(judge).collect();
    let rank = |c: &BravaisCandidate| Reverse(if c.fits { rotations(c.symbol) } else { 0 });
    candidates.sort_by(|a, b| rank(a).cmp(&rank(b)).then(a.misfit.total_cmp(&b.misfit)));
    candidates
}

fn judge(
    measured: &Measured,
    deviations: &[Matrix3<f64>],
    symmetric: &Symmetric,
    transformation: &Matrix3<f64>,
    systematic: f64,
) -> BravaisCandidate {
    let axes = transformation * padded(&measured.basis, 1.0);
    let variance = |deviation: &Matrix3<f64>| {
        let product = axes * (transformation * deviation).transpose();
        // A strain that keeps the volume has a largest value of about this.
        square_trace(&broken_strain(symmetric.symbol, &symmetric.inverse, &(product + product.transpose())))
            / 2.0
    };
    let deviation = deviations.iter().map(variance).sum::<f64>().abs().sqrt();
    let (misfit, tolerance) =
        (symmetric.misfit(), SYSTEMATIC_STRAIN.hypot(systematic).hypot(DEVIATIONS * deviation));
    BravaisCandidate {
        symbol: symmetric.symbol,
        conventional: measured.setting(transformation),
        ideal: measured.small_parameters(&symmetric.metric),
        misfit,
        tolerance,
        fits: misfit <= tolerance,
    }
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
fn averaged(symbol: Bravais, metric: &Matrix3<f64>) -> Matrix3<f64> {
    let (a, b, c) = (metric.m11, metric.m22, metric.m33);
    let (a, b, c, ab, ac) = match rotations(symbol) {
        1 => return *metric,
        2 => (a, b, c, 0.0, metric.m13),
        6 | 12 => {
            let side = 2.0 * (a + b + metric.m12) / 3.0;
            (side, side, c, -side / 2.0, 0.0)
        }
        8 => ((a + b) / 2.0, (a + b) / 2.0, c, 0.0, 0.0),
        24 => return Matrix3::from_diagonal_element((a + b + c) / 3.0),
        _ => (a, b, c, 0.0, 0.0),
    };
    Matrix3::new(a, ab, ac, ab, b, 0.0, ac, 0.0, c)
}

/// A conventional cell with its symmetry imposed.
struct Symmetric {
    symbol: Bravais,
    metric: Matrix3<f64>,
    inverse: Matrix3<f64>,
    /// The strain that imposing it takes, and the sum of the squares of its principal values.
    strain: Matrix3<f64>,
    squares: f64,
}

impl Symmetric {
    fn new(symbol: Bravais, measured: &Matrix3<f64>) -> Symmetric {
        let metric = averaged(symbol, measured);
        let inverse = metric.try_inverse().unwrap_or(Matrix3::repeat(f64::NAN));
        let strain = broken_strain(symbol, &inverse, measured);
        Symmetric { symbol, metric, inverse, strain, squares: square_trace(&strain).abs() }
    }

    /// The largest size of a principal strain, in closed form for a trace of zero.
    fn misfit(&self) -> f64 {
        let radius = (self.squares / 6.0).sqrt();
        let cosine = (self.strain.determinant().abs() / (2.0 * radius.powi(3))).min(1.0);
        2.0 * radius * (cosine.acos() / 3.0).cos()
    }
}

/// The strain in the part of a metric that breaks the symmetry. Its trace is zero.
fn broken_strain(symbol: Bravais, ideal_inverse: &Matrix3<f64>, metric: &Matrix3<f64>) -> Matrix3<f64> {
    ideal_inverse * (metric - averaged(symbol, metric)) * 0.5
}

fn square_trace(matrix: &Matrix3<f64>) -> f64 {
    matrix.dot(&matrix.transpose())
}
