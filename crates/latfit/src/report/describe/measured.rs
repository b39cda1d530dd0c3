//! Lengths, angles, volume and orientation, with their standard errors.

use nalgebra::Matrix3;

use crate::numeric::matrix::{Matrix, Vector, add_scaled, cross, dot, norm};
use crate::{CellParameters, LatticeFit, Setting};

/// A basis of about unit size, so that powers of its lengths neither overflow nor vanish.
pub(super) struct Measured {
    pub basis: Matrix,
    /// Independent changes of `basis`, each of one standard deviation.
    pub deviations: Vec<Matrix>,
    /// The length that 1 stands for.
    pub unit: f64,
}

impl Measured {
    pub fn new(fit: &LatticeFit, real_space: bool) -> Option<Measured> {
        let basis = Matrix::from_rows(&fit.basis);
        let largest = basis.values().iter().fold(0.0, |largest, value| value.abs().max(largest));
        let unit = largest.log2().floor().exp2();
        if !unit.is_normal() {
            return None;
        }
        let basis = basis.scaled(1.0 / unit);
        let covariance = fit.basis_covariance.as_deref().unwrap_or_default();
        let deviations = deviations(basis.rows(), covariance).map(|change| change.scaled(1.0 / unit));
        if !real_space {
            return Some(Measured { deviations: deviations.collect(), basis, unit });
        }
        let dual = basis.inverse()?.transposed();
        let deviations = deviations.map(|change| dual.times(&change.transposed()).times(&dual)).collect();
        Some(Measured { basis: dual, deviations, unit: 1.0 / unit })
    }

    /// The parameters, in the user's units, of the cell with this metric and volume.
    fn parameters(&self, metric: impl Fn(usize, usize) -> f64, volume: f64) -> CellParameters {
        let n = self.basis.rows();
        let angle = |&(i, j): &(usize, usize)| {
            let cosine = metric(i, j) / (metric(i, i) * metric(j, j)).sqrt();
            cosine.clamp(-1.0, 1.0).acos().to_degrees()
        };
        CellParameters {
            lengths: (0..n).map(|i| metric(i, i).sqrt() * self.unit).collect(),
            angles: angle_pairs(n).iter().map(angle).collect(),
            volume: volume * self.unit.powi(n as i32),
        }
    }

    pub fn basis_parameters(&self, basis: &Matrix) -> CellParameters {
        let volume = if basis.rows() > 3 { basis.determinant() } else { padded(basis, 1.0).determinant() };
        self.parameters(|i, j| dot(basis.row(i), basis.row(j)), volume.abs())
    }

    /// For a [`padded`] metric.
    pub fn small_parameters(&self, metric: &Matrix3<f64>) -> CellParameters {
        self.parameters(|i, j| metric[(i, j)], metric.determinant().abs().sqrt())
    }

    /// For a [`padded`] transformation.
    pub fn setting(&self, transformation: &Matrix3<f64>) -> Setting {
        let (n, axes) = (self.basis.rows(), transformation * padded(&self.basis, 1.0));
        let whole = |i: usize| (0..n).map(|j| transformation[(i, j)] as i64).collect();
        Setting {
            transformation: (0..n).map(whole).collect(),
            parameters: self.small_parameters(&(axes * axes.transpose())),
        }
    }

    /// The standard errors of the parameters and of the orientation, to first order.
    pub fn errors(&self, parameters: &CellParameters, angles: &[f64]) -> (CellParameters, Vec<f64>) {
        /// A relative step at which a difference keeps half a double's digits.
        const STEP: f64 = 1e-8;
        let flatten = |p: &CellParameters, angles: &[f64]| -> Vec<f64> {
            [&p.lengths[..], &p.angles, &[p.volume], angles].concat()
        };
        let start = flatten(parameters, angles);
        let (n, first_turn) = (self.basis.rows(), start.len() - angles.len());
        let mut variances = vec![0.0; start.len()];
        for deviation in &self.deviations {
            let (mut moved, size) = (self.basis.clone(), norm(deviation.values()));
            add_scaled(moved.values_mut(), STEP / size, deviation.values());
            let end = flatten(&self.basis_parameters(&moved), &orientation(&moved));
            for (i, variance) in variances.iter_mut().enumerate() {
                let change = end[i] - start[i];
                let change = if i < first_turn { change } else { change - 360.0 * (change / 360.0).round() };
                *variance += (change * size / STEP).powi(2);
            }
        }
        let errors: Vec<f64> = variances.into_iter().map(f64::sqrt).collect();
        let (lengths, angles) = (errors[..n].to_vec(), errors[n..first_turn - 1].to_vec());
        // An angle is never less certain than half a turn, even where Euler angles are singular.
        let turns = errors[first_turn..].iter().map(|error| error.min(180.0)).collect();
        (CellParameters { lengths, angles, volume: errors[first_turn - 1] }, turns)
    }
}

/// A matrix of up to three rows in a fixed size, which is much faster, with `rest` on the further diagonal.
pub(super) fn padded(matrix: &Matrix, rest: f64) -> Matrix3<f64> {
    let mut padded = Matrix3::from_diagonal_element(rest);
    for (i, row) in matrix.iter_rows().enumerate() {
        row.iter().enumerate().for_each(|(j, &value)| padded[(i, j)] = value);
    }
    padded
}

/// The pairs of vectors that enclose γ, or α, β and γ.
fn angle_pairs(n: usize) -> &'static [(usize, usize)] {
    match n {
        2 => &[(0, 1)],
        3 => &[(1, 2), (0, 2), (0, 1)],
        _ => &[],
    }
}

/// The columns of a Cholesky factor, as n × n matrices. Directions without variance are left out.
fn deviations(n: usize, covariance: &[Vec<f64>]) -> impl Iterator<Item = Matrix> {
    /// What remains of a variance below this share of it is rounding.
    const SPENT: f64 = 1e-12;
    let mut rest = Matrix::from_rows(covariance);
    (0..covariance.len()).filter_map(move |k| {
        let pivot = rest[(k, k)];
        (pivot > SPENT * covariance[k][k] && pivot.is_finite()).then(|| {
            let column = Matrix::from_fn(n, n, |i, j| rest[(k, i * n + j)] / pivot.sqrt());
            for (i, &factor) in column.values().iter().enumerate() {
                add_scaled(rest.row_mut(i), -factor, column.values());
            }
            column
        })
    })
}

pub(super) fn orientation(basis: &Matrix) -> Vector {
    /// With z tilted by less than this, only the sum of the first and last angle has a meaning.
    const UPRIGHT: f64 = 1e-12;
    let a = basis.row(0);
    let radians: &[f64] = match basis.rows() {
        2 => &[a[1].atan2(a[0])],
        3 => {
            let z = cross(a, basis.row(1));
            let tilt = z[0].hypot(z[1]);
            let node = if tilt > UPRIGHT * z[2].abs() { [-z[1], z[0], 0.0] } else { [a[0], a[1], 0.0] };
            let spin = (dot(&cross(&node, a), &z) / norm(&z)).atan2(dot(&node, a));
            &[node[1].atan2(node[0]), tilt.atan2(z[2]), spin]
        }
        _ => &[],
    };
    radians.iter().map(|angle| angle.to_degrees()).collect()
}
