//! Looking for a spot at a given place, where far less proves one than in a search of the whole picture.

use super::field::Field;
use super::window::{Blob, Precision, Prior};
use super::{Spot, corners};
use crate::image::{Point, distance};
use crate::statistics::{NORMAL_MEDIAN_SIZE, median, quantile};
use crate::tone::Tone;

/// Noise raises an empty site by this many standard errors about once in two thousand times.
const PRESENT: f64 = 3.3;
/// A fainter corner than this share of the others is a pattern in the background.
const FAINTEST_CORNER: f64 = 0.2;
/// A fainter spot than this share of the faint ones that were detected is what their fits left over.
const FAINTEST_SPOT: f64 = 0.04;

pub enum SecondLook<'a> {
    Blobs { field: Box<Field<'a>>, usual_misfit: f64, least_height: f64 },
    Corners { tone: &'a Tone<'a>, spacing: f64, least_brightness: f64 },
}

impl<'a> SecondLook<'a> {
    pub fn for_corners(tone: &'a Tone<'a>, spacing: f64, known: &[Spot]) -> SecondLook<'a> {
        let least_brightness = FAINTEST_CORNER * median(known.iter().map(|spot| spot.brightness));
        SecondLook::Corners { tone, spacing, least_brightness }
    }

    /// Learns from places that are no sites how many standard errors a spot must reach. Noise that is
    /// not white, and the misfit of neighbours, reach further than the errors say.
    pub fn threshold(&mut self, controls: impl Iterator<Item = Point>) -> f64 {
        let SecondLook::Blobs { field, least_height, .. } = self else { return PRESENT };
        let mut heights: Vec<f64> = field.members.iter().map(|member| member.blob.height.abs()).collect();
        *least_height = FAINTEST_SPOT * quantile(&mut heights, 0.1);
        let scores = controls.filter_map(|place| Some(field.height_at(place)?.1.abs()));
        PRESENT * (median(scores) / NORMAL_MEDIAN_SIZE).max(1.0)
    }

    /// The spot within `tolerance` of a place, if there is one.
    pub fn at(&mut self, place: Point, tolerance: f64, threshold: f64) -> Option<Spot> {
        let spot = match self {
            SecondLook::Corners { tone, spacing, least_brightness } => {
                corners::measure(tone, place, *spacing).filter(|spot| spot.brightness > *least_brightness)?
            }
            SecondLook::Blobs { field, usual_misfit, least_height } => {
                let (mut blob, _) = field
                    .height_at(place)
                    .filter(|&(blob, score)| score > threshold && blob.height.abs() > *least_height)?;
                let precision =
                    field.settle(&mut blob).filter(|_| field.is_whole(&blob, field.window.coverage))?;
                if !is_spot_shaped(&blob, precision, *usual_misfit) {
                    return None;
                }
                field.spot(&blob, Some(precision), *usual_misfit)
            }
        };
        let is_near = distance(spot.position, place) < tolerance + 3.0 * spot.uncertainty.min(tolerance);
        is_near.then_some(Spot { is_recovered: true, ..spot })
    }
}

/// A ridge or an edge through a site raises it too, but leaves about as much χ² as the profile explains.
fn is_spot_shaped(
    blob: &Blob,
    Precision { height, misfit, freedom, .. }: Precision,
    usual_misfit: f64,
) -> bool {
    const UNEXPLAINED: f64 = 0.4;
    let by_chance = usual_misfit * (freedom + PRESENT * (2.0 * freedom).sqrt());
    misfit * freedom - by_chance < UNEXPLAINED * blob.height * blob.height / height
}

impl Field<'_> {
    /// A spot of the usual radius at a fixed place, and its height in standard errors.
    fn height_at(&mut self, centre: Point) -> Option<(Blob, f64)> {
        let model = self.model;
        let mut blob = Blob { height: 0.0, ..model.guess(centre) };
        self.look_at(&blob, model.window(model.radius), None);
        let prior = Prior {
            slope_spread: f64::INFINITY,
            is_centre_free: false,
            radius: model.radius,
            radius_spread: 0.0,
        };
        let precision = self.window.improve(model.profile, &mut blob, &model.noise, &prior)?;
        let score = model.sign * blob.height / (precision.height * precision.misfit).sqrt();
        (self.is_whole(&blob, self.window.coverage) && score.is_finite()).then_some((blob, score))
    }
}
