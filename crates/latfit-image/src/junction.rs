//! Telling the corners of a chessboard from other saddles.

use std::f64::consts::TAU;

use crate::image::Point;
use crate::neighbours::Neighbours;
use crate::statistics::spread;
use crate::tone::Tone;

/// A corner is looked at on circles of these shares of the distance between corners.
pub const CIRCLES: [f64; 3] = [0.1, 0.2, 0.4];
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
pub fn junction(tone: &Tone, centre: Point, spacing: f64) -> Option<f64> {
    let [[_, core], [_, inner], [once, outer]] =
        CIRCLES.map(|share| harmonics(tone, centre, share * spacing));
    let is_sharp = inner.min(outer) > SHARP * inner.max(outer) && core > TOUCHING * outer;
    (is_sharp && once < LOPSIDED * outer).then_some(outer * TAU / 2.0)
}

/// Whether most of these saddles are corners.
pub fn is_chessboard(tone: &Tone, saddles: &[Point], scale: f64) -> bool {
    const PROBES: usize = 24;
    let spacing = Neighbours::new(saddles.iter().copied()).spacing();
    let corners = spread(saddles.len(), PROBES).filter(|&i| junction(tone, saddles[i], spacing).is_some());
    spacing.is_finite() && spacing > 3.0 * scale && 2 * corners.count() > saddles.len().min(PROBES)
}
