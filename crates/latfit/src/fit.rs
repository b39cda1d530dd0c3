//! The pipeline, from points to a described result.

use std::ops::ControlFlow;

use crate::progress::Watch;
use crate::{Error, FitResult, Method, Number, Options, Points, Progress, Result, paper};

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
    progress: &dyn Fn(Progress) -> ControlFlow<()>,
) -> Result<FitResult> {
    let options = options.resolved(points.dimension())?;
    match options.method {
        Method::Auto => Err(Error::Options("this method is not built yet".into())),
        _ => paper::fit(points, &options, Watch(progress)),
    }
}

/// Judges a lattice that the caller already has.
///
/// # Errors
/// When origin or basis do not match the points' dimension, or the basis is singular.
pub fn score(points: &Points, origin: &[Number], basis: &[Vec<Number>]) -> Result<FitResult> {
    paper::score(points, origin, basis)
}
