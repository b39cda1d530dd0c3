//! The methods of Hajdu, Hajdu and Tijdeman, which put every point on the lattice.

mod axes;
mod diameter;
mod embedding;
mod explain;
mod general;
mod given;
mod norms;
mod optimal;
pub(crate) mod placement;
#[cfg(test)]
mod tests;

pub(crate) use diameter::diameter;
pub(crate) use given::{exact_fit, score};
pub(crate) use norms::{Misfit, norms};

use embedding::Embedding;
use general::Run;
use placement::{Chosen, Summary, refit, summarise};

use crate::data::points::LastDigit;
use crate::progress::Watch;
use crate::{Error, FitResult, LatticeFit, Method, Note, NoteKind, Options, Points, Refine, Result, Working};

/// The matrix T has a row for each point, and LLL finds little in more dimensions than this.
const MAX_POINTS: usize = 500;
/// A sweep reports its best lattice and the next few.
const SWEEP_RESULTS: usize = 5;

/// A lattice from one ε.
struct Outcome {
    fit: LatticeFit,
    /// Lower is better.
    rank: f64,
    workings: Vec<Working>,
}

pub(crate) fn last_digits(points: &Points) -> Vec<LastDigit> {
    (0..points.dimension()).map(|axis| points.last_digit(axis)).collect()
}

pub(crate) fn result_of(points: &Points, lattices: Vec<LatticeFit>) -> FitResult {
    FitResult { dimension: points.dimension(), points: points.rows(), lattices, ..FitResult::default() }
}

/// Fits by the paper, axes or optimal method. The result is in the user's frame.
pub(crate) fn fit(points: &Points, options: &Options, watch: Watch) -> Result<FitResult> {
    points.in_workable_unit(options, |points, options| fit_in_range(points, options, watch))
}

fn fit_in_range(points: &Points, options: &Options, watch: Watch) -> Result<FitResult> {
    let (method, count) = (options.method, points.count());
    if method != Method::Optimal && count > MAX_POINTS {
        return Err(Error::Limit(format!(
            "--method {method} takes up to {MAX_POINTS} points, and there are {count}; use --method auto"
        )));
    }
    points.check_spans(None)?;
    if method != Method::Axes
        && let Some(result) = exact_fit(points, options)?
    {
        return Ok(result);
    }
    let mut outcomes = match method {
        Method::Optimal => return optimal(points, options, watch),
        Method::Axes => axes::fit(points, options, watch)?,
        _ => general(points, options, watch)?,
    };
    // A sweep guards against the last digit; among the values that were asked for, the norm alone decides.
    let merit = |Outcome { fit, rank, .. }: &Outcome| match fit.square_norm {
        Some(norm) if !options.eps.is_empty() && !fit.rounding_grid => norm.log10(),
        _ => *rank,
    };
    let best = (0..outcomes.len()).min_by(|&a, &b| merit(&outcomes[a]).total_cmp(&merit(&outcomes[b])));
    let working = outcomes.iter_mut().flat_map(|outcome| std::mem::take(&mut outcome.workings)).collect();
    let lattices = best.map(|best| outcomes.remove(best).fit).into_iter().collect();
    let alternatives =
        outcomes.into_iter().map(|outcome| LatticeFit { indices: None, ..outcome.fit }).collect();
    let mut result = FitResult { alternatives, working, ..result_of(points, lattices) };
    if count <= points.dimension() + 1 {
        result.notes.push(given::too_few_points(points));
    } else if options.eps.is_empty() && points.has_extra_digits() && !result.lattices[0].significant {
        let text = "The sweep stops at the precision of doubles. To use every digit, give a smaller --eps or \
                    use --method auto.";
        result.notes.push(Note::new(NoteKind::SearchRange, text));
    }
    Ok(result)
}

fn general(points: &Points, options: &Options, watch: Watch) -> Result<Vec<Outcome>> {
    let (embedding, digits, refine) = (Embedding::new(points)?, last_digits(points), options.refine);
    let outcome = |run: &Run, explain: bool| {
        let placement = run.place(&embedding, refine)?;
        let Summary { mut fit, rank, .. } =
            summarise(&*placement, &digits, Chosen::Fitted { refine, fixed_origin: false });
        fit.eps = Some(run.eps);
        let workings = explain.then(|| explain::working(&embedding, run)).transpose()?.into_iter().collect();
        Ok(Outcome { fit, rank, workings })
    };
    if options.eps.is_empty() {
        let runs = general::sweep(&embedding, &digits, refine, SWEEP_RESULTS, watch)?;
        let mut outcomes = runs.iter().map(|run| outcome(run, false)).collect::<Result<Vec<_>>>()?;
        let best = (0..runs.len()).min_by(|&a, &b| outcomes[a].rank.total_cmp(&outcomes[b].rank));
        if let Some(best) = best.filter(|_| options.explain) {
            outcomes[best].workings.push(explain::working(&embedding, &runs[best])?);
        }
        return Ok(outcomes);
    }
    let each = |(done, &eps): (usize, &f64)| {
        watch.report("reducing", done as f64 / options.eps.len() as f64)?;
        outcome(&Run::new(&embedding, eps, watch)?, options.explain)
    };
    options.eps.iter().enumerate().map(each).collect()
}

fn optimal(points: &Points, options: &Options, watch: Watch) -> Result<FitResult> {
    let digits = last_digits(points);
    let digit_steps = diameter(points.local(), 1, |_| true).log10() - digits[0].log10_rounding;
    let steps = options.max_steps.unwrap_or_else(|| optimal::default_steps(points.count(), digit_steps));
    let (origin, spacing) = optimal::best_lattice(points, steps, watch)?;
    let mut placement = given::on_lattice(points, &[origin], &[vec![spacing]]);
    placement.find_sites()?;
    let mut text = format!(
        "No lattice whose spacing is at least the diameter / {steps} has a lower square norm than this one"
    );
    // Least squares would trade the proved norm for a slightly smaller residual.
    if options.refine == Refine::Minimax {
        refit(&mut *placement, Refine::Minimax, false);
        placement.find_sites()?;
        text += " had before its minimax refinement";
    }
    let fit =
        summarise(&*placement, &digits, Chosen::Fitted { refine: Refine::None, fixed_origin: false }).fit;
    Ok(FitResult {
        notes: vec![Note::new(NoteKind::SearchRange, text + ".")],
        ..result_of(points, vec![fit])
    })
}
