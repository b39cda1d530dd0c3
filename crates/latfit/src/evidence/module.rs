//! The evidence for a module.

use std::f64::consts::TAU;

use super::rivals::submodules::{margin_over_rivals, may_be_related};
use crate::evidence::module_fit::ModuleFit;
use crate::model::module::commonest;

/// The log of a module's Bayes factor against points with no order, and against the best simpler structure.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ModuleEvidence {
    pub score: f64,
    pub over_rivals: f64,
    /// Whether it may be a lattice that was rounded to a finer one.
    pub may_be_related: bool,
}

/// Weighs a fit to a fair sample of `count` points. The indices are paid for point by point, through the
/// window's density; all else that was fitted or chosen is charged by Laplace's approximation.
pub(crate) fn module_evidence(fit: &ModuleFit, count: usize) -> Option<ModuleEvidence> {
    /// The charge for the sizes of the basis and the noise, and for the rank, as for a typical plain lattice.
    const SIZES: f64 = 8.0;
    let (module, inliers) = (&fit.module, fit.module.share * count as f64);
    let (r, n) = (module.rank() as f64, module.dimension() as f64);
    let spread = module.basis.transposed().times(&module.index_covariance).times(&module.basis);
    // Each basis vector could have been any that keeps the points within their spread, and the origin any in a cell.
    let price =
        0.5 * (spread.log_determinant()? - module.noise.log_determinant()? + n * (inliers / TAU).ln());
    let log_cells = 0.5 * module.index_covariance.log_determinant()?;
    // The window's centre, width and tilt; the noise; the share.
    let others = (r - n) * (1.0 + (r - n + 1.0) / 2.0 + n) + n * (n + 1.0) / 2.0 + 1.0;
    let charges = r * price + (price - log_cells.max(0.0)).max(0.0) + 0.5 * others * inliers.ln() + SIZES;
    // Points on one site are one witness.
    let distinct = commonest(fit.inliers().map(|witness| witness.indices.clone())).len() as f64
        / fit.inliers().count() as f64;
    let score = fit.log_ratio * distinct * count as f64 / fit.witnesses.len() as f64 - charges;
    Some(ModuleEvidence {
        score,
        may_be_related: may_be_related(fit),
        over_rivals: margin_over_rivals(fit, price).map_or(f64::NEG_INFINITY, |margin| margin.min(score)),
    })
}
