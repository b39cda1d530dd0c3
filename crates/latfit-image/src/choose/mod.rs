//! The pipeline: survey the picture, let the judge choose a list, measure it, fit it and look again.

mod alternation;
mod beat;
mod candidate;
mod raster;
mod recover;
mod sites;
mod trial;

use latfit::{Error, FitResult, LatticeFit, Options, Points, Result};

use crate::detect::{List, survey};
use crate::image::Point;
use crate::measure::{Spot, measure};
use crate::statistics::median;
use crate::tone::Tone;
use crate::{Image, PixelSize, SpotKind, SpotOptions};

/// The core calls a lattice significant below this `log10_false_alarms`.
const SIGNIFICANT: f64 = -2.0;
/// Fewer spots than this fit any lattice.
const LEAST_SPOTS: usize = 4;

/// What finds the lattice in a list of spots: `latfit::find` or `latfit::fit`, perhaps with a callback.
pub type Judge<'a> = &'a dyn Fn(&Points, &Options) -> Result<FitResult>;

/// The spots of a picture, and their lattices.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// One for each row of `result`. Those that were recovered come last.
    pub spots: Vec<Spot>,
    /// What they are; `None` when there are none.
    pub kind: Option<SpotKind>,
    /// The lattices, in the unit of [`SpotOptions::pixel_size`].
    pub result: FitResult,
}

/// The picture's pixels, and the unit in which the judge sees positions.
struct Frame<'a> {
    image: &'a Image,
    pixel_size: PixelSize,
}

impl Frame<'_> {
    fn to_pixels(&self, position: &[f64]) -> Point {
        [0, 1].map(|axis| position[axis] / self.pixel_size.lengths()[axis])
    }
}

struct Search<'a> {
    frame: Frame<'a>,
    tones: &'a [Tone<'a>],
    options: &'a Options,
    judge: Judge<'a>,
    /// The log of the number of lists that might have been chosen.
    charge: f64,
}

/// Finds the spots of a picture and their lattices, with the caller's own judge.
///
/// # Errors
/// When an option is wrong or does not suit a picture, or the judge is cancelled.
pub fn search(image: &Image, spots: &SpotOptions, options: &Options, judge: Judge) -> Result<Finding> {
    spots.validate()?;
    if options.reciprocal || options.cell.is_some() || options.max_cell.is_some() {
        return Err(Error::Options(
            "--reciprocal, --cell and --max-cell are for diffraction vectors; in a picture, give the direct beam as --origin".into(),
        ));
    }
    options.validate(2)?;
    let tones = Tone::plausible(image);
    let survey = survey(&tones, spots);
    let frame = Frame { image, pixel_size: spots.pixel_size.clone().unwrap_or_default() };
    let search =
        Search { frame, tones: &tones, options, judge, charge: (survey.choices.max(1) as f64).log10() };

    let mut log = Vec::new();
    let mut finding = None;
    for trial in search.trials(survey.orderly, &mut log)? {
        finding = Some(search.finish(&trial.candidate.list, Some(&trial.lattice))?)
            .filter(|finding| finding.result.found());
        if finding.is_some() {
            break;
        }
    }
    let mut finding = match (finding, survey.conspicuous) {
        (Some(finding), _) => finding,
        (None, Some(list)) => search.finish(&list, None)?,
        (None, None) => Finding { spots: Vec::new(), kind: None, result: nothing_in(0) },
    };
    if options.explain {
        log.push(format!("the evidence was charged for a choice among {} lists of peaks", survey.choices));
        finding.result.tried.splice(0..0, log);
    }
    Ok(finding)
}

fn nothing_in(points: usize) -> FitResult {
    let mut result = FitResult::default();
    (result.dimension, result.points) = (2, points);
    result
}

impl Search<'_> {
    /// Measures a list, fits it, and fits it again with what a second look finds.
    fn finish(&self, list: &List, rough: Option<&LatticeFit>) -> Result<Finding> {
        let (mut spots, mut look) = measure(self.tones, list);
        let mut result = self.fit(list, &spots, rough)?;
        let note = result
            .best()
            .filter(|first| first.is_finding())
            .and_then(|first| alternation::note(first, &spots));
        let detected = spots.len();
        for lattice in result.lattices.iter().filter(|lattice| lattice.is_finding()) {
            recover::recover(&mut look, &self.frame, lattice, &mut spots);
        }
        if spots.len() > detected {
            match with_evidence_of(&result, self.fit(list, &spots, rough)?) {
                Some(fuller) => result = fuller,
                None => spots.truncate(detected),
            }
        }
        result.notes.extend(note);
        Ok(Finding { kind: (!spots.is_empty()).then_some(list.kind), spots, result })
    }

    /// Spots also stray from their sites in truth, so that even the best measured has only so much weight.
    fn fit(&self, list: &List, spots: &[Spot], rough: Option<&LatticeFit>) -> Result<FitResult> {
        let usual = median(spots.iter().map(|spot| spot.uncertainty.powi(2)));
        let scatter = rough.map_or(0.0, |lattice| (lattice.rms / self.frame.pixel_size.mean()).powi(2) / 2.0);
        let floor = (scatter - usual).max(0.5 * usual);
        let sigma = |spot: &Spot| (spot.uncertainty.powi(2) + floor).sqrt() * self.frame.pixel_size.mean();
        let is_weighted =
            self.options.sigma.is_none() && self.options.clone().with_sigma(1.0).validate(2).is_ok();
        let positions: Vec<Point> = spots.iter().map(|spot| spot.position).collect();
        self.judged(list, &positions, is_weighted.then(|| spots.iter().map(sigma).collect()), self.options)
    }

    /// The judge's result, charged for the choice of the list, and without the lattices of the raster.
    fn judged(
        &self,
        list: &List,
        positions: &[Point],
        sigmas: Option<Vec<f64>>,
        options: &Options,
    ) -> Result<FitResult> {
        if positions.len() < LEAST_SPOTS {
            return Ok(nothing_in(positions.len()));
        }
        let [across, down] = self.frame.pixel_size.lengths();
        let mut points =
            Points::new(2, positions.iter().flat_map(|[x, y]| [x * across, y * down]).collect())?;
        if let Some(sigmas) = sigmas {
            points = points.with_sigmas(sigmas)?;
        }
        let mut result = match (self.judge)(&points, options) {
            // Such as spots that all lie on one line. The picture itself is not at fault.
            Err(Error::Input(_)) => return Ok(nothing_in(positions.len())),
            outcome => outcome?,
        };
        for plainer in beat::plainer_options(&self.frame, &result, options) {
            let plain = (self.judge)(&points, &plainer)?;
            if plain.best().is_some_and(|first| beat::explains(&self.frame, first, &result.lattices[0])) {
                result = plain;
                break;
            }
        }
        for lattice in result.lattices.iter_mut().chain(&mut result.alternatives) {
            lattice.log10_false_alarms += self.charge;
            lattice.significant &= lattice.log10_false_alarms < SIGNIFICANT;
        }
        let is_raster =
            |lattice: &LatticeFit| raster::is_raster(&self.tones[list.tone], list, &self.frame, lattice);
        if result.lattices.first().is_some_and(|first| first.significant && is_raster(first)) {
            return Ok(nothing_in(positions.len()));
        }
        let mut number = 0..;
        result
            .lattices
            .retain(|lattice| number.next() == Some(0) || lattice.significant && !is_raster(lattice));
        Ok(result)
    }
}

/// The fit to all spots with the evidence of the detected ones, since the others were put where the
/// lattice wanted them. `None` unless it found the same lattices.
fn with_evidence_of(detected: &FitResult, mut fuller: FitResult) -> Option<FitResult> {
    let mut lattices = Vec::new();
    for earlier in &detected.lattices {
        let shares_spots = |later: &LatticeFit| {
            let (Some(a), Some(b)) = (&earlier.indices, &later.indices) else { return false };
            2 * (0..a.rows()).filter(|&row| a.is_inlier(row) && b.is_inlier(row)).count() > earlier.inliers
        };
        let same =
            fuller.lattices.iter().position(|later| shares_spots(later) && has_cell_of(earlier, later))?;
        let mut later = fuller.lattices.remove(same);
        (later.log10_false_alarms, later.significant) = (earlier.log10_false_alarms, earlier.significant);
        lattices.push(later);
    }
    fuller.alternatives.clone_from(&detected.alternatives);
    fuller.lattices = lattices;
    Some(fuller)
}

fn has_cell_of(a: &LatticeFit, b: &LatticeFit) -> bool {
    match (&a.basis[..], &b.basis[..]) {
        ([s, t], [u, v]) => {
            (((s[0] * t[1] - s[1] * t[0]) / (u[0] * v[1] - u[1] * v[0])).abs() - 1.0).abs() < 0.2
        }
        (a, b) => a.len() == b.len(),
    }
}

impl Finding {
    /// The usual width of a spot, in pixels; `None` when there are no spots.
    pub fn spot_size(&self) -> Option<f64> {
        (!self.spots.is_empty()).then(|| median(self.spots.iter().map(|spot| spot.width)))
    }
}
