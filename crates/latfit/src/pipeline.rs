//! The pipeline, from points to a described result.

use std::ops::ControlFlow;

use crate::data::frame::Frame;
use crate::progress::Watch;
use crate::report::describe::describe;
use crate::search::Goal;
use crate::views::{self, Study};
use crate::{FitResult, Method, Number, Options, Points, Progress, Result, long_digits, paper, report};

/// Finds the lattice in a set of points.
///
/// # Errors
/// When the points cannot hold a lattice, an option is out of range, or a limit is passed.
pub fn fit(points: &Points, options: &Options) -> Result<FitResult> {
    fit_with_progress(points, options, Watch::silent().0)
}

/// Finds the order in a set of points, and lets the evidence choose its model: a warp, sites, several
/// lattices, another rank, a tick or a rhythm. It is [`fit`] with [`Options::find`] set.
///
/// # Errors
/// As [`fit`].
pub fn find(points: &Points, options: &Options) -> Result<FitResult> {
    fit(points, &options.clone().with_find(true))
}

/// As [`fit`], reporting to a callback that can stop the work. It is called on this thread only.
///
/// # Errors
/// As [`fit`], and [`crate::Error::Cancelled`] when the callback breaks.
pub fn fit_with_progress(
    points: &Points,
    options: &Options,
    progress: &dyn Fn(Progress) -> ControlFlow<()>,
) -> Result<FitResult> {
    let options = options.resolved(points.dimension())?;
    let mut result = match options.method {
        Method::Auto => long_digits::fit(points, &options, Watch(progress), |points, options| {
            views::with_or_without_cell(options, |options, charge| {
                automatic(points, options, charge, Watch(progress))
            })
        })?,
        _ => paper::fit(points, &options, Watch(progress))?,
    };
    describe(points, &options, &mut result, Watch(progress))?;
    Ok(result)
}

/// Each lattice pays `charge` nats for earlier looks at the same points.
fn automatic(points: &Points, options: &Options, charge: f64, watch: Watch) -> Result<FitResult> {
    let origin = options.origin.as_deref();
    let may_be_flat = options.rank.map_or(options.find, |rank| rank < points.dimension());
    if points.spans(origin, may_be_flat)?
        && let Some(result) = paper::exact_fit(points, options)?
    {
        return Ok(result);
    }
    let mut study = Study::new(options, watch);
    let stated = study.view(Frame::new(points, origin.map(|origin| points.to_local(origin))));
    let goal = if options.max_lattices > 1 { Goal::FirstOfSeveral } else { Goal::Best };
    let mut view = study.search(stated, goal, &[])?;
    view = views::in_equal_units(&mut study, view)?;
    view = views::with_free_origin(&mut study, view)?;
    view = views::above_tick(&mut study, view)?;
    view = views::on_exact_grid(view);
    view = views::of_lower_rank(&mut study, view)?;
    view = study.complete(view.charged(charge))?;

    let beyond = views::beyond_lattices(&mut study, &mut view);

    watch.report("indexing", 0.0)?;
    let mut result = report::result(&view, study);
    for fit in result.lattices.iter_mut().chain(&mut result.alternatives) {
        points.move_to_user_frame(fit, origin.filter(|_| view.frame.pinned));
    }
    beyond.iter().for_each(|beyond| report::add_beyond(&mut result, beyond, &view, options));
    Ok(result)
}

/// Judges a lattice that the caller already has.
///
/// # Errors
/// When origin or basis do not match the points' dimension, or the basis is singular.
pub fn score(points: &Points, origin: &[Number], basis: &[Vec<Number>]) -> Result<FitResult> {
    let mut result = paper::score(points, origin, basis)?;
    describe(points, &Options::default(), &mut result, Watch::silent())?;
    Ok(result)
}
