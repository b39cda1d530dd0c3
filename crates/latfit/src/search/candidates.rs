//! Taking each proposal through the refiner, the moves and the judge, and ranking what comes out.

use crate::data::sample::Sample;
use crate::evidence::{Candidate, Fit, SIGNIFICANT, Verdict, judge};
use crate::model::{BETWEEN_INDICES, Lattice, Prior};
use crate::numeric::matrix::Vector;
use crate::refine::{coarser, finer, growth, moves, refiner, region, walk};

/// The best lattice and its rivals.
const KEPT: usize = 4;
/// Refinement seldom makes up so many nats on the best lattice.
const OUT_OF_REACH: f64 = 10.0;
/// A lattice that holds this share of the points does not end among them.
const NEARLY_ALL: f64 = 0.8;
/// Lattices whose sites agree to this part of a cell give the points the same indices.
const SAME_LABELS: f64 = 0.25;

/// The best distinct lattices of one sample so far, best first.
pub(super) struct Ranking<'a> {
    pub sample: &'a Sample,
    pub prior: &'a Prior,
    pub candidates: Vec<Candidate>,
    /// Lattices that have been refined already, kept or not.
    seen: Vec<Lattice>,
    /// The same for richer components, which only their points can identify.
    seen_rich: Vec<Holding>,
}

/// The points that a component holds, by their ids, and the number of its sites in a unit of volume.
struct Holding {
    ids: Vec<u32>,
    sites: usize,
    cell_density: f64,
}

impl Holding {
    fn of(sample: &Sample, fit: &Fit, prior: &Prior) -> Holding {
        let ids = fit.inliers(sample, prior).into_iter().map(|row| sample.ids[row]).collect();
        Holding { ids, sites: fit.component.site_count(), cell_density: fit.lattice().site_density() }
    }

    /// Whether the other holds mostly these points, on a cell of about this size, or with about as many sites.
    fn covers(&self, other: &Holding) -> bool {
        /// Cells that differ by less than this factor are no multiples of each other.
        const SAME_SIZE: f64 = 1.6;
        const MOSTLY: f64 = 0.8;
        let ratio = other.cell_density / self.cell_density;
        let is_alike = |ratio: f64| ratio.ln().abs() < SAME_SIZE.ln();
        let shared = other.ids.iter().filter(|id| self.ids.binary_search(id).is_ok()).count();
        (is_alike(ratio) && other.sites <= self.sites
            || is_alike(ratio * other.sites as f64 / self.sites as f64) && other.sites < self.sites)
            && shared as f64 > MOSTLY * other.ids.len() as f64
    }
}

impl<'a> Ranking<'a> {
    pub fn new(sample: &'a Sample, prior: &'a Prior) -> Ranking<'a> {
        Ranking { sample, prior, candidates: Vec::new(), seen: Vec::new(), seen_rich: Vec::new() }
    }

    pub fn best(&self) -> Option<&Candidate> {
        self.candidates.first()
    }

    /// The best lattice, and its share of the whole sample.
    pub fn best_with_share(&self) -> Option<(&Candidate, f64)> {
        self.best().map(|best| (best, best.fit.moments.inliers / self.sample.len() as f64))
    }

    /// Takes a lattice that was fitted to `patch` through every further stage of refinement.
    pub fn consider(&mut self, fit: Fit, patch: &Sample) -> Option<()> {
        let (sample, prior, is_whole) = (self.sample, self.prior, patch.len() == self.sample.len());
        let is_hopeless = match self.best() {
            Some(best) if is_whole => fit.score < (best.verdict.score - OUT_OF_REACH).min(0.0),
            // A first lattice is refined whatever its worth, so that there is always a best one.
            best => fit.score < 0.0 && !is_whole && (best.is_some() || !self.seen.is_empty()),
        };
        if is_hopeless && prior.like.is_none() || self.was_seen(&fit, patch) {
            return None;
        }
        self.seen.push(fit.lattice().clone());
        if is_whole {
            return self.climb(fit);
        }
        let straight = growth::grow(sample, patch, fit.clone(), prior)
            .map(|grown| coarser::coarsest(sample, grown, prior));
        let is_local = fit.score > 0.0 && straight.as_ref().is_none_or(|grown| has_faded(&fit, grown));
        let may_end = || {
            region::is_possible(sample, prior)
                && straight.as_ref().is_none_or(|grown| grown.lattice().share < NEARLY_ALL)
        };
        if is_local && (prior.warp_order > 1 || may_end()) {
            for walked in walk::fits(sample, patch, &fit, prior) {
                self.climb(coarser::coarsest(sample, walked, prior));
            }
        }
        self.climb(straight?)
    }

    fn was_seen(&self, fit: &Fit, patch: &Sample) -> bool {
        let places = fit.landmarks();
        let own = std::cell::LazyCell::new(|| Holding::of(patch, fit, self.prior));
        fit.component.motif.is_empty() && self.seen.iter().any(|seen| same(seen, fit.lattice(), &places))
            || self.seen_rich.iter().any(|seen| seen.covers(&own))
    }

    /// Makes the moves that gain, and enters where they lead.
    fn climb(&mut self, fit: Fit) -> Option<()> {
        /// A richer model seldom raises a score by more than this factor, beside a rival that it also raises.
        const MOST_RAISED: f64 = 4.0;
        let (sample, prior) = (self.sample, self.prior);
        let mut fit = moves::polished(sample, fit, prior);
        if let Some(fine) = finer::finest(sample, &fit, prior)
            && self.enter(fine.clone()).is_some_and(|verdict| verdict.is_significant())
        {
            fit = fine;
        } else {
            self.enter(fit.clone());
        }
        let to_beat = self.best().map_or(0.0, |best| best.fit.score.max(0.0));
        (MOST_RAISED * fit.score > to_beat)
            .then(|| self.enter(moves::enriched(sample, &fit, prior)?))?
            .map(drop)
    }

    /// Lets the lattice that is about to be claimed meet its coarser and finer neighbours. Among few points one decides
    /// the cell, and a sparse lattice may be sparse because it is too fine.
    pub fn review_best(&mut self) {
        /// Of more points, all but two fall on every second site in under 1 set of 10,000.
        const FEW_POINTS: usize = 24;
        /// Points that fill this share of the sites need them all.
        const FILLED: f64 = 0.25;
        /// Sites with more noise than this, in cells, take in enough strays to hide a sublattice.
        const WIDE: f64 = 0.08;
        /// A lattice that holds this share of the points has met too few strays for that.
        const FEW_STRAYS: f64 = 0.9;
        let (sample, prior) = (self.sample, self.prior);
        let Some(fit) = self
            .best()
            .filter(|best| best.verdict.is_significant() || best.verdict.is_partial())
            .map(|best| best.fit.clone())
        else {
            return;
        };
        let may_hold_strays = fit.lattice().share < FEW_STRAYS && fit.lattice().widest_deviation() > WIDE;
        let is_few = sample.len() <= FEW_POINTS;
        let mut rivals = Vec::from_iter(
            is_few.then(|| finer::neighbours(sample, &fit, prior).map(|fine| fine.1)).into_iter().flatten(),
        );
        if let Some(second) = self.candidates.get(1).filter(|second| is_few && second.fit.score > fit.score) {
            rivals.extend(finer::neighbours(sample, &second.fit, prior).map(|fine| fine.1));
        }
        if is_few
            || fit.occupancy() < FILLED
                && (may_hold_strays || sample.len() <= 3 * FEW_POINTS && !sample.pinned)
        {
            rivals.extend(coarser::neighbours(sample, &fit, prior));
        }
        for rival in
            rivals.into_iter().filter(|rival| rival.score > if is_few { SIGNIFICANT } else { fit.score })
        {
            self.enter(rival);
        }
    }

    /// Whether a fit is finer than a sure lattice only so as to hold another grain too, or for no point at all.
    fn joins_grains(&self, sure: &Candidate, fit: &Fit) -> bool {
        /// Folding the tails of the noise raises a score by no more than a third.
        const NEARLY: f64 = 0.75;
        let joins = || {
            sure.verdict.is_decisive() && finer::joins_two_lattices(self.sample, &sure.fit, fit, self.prior)
        };
        sure.verdict.is_strong()
            && fit.component.motif.is_empty()
            && fit.lattice().site_density() > BETWEEN_INDICES * sure.fit.lattice().site_density()
            && (!finer::holds_more(fit, &sure.fit) && sure.fit.score > NEARLY * fit.score || joins())
    }

    fn enter(&mut self, mut fit: Fit) -> Option<Verdict> {
        let (sample, prior) = (self.sample, self.prior);
        fit.component = fit.component.reduced()?;
        fit = refiner::or_all_points(sample, fit, prior);
        if !prior.allows(&fit.lattice().basis()?)
            || self.candidates.iter().any(|old| self.joins_grains(old, &fit))
        {
            return None;
        }
        let new = Candidate { verdict: judge(sample, &fit, prior)?, fit };
        let (verdict, places) = (new.verdict, new.fit.landmarks());
        if new.fit.component.is_plain() {
            self.seen.push(new.fit.lattice().clone());
        } else if verdict.is_decisive() {
            self.seen_rich.push(Holding::of(sample, &new.fit, prior));
        }
        let holding = std::cell::LazyCell::new(|| Holding::of(sample, &new.fit, prior));
        let is_same = |old: &Candidate| {
            if old.fit.component.is_plain() && new.fit.component.is_plain() {
                return old.fit.lattice().same_lattice(new.fit.lattice(), &places, SAME_LABELS);
            }
            let old = Holding::of(sample, &old.fit, prior);
            old.sites == holding.sites && old.covers(&holding) && holding.covers(&old)
        };
        let is_better = |old: &Candidate| old.verdict.standing() >= verdict.standing();
        if self.candidates.iter().any(|old| is_better(old) && is_same(old)) {
            return Some(verdict);
        }
        // A better one that is the same has ended this already.
        let stays = |old: &Candidate| (is_better(old) || !is_same(old)) && !self.joins_grains(&new, &old.fit);
        let kept = self.candidates.iter().filter(|old| stays(old)).cloned().collect();
        self.candidates = kept;
        self.candidates.insert(self.candidates.partition_point(is_better), new);
        self.candidates.truncate(KEPT);
        Some(verdict)
    }
}

/// Whether a lattice that has grown gains much less from each point than it did in its patch.
fn has_faded(start: &Fit, grown: &Fit) -> bool {
    /// A patch is fitted more closely than the whole can be, but not by more than this.
    const KEPT_GAIN: f64 = 0.75;
    grown.moments.log_ratio / grown.moments.count < KEPT_GAIN * start.moments.log_ratio / start.moments.count
}

/// Whether a lattice was seen before, with noise of about the same size.
fn same(seen: &Lattice, lattice: &Lattice, places: &[Vector]) -> bool {
    /// Refinement takes fits to the same end when their noise differs by less than this log ratio, and their
    /// sites by less than so many deviations, or so many cells where the points are exact.
    const SAME_NOISE: f64 = 0.5;
    const SAME_DEVIATIONS: f64 = 0.5;
    const SAME_CELLS: f64 = 0.01;
    let (old, new) = (seen.widest_deviation(), lattice.widest_deviation());
    (old / new).ln().abs() < SAME_NOISE
        && seen.same_lattice(lattice, places, SAME_DEVIATIONS * new + SAME_CELLS)
}
