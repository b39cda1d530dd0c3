//! A rhythm: events a whole number of cycles apart, on a clock whose phase and rate may wander.
//!
//! This is the local linear trend model, followed by a Kalman filter.

/// Noise above this, in cycles, leaves the count of an event in doubt.
pub(crate) const LOOSE_DEVIATION: f64 = 0.25;

/// What an event is to the rhythm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// On the beat.
    Beat,
    /// Early or late, with the beat going on as before.
    Loose,
    /// The first event at a new phase.
    Break,
    /// Just after another event of the same cycle, as in a chord.
    Repeat,
    /// No part of the rhythm.
    Stray,
}

impl Role {
    pub const COUNT: usize = 5;
}

/// An event's role, and the number of cycles since the last event that had a count.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Event {
    pub role: Role,
    pub cycles: f64,
}

/// The parameters of a rhythm.
#[derive(Debug, Clone)]
pub(crate) struct Renewal {
    pub period: f64,
    /// The variances of an event about its beat, of the phase's step in a cycle, and of the period's.
    pub variances: [f64; 3],
    /// The probability of each [`Role`].
    pub shares: [f64; Role::COUNT],
    /// The probability that a cycle has no event.
    pub drop_rate: f64,
}

/// What is known of the last beat's time and of the period, with their covariance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    pub beat: f64,
    pub period: f64,
    beat_variance: f64,
    covariance: f64,
    pub period_variance: f64,
}

/// How far an event fell from its predicted time, and the variance of the prediction.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Innovation {
    pub error: f64,
    pub variance: f64,
}

impl Innovation {
    pub fn log_density(self) -> f64 {
        -0.5 * (self.error * self.error / self.variance + (std::f64::consts::TAU * self.variance).ln())
    }
}

impl Renewal {
    /// The clock at the first event. The period is at first known only roughly.
    pub fn start(&self, time: f64) -> Clock {
        let period_variance = (0.5 * LOOSE_DEVIATION * self.period).powi(2);
        Clock {
            beat: time,
            period: self.period,
            beat_variance: self.variances[0],
            covariance: 0.0,
            period_variance,
        }
    }

    /// Moves the clock on to an event. Only beats, loose or not, were predicted.
    pub fn advance(&self, clock: &mut Clock, event: Event, time: f64) -> Option<Innovation> {
        let ([jitter, diffusion, wander], k) = (self.variances, event.cycles);
        let noise = match event.role {
            Role::Beat => jitter,
            Role::Loose => jitter + (LOOSE_DEVIATION * self.period).powi(2),
            Role::Break => {
                *clock = Clock { beat: time, beat_variance: jitter, covariance: 0.0, ..*clock };
                return None;
            }
            Role::Repeat | Role::Stray => return None,
        };
        let Clock { beat, period, beat_variance, covariance, period_variance } = *clock;
        let beat_variance =
            beat_variance + k * (2.0 * covariance + diffusion + k * (period_variance + k * wander / 3.0));
        let covariance = covariance + k * (period_variance + 0.5 * k * wander);
        let (error, variance) = (time - beat - k * period, beat_variance + noise);
        let (kept, gain) = (noise / variance, covariance / variance);
        *clock = Clock {
            beat: time - kept * error,
            period: period + gain * error,
            beat_variance: kept * beat_variance,
            covariance: kept * covariance,
            period_variance: (period_variance + k * wander - gain * covariance).max(0.0),
        };
        Some(Innovation { error, variance })
    }

    /// The log of the probability that the next event is so many cycles on.
    pub fn log_step_probability(&self, cycles: f64) -> f64 {
        /// This share of the drops are outages, which have no typical length.
        const OUTAGES: f64 = 0.1;
        if cycles <= 1.0 {
            return (1.0 - self.drop_rate).ln();
        }
        let independent = (1.0 - self.drop_rate) * self.drop_rate.powf(cycles - 2.0);
        (self.drop_rate * ((1.0 - OUTAGES) * independent + OUTAGES / (cycles * (cycles - 1.0)))).ln()
    }
}

/// A rhythm, and the part in it of each of a series of distinct, rising times.
#[derive(Debug, Clone)]
pub(crate) struct RhythmFit {
    pub renewal: Renewal,
    pub events: Vec<Event>,
    /// The log-likelihood of the intervals.
    pub log_likelihood: f64,
}

impl RhythmFit {
    /// What the filter made of each event after the first.
    pub fn innovations<'a>(&'a self, times: &'a [f64]) -> impl Iterator<Item = Option<Innovation>> + 'a {
        let mut clock = self.renewal.start(times[0]);
        let events = self.events.iter().zip(times).skip(1);
        events.map(move |(&event, &time)| self.renewal.advance(&mut clock, event, time))
    }

    /// Whether nearly all events are on the beat, and most intervals are one cycle long. A few stretches in step among
    /// many breaks and strays are no steady rate.
    pub fn is_steady(&self) -> bool {
        const NEARLY_ALL: f64 = 0.75;
        let Renewal { shares, drop_rate, .. } = self.renewal;
        let beats = shares[Role::Beat as usize] / (1.0 - shares[Role::Repeat as usize]);
        beats > NEARLY_ALL && beats * (1.0 - drop_rate) > 0.5
    }

    /// The cycle of each event, counted from the first.
    pub fn counts(&self) -> impl Iterator<Item = Option<i64>> {
        self.events.iter().scan(0.0, |count, event| {
            *count += event.cycles;
            Some((event.role != Role::Stray).then_some(*count as i64))
        })
    }
}
