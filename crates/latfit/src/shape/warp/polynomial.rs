//! Least squares for polynomial maps of every order at once: one Cholesky factor holds all the lower ones.

use super::monomials::{Monomials, Values};
use super::{Bend, Frame, Map, Observation};
use crate::numeric::matrix::{Matrix, add_scaled, dot};
use crate::shape::cloud::{Mat3, Vec3, completed};

/// A monomial of which less than this share is new on the observations cannot be told from the others.
const LEAST_NEW_SHARE: f64 = 1e-11;
/// A cell with a larger relative standard error than this is of no use to anyone.
const MOST_CELL_ERROR: f64 = 0.02;
/// A weight on the constant term that holds it at zero.
pub(super) const PINNING: f64 = 1e40;

/// The factored normal equations of a set of observations.
#[derive(Debug, Clone)]
pub(in crate::shape) struct Design {
    n: usize,
    frame: Frame,
    /// Positions are taken relative to this.
    base: Vec3,
    lower: Matrix,
    /// The positions' components along the orthonormalised monomials.
    components: Vec<Vec3>,
    /// The weighted sum of squares that remains with all of them.
    rest: f64,
}

impl Design {
    /// Goes up to `order`, or as far as the observations can tell. `None` when that is not even affine.
    pub fn new(n: usize, observations: &[Observation], order: usize, pin: Option<Vec3>) -> Option<Design> {
        let (frame, monomials) = (Frame::new(n, observations, pin.is_some())?, Monomials::of(n));
        let count = monomials.count(order);
        let mut lower = Matrix::zeros(count, count);
        for observation in observations {
            let values = monomials.values(count, &frame.z(&observation.indices));
            for (i, (row, value)) in lower.values_mut().chunks_exact_mut(count).zip(&values).enumerate() {
                add_scaled(&mut row[..=i], observation.weight * value, &values);
            }
        }
        lower[(0, 0)] += if pin.is_some() { PINNING } else { 0.0 };
        let sound = factor(&mut lower);
        let count =
            (1..=order).map(|order| monomials.count(order)).take_while(|&count| count <= sound).last()?;
        let components = vec![Vec3::zeros(); count];
        let mut design = Design { n, frame, base: pin.unwrap_or_default(), lower, components, rest: 0.0 };
        // The second pass wins back the digits that normal equations lose.
        design.improve(observations);
        design.improve(observations);
        Some(design)
    }

    fn improve(&mut self, observations: &[Observation]) {
        let (count, monomials) = (self.components.len(), Monomials::of(self.n));
        let coefficients = self.coefficients(count);
        let (mut sums, mut squares) = (vec![Vec3::zeros(); count], 0.0);
        for Observation { indices, point, weight } in observations {
            let values = monomials.values(count, &self.frame.z(indices));
            let residual =
                point - self.base - coefficients.iter().zip(&values).map(|(c, v)| c * *v).sum::<Vec3>();
            squares += weight * residual.norm_squared();
            sums.iter_mut().zip(&values).for_each(|(sum, value)| *sum += residual * (weight * value));
        }
        for i in 0..count {
            let known: Vec3 = sums[..i].iter().zip(self.lower.row(i)).map(|(sum, l)| sum * *l).sum();
            sums[i] = (sums[i] - known) / self.lower[(i, i)];
            self.components[i] += sums[i];
            squares -= sums[i].norm_squared();
        }
        self.rest = squares.max(0.0);
    }

    fn coefficients(&self, count: usize) -> Vec<Vec3> {
        let mut coefficients = self.components[..count].to_vec();
        for i in (0..count).rev() {
            let known: Vec3 = (i + 1..count).map(|j| coefficients[j] * self.lower[(j, i)]).sum();
            coefficients[i] = (coefficients[i] - known) / self.lower[(i, i)];
        }
        coefficients
    }

    pub fn highest_order(&self) -> usize {
        Monomials::of(self.n).order(self.components.len())
    }

    fn count(&self, order: usize) -> usize {
        Monomials::of(self.n).count(order).min(self.components.len())
    }

    /// The weighted sum of squared residuals of the map of this order.
    pub fn squares(&self, order: usize) -> f64 {
        self.rest + self.components[self.count(order)..].iter().map(Vec3::norm_squared).sum::<f64>()
    }

    pub fn map(&self, order: usize) -> Map {
        let (n, mut coefficients) = (self.n, self.coefficients(self.count(order)));
        let bend = Bend::Polynomial(coefficients.split_off(n + 1));
        let linear = completed(Mat3::from_fn(|i, j| if j < n { coefficients[1 + j][i] } else { 0.0 }), n);
        Map { n, frame: self.frame, origin: self.base + coefficients[0], linear, bend }
    }

    fn whitened(&self, mut values: Values) -> Values {
        let slots = &mut values[..];
        for i in 0..slots.len() {
            let row = self.lower.row(i);
            slots[i] = (slots[i] - dot(&row[..i], slots)) / row[i];
        }
        values
    }

    /// The variance of a prediction at these indices, in units of the noise's.
    pub fn leverage(&self, order: usize, indices: &Vec3) -> f64 {
        let values = self.whitened(Monomials::of(self.n).values(self.count(order), &self.frame.z(indices)));
        dot(&values, &values)
    }

    /// The covariance of the first coefficients of a map of this order, for a noise of one.
    pub fn inverse(&self, order: usize, terms: usize) -> Matrix {
        let column = |t| self.whitened((0..self.count(order)).map(|i| f64::from(i == t)).collect());
        Matrix::from_rows(&(0..terms).map(column).collect::<Vec<_>>()).gram()
    }

    /// Whether a map of this order still tells the cell at the centre, which is about `cell`. It does not
    /// when the indices lie on a curved sheet, as those of one diffraction image do.
    pub fn tells_cell(&self, order: usize, variance: f64, cell: &Mat3) -> bool {
        let Some(to_z) = cell.try_inverse().map(|inverse| self.frame.scale * inverse) else { return false };
        let (n, inverse, metric) = (self.n, self.inverse(order, self.n + 1), to_z * to_z.transpose());
        let terms = (0..n * n).map(|k| inverse[(1 + k / n, 1 + k % n)] * metric[(k / n, k % n)]);
        variance * terms.sum::<f64>() < MOST_CELL_ERROR * MOST_CELL_ERROR
    }

    /// The covariance of the origin and the columns of the linear part, in that order.
    pub fn covariance(&self, order: usize, noise: &Mat3) -> Matrix {
        let n = self.n;
        let inverse = self.inverse(order, n + 1);
        Matrix::from_fn(n * (n + 1), n * (n + 1), |i, j| inverse[(i / n, j / n)] * noise[(i % n, j % n)])
    }
}

/// Turns a lower triangle into its Cholesky factor, and returns how many rows could be.
fn factor(lower: &mut Matrix) -> usize {
    for i in 0..lower.rows() {
        for j in 0..=i {
            let rest = lower[(i, j)] - dot(&lower.row(i)[..j], lower.row(j));
            let is_new = rest > LEAST_NEW_SHARE * lower[(i, i)];
            if i == j && !is_new {
                return i;
            }
            lower[(i, j)] = if i == j { rest.sqrt() } else { rest / lower[(j, j)] };
        }
    }
    lower.rows()
}
