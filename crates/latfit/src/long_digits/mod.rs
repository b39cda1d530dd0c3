//! Points that need more than doubles: indices of any size, found by exact lattice reduction.
//!
//! Points on a lattice obey short integer relations Σ uᵢ xᵢ ≈ 0. A [`walk`] reduces the relations of a subset
//! while the tolerance falls to the last digit, and [`gaps`] in the reduced basis show when they are the
//! true ones. The indices are what obeys them all. [`growth`] takes that lattice to the other points, and
//! [`cell`] checks that it is neither too fine nor too coarse. [`search`] chooses the subsets, and
//! [`ordinary`] weighs the outcome against that of the search in doubles.

mod advice;
mod cell;
mod direct;
mod gaps;
mod growth;
mod hints;
mod ordinary;
mod problem;
mod search;
#[cfg(test)]
mod tests;
mod walk;

use growth::Found;
use problem::Problem;
use search::Search;

use crate::paper::result_of;
use crate::progress::Watch;
use crate::{FitResult, Options, Points, Result};

/// Doubles tell this many decimal digits apart.
const DOUBLE_DIGITS: f64 = 15.0;

/// The automatic method for any points. `in_doubles` is the ordinary search, which returns its result in the
/// frame of the points that it is given. It gets none past the range of doubles.
pub(crate) fn fit(
    points: &Points,
    options: &Options,
    watch: Watch,
    in_doubles: impl FnOnce(&Points, &Options) -> Result<FitResult>,
) -> Result<FitResult> {
    if options.rank.is_some_and(|rank| rank != points.dimension()) {
        return points.in_workable_unit(options, in_doubles);
    }
    if points.has_extra_digits() {
        return fit_long(&Problem::new(points, options, watch), in_doubles);
    }
    let result = points.in_workable_unit(options, in_doubles)?;
    if !(search::suits_doubles(points, options) && ordinary::may_hide_strays(&result)) {
        return Ok(result);
    }
    let problem = Problem::new(points, options, watch);
    let mut search = Search::new(&problem);
    let found = search.among_strays()?.filter(|found| found.outdoes(&result));
    found.map_or(Ok(result), |first| report(&search, first))
}

fn fit_long(
    problem: &Problem,
    in_doubles: impl FnOnce(&Points, &Options) -> Result<FitResult>,
) -> Result<FitResult> {
    let Problem { points, options, .. } = *problem;
    let (mut search, long) = (Search::new(problem), problem.log10_resolution() > DOUBLE_DIGITS);
    // Small subsets cost far less than an ordinary search that fails, so they go first.
    let mut found = if long { search.begin()? } else { None };
    if let Some(first) = found.take_if(|first| problem.log10_extent - first.log10_cell > DOUBLE_DIGITS) {
        return report(&search, first);
    }
    let mut result = points.in_workable_unit(options, |scaled, options| {
        let flat_in_doubles = scaled.check_spans(options.origin.as_deref()).is_err() && problem.spans();
        if flat_in_doubles { Ok(result_of(points, Vec::new())) } else { in_doubles(scaled, options) }
    })?;
    if ordinary::has_finding(&result) {
        if found.is_none() && search::suits_doubles(points, options) && ordinary::may_hide_strays(&result) {
            found = search.among_strays()?;
        }
        found = found.filter(|found| found.outdoes(&result) || found.sharpens(&result, problem.log10_extent));
    } else if found.is_none() {
        found = search.finish(long)?;
        if found.is_none() && long {
            advice::add(&search, &mut result);
        }
    }
    found.map_or(Ok(result), |first| report(&search, first))
}

fn report<'a>(search: &Search<'_, 'a>, first: Found<'a>) -> Result<FitResult> {
    let (problem, lattices) = (search.problem, search.with_others(first)?);
    let fits = lattices.into_iter().map(|found| problem.finished(found)).collect::<Result<_>>()?;
    let mut result = result_of(problem.points, fits);
    if problem.options.explain {
        result.tried = problem.log.take();
    }
    Ok(result)
}
