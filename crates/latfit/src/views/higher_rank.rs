//! Order with more vectors than dimensions, which competes with the view's lattices as a whole explanation.

use std::f64::consts::TAU;

use super::{Study, Tick, View};
use crate::Options;
use crate::evidence::module_fit::ModuleFit;
use crate::evidence::{Candidate, DECISIVE, Fit, Verdict};
use crate::model::module::Module;
use crate::numeric::matrix::{Matrix, norm};
use crate::options::MAX_EXTRA_RANK;
use crate::refine::signs;
use crate::search::higher_rank::best_module;
use crate::search::rank_signs::{main_lattice, may_be_approximant};

/// Such order is rarer than lattices by about e to this power.
const RARITY: f64 = 6.0;

/// A module that explains the points better than any lattice did.
pub(crate) struct HigherOrder<'a> {
    pub fit: ModuleFit<'a>,
    pub verdict: Verdict,
    pub score: f64,
    pub description: String,
}

/// The best module, if its rank was stated, or if it is significant and beats the view's explanation.
pub(crate) fn of_higher_rank<'a>(study: &mut Study, view: &View<'a>) -> Option<HigherOrder<'a>> {
    let (options, n) = (study.options, view.frame.zero.len());
    let ranks = options.rank.map_or(n + 1..=n + MAX_EXTRA_RANK, |rank| rank..=rank);
    let is_stated = options.rank.is_some();
    if n > 3 || *ranks.start() <= n || !(is_stated || is_due(view, options)) {
        return None;
    }
    let points: Vec<&[f64]> = view.rows.iter().map(|&row| view.frame.point(row)).collect();
    let is_full = |found: &&Candidate| found.verdict.is_significant() && view.frame.axes.is_none();
    let lattices = || view.found.candidates.iter().filter(is_full).map(|found| &found.fit);
    let coarser = lattices().next().and_then(|best| main_lattice(&view.sample, best, &view.prior));
    let main: Vec<Matrix> = lattices().filter_map(|fit| fit.lattice().basis()).chain(coarser).collect();
    let (clock_tick, rounding) =
        (clock_tick(view), view.recording.steps.iter().fold(0.0, |most, step| step.max(most)) / TAU.sqrt());
    let (fit, evidence) =
        best_module(&points, ranks, &main, if clock_tick.is_some() { rounding } else { view.least_noise() })?;
    let rarity = if is_stated { 0.0 } else { RARITY };
    let (score, held) = (evidence.score - rarity, 100.0 * fit.module.share);
    let description = format!("order of rank {}, holding {held:.0}% of the points", fit.module.rank());
    study.record(|| description.clone(), || score);
    // A few sites in a row are a motif as much as they are satellites, and in a picture a motif is the likelier.
    let motif = view.claim().filter(|_| n > 1).map_or(0.0, |best| best.fit.charges.sites);
    let verdict = Verdict::past_rivals(score, evidence.over_rivals);
    let to_beat = view.score() + motif + clock_tick.map_or(0.0, |tick| tick.score);
    let has_its_sites = |best: &Fit| {
        !fit.has_main_lattice() && is_rounded(best, &fit.module, evidence.may_be_related)
            || is_window_on(best, &fit.module)
    };
    let is_needless =
        lattices().next().filter(|best| best.component.motif.is_empty()).is_some_and(has_its_sites);
    let is_better = verdict.is_significant() && score > to_beat && !is_needless;
    (is_stated || is_better).then_some(HigherOrder { fit, verdict, score, description })
}

/// The lattice that the view takes for the tick of a clock. It may instead be an approximant.
pub(super) fn clock_tick<'v>(view: &'v View) -> Option<&'v Fit> {
    let Some(Tick::Below(tick)) = &view.tick else { return None };
    (view.frame.zero.len() == 1).then_some(tick)
}

/// Whether a sharp lattice has a module's sites already, so that the module only describes the sawtooth that rounding to
/// a finer grid leaves in its residuals.
fn is_rounded(fit: &Fit, module: &Module, may_be_related: bool) -> bool {
    /// Rounding a period of five ticks leaves this deviation, in cells.
    const SHARP: f64 = 0.06;
    /// The densities of their sites agree to this factor.
    const ALIKE: f64 = 1.5;
    /// A few lines of two tones may lie near one lattice by chance, but so many points do not.
    const MANY: f64 = 100.0;
    let (lattice, n) = (fit.lattice(), module.dimension() as i32);
    let sites = module.spacing().map_or(f64::INFINITY, |spacing| spacing.powi(n) * lattice.site_density());
    lattice.widest_deviation() < SHARP
        && (1.0 / ALIKE..ALIKE).contains(&sites)
        && (may_be_related || fit.moments.inliers >= MANY)
}

/// Whether a period that is the module's own shortest vector holds its points as well and as sharply. The further vectors
/// then only say which sites are filled, as the year does for the seasons in which a star is seen.
fn is_window_on(fit: &Fit, module: &Module) -> bool {
    /// Two fits of the same points differ by less than this factor in their noise and their period.
    const ALIKE: f64 = 1.2;
    /// The one holds this share of the other's points.
    const SAME_POINTS: f64 = 0.9;
    let (lattice, shortest) =
        (fit.lattice(), module.basis.iter_rows().map(norm).fold(f64::INFINITY, f64::min));
    module.dimension() == 1
        && lattice.noise_length().is_some_and(|own| own < ALIKE * module.noise.trace().sqrt())
        && lattice.share > SAME_POINTS * module.share
        && (shortest * lattice.site_density()).ln().abs() < ALIKE.ln()
}

/// A single lattice with one site is doubted only where it shows a sign. Under `find`, all else is.
fn is_due(view: &View, options: &Options) -> bool {
    /// So few lines show no sure sign, and are searched in under a millisecond.
    const SHORT_SPECTRUM: usize = 64;
    let is_grid = view.is_recording_grid();
    if clock_tick(view).is_some()
        || options.find && view.sample.dimension() == 1 && view.sample.len() <= SHORT_SPECTRUM
    {
        return true;
    }
    match view.claim().filter(|_| !is_grid && view.frame.dimension() == view.frame.zero.len()) {
        Some(best)
            if view.several.is_none()
                && best.fit.component.motif.is_empty()
                && (best.fit.component.region.is_none() || !options.find) =>
        {
            // The sums of a module tie its points, so the judge disbelieves its better approximants.
            let has_sign =
                view.found.candidates.iter().any(|rival| rival.fit.score > best.fit.score + DECISIVE)
                    || may_be_approximant(&view.sample, &best.fit, &view.prior, options.reciprocal);
            // Under `fit` only a note is at stake, and a distortion earns its own.
            let is_distorted = || {
                let labelled =
                    best.fit.labels(&view.sample, &view.prior).filter(|_| best.fit.component.warp.is_none());
                labelled.is_some_and(|(folded, labels)| {
                    signs::smooth_share(&folded.sample, &labels, &best.fit, &view.prior).is_some()
                })
            };
            has_sign && (options.find || !is_distorted())
        }
        Some(_) => true,
        None => options.find && view.frame.slab.is_empty(),
    }
}
