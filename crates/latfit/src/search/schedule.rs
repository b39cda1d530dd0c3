//! How much work each round of a search may do, and when the search may stop.
//!
//! Work is counted and never timed, so that results repeat.

use crate::Effort;
use crate::evidence::{Candidate, Fit};
use crate::refine::signs;

/// Fourier sums times points for one patch in the first round.
const FIRST_FOURIER_WORK: f64 = 131_072.0;
/// Subsets are first reduced in this round, one for each of their sizes.
const FIRST_SUBSET_ROUND: usize = 4;
const FIRST_SUBSETS: usize = 8;
/// With this share of the points on a lattice, no other can hold more.
const DOMINANT_SHARE: f64 = 0.6;
/// With this share, only a twin could hold more, and that would show in the same round.
const LARGE_SHARE: f64 = 0.33;
/// A lattice with this share of the points and this score, in nats, leaves nothing to look for, though one direction be blurred.
const NEARLY_ALL: f64 = 0.95;
const OVERWHELMING: f64 = 1000.0;
/// With this share no lattice can hold more, so one that is only significant ends the search from this round on.
const ALL_POINTS: f64 = 0.99;
const FIRST_ROUND_FOR_ALL_POINTS: usize = 3;
/// Chance gives more evidence than this, in nats, to under 1 set in 20,000. A lattice with less may be a fluke
/// that hides a finer one, so it waits for the cheap rounds.
const NO_FLUKE: f64 = 10.0;
/// The rounds before this one look at too few frequencies to have met a twin, or the peak beside a sideband.
const FIRST_ROUND_WITH_RIVALS: usize = 2;
/// A period with more noise than this, in cycles, holds most events whatever they are, and may be a sideband.
const BLURRED: f64 = 0.15;
/// The rounds up to this one are cheap, so a lattice with a smaller share waits for them.
const LAST_CHEAP_ROUND: usize = 5;

/// What a search is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    /// The lattice with the best score.
    Best,
    /// As `Best`, and the sharper lattices that it may be a blur of.
    FirstOfSeveral,
    /// As `Best`, in at most so many rounds.
    BestWithin(usize),
    /// Any lattice, in at most so many rounds, since the others will have their turn.
    AnyWithin(usize),
}

/// Each round has four times the work of the last.
#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    pub goal: Goal,
    rounds: usize,
    pub round: usize,
}

/// The rounds of a whole search.
pub(super) fn rounds_of(effort: Effort) -> usize {
    match effort {
        Effort::Quick => 6,
        Effort::Normal => 8,
        Effort::Thorough => 10,
    }
}

impl Schedule {
    pub fn new(effort: Effort, goal: Goal) -> Schedule {
        let rounds = match goal {
            Goal::Best | Goal::FirstOfSeveral => rounds_of(effort),
            Goal::BestWithin(most) | Goal::AnyWithin(most) => most,
        };
        Schedule { goal, rounds, round: 0 }
    }

    pub fn is_last(&self) -> bool {
        self.round + 1 == self.rounds
    }

    /// The part of the whole work that earlier rounds did.
    pub fn fraction(&self) -> f64 {
        0.25f64.powi((self.rounds - self.round) as i32)
    }

    /// The growth of a patch's work since the first round. The patches share that of the last round.
    fn growth(&self, patches: usize) -> f64 {
        let of_round = |round: usize| 4f64.powi(round as i32);
        of_round(self.round).min(of_round(self.rounds - 1) / patches as f64)
    }

    /// Sums times points for each of so many patches, earlier rounds included.
    pub fn fourier_work(&self, patches: usize) -> f64 {
        FIRST_FOURIER_WORK * self.growth(patches)
    }

    /// Subsets for each of so many patches, earlier rounds included. With no Fourier scan they have its work too.
    pub fn subsets(&self, patches: usize, scans: bool) -> usize {
        let first_round = FIRST_SUBSET_ROUND - usize::from(!scans);
        let growth = self.growth(patches) / 4f64.powi(first_round as i32);
        if self.round < first_round { 0 } else { (FIRST_SUBSETS as f64 * growth) as usize }
    }

    fn has_met_rivals(&self) -> bool {
        self.round >= FIRST_ROUND_WITH_RIVALS
    }

    /// Whether a lattice may be a sideband, or the blur of several, whose own peaks have not been met yet.
    fn may_hide_others(&self, fit: &Fit) -> bool {
        const MOSTLY: f64 = 0.75;
        const SPARSE: f64 = 0.25;
        let (lattice, deviation) = (fit.lattice(), fit.lattice().widest_deviation());
        // A warp can bend a wrong cell to hold a good part of the points, or sparse ones.
        fit.component.warp.is_some() && (lattice.share < MOSTLY || fit.occupancy() < SPARSE)
            || lattice.rank() == 1 && deviation > BLURRED
            || signs::may_be_alias(fit)
            || self.goal == Goal::FirstOfSeveral && deviation > BLURRED / 3.0 && lattice.shaped_noise
    }

    /// Whether the rest of this round is needless. The best candidate holds `share` of all the points.
    pub fn is_settled(&self, best: &Candidate, share: f64) -> bool {
        let (verdict, is_sharp) = (best.verdict, !self.may_hide_others(&best.fit));
        let first_round =
            if verdict.evidence() > NO_FLUKE { FIRST_ROUND_FOR_ALL_POINTS } else { LAST_CHEAP_ROUND + 1 };
        let is_sure = verdict.is_decisive()
            || verdict.is_strong() && share > NEARLY_ALL && best.fit.score > OVERWHELMING;
        is_sure && is_sharp && (share > DOMINANT_SHARE || matches!(self.goal, Goal::AnyWithin(_)))
            || verdict.is_significant() && share > ALL_POINTS && self.round >= first_round
    }

    /// Moves on to the next round, unless it is needless or there is none.
    pub fn advance(&mut self, best: Option<(&Candidate, f64)>) -> bool {
        let is_enough = best.is_some_and(|(best, share)| {
            // A grain that fills its region leaves the rest of the points to other grains.
            let is_large = share > LARGE_SHARE || best.fit.lattice().share > DOMINANT_SHARE;
            (best.verdict.is_decisive() || best.verdict.is_strong() && best.fit.score > OVERWHELMING)
                && is_large
                && self.has_met_rivals()
                || best.verdict.is_strong() && self.round >= LAST_CHEAP_ROUND
        });
        self.round += 1;
        !is_enough && self.round < self.rounds
    }
}
