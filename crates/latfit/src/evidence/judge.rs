//! The judge: how far a fit can be believed, once it has met the rivals that are no lattice.
//!
//! A score says that the points are far from uniform in the cell. Clumps, rings, mirror images, stripes and a coarse
//! recording grid do that too. Each rival takes away the part of the likelihood ratio that it explains.

use std::borrow::Cow;
use std::f64::consts::{LN_2, LN_10};

use super::charges::index_scatter;
use super::likelihood::Labels;
use super::rivals::directions::{self, Directions};
use super::rivals::witnesses::Witnesses;
use super::rivals::{recording, rings, spectrum};
use super::{Fit, Scene, like};
use crate::data::sample::Sample;
use crate::model::{Component, Folded, Lattice, Prior};
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;

/// The evidence, in nats, above which a lattice is significant.
pub(crate) const SIGNIFICANT: f64 = -SIGNIFICANT_LOG10_FALSE_ALARMS * LN_10;
/// Evidence, in nats, that leaves no room for doubt.
pub(crate) const DECISIVE: f64 = 20.0;
/// Each direction must earn this many nats given the others, or stripes would pass for a lattice.
const LEAST_PER_DIRECTION: f64 = 2.0;
/// The spread of one layer is under this many times the noise, in variance.
const ONE_LAYER: f64 = 2.0;

/// How far a lattice can be believed. All figures are in nats.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Verdict {
    /// The log of the Bayes factor against the strongest rival, all directions together.
    overall: f64,
    /// That of the weakest direction, given the others.
    weakest: f64,
    /// The score with each site as one witness. Distortion and other lattices lower `overall` and not this, so it
    /// tells better which of two real lattices is the best.
    pub score: f64,
}

impl Verdict {
    /// For a lattice whose false alarms were counted exactly.
    pub fn counted(evidence: f64) -> Verdict {
        Verdict { overall: evidence, weakest: f64::INFINITY, score: evidence }
    }

    /// The verdict after a further charge.
    pub fn charged(self, charge: f64) -> Verdict {
        Verdict { overall: self.overall - charge, score: self.score - charge, ..self }
    }

    /// Minus the log of the number of false alarms. A lattice is only as believable as its weakest direction allows.
    pub fn evidence(&self) -> f64 {
        /// A lattice is far likelier than stripes to begin with, so that direction counts this many times.
        const WEIGHT: f64 = 3.0;
        let margin = self.weakest - LEAST_PER_DIRECTION;
        let allowed = SIGNIFICANT + if margin > 0.0 { WEIGHT * margin } else { margin };
        if self.overall > SIGNIFICANT { self.overall.min(allowed) } else { self.overall }
    }

    pub fn is_significant(&self) -> bool {
        self.evidence() > SIGNIFICANT
    }

    /// Whether a lattice that nobody expected is worth telling. Each search among strays is another chance of a false claim.
    pub fn is_convincing(&self) -> bool {
        self.evidence() > DECISIVE / 2.0
    }

    /// The verdict on a lattice that may be a piece of a significant one, if it can be claimed. A piece needs only to be
    /// likelier than not, since the pieces together must still beat the whole.
    pub fn as_piece_of(self, whole: Option<Verdict>) -> Option<Verdict> {
        if self.is_significant() { Some(self) } else { whole.filter(|_| self.score > 0.0) }
    }

    /// The verdict on a period whose events also keep a rhythm. A wandering phase dwells near one value now and then,
    /// so a lattice that is not beyond doubt is that. A warp can follow such a phase, however much it earns so.
    pub fn beside_rhythm(self, is_warped: bool) -> Verdict {
        if self.is_strong() && !is_warped { self } else { self.charged(self.overall.max(DECISIVE)) }
    }

    /// The verdict on a module. Its rivals have a veto, and past them its score says how far it is from chance.
    pub fn past_rivals(score: f64, over_rivals: f64) -> Verdict {
        Verdict::counted(if over_rivals > SIGNIFICANT { score } else { over_rivals.min(score) })
    }

    /// Whether the points are periodic, but not in every direction.
    pub fn is_partial(&self) -> bool {
        self.overall > SIGNIFICANT && !self.is_significant()
    }

    /// Whether a lattice is likelier than layers, though perhaps not proved.
    pub fn favours_full_rank(&self) -> bool {
        self.overall > SIGNIFICANT && self.weakest > 0.0
    }

    /// Whether there surely is a lattice, though one direction may be in doubt.
    pub fn is_strong(&self) -> bool {
        self.is_significant() && self.overall > DECISIVE
    }

    pub fn is_decisive(&self) -> bool {
        self.is_strong() && self.weakest > DECISIVE / 2.0
    }

    /// Orders the lattices of one sample, the best last: by their scores as far as they are beyond doubt.
    pub fn standing(&self) -> (bool, f64) {
        /// A lattice within so many nats of the threshold does not outrank a better one that has a weak direction.
        const NARROWLY: f64 = 3.0;
        let trust = if self.overall > SIGNIFICANT { (self.overall / DECISIVE).min(1.0) } else { 0.0 };
        (
            self.is_significant() && self.overall > SIGNIFICANT + NARROWLY,
            self.overall + trust * (self.score - self.overall),
        )
    }
}

/// Judges a fit of full rank. `None` when it is unlike the known cell, or is the grid of the recording.
pub(crate) fn judge(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Verdict> {
    let mut straight = fit.component.straighten(sample).sample;
    let (mut rigid, mut recount) = (fit.component.rigid(), fit.charges.layout > 0.0);
    if let Some(lattice) = recording::blurred(&straight, fit, prior) {
        (rigid.lattice, recount) = (lattice?, true);
    }
    if let Some(crowding) = (fit.score > 0.0).then(|| rings::log_crowding(&straight, fit, prior)).flatten() {
        (straight, recount) = (Cow::Owned(straight.against(crowding)), true);
    }
    let rigid =
        if recount { Cow::Owned(Fit::recounted(&straight, &rigid, prior)?) } else { Cow::Borrowed(fit) };
    // From here on the prior says which warp was undone, since that has used up some freedom.
    let undone =
        Prior { warp_order: fit.component.warp.as_ref().map_or(1, |warp| warp.order), ..prior.clone() };
    let measured = fit.component.warp.is_some().then(|| sample.subset(&fit.component.rows_in(sample)));
    // The sample may be what other lattices have left of the first one.
    let share = fit.moments.inliers / sample.ids.last().map_or(1.0, |&last| f64::from(last) + 1.0);
    let scene = Scene { straight: &straight, measured: measured.as_ref(), share };
    let mut verdict = by_witnesses(scene, &rigid, &undone)?.charged(fit.charges.layout);
    if straight.len() < sample.len() {
        verdict.overall -= spectrum::local_order(sample, &straight, fit.lattice());
    }
    if let Some(like) = &prior.like {
        let hint = like::log_prior(&fit.lattice().basis()?, like)? + fit.charges.choice_of_cell;
        // A known cell has no spacing to choose for its last direction.
        verdict.weakest += hint.max(0.0) / sample.dimension() as f64 + fit.charges.labelling / 2.0;
        verdict = verdict.charged(-hint);
    }
    Some(verdict)
}

fn best(verdicts: impl IntoIterator<Item = Verdict>) -> Option<Verdict> {
    verdicts.into_iter().max_by(|a, b| a.evidence().total_cmp(&b.evidence()))
}

/// Points on one site, or tied by a symmetry, are one witness.
fn by_witnesses(scene: Scene, fit: &Fit, prior: &Prior) -> Option<Verdict> {
    let sample = scene.straight;
    let (folded, labels) = fit.labels(sample, prior)?;
    let witnesses = Witnesses::new(&folded, &labels);
    let of = |straight: &Sample, component| recounted(Scene { straight, ..scene }, component, prior);
    let mut verdict = match witnesses.thinned_by_site(sample) {
        None => by_likelihood(scene, fit, (&folded, &labels), prior)?,
        Some(thinned) => {
            let by_sites = of(&thinned, &fit.component);
            let crowded = witnesses
                .is_crowded(fit)
                .then(|| [by_means(&witnesses, fit, prior), by_contrast(sample, fit)]);
            let chosen = best(by_sites.into_iter().chain(crowded.into_iter().flatten().flatten()))?;
            // The best of several ways to count pays for the choice.
            let overall = (chosen.overall - LN_2).min(fit.score);
            Verdict { overall, score: by_sites.map_or(overall, |sites| sites.score.max(overall)), ..chosen }
        }
    };
    let plain = fit.lattice().clone().into();
    if let Some(untied) =
        verdict.is_significant().then(|| witnesses.thinned_by_ties(sample, fit, prior)).flatten()
    {
        let tied = of(&untied, &plain).unwrap_or(Verdict::counted(0.0));
        (verdict.overall, verdict.weakest) =
            (verdict.overall.min(tied.overall), verdict.weakest.min(tied.weakest));
    }
    Some(verdict)
}

/// The score, less what broad power in the spectrum and layers without a lattice explain.
fn by_likelihood(
    scene: Scene,
    fit: &Fit,
    (folded, labels): (&Folded, &Labels),
    prior: &Prior,
) -> Option<Verdict> {
    let dispersions = spectrum::dispersions(&folded.sample, fit);
    let dispersion = dispersions.iter().sum::<f64>() / dispersions.len() as f64;
    let overall = fit.score - spectrum::inflated_part(fit.moments.log_ratio, dispersion, fit.moments.inliers);
    if fit.lattice().rank() == 1 {
        return Some(Verdict { overall, weakest: f64::INFINITY, score: fit.score });
    }
    // Points that spread no further than their noise in some direction are one layer, however the cell is set across it.
    let spread = index_scatter(fit.lattice(), &fit.moments).scaled(fit.moments.weight.recip());
    if spread.plus(-ONE_LAYER, &fit.lattice().noise).cholesky().is_none() {
        return Some(Verdict { overall, weakest: 0.0, score: fit.score });
    }
    let Directions { weakest, unearned, repeated } =
        directions::weigh(scene, fit, (folded, labels), &dispersions, prior)?;
    Some(Verdict {
        overall: overall - unearned / dispersion,
        weakest,
        score: fit.score - repeated / dispersion,
    })
}

/// As [`by_likelihood`], for a sample with other votes than the component was fitted to.
fn recounted(scene: Scene, component: &Component, prior: &Prior) -> Option<Verdict> {
    let fit = Fit::recounted(scene.straight, component, prior)?;
    let (folded, labels) = fit.labels(scene.straight, prior)?;
    by_likelihood(scene, &fit, (&folded, &labels), prior)
}

/// The verdict on the sites' mean positions, which are far more precise than their points.
fn by_means(witnesses: &Witnesses, fit: &Fit, prior: &Prior) -> Option<Verdict> {
    let means = witnesses.means(fit)?;
    // A fit to the points is biased by their noise, which the means do not have.
    let mut unbiased = fit.lattice().clone();
    Fit::recounted(&means, &fit.component, prior)?.moments.regress(&mut unbiased, &means, 1.0)?;
    // The noise of the means is between that of the points and that over their number.
    let with_noise = |halvings: i32| {
        let noise = fit.lattice().noise.scaled(0.25f64.powi(halvings));
        let lattice = Lattice { noise, shaped_noise: false, ..unbiased.clone() };
        // Two layers of means lie on any spacing that was fitted to them, so they never pass for holding all the points.
        recounted(Scene { straight: &means, measured: None, share: 0.0 }, &lattice.into(), prior)
    };
    best((1..=1 + witnesses.per_site().log(4.0) as i32).map_while(with_noise))
}

/// The verdict on the height of the peaks in the spectrum, for many points on few sites.
fn by_contrast(sample: &Sample, fit: &Fit) -> Option<Verdict> {
    let each = spectrum::contrasts(sample, fit)?;
    let weakest = each.iter().copied().filter(|_| each.len() > 1).fold(f64::INFINITY, f64::min);
    Some(Verdict { weakest, ..Verdict::counted(each.iter().sum::<f64>() - fit.charges.choice_of_cell) })
}
