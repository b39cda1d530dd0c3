//! The move from one lattice to two: the parts that a too fine or a too wide-flung one may have swallowed.

use super::refiner::{self, FULL_STEPS};
use super::sublattices::{self, MANY_TRIALS, Sublattice};
use super::{moves, region};
use crate::data::sample::Sample;
use crate::evidence::{DECISIVE, Fit};
use crate::model::{Component, Lattice, Prior};
use crate::numeric::groups::excess;

/// A part holds between these shares of the whole's inliers, or else it or the rest is too little to prove.
pub(crate) const PART: std::ops::Range<f64> = 0.15..0.87;

/// Fits that each hold a part of this one's inliers.
pub(crate) fn parts(sample: &Sample, fit: &Fit, prior: &Prior) -> Vec<Fit> {
    let found = [sublattice(sample, fit, prior), island(sample, fit, prior)];
    found
        .into_iter()
        .flatten()
        .filter(|part| PART.contains(&(part.moments.inliers / fit.moments.inliers)))
        .collect()
}

/// Of two twins on a common finer lattice, the fuller one.
pub(crate) fn sublattice(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Fit> {
    /// Two lattices fill no more than three quarters of a common finer one.
    const FULL: f64 = 0.8;
    let (_, labels) =
        fit.labels(sample, prior).filter(|_| fit.component.motif.is_empty() && fit.occupancy() < FULL)?;
    let (inliers, free) = (labels.inliers(), 2.0 * sample.free_points() as f64);
    // The shares were measured on a sample, and are no surer than that.
    let count = inliers.len().min(sublattices::SAMPLE) as f64;
    let surprise = |found: &Sublattice| excess(found.kept * count - free, count, found.index().recip());
    let found = sublattices::fullest(&labels, &inliers, sample.pinned, MANY_TRIALS);
    let best = found
        .iter()
        .filter(|found| found.kept > 2.0 * PART.start)
        .max_by(|a, b| surprise(a).total_cmp(&surprise(b)));
    let best = best.filter(|best| surprise(best) > DECISIVE / 4.0)?;
    let start = fit.lattice().sublattice(&best.through, &best.transform).reduced()?;
    refiner::fit(sample, fit.component.with(start.loosened(1.5)), prior, FULL_STEPS)
}

/// Of blocks that lie apart and have origins of their own, the largest.
fn island(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Fit> {
    let inliers = region::is_possible(sample, prior).then(|| fit.inliers(sample, prior))?;
    let largest = region::islands(sample, &inliers).into_iter().next()?;
    if !PART.contains(&(largest.len() as f64 / inliers.len() as f64)) {
        return None;
    }
    let own = refiner::fit(sample, region::within(sample, &fit.component, &largest), prior, FULL_STEPS)?;
    let block = sample.subset(&largest);
    let free = refiner::fit(&block, Component { region: None, ..own.component.clone() }, prior, FULL_STEPS)?;
    let richer = moves::enriched(&block, &free, prior).unwrap_or(free);
    // The dense middle of a large set's sample is an island too, but has no origin of its own.
    let common = fit.component.with(Lattice { share: richer.lattice().share, ..fit.lattice().clone() });
    let whole = Fit::recounted(&block, &Component { region: None, ..common }, prior);
    if whole.is_some_and(|whole| richer.moments.log_ratio < whole.moments.log_ratio + DECISIVE / 2.0) {
        return None;
    }
    refiner::fit(sample, Component { region: own.component.region, ..richer.component }, prior, FULL_STEPS)
}
