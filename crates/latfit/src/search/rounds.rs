//! The search for one lattice: rounds of growing cost, each running every proposer that is due.

use super::candidates::Ranking;
use super::partial::Partials;
use super::patches::PatchWork;
use super::schedule::{Goal, Schedule};
use super::state::{FIRST_PATCH, Reach, Search};
use crate::data::sample::Sample;
use crate::evidence::{Candidate, Fit};
use crate::model::{Component, Prior};
use crate::numeric::parallel::Workers;
use crate::propose::subsets;
use crate::refine::{coarser, refiner};
use crate::{Effort, Result};

/// Each patch has this many times the points of the last, and so bears half the share of inliers.
const PATCH_GROWTH: usize = 4;
/// A Fourier scan reaches the first peaks of a lattice with about so many sums for each of its sites.
const SUMS_PER_SITE: f64 = 8.0;

/// What all the searches of one fit share.
pub(crate) struct Searcher<'a> {
    pub effort: Effort,
    pub workers: Workers<'a>,
    /// What was tried, one line per step, if the user asked.
    pub tried: Option<Vec<String>>,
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
                let fit = refiner::fit(sample, start.loosened(2.0), prior, refiner::FULL_STEPS);
                search.consider_fit(
                    fit.map(|fit| coarser::coarsest(sample, fit, prior)),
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
                let is_affordable = self.schedule.fourier_work(1) >= SUMS_PER_SITE * (size * size) as f64;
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

    fn search_among_layers(&mut self) -> Result<()> {
        /// The points of a partial lattice are searched from this round on, for at least so many rounds of their own.
        const FIRST_ROUND: usize = 3;
        const FEWEST_ROUNDS: usize = 5;
        let (prior, round) = (self.ranking.prior, self.schedule.round);
        let is_needed = !self.ranking.best().is_some_and(|best| best.verdict.is_decisive());
        // A search among layers is itself within a bound, and starts no other.
        let is_due = is_needed && round >= FIRST_ROUND && !matches!(self.schedule.goal, Goal::BestWithin(_));
        let Some((layers, patch)) = self.partials.waiting.take_if(|_| is_due) else { return Ok(()) };
        let inliers = patch.subset(&layers.inliers(&patch, prior));
        self.note(|| {
            format!("the {} points that {} dual vectors hold", inliers.len(), layers.lattice().rank())
        });
        let mut searcher = Searcher { effort: self.effort, workers: self.workers, tried: None };
        let outcome =
            searcher.search(&inliers, prior, Goal::BestWithin((round - 1).max(FEWEST_ROUNDS)), &[])?;
        // Those points were chosen for fitting, so whatever they suggest is judged afresh on all.
        for candidate in outcome.candidates {
            let mut rough = candidate.fit.component.lattice;
            rough.share *= layers.lattice().share;
            self.consider(&rough, &patch, "the points of a partial lattice");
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
}
