//! A smooth distortion, held as the polynomial that undoes it, since that is linear in its coefficients.

use super::Lattice;
use crate::data::points::spread;
use crate::data::sample::Sample;
use crate::numeric::lanes::vectorised;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm};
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

    /// The root mean square of the coefficients, in cells: how far each had to be free to range.
    pub fn size(&self, lattice: &Lattice) -> f64 {
        norm(lattice.duals.times(&self.coefficients).values()) / (self.parameters() as f64).sqrt()
    }

    /// Whether the warp shrinks or swells the space around some of these points beyond what a lens or a tilt does.
    /// It could then crowd any points onto a few sites.
    pub fn is_wild(&self, sample: &Sample) -> bool {
        const MOST_CHANGE: f64 = 8.0;
        const PROBES: usize = 32;
        const STEP: f64 = 1e-4;
        let (n, probes) = (sample.dimension(), Vec::from_iter(spread(sample.len(), PROBES)));
        let Some(steps) = self.scale.dual().map(|steps| steps.scaled(STEP)) else { return true };
        // Each probe is followed by a step from it along each axis.
        let place = |i: usize, a: usize| {
            sample.position(probes[i / (n + 1)])[a]
                + (i % (n + 1)).checked_sub(1).map_or(0.0, |j| steps[(j, a)])
        };
        let straight = self.undo(&Sample::from_fn(n, probes.len() * (n + 1), false, place));
        let change = |first: usize| {
            Matrix::from_fn(n, n, |j, a| straight.column(a)[first + 1 + j] - straight.column(a)[first])
                .determinant()
                / steps.determinant()
        };
        let wild = (0..straight.len())
            .step_by(n + 1)
            .filter(|&first| !(MOST_CHANGE.recip()..MOST_CHANGE).contains(&change(first)));
        // A stray at the rim may be wild alone.
        wild.count() > 1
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
