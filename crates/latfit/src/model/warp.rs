//! A smooth distortion, held as the polynomial that undoes it, since that is linear in its coefficients.

use crate::data::sample::Sample;
use crate::numeric::lanes::vectorised;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::polynomial::{monomials, term_count};

/// A polynomial of this order undoes a tilt that halves the cell across the points, to a hundredth of their width.
pub(crate) const PERSPECTIVE_ORDER: usize = 4;

/// Higher orders swing wildly at the rim, and in 3-D have hundreds of terms.
pub(crate) fn highest_order(n: usize) -> usize {
    if n < 3 { 8 } else { 4 }
}

/// Takes a position x to x + p(z), where z = `scale` · (x − `centre`) and p is a polynomial.
#[derive(Debug, Clone)]
pub(crate) struct Warp {
    pub centre: Vector,
    pub scale: Matrix,
    pub order: usize,
    /// One row per axis, one column per monomial.
    pub coefficients: Matrix,
}

impl Warp {
    /// The number of coefficients beyond those of an affine map.
    pub fn parameters(&self) -> usize {
        let n = self.centre.len();
        n * (term_count(n, self.order) - n - 1)
    }

    /// The monomials of z up to an order, one row each.
    pub fn terms(&self, sample: &Sample, order: usize) -> Matrix {
        let centre = difference(&self.centre, &sample.centre);
        let z: Vec<Vec<f64>> =
            self.scale.iter_rows().map(|row| sample.project(row, -dot(row, &centre))).collect();
        monomials(&z, order)
    }

    /// The points as they would lie without the distortion.
    pub fn undo(&self, sample: &Sample) -> Sample {
        /// Far beyond its points a polynomial outgrows the doubles' fractions. This many widths is as useless.
        const FARTHEST: f64 = 10.0;
        let (terms, mut straight) = (self.terms(sample, self.order), sample.clone());
        let mut shifts = vec![0.0; sample.len()];
        let most = FARTHEST / self.scale.values().iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        for (axis, coefficients) in self.coefficients.iter_rows().enumerate() {
            shifts.fill(0.0);
            vectorised!(for (&coefficient, term) in coefficients.iter().zip(terms.iter_rows()) {
                add_scaled(&mut shifts, coefficient, term);
            });
            let moved = straight.column_mut(axis).iter_mut().zip(&shifts);
            moved.for_each(|(x, shift)| *x += if shift.abs() < most { *shift } else { 0.0 });
        }
        straight
    }
}
