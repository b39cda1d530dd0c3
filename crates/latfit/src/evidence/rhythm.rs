//! The evidence for a rhythm.

use super::Verdict;
use crate::model::renewal::{RhythmFit, Role};

/// The log of a rhythm's Bayes factor against each of two kinds of disorder.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RhythmEvidence {
    /// Against uniform phases, on the scale of a lattice's score. Like that, it ignores which cycles are filled.
    pub score: f64,
    /// Against independent waits from the best smooth distribution.
    pub over_waits: f64,
}

impl RhythmEvidence {
    /// A rhythm makes no claim about phases, so it has only its rival to beat.
    pub fn verdict(&self) -> Verdict {
        Verdict::counted(self.over_waits)
    }
}

/// What `events` gain over Poisson times by taking one cycle each, when that share of the cycles is `filled`.
pub(crate) fn log_regularity(events: f64, filled: f64) -> f64 {
    if filled > 0.0 {
        events * (1.0 + (1.0 - filled) / filled * (1.0 - filled).max(f64::MIN_POSITIVE).ln())
    } else {
        0.0
    }
}

/// `waits` holds the log density of each gap under the rival. The filter has already paid for the phase and
/// the period, since it predicts each event from those before.
pub(crate) fn rhythm_evidence(fit: &RhythmFit, times: &[f64], waits: &[f64]) -> RhythmEvidence {
    /// The three variances, the drop rate and the shares of the roles.
    const PARAMETERS: usize = 4 + Role::COUNT - 1;
    /// The rival was fitted too, with at least a mean and a width for each of its two distributions.
    const RIVALS_PARAMETERS: usize = 4;
    let (renewal, price) = (&fit.renewal, 0.5 * (times.len() as f64).ln());
    let phases = fit.innovations(times).zip(&fit.events[1..]).filter(|(_, event)| event.role != Role::Repeat);
    let gain = phases.map(|(innovation, event)| {
        let sharpness = innovation.map_or(0.0, |innovation| innovation.log_density() + renewal.period.ln());
        sharpness + (renewal.shares[event.role as usize] / (1.0 - renewal.shares[Role::Repeat as usize])).ln()
    });
    RhythmEvidence {
        score: gain.sum::<f64>() - PARAMETERS as f64 * price,
        over_waits: fit.log_likelihood
            - waits.iter().sum::<f64>()
            - (PARAMETERS - RIVALS_PARAMETERS) as f64 * price,
    }
}
