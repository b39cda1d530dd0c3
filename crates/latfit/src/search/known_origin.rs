//! The proposers that need a known origin, for a crystal with too few of the spots to raise a peak in the spectrum.

use super::state::Search;
use crate::model::Lattice;
use crate::numeric::matrix::Vector;
use crate::propose::known_cell;
use crate::propose::sums::Sums;
use crate::{Effort, Result};

/// Up to this many spots, a crystal that can be proved owns enough of them for the turned cell to find it. The later
/// rounds would only make the frames that fail, which are most of a run, a hundred times as slow.
const STILL_SPOTS: usize = 256;
/// Refining costs more than proposing, and seldom makes up so many nats on the best proposal.
const RIVAL_WITHIN: f64 = 10.0;
/// The choice of an orientation alone costs more nats than this.
const LEAST_MERIT: f64 = 15.0;

impl Search<'_> {
    pub(super) fn turn_known_cell(&mut self) {
        let (sample, n) = (self.ranking.sample, self.ranking.sample.dimension());
        let is_due = sample.pinned && (2..=3).contains(&n) && self.schedule.round == 0;
        let Some(cell) = self.ranking.prior.like.as_ref().filter(|_| is_due) else { return };
        self.note(|| "the known cell in all orientations".into());
        let spots = sample.offsets();
        let proposals = match n {
            2 => known_cell::in_plane(spots.as_chunks().0, cell, self.effort),
            _ => known_cell::in_space(spots.as_chunks().0, cell, self.effort),
        };
        self.reach.is_cell_exhausted =
            n == 3 && sample.len() <= STILL_SPOTS && self.effort < Effort::Thorough;
        let to_match = proposals.first().map_or(0.0, |best| best.merit - RIVAL_WITHIN).max(LEAST_MERIT);
        let rivals = proposals.iter().skip(1).filter(|rival| rival.merit > to_match);
        for proposal in proposals.first().into_iter().chain(rivals) {
            if let Some(duals) = proposal.basis.dual().filter(|_| !self.is_settled()) {
                let noise = duals.gram().scaled(proposal.noise.powi(2));
                let rough = Lattice::new(duals, Vector::from_elem(0.0, n), 0.0, proposal.share.min(0.9));
                self.consider(&Lattice { noise, ..rough }, sample, "the known cell");
            }
        }
    }

    pub(super) fn try_sums(&mut self) -> Result<()> {
        /// In fewer points than this, any grain that can be proved is a large share.
        const FEWEST_POINTS: usize = 150;
        const FIRST_ROUND: usize = 4;
        /// A rough cost of one anchor.
        const NANOSECONDS: f64 = 3e5;
        let (sample, prior, round) = (self.ranking.sample, self.ranking.prior, self.schedule.round);
        let is_suitable =
            sample.pinned && (2..=3).contains(&sample.dimension()) && sample.len() >= FEWEST_POINTS;
        if !is_suitable || round < FIRST_ROUND || self.is_settled() {
            return Ok(());
        }
        // Each round has twice the anchors of the last.
        let (sums, first) = (Sums::new(sample), (4 << (round - FIRST_ROUND)) - 2);
        let anchors = Vec::from_iter(first..sample.len().min(2 * first + 2));
        self.note(|| format!("sums with {} points", anchors.len()));
        let found =
            self.workers.map(&anchors, NANOSECONDS * anchors.len() as f64, |&i| sums.lattice(i, prior))?;
        found.iter().flatten().for_each(|rough| self.consider(rough, sample, "sums of points"));
        Ok(())
    }
}
