//! The pipeline, from points to a described result.

use std::ops::ControlFlow;

use crate::progress::Watch;
use crate::{Error, FitResult, Number, Options, Points, Progress, Result};

/// Finds the lattice in a set of points.
///
/// # Errors
/// When the points cannot hold a lattice, an option is out of range, or a limit is passed.
pub fn fit(points: &Points, options: &Options) -> Result<FitResult> {
    fit_with_progress(points, options, Watch::silent().0)
}

/// As [`fit`], reporting to a callback that can stop the work. It is called on this thread only.
///
/// # Errors
/// As [`fit`], and [`Error::Cancelled`] when the callback breaks.
pub fn fit_with_progress(
    points: &Points,
    options: &Options,
    _progress: &dyn Fn(Progress) -> ControlFlow<()>,
) -> Result<FitResult> {
    let _options = options.resolved(points.dimension())?;
    Err(Error::Options("this method is not built yet".into()))
}

/// Judges a lattice that the caller already has.
///
/// # Errors
/// When origin or basis do not match the points' dimension, or the basis is singular.
pub fn score(_points: &Points, _origin: &[Number], _basis: &[Vec<Number>]) -> Result<FitResult> {
    Err(Error::Options("scoring is not built yet".into()))
}
