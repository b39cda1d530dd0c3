//! From peaks to spots: positions to a fraction of a pixel, with their uncertainties.

mod calibrate;
pub mod corners;
mod field;
mod profile;
mod second_look;
mod window;

use field::{Field, Member, Model};
pub use second_look::SecondLook;
use window::{Blob, Precision};

use crate::SpotKind;
use crate::detect::{List, Peak};
use crate::image::Point;
use crate::neighbours::Neighbours;
use crate::statistics::median;
use crate::tone::Tone;

const MOST_SWEEPS: usize = 5;
/// The border cuts a spot whose centre is closer to it than this many radii.
const CLEARANCE: f64 = 1.1;
/// So do missing pixels, when they leave less than this share of its window.
const LEAST_COVERAGE: f64 = 0.6;
/// The picture's usual misfit counts for this many bins in a spot's own, which few bins measure poorly.
const BORROWED_FREEDOM: f64 = 30.0;
/// A peak that the profile does not suit is placed to about this share of its radius.
const UNFITTED_ERROR: f64 = 0.3;

/// One spot of a picture. Lengths are in pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Spot {
    /// x to the right and y down, with the centre of the first pixel at (0, 0).
    pub position: [f64; 2],
    /// The standard error of each coordinate.
    pub uncertainty: f64,
    /// Its height above the background, negative for a dark spot. For a corner, white less black.
    pub brightness: f64,
    /// Its full width at half that height. For a corner, the side of a square.
    pub width: f64,
    /// Whether it was found only by looking where the lattice has a site.
    pub is_recovered: bool,
}

/// Measures the peaks of a list, and leaves out those that the border cuts.
pub fn measure<'a>(tones: &'a [Tone<'a>], list: &List) -> (Vec<Spot>, SecondLook<'a>) {
    let positions: Vec<Point> = list.peaks.iter().map(Peak::position).collect();
    if list.kind == SpotKind::Corners {
        let (tone, spacing) = (&tones[list.tone], Neighbours::new(positions.iter().copied()).spacing());
        let spots: Vec<Spot> =
            positions.iter().filter_map(|&start| corners::measure(tone, start, spacing)).collect();
        let look = SecondLook::for_corners(tone, spacing, &spots);
        return (spots, look);
    }
    let mut field = fitted(calibrate::calibrate(tones, list, &positions), &positions);
    let resolved = field.resolved();
    if resolved.len() < positions.len() {
        field = fitted(field.model, &resolved);
    }
    let usual_misfit = median(field.members.iter().filter_map(|member| Some(member.precision?.misfit)));
    let whole = field.members.iter().filter(|member| field.is_whole(&member.blob, member.coverage));
    let spots = whole.map(|member| field.spot(&member.blob, member.precision, usual_misfit)).collect();
    (spots, SecondLook::Blobs { field: Box::new(field), usual_misfit, least_height: f64::INFINITY })
}

fn fitted<'a>(model: Model<'a>, positions: &[Point]) -> Field<'a> {
    let mut field = Field::new(model, positions);
    for sweep in 0..MOST_SWEEPS {
        for number in 0..positions.len() {
            let Member { is_settled, precision, .. } = field.members[number];
            // A failure gets a second chance, once its neighbours are known.
            if !is_settled && (precision.is_some() || sweep < 2) {
                field.refit(number);
            }
        }
    }
    field
}

impl Field<'_> {
    /// The starts that have no brighter one within the spots' radius. Noise can give one spot several peaks.
    fn resolved(&self) -> Vec<Point> {
        let (mut near, rank) = (Vec::new(), |number: usize| (self.members[number].blob.height.abs(), number));
        let is_brightest = |&number: &usize| {
            self.neighbours.within(self.members[number].start, self.model.radius, &mut near);
            near.iter().all(|other| rank(other.number) <= rank(number))
        };
        (0..self.members.len()).filter(is_brightest).map(|number| self.members[number].start).collect()
    }

    fn is_whole(&self, blob: &Blob, coverage: f64) -> bool {
        let depth = self.model.tone.image.depth(blob.centre);
        depth > CLEARANCE * blob.radius.max(self.model.radius) && coverage > LEAST_COVERAGE
    }

    fn spot(&self, blob: &Blob, precision: Option<Precision>, usual_misfit: f64) -> Spot {
        let error = |Precision { centre, misfit, freedom, .. }| {
            (centre * (freedom * misfit + BORROWED_FREEDOM * usual_misfit) / (freedom + BORROWED_FREEDOM))
                .sqrt()
        };
        Spot {
            position: blob.centre,
            uncertainty: precision
                .map_or(UNFITTED_ERROR * blob.radius, error)
                .clamp(1e-4, blob.radius.max(1.0)),
            brightness: self.model.tone.contrast(blob.background + blob.height, blob.background),
            width: 2.0 * blob.radius,
            is_recovered: false,
        }
    }
}
