//! How much work each round of a hunt may do, and when the hunt may stop.
//!
//! Work is counted and never timed, so that results repeat.

use super::ranking::Candidate;
use crate::Effort;

/// Fourier sums times points for one patch in the first round.
const FIRST_FOURIER_WORK: f64 = 131_072.0;
/// Subsets are first reduced in this round, one for each of their sizes.
const FIRST_SUBSET_ROUND: usize = 4;
const FIRST_SUBSETS: usize = 8;
/// With this share of the points on a lattice, no other can hold more.
const DOMINANT_SHARE: f64 = 0.6;
/// With this share, only a twin could hold more, and that would show in the same round.
const LARGE_SHARE: f64 = 0.33;
/// A lattice that leaves structure unexplained may be a part of a better one, unless it holds most points.
const MAJORITY: f64 = 0.5;
/// With this share no lattice can hold more, so one that is only significant ends the hunt from this round on.
const ALL_POINTS: f64 = 0.99;
const FIRST_ROUND_FOR_ALL_POINTS: usize = 3;
/// Chance gives more evidence than this, in nats, to under 1 set in 20,000. A lattice with less may be a fluke
/// that hides a finer one, so it waits for the cheap rounds.
const NO_FLUKE: f64 = 10.0;
/// The rounds before this one look at too few frequencies to have met a twin or a neighbouring grain.
const FIRST_ROUND_WITH_RIVALS: usize = 2;
/// The rounds up to this one are cheap, so a lattice with a smaller share waits for them.
const LAST_CHEAP_ROUND: usize = 5;
/// Leads are followed from this round on, for at least so many rounds of their own.
const FIRST_LEAD_ROUND: usize = 3;
const FEWEST_LEAD_ROUNDS: usize = 5;

/// What a hunt is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// The one lattice that holds the most points.
    Best,
    /// As `Best`, but not a blur of several that lie side by side.
    FirstOfSeveral,
    /// A further lattice. Most such hunts find none, so they are a round shorter.
    Another,
    /// Any lattice of a known cell, since the others will have their turn.
    AnotherAlike,
    /// The lattice among points that another hunt has sifted.
    Lead,
}

/// Each round has four times the work of the last.
#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    goal: Goal,
    rounds: usize,
    pub round: usize,
}

impl Schedule {
    pub fn new(effort: Effort, goal: Goal) -> Schedule {
        let rounds = match effort {
            Effort::Quick => 6,
            Effort::Normal => 8,
            Effort::Thorough => 10,
        };
        let fewer = match goal {
            Goal::Best | Goal::FirstOfSeveral | Goal::Lead => 0,
            Goal::Another => 1,
            Goal::AnotherAlike => 2,
        };
        Schedule { goal, rounds: rounds - fewer, round: 0 }
    }

    /// The schedule for following a lead after this round, if one may be followed.
    pub fn for_lead(&self) -> Option<Schedule> {
        let may = self.goal != Goal::Lead && self.round >= FIRST_LEAD_ROUND;
        may.then(|| Schedule { goal: Goal::Lead, rounds: (self.round - 1).max(FEWEST_LEAD_ROUNDS), round: 0 })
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

    /// Whether the rest of this round is needless.
    pub fn is_settled(&self, best: &Candidate) -> bool {
        let (verdict, share) = (best.verdict, best.fit.comb.share);
        let dominant = share > DOMINANT_SHARE && (self.goal != Goal::FirstOfSeveral || self.has_met_rivals());
        let first_round =
            if verdict.believed() > NO_FLUKE { FIRST_ROUND_FOR_ALL_POINTS } else { LAST_CHEAP_ROUND + 1 };
        verdict.is_decisive() && (dominant || self.goal == Goal::AnotherAlike)
            || verdict.is_significant() && share > ALL_POINTS && self.round >= first_round
    }

    /// Moves on to the next round, unless it is needless or there is none.
    pub fn advance(&mut self, best: Option<&Candidate>) -> bool {
        let enough = best.is_some_and(|best| {
            let least_share = if best.verdict.is_clear_cut() { LARGE_SHARE } else { MAJORITY };
            let large =
                best.fit.comb.share > least_share && self.has_met_rivals() || self.goal == Goal::Another;
            best.verdict.is_decisive() && large || best.verdict.is_strong() && self.round >= LAST_CHEAP_ROUND
        });
        self.round += 1;
        !enough && self.round < self.rounds
    }
}
