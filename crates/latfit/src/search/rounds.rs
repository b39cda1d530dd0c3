//! The search for one lattice: rounds of growing cost, each running every proposer that is due.

use std::f64::consts::LN_10;

use super::candidates::Ranking;
use super::partial::Partials;
use super::patches::PatchWork;
use super::schedule::{Goal, Schedule};
use crate::data::sample::Sample;
use crate::evidence::{Candidate, Fit};
use crate::model::{Component, Lattice, Prior};
use crate::numeric::parallel::Workers;
use crate::propose::patch::Patch;
use crate::propose::{differences, nearby, subsets, translations};
use crate::refine::{moves, refiner, sites};
use crate::{Effort, Result};

/// The smallest patch. It fixes a dense lattice well, and is too small for distortion to matter.
pub(super) const FIRST_PATCH: usize = 48;
/// Each patch has this many times the points of the last, and so bears half the share of inliers.
const PATCH_GROWTH: usize = 4;

/// What all the searches of one fit share.
pub(crate) struct Searcher<'a> {
    pub effort: Effort,
    pub workers: Workers<'a>,
    /// What was tried, one line per step, if the user asked.
    pub tried: Option<Vec<String>>,
}

/// How far a search looked.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reach {
    /// The closest layers that the Fourier scan of the largest patch covered, and that patch's points.
    pub finest_scanned: Option<(f64, usize)>,
    pub subsets: usize,
    /// Whether the known cell was tried in every orientation, which leaves the search few rounds.
    pub is_cell_exhausted: bool,
}

/// What a search found.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    /// Distinct lattices of full rank, best first.
    pub candidates: Vec<Candidate>,
    /// The best fit of each lower rank, with the patch on which it was fitted.
    pub partials: Vec<(Fit, Sample)>,
    pub reach: Reach,
}

impl Searcher<'_> {
    /// The points of the largest patch. It bears a share of inliers of about five over the root of this.
    pub fn largest_patch(&self) -> usize {
        if self.effort == Effort::Thorough { 16_384 } else { 4096 }
    }

    /// The best candidate of a search with no starts.
    pub fn best(&mut self, sample: &Sample, prior: &Prior, goal: Goal) -> Result<Option<Candidate>> {
        Ok(self.search(sample, prior, goal, &[])?.candidates.into_iter().next())
    }

    /// Searches a sample, trying the `starts` first.
    pub fn search(
        &mut self,
        sample: &Sample,
        prior: &Prior,
        goal: Goal,
        starts: &[Component],
    ) -> Result<Outcome> {
        let first =
            FIRST_PATCH.max(subsets::most_at_once(sample.dimension()) * usize::from(sample.dimension() > 3));
        let (sizes, largest) = (
            std::iter::successors(Some(first), |size| Some(size * PATCH_GROWTH)),
            self.largest_patch().min(sample.len()),
        );
        let mut search = Search {
            ranking: Ranking::new(sample, prior),
            effort: self.effort,
            workers: self.workers,
            schedule: Schedule::new(self.effort, goal),
            partials: Partials::default(),
            // A patch of nearly all the points would only repeat the work on all of them.
            patch_sizes: sizes.take_while(|size| 3 * size < 2 * largest).chain([largest]).collect(),
            reach: Reach::default(),
            tried: self.tried.as_mut(),
        };
        if sample.len() > sample.free_points() {
            for start in starts {
                search.consider_fit(
                    refiner::fit(sample, start.loosened(2.0), prior, refiner::FULL_STEPS),
                    sample,
                    "an earlier fit",
                );
            }
            search.run()?;
            search.ranking.review_best();
        }
        Ok(Outcome {
            candidates: search.ranking.candidates,
            partials: search.partials.best,
            reach: search.reach,
        })
    }
}

pub(super) struct Search<'a> {
    pub ranking: Ranking<'a>,
    pub effort: Effort,
    pub workers: Workers<'a>,
    pub schedule: Schedule,
    pub partials: Partials,
    pub patch_sizes: Vec<usize>,
    pub reach: Reach,
    tried: Option<&'a mut Vec<String>>,
}

impl Search<'_> {
    fn run(&mut self) -> Result<()> {
        let mut patches: Vec<Option<PatchWork>> = Vec::new();
        while !self.is_settled() {
            self.workers.fraction = self.schedule.fraction();
            self.workers.report()?;
            self.try_other_places();
            self.turn_known_cell();
            if self.reach.is_cell_exhausted
                && self.ranking.best().is_some_and(|best| best.verdict.is_significant())
            {
                break;
            }
            self.try_sums()?;
            for number in 0..self.patch_sizes.len() {
                let size = self.patch_sizes[number];
                // A patch is due once the round's work could cover a lattice that it fills.
                let is_affordable = self.schedule.fourier_work(1) >= 8.0 * (size * size) as f64;
                if number == patches.len()
                    && (number == 0 || is_affordable || self.schedule.is_last())
                    && !self.is_settled()
                {
                    patches.push(self.open(size, number));
                }
                if let Some(Some(work)) = patches.get_mut(number).filter(|_| !self.is_settled()) {
                    self.work_on(work, number)?;
                }
            }
            self.try_translations();
            self.search_among_layers()?;
            if self.has_failed_with_cell() || !self.schedule.advance(self.ranking.best_with_share()) {
                break;
            }
        }
        Ok(())
    }

    /// Whether no further round is worth its cost after every orientation of the known cell was tried.
    fn has_failed_with_cell(&self) -> bool {
        /// Spots that are periodic in some directions may have drawn the cell to an orientation that is slightly off.
        const ROUNDS_IF_PERIODIC: usize = 4;
        let is_periodic = self.ranking.best().is_some_and(|best| best.verdict.is_partial());
        self.reach.is_cell_exhausted && (!is_periodic || self.schedule.round + 1 >= ROUNDS_IF_PERIODIC)
    }

    pub fn is_settled(&self) -> bool {
        self.ranking.best_with_share().is_some_and(|(best, share)| self.schedule.is_settled(best, share))
    }

    pub fn note(&mut self, line: impl FnOnce() -> String) {
        if let Some(tried) = &mut self.tried {
            tried.push(format!("round {}: {}", self.schedule.round + 1, line()));
        }
    }

    pub fn consider(&mut self, rough: &Lattice, patch: &Sample, source: &'static str) {
        self.consider_fit(moves::from_rough(patch, rough, self.ranking.prior), patch, source);
    }

    pub fn consider_fit(&mut self, fit: Option<Fit>, patch: &Sample, source: &'static str) {
        let standing = |search: &Self| {
            search.ranking.best_with_share().map(|(best, share)| (best.verdict.evidence(), share))
        };
        let before = standing(self);
        fit.and_then(|fit| self.ranking.consider(fit, patch));
        if let Some((evidence, share)) = standing(self).filter(|&now| Some(now) != before) {
            let (share, log10) = (100.0 * share, -evidence / LN_10);
            self.note(|| {
                format!("best so far, from {source}: {share:.0}% inliers, log10 false alarms {log10:.1}")
            });
        }
    }

    /// The middle of a sample may be a hole, a boundary or clutter, so small patches are also taken elsewhere.
    fn try_other_places(&mut self) {
        const PLACES: usize = 4;
        let (sample, round) = (self.ranking.sample, self.schedule.round);
        // Under a strong warp, a lattice is straight over a few cells only.
        let size = if self.ranking.prior.warp_order > 1 && round > 1 {
            FIRST_PATCH * sample.dimension() / 5
        } else {
            FIRST_PATCH
        };
        if sample.pinned || sample.len() < 2 * size || !(1..=3).contains(&round) {
            return;
        }
        let places = if size < FIRST_PATCH { 3 * PLACES * round } else { PLACES };
        self.note(|| format!("neighbour differences in {places} other places"));
        let mut rng = fastrand::Rng::with_seed(round as u64);
        for _ in 0..places {
            let rows = nearby::nearest(sample, &sample.offset(rng.usize(..sample.len())), size);
            if let Some(patch) = Patch::new(sample.subset(&rows)).filter(|_| !self.is_settled())
                && let Some(rough) = differences::basis(&patch)
            {
                self.consider(&rough, &patch.sample, "neighbour differences");
            }
        }
    }

    fn try_translations(&mut self) {
        /// A patch of this many points for each dimension holds some cells of sixteen sites.
        const POINTS: usize = 160;
        /// A lattice that fills less of its sites may be a fine one that comes near all the sites of a larger cell.
        const FILLED: f64 = 0.5;
        let (sample, prior) = (self.ranking.sample, self.ranking.prior);
        let is_full = self.is_settled()
            && self
                .ranking
                .best()
                .is_some_and(|best| best.fit.occupancy() > FILLED && !best.fit.lattice().shaped_noise);
        if prior.max_sites == 1 || self.schedule.round != 0 || sample.len() < FIRST_PATCH / 2 || is_full {
            return;
        }
        self.note(|| "translations that take the points onto each other".into());
        let size = POINTS * sample.dimension();
        let mut hub = nearby::hub(sample, size);
        let patch = sample.subset(&nearby::nearest(sample, &hub, size));
        (0..hub.len()).for_each(|axis| hub[axis] += sample.centre[axis] - patch.centre[axis]);
        // The cell is rough, so its sites show only near the hub.
        let core = patch.subset(&nearby::nearest(&patch, &hub, size / 2));
        for cell in translations::cells(&patch, &hub) {
            let start = sites::folded_into(&core, cell.into(), prior);
            self.consider_fit(
                start.and_then(|start| sites::settled(&core, start, prior)),
                &core,
                "translations",
            );
        }
    }
}
