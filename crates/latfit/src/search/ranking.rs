//! Refining, judging and ranking the lattices that the sources propose.

use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::evidence::{Fit, Knowledge, SIGNIFICANT, Verdict, rings};
use crate::numeric::matrix::{Vector, add_scaled};
use crate::refine::mixture;
use crate::refine::{coarser, domains, finer, growth, rivals};

/// The best lattice and its rivals.
const KEPT: usize = 4;
/// A lattice with less evidence than this in its own patch is chance, and not worth growing.
const LEAST_PATCH_EVIDENCE: f64 = 0.0;
/// A fit with this share of inliers has lost no stretch of a series.
const NEARLY_ALL: f64 = 0.97;
/// Refinement seldom makes up so many nats on the best lattice.
const OUT_OF_REACH: f64 = 10.0;
/// Lattices whose sites agree to this part of a cell give the points the same indices.
const SAME_LABELS: f64 = 0.25;

#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    pub fit: Fit,
    pub verdict: Verdict,
}

/// The best distinct lattices of one cloud so far, best first.
pub(super) struct Ranking<'a> {
    pub cloud: &'a Cloud,
    pub knowledge: &'a Knowledge,
    pub candidates: Vec<Candidate>,
    /// Lattices that have been refined already, kept or not.
    seen: Vec<Comb>,
}

/// The first stage of refinement, which needs no knowledge of the other candidates.
pub(super) fn fit_to_patch(rough: &Comb, patch: &Cloud, knowledge: &Knowledge) -> Option<Fit> {
    Some(coarser::coarsest(patch, mixture::fit_from_rough(patch, rough.reduced()?, knowledge)?, knowledge))
}

impl<'a> Ranking<'a> {
    pub fn new(cloud: &'a Cloud, knowledge: &'a Knowledge) -> Ranking<'a> {
        Ranking { cloud, knowledge, candidates: Vec::new(), seen: Vec::new() }
    }

    pub fn best(&self) -> Option<&Candidate> {
        self.candidates.first()
    }

    /// The best lattice, if it is significant.
    fn claim(&self) -> Option<&Fit> {
        self.best().filter(|best| best.verdict.is_significant()).map(|best| &best.fit)
    }

    /// Takes a lattice that was fitted to `patch` through every further stage of refinement.
    pub fn consider(&mut self, mut fit: Fit, patch: &Cloud) -> Option<()> {
        let (cloud, knowledge) = (self.cloud, self.knowledge);
        let whole = patch.len() == cloud.len();
        let hopeless = match self.best() {
            Some(best) if whole => {
                fit.evidence < LEAST_PATCH_EVIDENCE.min(best.verdict.evidence - OUT_OF_REACH)
            }
            Some(_) => fit.evidence < LEAST_PATCH_EVIDENCE,
            // A first lattice is refined whatever its worth, so that there is always a best one.
            None => fit.evidence < LEAST_PATCH_EVIDENCE && !whole && !self.seen.is_empty(),
        };
        let places = landmarks(patch, &fit);
        let hopeless = hopeless && knowledge.like.is_none() || self.is_far_too_fine(&fit);
        if hopeless || self.seen.iter().any(|seen| same(seen, &fit, &places)) {
            return None;
        }
        self.seen.push(fit.comb.clone());
        if !whole {
            fit = growth::grow(cloud, patch, fit, knowledge)?;
            fit = coarser::coarsest(cloud, fit, knowledge);
        }
        if fit.evidence > 0.0 {
            fit = mixture::shaken(cloud, fit, knowledge);
        }
        if fit.evidence > SIGNIFICANT && fit.comb.share < NEARLY_ALL && cloud.dimension() == 1 {
            fit = growth::regrow(cloud, &fit, knowledge)
                .filter(|new| new.evidence > fit.evidence)
                .unwrap_or(fit);
        }
        let fine = finer::finest(cloud, &fit, knowledge).and_then(|fine| self.enter(fine));
        // On powder rings a finer cell gains points by chance, so there it must outrank the coarse one.
        if !fine
            .is_some_and(|fine| fine.is_significant() && rings::crowding(cloud, &fit, knowledge).is_none())
        {
            self.enter(fit);
        }
        Some(())
    }

    /// Makes sure that the lattice about to be claimed is not too fine, and has met its rivals.
    pub fn review_best(&mut self) {
        let (cloud, knowledge) = (self.cloud, self.knowledge);
        if let Some(coarse) = self.claim().and_then(|fit| coarser::hidden_by_strays(cloud, fit, knowledge)) {
            self.enter(coarse);
        }
        let rivals = self.claim().and_then(|fit| rivals::rivals(cloud, fit, knowledge));
        for rival in rivals.into_iter().flatten() {
            self.enter(rival);
        }
    }

    /// Whether the points fill a lattice whose cell is many times this one's. So fine a lattice holds them
    /// only by chance coincidences of grains, or by the pull of the pixels on their positions.
    fn is_far_too_fine(&self, fit: &Fit) -> bool {
        /// A lattice with less of the points, or of its sites taken, may be a sublattice of the true one.
        const FILLED: f64 = 0.25;
        /// So many points to a site are clumps, which may have a lattice of their own.
        const CROWDED: f64 = 2.0;
        self.best().is_some_and(|best| {
            let filled = best.fit.comb.share > FILLED && (FILLED..CROWDED).contains(&best.fit.occupancy());
            fit.comb.rank() > 1
                && best.verdict.is_decisive()
                && filled
                && fit.comb.is_far_finer_than(&best.fit.comb)
        })
    }

    /// Whether a fit is finer than a sure lattice only so as to hold another grain too.
    fn joins_grains(&self, sure: &Candidate, fit: &Fit) -> bool {
        /// Between the same cell and the least finer one, which has twice the sites.
        const FINER: f64 = 1.5;
        let cells = |fit: &Fit| fit.comb.duals.determinant().abs();
        let lost =
            || domains::gained(self.cloud, fit, &sure.fit, self.knowledge).map_or(0, |rows| rows.len());
        // About a known origin, a sure lattice may be a sublattice that strong and weak reflections share.
        !self.cloud.pinned
            && sure.verdict.is_decisive()
            && cells(fit) > FINER * cells(&sure.fit)
            && (lost() as f64) < 0.5 * sure.fit.moments.inliers
            && finer::joins_grains(self.cloud, &sure.fit, fit, self.knowledge) == Some(true)
    }

    fn enter(&mut self, mut fit: Fit) -> Option<Verdict> {
        let (cloud, knowledge) = (self.cloud, self.knowledge);
        fit.comb = fit.comb.reduced()?;
        fit = mixture::or_all_points(cloud, fit, knowledge);
        if !knowledge.allows(&fit.comb.basis()?) {
            return None;
        }
        self.seen.push(fit.comb.clone());
        let places = landmarks(cloud, &fit);
        if is_remnant(&fit.comb, &places, &knowledge.found)
            || self.candidates.iter().any(|old| self.joins_grains(old, &fit))
        {
            return None;
        }
        let verdict = domains::judge_where_it_lies(cloud, &fit, knowledge)?;
        let new = Candidate { fit, verdict };
        let old = std::mem::take(&mut self.candidates);
        self.candidates = old.into_iter().filter(|old| !self.joins_grains(&new, &old.fit)).collect();
        self.candidates.push(new);
        let key = |candidate: &Candidate| candidate.verdict.standing();
        self.candidates.sort_by(|a, b| key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal));
        let mut distinct: Vec<Candidate> = Vec::new();
        for candidate in self.candidates.drain(..) {
            let repeats =
                |better: &Candidate| better.fit.comb.same_lattice(&candidate.fit.comb, &places, SAME_LABELS);
            if distinct.len() < KEPT && !distinct.iter().any(repeats) {
                distinct.push(candidate);
            }
        }
        self.candidates = distinct;
        Some(verdict)
    }
}

/// Whether a comb only gathers what the lattices that were found have left behind.
fn is_remnant(comb: &Comb, places: &[Vector], found: &[Comb]) -> bool {
    /// Sites within this many deviations of a found lattice's, and this many cells, hold its tails.
    const TAIL_DEVIATIONS: f64 = 5.0;
    const TAIL_CELLS: f64 = 0.12;
    /// So many grains mean that there are more, and a fine lattice holds a few of those by coincidence.
    const POLYCRYSTAL: usize = 4;
    let is_tail = |old: &Comb| {
        let deviation = old.widest_deviation().max(comb.widest_deviation() / 2.0);
        old.same_lattice(comb, places, (TAIL_DEVIATIONS * deviation).min(TAIL_CELLS))
    };
    found.iter().any(is_tail)
        || found.len() >= POLYCRYSTAL && comb.share < 0.5 && comb.is_far_finer_than(&found[0])
}

/// Whether a fit is a lattice that was seen before, with noise of about the same size.
fn same(seen: &Comb, fit: &Fit, places: &[Vector]) -> bool {
    /// Refinement takes fits to the same end when their noise differs by less than this log ratio, and their
    /// sites by less than so many deviations, or so many cells where the points are exact.
    const SAME_NOISE: f64 = 0.5;
    const SAME_DEVIATIONS: f64 = 0.5;
    const SAME_CELLS: f64 = 0.01;
    let (old, new) = (seen.widest_deviation(), fit.comb.widest_deviation());
    (old / new).ln().abs() < SAME_NOISE
        && seen.same_lattice(&fit.comb, places, SAME_DEVIATIONS * new + SAME_CELLS)
}

/// The middle of a fit's inliers, and a place one standard deviation out along each of their axes.
pub(super) fn landmarks(cloud: &Cloud, fit: &Fit) -> Vec<Vector> {
    let mut middle = cloud.centre.clone();
    add_scaled(&mut middle, 1.0, &fit.moments.mean_offset);
    let axes = fit
        .moments
        .offset_scatter
        .scaled(fit.moments.weight.recip())
        .cholesky()
        .map(|root| root.transposed());
    let mut places = vec![middle; cloud.dimension() + 1];
    for (place, axis) in places[1..].iter_mut().zip(axes.iter().flat_map(|axes| axes.iter_rows())) {
        add_scaled(place, 1.0, axis);
    }
    places
}
