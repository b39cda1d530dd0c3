//! From pixels to a few lists of peaks, each with a scale, a kind and a threshold that may be right.

mod peaks;
mod plane;
mod regularity;
mod thresholds;

use std::f64::consts::SQRT_2;

pub use peaks::Peak;
use plane::Plane;
use regularity::Regularity;
pub use regularity::regularity;

use crate::junction::is_chessboard;
use crate::tone::Tone;
use crate::{SpotKind, SpotOptions};

/// A plane with a shorter side than this has no room for a row of spots.
const LEAST_SIDE: usize = 12;
/// Fewer peaks than this cannot show a lattice.
const LEAST_PEAKS: usize = 5;
/// A spot is found best at a σ between these shares of its width.
const SCALE_PER_WIDTH: [f64; 2] = [0.22, 0.65];
/// The most lists of one kind that the judge sees.
const MOST_OF_A_KIND: usize = 3;

/// The peaks of one tone, scale and kind that pass one threshold.
#[derive(Debug, Clone)]
pub struct List {
    /// Which of the tones it was found in.
    pub tone: usize,
    pub kind: SpotKind,
    /// The blur's σ, in pixels.
    pub scale: f64,
    pub peaks: Vec<Peak>,
    pub regularity: Regularity,
}

#[derive(Default)]
pub struct Survey {
    /// The lists that show the most order, the most promising first.
    pub orderly: Vec<List>,
    /// The spots that one would name without thinking of a lattice.
    pub conspicuous: Option<List>,
    /// How many lists were looked at. The evidence pays for all of them.
    pub choices: usize,
    /// How much `conspicuous` stands out.
    salience: f64,
}

/// Looks at every scale in steps of √2, from 1 pixel to about an eighth of the picture.
pub fn survey(tones: &[Tone], options: &SpotOptions) -> Survey {
    let mut survey = Survey::default();
    let [finest, coarsest] = match options.size.filter(|_| options.kind != Some(SpotKind::Corners)) {
        Some(size) => SCALE_PER_WIDTH.map(|share| (share * size).max(1.0)),
        None => [1.0, f64::INFINITY],
    };
    for (number, tone) in tones.iter().enumerate() {
        let (mut plane, mut blur) = (Plane::new(tone), 0.0_f64);
        while plane.width.min(plane.height) >= LEAST_SIDE {
            let sigma = if blur == 0.0 {
                1.0
            } else if blur == 1.0 {
                SQRT_2
            } else {
                2.0
            };
            let scale = sigma * plane.step as f64;
            if scale > coarsest {
                break;
            }
            plane.blur((sigma * sigma - blur * blur).sqrt() as f32);
            blur = sigma;
            if scale >= finest {
                // A corner has no size, so that one scale in each octave finds it.
                let with_corners =
                    number == 0 && sigma == 2.0 && options.kind.is_none_or(|kind| kind == SpotKind::Corners);
                for (kind, mut peaks) in
                    SpotKind::ALL.into_iter().zip(peaks::peaks(&plane, sigma as f32, with_corners))
                {
                    if options.kind.is_none_or(|wanted| wanted == kind) {
                        peaks.retain(|peak| is_seen(tone, peak));
                        let list =
                            List { tone: number, kind, scale, peaks, regularity: Regularity::default() };
                        survey.consider(tones, list, options.kind.is_some());
                    }
                }
            }
            if blur == 2.0 {
                (plane, blur) = (plane.halved(), 1.0);
            }
        }
    }
    survey.shorten();
    survey
}

/// Whether a peak has pixels under it, and is not a ripple of what was filled in for them.
fn is_seen(tone: &Tone, peak: &Peak) -> bool {
    let [x, y] = peak.position().map(|x| x as usize);
    (y..y + 2).any(|y| tone.image.row(y)[x..x + 2].iter().any(|value| !value.is_nan()))
}

impl Survey {
    /// Keeps the most orderly selection from all the peaks of one tone, scale and kind.
    fn consider(&mut self, tones: &[Tone], all: List, is_wanted: bool) {
        let tone = &tones[all.tone];
        let mut best: Option<List> = None;
        for (rule, peaks) in thresholds::selections(&all.peaks, tone.noise, all.scale).enumerate() {
            let saddles = || peaks.iter().map(Peak::position).collect::<Vec<_>>();
            if all.kind == SpotKind::Corners && !is_chessboard(tone, &saddles(), all.scale) {
                continue;
            }
            let mut list = List { peaks, ..all };
            if list.peaks.len() >= LEAST_PEAKS {
                self.choices += 1;
                list.regularity = regularity(&list.peaks);
            }
            if rule == 0 && all.tone == 0 && (is_wanted || all.kind != SpotKind::Corners) {
                self.offer_as_conspicuous(&list);
            }
            if list.regularity.promise > best.as_ref().map_or(0.0, |best| best.regularity.promise) {
                best = Some(list);
            }
        }
        self.orderly.extend(best);
    }

    /// The sum of cubes lets many faint specks count for less than a few true spots. It is capped, so
    /// that a few hot pixels or a direct beam do not decide.
    fn offer_as_conspicuous(&mut self, list: &List) {
        let mut strengths: Vec<f32> = list.peaks.iter().map(|peak| peak.strength).collect();
        let share = 1.0 - (LEAST_PEAKS as f64 / strengths.len() as f64).min(0.5);
        let cap = crate::statistics::quantile(&mut strengths, share);
        let salience: f64 = strengths.iter().map(|&strength| f64::from(strength).min(cap).powi(3)).sum();
        if salience > self.salience {
            (self.salience, self.conspicuous) = (salience, Some(list.clone()));
        }
    }

    /// Neighbouring scales mostly see the same spots, and only the best of them stays.
    fn shorten(&mut self) {
        let mut all = std::mem::take(&mut self.orderly);
        all.sort_by(|a, b| b.regularity.promise.total_cmp(&a.regularity.promise));
        for list in all {
            let kin = || self.orderly.iter().filter(|kept| kept.kind == list.kind);
            if kin().count() < MOST_OF_A_KIND && !kin().any(|kept| kept.resembles(&list)) {
                self.orderly.push(list);
            }
        }
    }
}

impl List {
    fn resembles(&self, other: &List) -> bool {
        let within = |a: f64, b: f64, factor: f64| a.max(b) <= factor * a.min(b);
        let is_as_long = |factor| within(self.peaks.len() as f64, other.peaks.len() as f64, factor);
        self.kind == other.kind
            && (is_as_long(1.15) || within(self.scale, other.scale, 2.1) && is_as_long(1.6))
    }
}
