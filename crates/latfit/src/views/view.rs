//! One view of the points with its best explanation, and the record of those that were compared.

use std::f64::consts::LN_10;

use crate::data::frame::Frame;
use crate::data::recording::Recording;
use crate::data::sample::Sample;
use crate::evidence::{Candidate, Explanation, Fit};
use crate::model::{Component, Prior};
use crate::numeric::parallel::Workers;
use crate::progress::Watch;
use crate::search::several::Several;
use crate::search::{Goal, Outcome, Searcher};
use crate::{Compared, Options, Result};

/// The points of a sample that must show regions, sites or a warp.
const LARGE_SAMPLE: usize = 16_384;

/// One run of the automatic method.
pub(crate) struct Study<'a> {
    pub options: &'a Options,
    pub searcher: Searcher<'a>,
    /// With `explain`: the explanations that were weighed.
    pub compared: Vec<Compared>,
}

/// The clock or pixel grid of the recording, and what lies above it.
#[derive(Debug, Clone)]
pub(crate) enum Tick {
    /// The view's lattice was sought above this grid.
    Below(Box<Fit>),
    /// The view's lattice is the grid of the last digit.
    LastDigit,
    /// The view's lattice is a grid of pixels.
    Pixels,
    /// The view's lattice may be a tick, since a coarser one shows above it.
    Suspected,
}

pub(crate) struct View<'a> {
    pub frame: Frame<'a>,
    /// The sample's rows among all the points.
    pub rows: Vec<usize>,
    pub sample: Sample,
    pub recording: Recording,
    pub prior: Prior,
    pub found: Outcome,
    /// The best lattice with the others that are present, once [`Study::complete`] has sought those.
    pub several: Option<Explanation>,
    pub tick: Option<Tick>,
}

impl<'a> Study<'a> {
    pub fn new(options: &'a Options, watch: Watch<'a>) -> Study<'a> {
        let workers = Workers::new(options.threads, watch, "searching");
        Study {
            options,
            searcher: Searcher { effort: options.effort, workers, tried: options.explain.then(Vec::new) },
            compared: Vec::new(),
        }
    }

    /// A view that has not been searched.
    pub fn view<'p>(&self, frame: Frame<'p>) -> View<'p> {
        let is_rich = self.options.max_lattices > 1
            || self.options.max_sites > 1
            || self.options.warp != crate::WarpKind::None;
        let rows = frame.working_rows(if is_rich { LARGE_SAMPLE } else { self.searcher.largest_patch() });
        let (sample, recording) = (frame.sample(rows.len(), |i| rows[i]), Recording::of(frame.points, &rows));
        let prior = Prior::new(self.options, &frame, &recording);
        View { frame, rows, sample, recording, prior, found: Outcome::default(), several: None, tick: None }
    }

    pub fn search<'p>(&mut self, view: View<'p>, goal: Goal, starts: &[Component]) -> Result<View<'p>> {
        let view = View { found: self.searcher.search(&view.sample, &view.prior, goal, starts)?, ..view };
        self.record_lattices(&view);
        Ok(view)
    }

    /// Adds the further lattices that the options allow.
    pub fn complete<'p>(&mut self, view: View<'p>) -> Result<View<'p>> {
        let (most, is_expected) = (self.options.max_lattices, !self.options.leaves_lattices_open());
        let is_grid = view.is_recording_grid();
        let Some(first) = view.claim().filter(|_| most > 1 && !is_grid) else { return Ok(view) };
        let mut several = Several {
            searcher: &mut self.searcher,
            sample: &view.sample,
            prior: &view.prior,
            most,
            is_expected,
        };
        let mut all = several.explanations(first, &view.found.candidates[1..])?;
        for whole in all.iter().filter(|whole| whole.parts.len() > 1) {
            self.record(|| view.describe(&whole.parts), || whole.score(&view.sample));
        }
        Ok(View { several: Some(all.swap_remove(0)).filter(|whole| whole.parts.len() > 1), ..view })
    }

    pub fn record_lattices(&mut self, view: &View) {
        for candidate in &view.found.candidates {
            self.record(|| view.describe(std::slice::from_ref(candidate)), || candidate.verdict.score);
        }
    }

    /// Notes an explanation and its score, if the user asked to see them.
    pub fn record(&mut self, description: impl FnOnce() -> String, score: impl FnOnce() -> f64) {
        if self.options.explain {
            self.compared.push(Compared {
                description: description(),
                log10_evidence: score() / LN_10,
                chosen: false,
            });
        }
    }
}

impl<'a> View<'a> {
    pub fn best(&self) -> Option<&Candidate> {
        self.found.candidates.first()
    }

    /// The best lattice, if it is significant.
    pub fn claim(&self) -> Option<&Candidate> {
        self.best().filter(|best| best.verdict.is_significant())
    }

    /// Whether the best lattice is only the grid of the last digit or of the pixels.
    pub fn is_recording_grid(&self) -> bool {
        matches!(self.tick, Some(Tick::LastDigit | Tick::Pixels))
    }

    /// The lattices that are present together.
    pub fn parts(&self) -> &[Candidate] {
        self.several.as_ref().map_or(self.best().map_or(&[], std::slice::from_ref), |whole| &whole.parts)
    }

    /// The score of what is claimed, as a whole. The grid of the recording earns nothing.
    pub fn score(&self) -> f64 {
        let claim = self.claim().filter(|_| !self.is_recording_grid());
        claim.map_or(0.0, |best| {
            self.several.as_ref().map_or(best.verdict.score, |whole| whole.score(&self.sample))
        })
    }

    /// The least noise that the recording allows, as a length: that at which a site is as likely as one of its steps.
    pub fn least_noise(&self) -> f64 {
        let grid = match &self.tick {
            Some(Tick::Below(tick)) => Some(&**tick),
            Some(Tick::Pixels) => self.best().map(|best| &best.fit),
            _ => None,
        };
        let pitch =
            grid.map_or(0.0, |grid| grid.lattice().site_density().powf(-1.0 / grid.lattice().rank() as f64));
        self.recording.steps.iter().fold(pitch, |most, step| step.max(most)) / std::f64::consts::TAU.sqrt()
    }

    /// The view with a charge on each lattice, for having been looked for in one more way.
    pub fn charged(mut self, charge: f64) -> View<'a> {
        self.found.candidates.iter_mut().for_each(|found| found.verdict = found.verdict.charged(charge));
        self
    }

    /// The other view if its lattice is significant and better, or else this one.
    pub fn or_better(self, other: View<'a>) -> View<'a> {
        let standing = |view: &View| view.claim().map(|claim| claim.verdict.standing());
        if standing(&other) > standing(&self) { other } else { self }
    }

    /// The same points under another prior, not yet searched.
    pub fn with_prior(&self, prior: Prior) -> View<'a> {
        let (frame, rows, sample, recording) =
            (self.frame.clone(), self.rows.clone(), self.sample.clone(), self.recording.clone());
        View { frame, rows, sample, recording, prior, found: Outcome::default(), several: None, tick: None }
    }

    /// An explanation in a few words.
    pub fn describe(&self, parts: &[Candidate]) -> String {
        let (first, rank) = (&parts[0].fit, self.frame.dimension());
        let cell =
            self.frame.user_duals(&first.lattice().duals).gram().determinant().powf(-0.5 / rank as f64);
        let cell: f64 = format!("{cell:.4e}").parse().unwrap_or(cell);
        let count = if parts.len() == 1 { "a lattice".into() } else { format!("{} lattices", parts.len()) };
        let held: f64 = parts.iter().map(|part| part.fit.moments.inliers).sum();
        let traits = [
            (rank < self.frame.zero.len(), format!("of rank {rank}")),
            (true, format!("with a mean spacing of {cell:?}")),
            (first.component.site_count() > 1, format!("{} sites", first.component.site_count())),
            (first.component.warp.is_some(), "warped".into()),
            (first.component.region.is_some(), "in a region".into()),
            (self.frame.is_freed, "off the origin".into()),
            (matches!(self.tick, Some(Tick::Below(_))), "above a tick".into()),
            (
                true,
                format!("holding {:.0}% of the points", (100.0 * held / self.sample.len() as f64).min(100.0)),
            ),
        ];
        let traits: Vec<String> =
            traits.into_iter().filter_map(|(has, words)| has.then_some(words)).collect();
        format!("{count} {}", traits.join(", "))
    }
}
