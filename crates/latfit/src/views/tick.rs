//! The grid on which the points were recorded is a perfect lattice, and seldom the one that is sought.

use super::{Study, Tick, View};
use crate::Result;
use crate::evidence::{Candidate, Fit, SIGNIFICANT, Verdict};
use crate::model::{Component, Prior};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::Matrix;
use crate::propose::exact_grid;
use crate::search::Goal;

/// A grid of the recording holds this share of the points.
const NEARLY_ALL: f64 = 0.9;
/// Fewer points may well be a typed example, and say little above their tick.
const FEWEST_POINTS: f64 = 30.0;
/// Events that fill more of the ticks than this keep to that period itself.
const MOST_FILLED: f64 = 0.4;
/// A period of fewer whole ticks than this is only a part of them that is more often filled.
const FEWEST_TICKS: f64 = 4.5;
/// A steady source that fills its cycles shows within this many rounds of a search, and a sparse one within the second.
const ROUNDS: [usize; 2] = [1, 4];

/// Where the best lattice is a tick, the view that takes it for the rounding and looks above it.
pub(crate) fn above_tick<'a>(study: &mut Study, view: View<'a>) -> Result<View<'a>> {
    let Some(best) = view.claim().map(|best| best.fit.clone()) else { return Ok(view) };
    if let Some(tick) = excluded_by_bound(study, &view, &best)? {
        return search_above(study, &view, tick, Goal::Best, &[]);
    }
    if is_pixel_grid(&best, &view.prior) && view.frame.axes.is_none() {
        let above = search_above(study, &view, best, Goal::Best, &[])?;
        return Ok(if above.claim().is_some() { above } else { View { tick: Some(Tick::Pixels), ..view } });
    }
    if let Some(tick) = hidden_below(study, &view, &best)? {
        let above = search_above(study, &view, tick, Goal::BestWithin(ROUNDS[0]), &[best.component])?;
        return Ok(if above.claim().is_some() { above } else { view });
    }
    if !may_be_clock(&best) || view.prior.max_spacing.is_some() || view.prior.like.is_some() {
        return Ok(view);
    }
    let above = search_above(
        study,
        &view,
        best.clone(),
        Goal::BestWithin(ROUNDS[usize::from(study.options.find)]),
        &[],
    )?;
    Ok(
        match above
            .claim()
            .filter(|coarse| coarse.verdict.is_decisive() && !is_sublattice(&coarse.fit, &best))
        {
            Some(_) if study.options.find => above,
            Some(_) => View { tick: Some(Tick::Suspected), ..view },
            None => view,
        },
    )
}

fn search_above<'a>(
    study: &mut Study,
    view: &View<'a>,
    tick: Fit,
    goal: Goal,
    starts: &[Component],
) -> Result<View<'a>> {
    let steps = tick.lattice().reduced_basis().unwrap_or_else(|| view.prior.steps.clone());
    // A coarser grid above a clock may be the period that is sought. Above pixels it is that of the smallest blobs.
    let coarse_steps = view.prior.coarse_steps.clone().filter(|_| view.sample.dimension() > 1);
    let above = view.with_prior(Prior { steps, coarse_steps, ..view.prior.clone() });
    study.search(View { tick: Some(Tick::Below(Box::new(tick))), ..above }, goal, starts)
}

/// A better lattice that only `min_spacing` rules out. Its multiples hold a part of the points exactly, and mean nothing.
fn excluded_by_bound(study: &mut Study, view: &View, best: &Fit) -> Result<Option<Fit>> {
    if view.prior.min_spacing.is_none() || study.options.reciprocal || best.lattice().share > NEARLY_ALL {
        return Ok(None);
    }
    let unbounded = Prior { min_spacing: None, max_sites: 1, ..view.prior.clone() };
    let found = study.searcher.search(
        &view.sample,
        &unbounded,
        Goal::BestWithin(ROUNDS[1]),
        &[Component { motif: Vec::new(), ..best.component.clone() }],
    )?;
    let is_excluded = |fit: &Fit| fit.lattice().basis().is_some_and(|basis| !view.prior.long_enough(&basis));
    let finer = found.candidates.into_iter().next().filter(|finer| finer.verdict.is_decisive());
    Ok(finer
        .map(|finer| finer.fit)
        .filter(|fit| is_excluded(fit) && fit.lattice().share > NEARLY_ALL && fit.score > best.score))
}

/// Under `find`, a clock's tick below a period that was met first.
fn hidden_below(study: &mut Study, view: &View, best: &Fit) -> Result<Option<Fit>> {
    if !study.options.find
        || view.sample.dimension() > 1
        || best.occupancy() < MOST_FILLED
        || best.moments.inliers < FEWEST_POINTS
    {
        return Ok(None);
    }
    let max_spacing =
        Some(best.lattice().site_density().recip() / FEWEST_TICKS / best.component.site_count() as f64);
    let finer = Prior {
        min_spacing: None,
        max_spacing,
        like: None,
        warp_order: 1,
        max_sites: 1,
        ..view.prior.clone()
    };
    let found = study.searcher.best(&view.sample, &finer, Goal::BestWithin(2))?;
    Ok(found.map(|tick| tick.fit).filter(|tick| may_be_clock(tick) && tick.score > best.score))
}

/// Whether a lattice in 1-D holds all the events, and is far finer than the gaps between them.
fn may_be_clock(fit: &Fit) -> bool {
    let lattice = fit.lattice();
    lattice.rank() == 1
        && fit.component.is_plain()
        && lattice.share > NEARLY_ALL
        && fit.moments.inliers >= FEWEST_POINTS
        && fit.occupancy() < MOST_FILLED
}

/// Whether a coarse lattice is every second, third or fourth site of a fine one: those are only more often filled.
fn is_sublattice(coarse: &Fit, fine: &Fit) -> bool {
    let ticks = fine.lattice().site_density() / coarse.lattice().site_density();
    let cycles = (12.0 * coarse.moments.offset_scatter[(0, 0)] / coarse.moments.weight).sqrt()
        * coarse.lattice().site_density();
    ticks < FEWEST_TICKS && (ticks - nearest_whole(ticks)).abs() * cycles < 1.0
        || !coarse.component.motif.is_empty()
}

/// Whether a fit is a sparse, square, upright grid that holds its points exactly, and no hint names it.
fn is_pixel_grid(fit: &Fit, prior: &Prior) -> bool {
    /// A typed example has fewer cells across.
    const FEWEST_PIXELS_ACROSS: f64 = 256.0;
    /// Features that fill more of the pixels than this really use the grid.
    const MOST_PIXELS_FILLED: f64 = 0.01;
    /// The noise of an exact fit is within this factor of the rounding's, in variance.
    const EXACT: f64 = 4.0;
    /// Pixels are square and along the axes to this part of their size.
    const SQUARE: f64 = 1e-3;
    let (lattice, moments, n) = (fit.lattice(), &fit.moments, fit.lattice().rank());
    let is_exact =
        (0..n).all(|j| lattice.noise[(j, j)] <= EXACT * prior.rounding_variance(lattice.duals.row(j)));
    let is_hinted = prior.like.is_some() || prior.max_spacing.is_some();
    let may_be = n > 1 && is_exact && !is_hinted && moments.inliers >= FEWEST_POINTS;
    let Some(basis) = may_be.then(|| lattice.reduced_basis()).flatten() else {
        return false;
    };
    let along = |axis: usize| basis.iter_rows().map(move |row| row[axis].abs());
    let pitch = |axis: usize| along(axis).fold(0.0, f64::max);
    let across =
        |axis: usize| (12.0 * moments.offset_scatter[(axis, axis)] / moments.weight).sqrt() / pitch(axis);
    (0..n).all(|axis| along(axis).sum::<f64>() < pitch(axis) * (1.0 + SQUARE))
        && across(0).max(across(1)) >= FEWEST_PIXELS_ACROSS
        && moments.count < MOST_PIXELS_FILLED * (0..n).map(across).product::<f64>()
        && (pitch(0) / pitch(1) - 1.0).abs() < SQUARE
}

/// The view whose lattice is that of the rounded values themselves, where that is the better answer.
/// Noise is never less than the rounding, which blurs cells of a few steps; exact arithmetic settles those.
pub(crate) fn on_exact_grid(mut view: View) -> View {
    /// The rounding blurs a lattice when it adds this variance to a phase, in cells.
    const BLURRING: f64 = 0.005;
    let is_blurred = |best: &Candidate| {
        best.fit.lattice().duals.iter_rows().any(|dual| view.prior.rounding_variance(dual) > BLURRING)
    };
    let is_due = view.claim().is_none_or(is_blurred)
        && view.frame.axes.is_none()
        && view.tick.is_none()
        && view.prior.like.is_none();
    let Some(grid) = is_due.then(|| exact_grid::find(&view.sample, &view.prior.steps)).flatten() else {
        return view;
    };
    let to_beat = view.best().map_or(f64::NEG_INFINITY, |best| best.verdict.evidence());
    let is_better = if grid.is_rounding_grid { to_beat <= SIGNIFICANT } else { grid.evidence > to_beat };
    let is_allowed = grid.lattice.basis().is_some_and(|basis| view.prior.allows(&basis));
    let exact = Prior { steps: Matrix::zeros(1, view.sample.dimension()), ..view.prior.clone() };
    if let Some(fit) =
        Fit::recounted(&view.sample, &grid.lattice.into(), &exact).filter(|_| is_better && is_allowed)
    {
        view.found.candidates = vec![Candidate { fit, verdict: Verdict::counted(grid.evidence) }];
        (view.prior, view.tick) = (exact, grid.is_rounding_grid.then_some(Tick::LastDigit));
    }
    view
}
