//! Placing the corners of a chessboard.

use std::f64::consts::TAU;

use super::Spot;
use crate::SpotKind;
use crate::curvature::Curvature;
use crate::image::{Point, distance};
use crate::junction::{CIRCLES, junction};
use crate::tone::Tone;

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
