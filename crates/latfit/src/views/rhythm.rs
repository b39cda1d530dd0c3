//! A steady rate whose phase is not kept. It competes with the view's lattices, or lies above one that is its tick.

use std::f64::consts::TAU;

use super::{Study, Tick, View};
use crate::evidence::rhythm::log_regularity;
use crate::evidence::{Candidate, Fit};
use crate::model::module::commonest;
use crate::numeric::matrix::Vector;
use crate::propose::nearby;
use crate::propose::rhythm::rough_rhythms;
use crate::search::rhythm::FoundRhythm;

/// A lattice with this many sites in a cycle does not count the cycles.
const FINER: f64 = 1.4;
/// A lattice speaks for the whole series when it holds this share of the events.
const NEARLY_ALL: f64 = 0.85;
/// The gaps between this many events show whether one length is common.
const GLANCE: usize = 256;

/// A rhythm that explains the events better than any lattice did.
pub(crate) struct SteadyRate {
    pub found: FoundRhythm,
    /// The view's lattice, where that is the clock on which the events were stamped.
    pub tick: Option<Fit>,
    pub score: f64,
    pub description: String,
}

/// Where the rhythm shows that several lattices are one source, which the first of them counts, the view keeps that alone.
pub(crate) fn with_rhythm(study: &mut Study, view: &mut View) -> Option<SteadyRate> {
    let (options, sample) = (study.options, &view.sample);
    // An origin, a cell or a rank above one says that the points are no free-running series.
    let is_series = view.frame.zero.len() == 1 && options.origin.is_none() && options.like.is_none();
    if !is_series || options.rank > Some(1) || !options.find && view.claim().is_none() {
        return None;
    }
    let mut middle: Vec<f64> = nearby::nearest(sample, &nearby::hub(sample, GLANCE), GLANCE)
        .iter()
        .map(|&row| sample.column(0)[row])
        .collect();
    middle.sort_unstable_by(f64::total_cmp);
    let common_gap = rough_rhythms(&middle).first()?.period;
    let lattice = view.claim().and_then(|best| Counter::new(view, &best.fit, |_| true));
    if view.several.is_none()
        && lattice
            .as_ref()
            .is_some_and(|lattice| common_gap < FINER * lattice.spacing && lattice.keeps_phase())
    {
        return None;
    }
    let periods = options.min_spacing.unwrap_or(0.0)..=options.max_spacing.unwrap_or(f64::INFINITY);
    let search = |least_noise: f64| {
        let found = FoundRhythm::search(view.frame.points.local(), &periods, least_noise * TAU.sqrt());
        found.filter(|found| found.evidence.verdict().is_significant())
    };
    let mut found = search(view.least_noise())?;
    // Scores weigh phases alone, and a steady source is also told by having just one event in each cycle.
    let regularity = |(place, part): (usize, &Candidate)| {
        let owns = |row: usize| view.several.as_ref().is_none_or(|whole| whole.strongest(row) == Some(place));
        Counter::new(view, &part.fit, owns).map_or(0.0, |lattice| lattice.regularity())
    };
    let regularity = found.regularity_on(sample.len())
        - view.claim().map_or(0.0, |_| view.parts().iter().enumerate().map(regularity).sum());
    let wins = found.score_on(sample.len()) + regularity > view.score();
    if lattice.as_ref().is_some_and(|lattice| lattice.counts_like(&found)) {
        view.several.take_if(|_| wins);
        return None;
    }
    let tick = lattice.filter(|lattice| lattice.is_tick_of(&found));
    if let Some(tick) = tick.as_ref().filter(|_| !matches!(view.tick, Some(Tick::LastDigit))) {
        found = search(view.least_noise().max(tick.spacing / TAU.sqrt()))?;
    }
    // A rhythm says which of the tick's sites are filled, so it adds to the tick's score.
    let score = found.score_on(sample.len()) + if tick.is_some() { view.score() } else { 0.0 };
    let description =
        format!("a rhythm of {:.4e}{}", found.period(), if tick.is_some() { ", above a tick" } else { "" });
    study.record(|| description.clone(), || if tick.is_some() { score } else { score + regularity.max(0.0) });
    (wins || tick.is_some() || view.claim().is_none()).then(|| SteadyRate {
        found,
        tick: tick.map(|tick| tick.fit.clone()),
        score,
        description,
    })
}

/// A lattice as it counts the events of a series.
struct Counter<'a> {
    fit: &'a Fit,
    /// The mean distance between its sites.
    spacing: f64,
    /// The time of each event in order, with its index if it is held.
    events: Vec<(f64, Option<f64>)>,
}

impl<'a> Counter<'a> {
    /// It holds its inliers among the rows that it `owns`.
    fn new(view: &View, fit: &'a Fit, owns: impl Fn(usize) -> bool) -> Option<Counter<'a>> {
        let (folded, labels) = fit.labels(&view.sample, &view.prior)?;
        let mut events: Vec<_> = view.rows.iter().map(|&row| (view.frame.point(row)[0], None)).collect();
        let sign = fit.lattice().duals[(0, 0)].signum();
        labels
            .inliers()
            .iter()
            .filter(|&&row| owns(folded.source(row)))
            .for_each(|&row| events[folded.source(row)].1 = Some(sign * labels.indices(0)[row]));
        events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Some(Counter {
            fit,
            spacing: 1.0 / (fit.lattice().site_density() * fit.component.site_count() as f64),
            events,
        })
    }

    fn share(&self) -> f64 {
        self.events.iter().filter(|event| event.1.is_some()).count() as f64 / self.events.len() as f64
    }

    /// Whether it is finer than a rhythm, holds nearly all events, and places them better than the rhythm foresees them.
    fn is_tick_of(&self, rhythm: &FoundRhythm) -> bool {
        let ([jitter, diffusion, _], lattice) = (rhythm.fit.renewal.variances, self.fit.lattice());
        rhythm.period() > FINER * self.spacing
            && self.share() > NEARLY_ALL
            && lattice.noise_length().is_some_and(|noise| noise * noise <= jitter + diffusion)
    }

    /// What its events gain by having one on nearly every site.
    fn regularity(&self) -> f64 {
        let held: Vec<f64> =
            self.events.iter().filter(|event| event.1.is_some()).map(|event| event.0).collect();
        let adjacent = held.windows(2).filter(|two| two[1] - two[0] < 1.5 * self.spacing).count();
        log_regularity(held.len() as f64, adjacent as f64 / held.len() as f64)
    }

    /// Whether it is sharp, and leaves out no longer a run of events than scattered strays would make.
    fn keeps_phase(&self) -> bool {
        /// A phase that wanders through whole cycles leaves more noise than this, in cells.
        const SHARP: f64 = 0.15;
        /// Scattered strays make a longer run in one series of this many.
        const SELDOM: f64 = 1000.0;
        let longest = self.events.split(|event| event.1.is_some()).map(<[_]>::len).max().unwrap_or(0);
        let expected_runs = self.events.len() as f64 * (1.0 - self.share()).powi(longest as i32);
        self.fit.lattice().widest_deviation() < SHARP && self.share() > 0.5 && expected_runs * SELDOM > 1.0
    }

    /// Whether it gives nearly all events of a rhythm their counts, or one multiple of them.
    fn counts_like(&self, rhythm: &FoundRhythm) -> bool {
        let multiple = (rhythm.period() / self.spacing).round();
        let counted: Vec<(f64, Option<f64>)> = self
            .events
            .iter()
            .filter_map(|&(time, index)| Some((rhythm.count_at(time)? as f64, index)))
            .collect();
        let offsets = counted
            .iter()
            .filter_map(|&(count, index)| Some(Vector::from_elem(index? - multiple * count, 1)));
        commonest(offsets)
            .first()
            .is_some_and(|(_, agreeing)| *agreeing as f64 > NEARLY_ALL * counted.len() as f64)
    }
}
