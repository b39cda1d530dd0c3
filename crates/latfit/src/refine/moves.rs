//! The order in which the moves are tried. A move is kept when the score gains, and the climb ends when none does.

use super::refiner::{self, FULL_STEPS};
use super::{coarser, finer, growth, region, signs, sites};
use crate::data::sample::Sample;
use crate::evidence::{Fit, SIGNIFICANT};
use crate::model::{Component, Lattice, Prior};

/// The fit of a proposal to the patch that it came from.
pub(crate) fn from_rough(patch: &Sample, rough: &Lattice, prior: &Prior) -> Option<Fit> {
    Some(coarser::coarsest(patch, refiner::fit(patch, rough.reduced()?, prior, FULL_STEPS)?, prior))
}

/// The cheap moves, which keep the model: other noise, and another count of cycles across the gaps of a series.
pub(crate) fn polished(sample: &Sample, mut fit: Fit, prior: &Prior) -> Fit {
    /// A fit with this share of inliers has lost no stretch of a series.
    const NEARLY_ALL: f64 = 0.97;
    /// The fullest season of a series mostly holds more than one in so many of its events.
    const SEASONS: usize = 10;
    if fit.score > 0.0 {
        fit = with_other_noise(sample, fit, prior);
    }
    if fit.score > SIGNIFICANT && sample.dimension() == 1 && fit.component.warp.is_none() {
        for (is_due, parts) in [(fit.lattice().share < NEARLY_ALL, 2), (signs::may_be_alias(&fit), SEASONS)] {
            let regrown = is_due.then(|| growth::regrown(sample, &fit, parts, prior)).flatten();
            fit = regrown
                .filter(|new| new.score > fit.score)
                .map_or(fit, |new| coarser::coarsest(sample, new, prior));
        }
    }
    fit
}

/// The moves to a richer model, as far as the prior allows them. `None` when none gains.
pub(crate) fn enriched(sample: &Sample, start: &Fit, prior: &Prior) -> Option<Fit> {
    /// One move opens the way for another, but seldom more often than this.
    const MOST_ROUNDS: usize = 4;
    /// A round that gains less than this, in nats and in nats for each inlier, opens no way.
    const LEAST_GAIN: [f64; 2] = [2.0, 0.02];
    let confine = |fit: &Fit| {
        (region::is_possible(sample, prior) && signs::is_confined(sample, fit, prior))
            .then(|| region::confined(sample, fit, prior))?
    };
    let bend = |fit: &Fit| {
        (prior.warp_order > 1)
            .then(|| refiner::fit_bent(sample, fit.component.loosened(2.0), prior, FULL_STEPS))?
    };
    let resite = |fit: &Fit| (prior.max_sites > 1).then(|| sites::resited(sample, fit, prior))?;
    let moves = [&confine as &dyn Fn(&Fit) -> Option<Fit>, &bend, &resite];
    let mut best = None::<Fit>;
    for _ in 0..MOST_ROUNDS {
        let before = best.as_ref().unwrap_or(start).score;
        for step in moves {
            let fit = best.as_ref().unwrap_or(start);
            best = step(fit).filter(|new| new.score > fit.score && !new.component.is_plain()).or(best);
        }
        let Some(fit) =
            best.take_if(|fit| fit.score > before + LEAST_GAIN[0] + LEAST_GAIN[1] * fit.moments.inliers)
        else {
            break;
        };
        let fit = coarser::coarsest(sample, fit, prior);
        best = finer::finest(sample, &fit, prior).or(Some(fit));
    }
    best
}

/// Fits again from wider and from narrower noise, while that gains. A fit can settle on the sharpest part of its
/// points, and a stray among few points, or the weak sites of a finer cell, can widen the noise until they pass for inliers.
fn with_other_noise(sample: &Sample, mut settled: Fit, prior: &Prior) -> Fit {
    const WIDER: f64 = 8.0;
    const MOST_RESTARTS: usize = 4;
    /// Fitting the same points again gains up to so many nats.
    const LEAST_GAIN: f64 = 2.0;
    /// A fit that is this many times wider holds more points only as a blur of twins or strays.
    const BLUR: f64 = 3.0;
    /// A fit with this share of the points has not settled on a part, and one stray cannot widen this many.
    const MOST_POINTS: f64 = 0.75;
    const MANY_INLIERS: f64 = 50.0;
    /// A tenth of the points at a third of the cell widen the noise to this part of it, however many they are.
    const SWALLOWING: f64 = 0.1;
    for _ in 0..MOST_RESTARTS {
        let (component, deviation) = (&settled.component, settled.lattice().widest_deviation());
        let wider = (component.lattice.share < MOST_POINTS).then(|| component.loosened(WIDER));
        let narrower =
            (settled.moments.inliers < MANY_INLIERS || deviation > SWALLOWING).then(|| sharpened(component));
        let gains = |new: &Fit| {
            new.score > settled.score + LEAST_GAIN && new.lattice().widest_deviation() < BLUR * deviation
        };
        let mut fits = wider
            .into_iter()
            .chain(narrower)
            .filter_map(|start| refiner::fit(sample, start, prior, FULL_STEPS));
        let Some(new) = fits.find(gains) else { break };
        settled = new;
    }
    settled
}

/// A start with narrower noise and room for strays.
fn sharpened(component: &Component) -> Component {
    /// Strays that were taken for inliers widen the noise by about this factor, in variance.
    const WIDENING: f64 = 5.0;
    let Lattice { noise, share, .. } = &component.lattice;
    component.with(Lattice {
        noise: noise.scaled(WIDENING.recip()),
        share: share.min(0.6),
        ..component.lattice.clone()
    })
}
