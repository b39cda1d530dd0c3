//! The pixels of an image are a perfect lattice, and no discovery, in whatever unit they were written.

use crate::evidence::{Fit, Knowledge};
use crate::numeric::matrix::Vector;
use crate::numeric::reduction::reduce_basis;

/// Fewer points, or fewer cells across, may well be a typed example of a square lattice.
const FEWEST_POINTS: f64 = 30.0;
const FEWEST_PIXELS_ACROSS: f64 = 256.0;
/// Features that fill more of the pixels than this really use the grid.
const MOST_FILLED: f64 = 0.01;
/// The noise of an exact fit is within this factor of the rounding's, in variance.
const EXACT: f64 = 4.0;
/// Pixels are square and along the axes to this part of their size.
const SQUARE: f64 = 1e-3;

/// The pitch along each axis, when the fit is a sparse, square, upright grid that holds its points exactly.
pub(super) fn pitch(fit: &Fit, knowledge: &Knowledge) -> Option<Vector> {
    let (comb, moments, n) = (&fit.comb, &fit.moments, fit.comb.rank());
    let exact = (0..n).all(|j| comb.noise[(j, j)] <= EXACT * knowledge.rounding_variance(comb.duals.row(j)));
    if n < 2 || !exact || moments.inliers < FEWEST_POINTS {
        return None;
    }
    let basis = reduce_basis(&comb.basis()?)?.0;
    let along = |axis: usize| basis.iter_rows().map(move |row| row[axis].abs());
    let pitch: Vector = (0..n).map(|axis| along(axis).fold(0.0, f64::max)).collect();
    let upright = (0..n).all(|axis| along(axis).sum::<f64>() < pitch[axis] * (1.0 + SQUARE));
    let across =
        |axis: usize| (12.0 * moments.offset_scatter[(axis, axis)] / moments.weight).sqrt() / pitch[axis];
    let sparse = across(0).max(across(1)) >= FEWEST_PIXELS_ACROSS
        && moments.count < MOST_FILLED * (0..n).map(across).product::<f64>();
    (upright && sparse && (pitch[0] / pitch[1] - 1.0).abs() < SQUARE).then_some(pitch)
}
