//! The corners of a chessboard: telling them from other saddles, and placing them.

use std::f64::consts::TAU;

use super::Spot;
use crate::SpotKind;
use crate::curvature::Curvature;
use crate::detect::Peak;
use crate::image::{Point, distance};
use crate::neighbours::Neighbours;
use crate::statistics::spread;
use crate::tone::Tone;

/// A corner is looked at on circles of these shares of the distance between corners.
const CIRCLES: [f64; 3] = [0.1, 0.2, 0.4];
/// A corner has about the same contrast on the outer two. The saddle between round spots has a half or less on one.
const SHARP: f64 = 0.68;
/// It keeps this share on the smallest, where there is none between two discs that do not touch.
const TOUCHING: f64 = 0.15;
/// On the outer circle, the part that a half turn changes is under this share of the contrast.
const LOPSIDED: f64 = 0.45;

/// The size of the harmonics that go round a circle once and twice.
fn harmonics(tone: &Tone, centre: Point, radius: f64) -> [f64; 2] {
    const SAMPLES: usize = 24;
    let mut sums = [[0.0; 2]; 2];
    for (sin, cos) in (0..SAMPLES).map(|i| (TAU * i as f64 / SAMPLES as f64).sin_cos()) {
        let value = tone.between([centre[0] + radius * cos, centre[1] + radius * sin]);
        for (sum, wave) in sums.iter_mut().zip([[cos, sin], [cos * cos - sin * sin, 2.0 * sin * cos]]) {
            *sum = [sum[0] + value * wave[0], sum[1] + value * wave[1]];
        }
    }
    sums.map(|[real, imaginary]| real.hypot(imaginary) / SAMPLES as f64)
}

/// The contrast between the squares at a place, if four of them meet there.
fn junction(tone: &Tone, centre: Point, spacing: f64) -> Option<f64> {
    let [[_, core], [_, inner], [once, outer]] =
        CIRCLES.map(|share| harmonics(tone, centre, share * spacing));
    let is_sharp = inner.min(outer) > SHARP * inner.max(outer) && core > TOUCHING * outer;
    (is_sharp && once < LOPSIDED * outer).then_some(outer * TAU / 2.0)
}

/// Whether most of these saddles are corners.
pub fn is_chessboard(tone: &Tone, peaks: &[Peak], scale: f64) -> bool {
    const PROBES: usize = 24;
    let spacing = Neighbours::new(peaks.iter().map(Peak::position)).spacing();
    let corners =
        spread(peaks.len(), PROBES).filter(|&i| junction(tone, peaks[i].position(), spacing).is_some());
    spacing.is_finite() && spacing > 3.0 * scale && 2 * corners.count() > peaks.len().min(PROBES)
}

/// The saddle point of the blurred picture near `start`, if it is a corner. By symmetry, neither the
/// blur nor the tilt of the board moves it.
pub fn measure(tone: &Tone, start: Point, spacing: f64) -> Option<Spot> {
    const STEPS: usize = 4;
    let sigma = (spacing / 8.0).min(tone.image.depth(start) / 3.5).clamp(1.0, 8.0);
    let (mut centre, mut strength) = (start, 0.0);
    for _ in 0..STEPS {
        let curvature = Curvature::at(tone, centre, sigma);
        let step = curvature.to_level().map(|x| f64::from(x).clamp(-0.7, 0.7) * sigma);
        (centre, strength) =
            ([centre[0] + step[0], centre[1] + step[1]], curvature.strength(SpotKind::Corners));
        if !(strength > 0.0 && distance(centre, start) < CIRCLES[1] * spacing) {
            return None;
        }
    }
    // Near the border the circles shrink, as far as the blur of a lens allows.
    let room = tone.image.depth(centre) - 1.0;
    let contrast = junction(tone, centre, spacing.min(room / CIRCLES[2])).filter(|_| room > 3.0)?;
    // The slope of white noise has the spread 1 / (σ √(8π)), in units of σ.
    let uncertainty = tone.noise.max(1e-3 * contrast) / (4.0 * TAU).sqrt() / f64::from(strength);
    let brightness = tone.contrast(contrast, 0.0);
    Some(Spot { position: centre, uncertainty, brightness, width: spacing, is_recovered: false })
}
