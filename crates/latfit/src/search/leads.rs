//! Following up dual vectors that are real but too few for a lattice.
//!
//! The points that they hold are nearly free of strays, so a hunt among those alone reaches much further.

use super::hunt::{Hunt, hunt};
use crate::Result;
use crate::cloud::Cloud;
use crate::evidence::charges::index_scatter;
use crate::evidence::{Fit, Knowledge, unexplained_power};

/// Evidence, in nats, that makes a comb worth following.
const LEAST_EVIDENCE: f64 = 8.0;
/// A comb that holds more of the points than this, or is wider in cells, sifts out too few strays.
const MOST_SHARE: f64 = 0.85;
const WIDEST_DEVIATION: f64 = 0.12;
/// A comb with fewer layers than this in a standard deviation, or more power beside it, is the cloud's outline.
const FEWEST_LAYERS: f64 = 1.5;
const MOST_UNEXPLAINED_POWER: f64 = 2.5;

/// A comb of too low a rank, and the patch in which it was found.
pub(super) struct Lead {
    fit: Fit,
    patch: Cloud,
}

/// The best lead that waits, and the evidence that the next must beat.
#[derive(Default)]
pub(super) struct Leads {
    waiting: Option<Lead>,
    to_beat: f64,
}

impl Leads {
    pub fn offer(&mut self, fit: &Fit, patch: &Cloud) {
        let comb = &fit.comb;
        let layers = |j: usize| (index_scatter(comb, &fit.moments)[(j, j)] / fit.moments.weight).sqrt();
        if fit.evidence > LEAST_EVIDENCE.max(self.to_beat)
            && comb.share < MOST_SHARE
            && comb.widest_deviation() < WIDEST_DEVIATION
            && (0..comb.rank()).all(|j| layers(j) > FEWEST_LAYERS)
            && unexplained_power(patch, comb).iter().all(|&power| power < MOST_UNEXPLAINED_POWER)
        {
            // The same lead, met again, is not better.
            self.to_beat = 1.1 * fit.evidence;
            self.waiting = Some(Lead { fit: fit.clone(), patch: patch.clone() });
        }
    }
}

impl Lead {
    fn inliers(&self, knowledge: &Knowledge) -> Option<Cloud> {
        Some(self.patch.subset(&self.fit.labels(&self.patch, knowledge)?.inliers()))
    }
}

impl Hunt<'_> {
    pub(super) fn follow_lead(&mut self) -> Result<()> {
        let needed = !self.ranking.best().is_some_and(|best| best.verdict.is_decisive());
        let Some(schedule) = self.schedule.for_lead().filter(|_| needed) else { return Ok(()) };
        let knowledge = self.ranking.knowledge;
        let Some(lead) = self.leads.waiting.take() else { return Ok(()) };
        let Some(inliers) = lead.inliers(knowledge) else { return Ok(()) };
        self.note(|| format!("the {} points that {} dual vectors hold", inliers.len(), lead.fit.comb.rank()));
        // Those points were chosen for fitting, so whatever they suggest is judged afresh on all.
        for candidate in hunt(&inliers, knowledge, schedule, false, self.crew)?.candidates {
            let mut rough = candidate.fit.comb;
            rough.share *= lead.fit.comb.share;
            self.consider(&rough, &lead.patch, "the points of a partial lattice");
        }
        Ok(())
    }
}
