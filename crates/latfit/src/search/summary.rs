//! From an indexed lattice to the figures that the user is given.

use std::f64::consts::LN_10;

use crate::LatticeFit;
use crate::frame::Frame;
use crate::numeric::matrix::Matrix;
use crate::paper::{Misfit, diameter, norms};
use crate::refine::final_fit::Indexing;
use crate::result::{ABSENT, SIGNIFICANT_LOG10_FALSE_ALARMS};

/// The covariance of a basis has n⁴ entries, and only cells of up to three dimensions are described.
const MOST_DIMENSIONS_WITH_COVARIANCE: usize = 3;

/// `evidence` is minus the natural log of the false alarms. `steps` is the rounding of each axis.
pub(super) fn summarise(frame: &Frame, indexing: Indexing, evidence: f64, steps: &[f64]) -> LatticeFit {
    let (n, residuals) = (frame.zero.len(), indexing.residuals(frame));
    let Indexing { lattice, indices, leverage } = indexing;
    let both_norms = norms(&Misfit {
        dimension: n,
        count: residuals.count,
        max_distance: residuals.largest_square.sqrt(),
        sum_of_squares: residuals.sum_of_squares,
        volume: lattice.volume(),
        diameter: diameter(frame.points.local(), n, |row| indices[row * n] != ABSENT),
    })
    .filter(|(max_norm, square_norm)| max_norm.is_finite() && square_norm.is_finite());
    let log10_false_alarms = -evidence / LN_10;
    let mut fit = LatticeFit {
        origin: lattice.origin.to_vec(),
        basis: lattice.basis.to_rows(),
        indices: Some(frame.points.indices(indices)),
        inliers: residuals.count,
        rms: (residuals.sum_of_squares / residuals.count.max(1) as f64).sqrt(),
        max_norm: both_norms.map(|norms| norms.0),
        square_norm: both_norms.map(|norms| norms.1),
        log10_false_alarms,
        significant: log10_false_alarms < SIGNIFICANT_LOG10_FALSE_ALARMS,
        ..LatticeFit::default()
    };
    let freedom = residuals.count.saturating_sub(leverage.rows());
    if freedom > 0 {
        let mut noise = residuals.scatter.scaled((freedom as f64).recip());
        // An exact fit to rounded values still knows the lattice no better than their rounding does.
        (0..n).for_each(|a| noise[(a, a)] = noise[(a, a)].max(steps[a] * steps[a] / 12.0));
        let error = |unknown: usize| {
            (0..n).map(|a| (leverage[(unknown, unknown)] * noise[(a, a)]).abs().sqrt()).collect()
        };
        fit.basis_error = Some((0..n).map(error).collect());
        fit.origin_error = Some(if frame.pinned { vec![0.0; n] } else { error(n) });
        let entry = |i: usize, j: usize| leverage[(i / n, j / n)] * noise[(i % n, j % n)];
        fit.basis_covariance =
            (n <= MOST_DIMENSIONS_WITH_COVARIANCE).then(|| Matrix::from_fn(n * n, n * n, entry).to_rows());
        fit.noise_covariance = Some(noise.to_rows());
    }
    fit
}
