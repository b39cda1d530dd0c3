//! The result for a rhythm.

use crate::model::renewal::Role;
use crate::search::rhythm::FoundRhythm;
use crate::{Points, Rhythm};

/// The period's error is judged from this many parts of the series, so that it allows for a wandering rate.
const PARTS: usize = 8;

pub(super) fn describe_rhythm(found: &FoundRhythm, points: &Points) -> Rhythm {
    let (fit, times) = (&found.fit, &found.times);
    let counted = || {
        fit.events.iter().zip(times).filter(|(event, _)| !matches!(event.role, Role::Stray | Role::Repeat))
    };
    // The cycles and the time from each beat to the next, within stretches that keep their phase.
    let steps = counted().zip(counted().skip(1)).filter(|(_, (event, _))| event.role != Role::Break);
    let steps: Vec<(f64, f64)> =
        steps.map(|((_, last), (event, time))| (event.cycles, time - last)).collect();
    let totals =
        |steps: &[(f64, f64)]| steps.iter().fold((0.0, 0.0), |sum, step| (sum.0 + step.0, sum.1 + step.1));
    let (cycles, duration) = totals(&steps);
    let period = duration / cycles;
    let excess = |(cycles, time): (f64, f64)| (time - cycles * period).powi(2);
    let parts = steps.chunks(steps.len().div_ceil(PARTS).max(1));
    let freedom = (parts.len() as f64 - 1.0).max(1.0) / parts.len() as f64;
    let period_error = (parts.map(totals).map(excess).sum::<f64>() / freedom).sqrt() / cycles;

    let counts = points.local().iter().map(|&time| found.count_at(time)).collect();
    Rhythm {
        period,
        period_error,
        scatter: (steps.iter().copied().map(excess).sum::<f64>() / steps.len() as f64).sqrt(),
        counts: points.restore_rows(counts, 1, None),
        missed: fit.events.iter().map(|event| (event.cycles - 1.0).max(0.0)).sum::<f64>() as u64,
        breaks: counted()
            .filter(|(event, _)| event.role == Role::Break)
            .map(|(_, &time)| points.to_user(&[time])[0].to_f64())
            .collect(),
        log10_false_alarms: -found.evidence.over_waits / std::f64::consts::LN_10,
    }
}
