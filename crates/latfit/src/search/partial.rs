//! Dual vectors that are real but too few for a lattice. They may be all there is, as in rows and layers.
//! If not, the points that they hold are nearly free of strays, so a search among those alone reaches much further.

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

#[derive(Default)]
pub(super) struct Partials {
    /// The best fit of each rank, with its patch.
    pub best: Vec<(Fit, Sample)>,
    /// The fit whose points wait to be searched, and the score that the next must beat.
    pub waiting: Option<(Fit, Sample)>,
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
