//! Fitting a rhythm: give each event its role, fit the parameters to those roles, and repeat.

use std::f64::consts::{LN_2, TAU};

use crate::model::renewal::{Clock, Event, LOOSE_DEVIATION, Renewal, RhythmFit, Role};

/// Roles settle in two or three rounds.
const MAX_ROUNDS: usize = 5;
/// A reading of the events that is this far behind the best, in log-likelihood, is dropped.
const BEAM: f64 = 16.0;
/// The readings of one event: each role, and a beat in the second nearest cycle.
const READINGS: usize = Role::COUNT + 1;

/// Distinct, rising times.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Series<'a> {
    pub times: &'a [f64],
    /// The log density of each gap, under the rival of waits.
    pub waits: &'a [f64],
    /// The step in which the times are recorded.
    pub tick: f64,
}

impl Series<'_> {
    /// With less noise, a beat would put a probability above one on a single tick.
    fn least_variance(&self) -> f64 {
        self.tick * self.tick / TAU
    }
}

/// Refines a rough rhythm.
pub(crate) fn fit_rhythm(series: Series, mut rough: Renewal) -> RhythmFit {
    rough.variances[0] = rough.variances[0].max(series.least_variance());
    let mut fit = read_events(series, rough);
    for _ in 0..MAX_ROUNDS {
        let before = fit.events.clone();
        fit_shares(&mut fit, series.times);
        fit_variances(&mut fit, series);
        fit = read_events(series, fit.renewal);
        if fit.events == before {
            break;
        }
    }
    fit
}

/// The likeliest roles, by Viterbi's algorithm with one Kalman filter for each surviving path.
pub(crate) fn read_events(series: Series, renewal: Renewal) -> RhythmFit {
    let (times, log_shares) = (series.times, renewal.shares.map(f64::ln));
    let (log_period, longest_repeat) = (renewal.period.ln(), LOOSE_DEVIATION * renewal.period);
    // Repeats wait as the rival's short gaps do, so they are no evidence either way.
    let short = times.windows(2).filter(|pair| pair[1] - pair[0] < longest_repeat).count();
    let log_short_share = (short as f64 / times.len() as f64).ln();
    let log_steps = [1.0, 2.0, 3.0].map(|cycles| renewal.log_step_probability(cycles));
    let mut paths = [(f64::NEG_INFINITY, renewal.start(times[0])); READINGS];
    paths[0].0 = 0.0;
    // For each event and reading: the reading of the event before, and the cycles between them.
    let mut links = vec![[(0u8, 0f32); READINGS]; times.len()];
    let best = |paths: &[(f64, Clock)]| {
        (0..READINGS).max_by(|&a, &b| paths[a].0.total_cmp(&paths[b].0)).unwrap_or(0)
    };
    let roles = [Role::Beat, Role::Loose, Role::Break, Role::Repeat, Role::Stray, Role::Beat];
    for (at, &time) in times.iter().enumerate().skip(1) {
        let gap = time - times[at - 1];
        let unforeseen = series.waits[at - 1].max(-gap / renewal.period - log_period) - LN_2;
        let (least, mut next) =
            (paths[best(&paths)].0 - BEAM, paths.map(|(_, clock)| (f64::NEG_INFINITY, clock)));
        for (from, &(so_far, clock)) in paths.iter().enumerate().filter(|(_, path)| path.0 >= least) {
            let elapsed = (time - clock.beat) / clock.period;
            let nearest = elapsed.round().max(1.0);
            let second = if elapsed < nearest && nearest > 1.0 { nearest - 1.0 } else { nearest + 1.0 };
            for (reading, cycles) in [nearest, nearest, nearest, 0.0, 0.0, second].into_iter().enumerate() {
                let (role, mut clock) = (roles[reading], clock);
                let log_density = match renewal.advance(&mut clock, Event { role, cycles }, time) {
                    Some(innovation) => {
                        let step = log_steps.get(cycles as usize - 1).copied();
                        innovation.log_density()
                            + step.unwrap_or_else(|| renewal.log_step_probability(cycles))
                    }
                    None if role != Role::Repeat => unforeseen,
                    None if gap < longest_repeat => series.waits[at - 1] - log_short_share,
                    None => continue,
                };
                let total = so_far + log_shares[role as usize] + log_density;
                if total > next[reading].0 {
                    (next[reading], links[at][reading]) = ((total, clock), (from as u8, cycles as f32));
                }
            }
        }
        paths = next;
    }
    let mut reading = best(&paths);
    let log_likelihood = paths[reading].0;
    let trace = links.iter().rev().map(|link| {
        let (role, (from, cycles)) = (roles[reading], link[reading]);
        reading = usize::from(from);
        Event { role, cycles: f64::from(cycles) }
    });
    let mut events: Vec<Event> = trace.collect();
    events.reverse();
    RhythmFit { renewal, events, log_likelihood }
}

/// Fits the period, and how often each role and a drop occur.
fn fit_shares(fit: &mut RhythmFit, times: &[f64]) {
    // Half an event of each kind is Jeffreys's prior.
    let mut counts = [0.5; Role::COUNT];
    let (mut steps, mut drops) = (1.0, 0.5);
    let (mut last, mut time_counted, mut cycles_counted) = (times[0], 0.0, 0.0);
    for (event, &time) in fit.events.iter().zip(times).skip(1) {
        counts[event.role as usize] += 1.0;
        match event.role {
            Role::Beat | Role::Loose => {
                (steps, drops) = (steps + 1.0, drops + f64::from(event.cycles > 1.0));
                time_counted += time - last;
                cycles_counted += event.cycles;
                last = time;
            }
            Role::Break => last = time,
            Role::Repeat | Role::Stray => {}
        }
    }
    let (renewal, total) = (&mut fit.renewal, counts.iter().sum::<f64>());
    if cycles_counted > 0.0 {
        renewal.period = time_counted / cycles_counted;
    }
    renewal.shares = counts.map(|count| count / total);
    renewal.drop_rate = drops / steps;
}

/// Maximises the filter's likelihood over the three variances, by a compass search on their logs.
fn fit_variances(fit: &mut RhythmFit, series: Series) {
    /// Each step is the square root of the one before.
    const FACTORS: [f64; 4] = [64.0, 8.0, 2.83, 1.68];
    /// A move must gain this much log-likelihood, which also ends the search.
    const LEAST_GAIN: f64 = 0.2;
    let likelihood =
        |fit: &RhythmFit| fit.innovations(series.times).flatten().map(|i| i.log_density()).sum::<f64>();
    // Below these, the phase and the rate would not wander visibly over the whole series.
    let (count, noise) = (series.times.len() as f64, fit.renewal.variances[0] + fit.renewal.variances[1]);
    let visible = [noise / count, noise / (count * count), noise / count.powi(4)];
    let mut best = likelihood(fit);
    for factor in FACTORS {
        let mut moved = true;
        while std::mem::take(&mut moved) {
            for which in 0..3 {
                let before = fit.renewal.variances[which];
                let least = if which == 0 { series.least_variance() } else { 0.0 };
                let raised = before.max(visible[which]) * factor;
                for trial in [before / factor, raised, raised * FACTORS[0].powi(2)] {
                    fit.renewal.variances[which] = trial.max(least);
                    let value = likelihood(fit);
                    if value > best + LEAST_GAIN {
                        (best, moved) = (value, true);
                        break;
                    }
                    fit.renewal.variances[which] = before;
                }
            }
        }
    }
}
