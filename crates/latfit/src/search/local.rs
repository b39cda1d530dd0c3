//! The proposers that look at a few cells: in several places, or for the translations of a motif.

use super::state::{FIRST_PATCH, Search};
use crate::propose::patch::Patch;
use crate::propose::{differences, nearby, translations};
use crate::refine::sites;

impl Search<'_> {
    /// The middle of a sample may be a hole, a boundary or clutter, so small patches are also taken elsewhere.
    pub(super) fn try_other_places(&mut self) {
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

    pub(super) fn try_translations(&mut self) {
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
