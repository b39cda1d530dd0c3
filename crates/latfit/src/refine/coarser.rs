//! The move to a larger cell, which may leave a few of the inliers out.

use super::finer::joins_two_lattices;
use super::refiner::{self, FULL_STEPS};
use super::sublattices::{self, FEW_TRIALS, MANY_TRIALS, Sublattice};
use crate::data::sample::Sample;
use crate::evidence::{Fit, SIGNIFICANT};
use crate::model::Prior;
use crate::numeric::groups::Groups;

/// The coarsest lattice within this one that the score prefers.
pub(crate) fn coarsest(sample: &Sample, mut fit: Fit, prior: &Prior) -> Fit {
    // Each step at least halves the number of cells, which a double must count.
    for _ in 0..f64::MANTISSA_DIGITS {
        let is_too_fine = || fit.lattice().basis().is_some_and(|basis| !prior.long_enough(&basis));
        let is_better = |coarse: &Fit| {
            coarse.score > fit.score
                || is_too_fine()
                || coarse.score > SIGNIFICANT && joins_two_lattices(sample, coarse, &fit, prior)
        };
        let Some(coarse) = refitted(sample, &fit, prior, FEW_TRIALS).find(is_better) else { break };
        fit = coarse;
    }
    fit
}

/// The coarser fits that strays may hide, since a lattice that is too fine takes them in. Too slow for every fit.
pub(crate) fn neighbours(sample: &Sample, fit: &Fit, prior: &Prior) -> Vec<Fit> {
    /// More than this many are seldom near the best.
    const MOST: usize = 6;
    refitted(sample, fit, prior, MANY_TRIALS)
        .take(MOST)
        .map(|coarse| coarsest(sample, coarse, prior))
        .collect()
}

/// The fits on those sublattices that might score better, the most promising first.
fn refitted<'a>(
    sample: &'a Sample,
    fit: &'a Fit,
    prior: &'a Prior,
    trials: usize,
) -> impl Iterator<Item = Fit> + 'a {
    /// A sublattice that keeps this share of the inliers is tried whatever is foreseen of it.
    const SURELY_TRIED: f64 = 0.66;
    /// Where this share of the sites is filled, no sublattice keeps that many points. Among few, the share is too rough.
    const FULL: f64 = 0.8;
    const FEWEST_TO_TELL: usize = 25;
    let labels = fit.component.motif.is_empty().then(|| fit.labels(sample, prior)).flatten();
    let mut found = labels.map_or(Vec::new(), |(_, labels)| {
        let inliers = labels.inliers();
        let distinct = || Groups::new(inliers.iter().map(|&row| labels.key_of(row))).sizes.len() as f64;
        let occupancy = fit.occupancy();
        if occupancy > FULL
            && occupancy * distinct() > FULL * inliers.len() as f64
            && inliers.len() >= FEWEST_TO_TELL
        {
            return Vec::new();
        }
        sublattices::fullest(&labels, &inliers, sample.pinned, trials)
    });
    // Each point that is kept gains the log of the index, and each that is not loses what it had.
    let per_inlier = fit.moments.log_ratio.max(0.0) / fit.moments.inliers + 1.0;
    let free = sample.free_points() as f64 / fit.moments.inliers;
    let gain =
        |found: &Sublattice| (found.kept - free) * found.index().ln() - (1.0 - found.kept) * per_inlier;
    found.retain(|found| found.kept >= SURELY_TRIED || gain(found) > 0.0);
    found.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
    found.into_iter().filter_map(move |found| {
        let lattice = fit.lattice().sublattice(&found.through, &found.transform).reduced()?;
        let start =
            prior.short_enough(&lattice.basis()?).then(|| fit.component.with(lattice.loosened(1.5)))?;
        refiner::fit(sample, start, prior, FULL_STEPS)
    })
}
