//! Dual vectors that are real but too few for a lattice. They may be all there is, as in rows and layers.
//! If not, the points that they hold are nearly free of strays, so a search among those alone reaches much further.

use super::rounds::{Search, Searcher};
use super::schedule::Goal;
use crate::Result;
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::charges::index_scatter;
use crate::evidence::rivals::spectrum::unexplained_power;

/// The score, in nats, that makes layers worth keeping.
const LEAST_SCORE: f64 = 8.0;
/// Layers that hold more of the points than this, or are wider in cells, sift out too few strays.
const MOST_SHARE: f64 = 0.85;
const WIDEST_DEVIATION: f64 = 0.12;
/// Fewer layers than this in a standard deviation, or more power beside their peak, are the sample's outline.
const FEWEST_LAYERS: f64 = 1.5;
const MOST_UNEXPLAINED_POWER: f64 = 2.5;
/// Their points are searched from this round on, for at least so many rounds of their own.
const FIRST_ROUND: usize = 3;
const FEWEST_ROUNDS: usize = 5;

#[derive(Default)]
pub(super) struct Partials {
    /// The best fit of each rank, with its patch.
    pub best: Vec<(Fit, Sample)>,
    /// The fit whose points wait to be searched, and the score that the next must beat.
    waiting: Option<(Fit, Sample)>,
    to_beat: f64,
}

impl Partials {
    pub fn offer(&mut self, fit: &Fit, patch: &Sample) {
        let lattice = fit.lattice();
        let layers = |j: usize| (index_scatter(lattice, &fit.moments)[(j, j)] / fit.moments.weight).sqrt();
        if fit.score < LEAST_SCORE || (0..lattice.rank()).any(|j| layers(j) < FEWEST_LAYERS) {
            return;
        }
        self.best.retain(|(old, _)| old.lattice().rank() != lattice.rank() || old.score >= fit.score);
        if self.best.iter().all(|(old, _)| old.lattice().rank() != lattice.rank()) {
            self.best.push((fit.clone(), patch.clone()));
        }
        if fit.score > self.to_beat
            && lattice.share < MOST_SHARE
            && lattice.widest_deviation() < WIDEST_DEVIATION
            && unexplained_power(patch, lattice).iter().all(|&power| power < MOST_UNEXPLAINED_POWER)
        {
            // The same layers, met again, are not better.
            (self.waiting, self.to_beat) = (Some((fit.clone(), patch.clone())), 1.1 * fit.score);
        }
    }
}

impl Search<'_> {
    pub(super) fn search_among_layers(&mut self) -> Result<()> {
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
}
