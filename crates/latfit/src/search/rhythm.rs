//! From times to their best rhythm: propose, refine on a sample, read every event, weigh.

use std::ops::RangeInclusive;

use crate::evidence::rhythm::{RhythmEvidence, log_regularity, rhythm_evidence};
use crate::evidence::rivals::waits;
use crate::model::renewal::{Renewal, RhythmFit, Role};
use crate::propose::rhythm::rough_rhythms;
use crate::refine::rhythm::{Series, fit_rhythm, read_events};

/// The parameters are fitted to this many events, from the middle of the series.
const SAMPLE: usize = 1500;
/// Fewer events cannot pay for a rhythm's parameters.
const FEWEST_EVENTS: usize = 8;

/// A rhythm with its evidence. Whether that is enough is for the judge to say.
#[derive(Debug, Clone)]
pub(crate) struct FoundRhythm {
    /// Distinct and rising.
    pub times: Vec<f64>,
    /// The cycle of each time, counted from the first.
    counts: Vec<Option<i64>>,
    pub fit: RhythmFit,
    pub evidence: RhythmEvidence,
}

impl FoundRhythm {
    /// The best rhythm with one of these `periods`, in times recorded in steps of `tick`, which may be zero.
    /// The times may come in any order and repeat.
    pub fn search(rows: &[f64], periods: &RangeInclusive<f64>, tick: f64) -> Option<FoundRhythm> {
        let mut times: Vec<f64> = rows.iter().map(|time| time + 0.0).collect();
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        if times.len() < FEWEST_EVENTS || !(times[times.len() - 1] - times[0]).is_finite() {
            return None;
        }
        let first = times.len().saturating_sub(SAMPLE) / 2;
        let end = times.len().min(first + SAMPLE);
        let mut starts = rough_rhythms(&times[first..end]);
        starts.retain(|start| periods.contains(&start.period));
        starts.first()?;
        let waits = waits::log_densities(&times);
        let tick = tick.max(4.0 * f64::EPSILON * times[first].abs().max(times[end - 1].abs()));
        let sample = Series { times: &times[first..end], waits: &waits[first..end - 1], tick };
        let fits = starts.into_iter().map(|start| fit_rhythm(sample, start));
        let fits = fits.filter(|fit| {
            fit.log_likelihood.is_finite() && fit.is_steady() && periods.contains(&fit.renewal.period)
        });
        let mut fit = fits.max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood))?;
        if sample.times.len() < times.len() {
            fit = read_events(Series { times: &times, waits: &waits, tick }, fit.renewal);
        }
        let mut evidence = rhythm_evidence(&fit, &times, &waits);
        evidence.over_waits =
            without_repeats(&fit, &times, tick).map_or(evidence.over_waits, |first| first.over_waits);
        Some(FoundRhythm { times, counts: fit.counts().collect(), fit, evidence })
    }

    pub fn period(&self) -> f64 {
        self.fit.renewal.period
    }

    /// The cycle of one of the times that were searched, unless it is a stray.
    pub fn count_at(&self, time: f64) -> Option<i64> {
        self.counts[self.times.binary_search_by(|other| other.total_cmp(&(time + 0.0))).ok()?]
    }

    /// What a sample of so many times gains by having one in nearly every cycle.
    pub fn regularity_on(&self, count: usize) -> f64 {
        let Renewal { shares, drop_rate, .. } = self.fit.renewal;
        log_regularity(
            count as f64 * (shares[Role::Beat as usize] + shares[Role::Loose as usize]),
            1.0 - drop_rate,
        )
    }

    /// The score on a fair sample of so many of the times.
    pub fn score_on(&self, count: usize) -> f64 {
        self.evidence.score * count as f64 / self.times.len() as f64
    }
}

/// The evidence of the first event in each cycle, if some cycles have more. How the notes of a chord follow each other
/// says nothing of the beat.
fn without_repeats(fit: &RhythmFit, times: &[f64], tick: f64) -> Option<RhythmEvidence> {
    let firsts = fit.events.iter().zip(times).filter(|(event, _)| event.role != Role::Repeat);
    let times = Some(firsts.map(|(_, &time)| time).collect::<Vec<f64>>())
        .filter(|firsts| (3..times.len()).contains(&firsts.len()))?;
    let (mut renewal, waits) = (fit.renewal.clone(), waits::log_densities(&times));
    let others = 1.0 - std::mem::take(&mut renewal.shares[Role::Repeat as usize]);
    renewal.shares = renewal.shares.map(|share| share / others);
    Some(rhythm_evidence(
        &read_events(Series { times: &times, waits: &waits, tick }, renewal),
        &times,
        &waits,
    ))
}
