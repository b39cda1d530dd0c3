//! What a search knows so far, and the one door through which every proposer hands in its lattices.

use std::f64::consts::LN_10;

use super::candidates::Ranking;
use super::partial::Partials;
use super::schedule::Schedule;
use crate::Effort;
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::model::Lattice;
use crate::numeric::parallel::Workers;
use crate::refine::moves;

/// The smallest patch. It fixes a dense lattice well, and is too small for distortion to matter.
pub(super) const FIRST_PATCH: usize = 48;

/// How far a search looked.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reach {
    /// The closest layers that the Fourier scan of the largest patch covered, and that patch's points.
    pub finest_scanned: Option<(f64, usize)>,
    pub subsets: usize,
    /// Whether the known cell was tried in every orientation, which leaves the search few rounds.
    pub is_cell_exhausted: bool,
}

pub(super) struct Search<'a> {
    pub ranking: Ranking<'a>,
    pub effort: Effort,
    pub workers: Workers<'a>,
    pub schedule: Schedule,
    pub partials: Partials,
    pub patch_sizes: Vec<usize>,
    pub reach: Reach,
    pub tried: Option<&'a mut Vec<String>>,
}

impl Search<'_> {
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
}
