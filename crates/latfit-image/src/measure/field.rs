//! Many blobs, each fitted in turn with its neighbours subtracted.

use super::profile::Profile;
use super::window::{Blob, Noise, Precision, Prior, Window};
use crate::image::{Point, distance};
use crate::neighbours::{Neighbour, Neighbours};
use crate::tone::Tone;

/// Even the smallest spot needs more pixels than there are unknowns.
const LEAST_WINDOW: f64 = 2.6;
/// Sharper than this, a spot is one hot pixel.
const LEAST_RADIUS: f64 = 0.5;
/// A spot's radius is within this factor of the usual one.
const RADIUS_RANGE: f64 = 2.5;
/// It is expected within this share of it, which matters only for faint spots.
const RADIUS_SPREAD: f64 = 0.25;
/// A fit has settled when it moves by less than this share of its uncertainty.
const SETTLED: f64 = 0.4;
const MOST_STEPS: usize = 4;

/// What the spots of one list have in common.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub tone: &'a Tone<'a>,
    pub profile: &'static Profile,
    /// 1 for bright spots and −1 for dark ones.
    pub sign: f64,
    /// The usual radius, and the largest that leaves neighbours apart.
    pub radius: f64,
    pub largest_radius: f64,
    pub noise: Noise,
    /// The spread of the background's slope. Where the light is even, fitting a slope only adds noise.
    pub slope_spread: f64,
}

#[derive(Clone, Copy)]
pub struct Member {
    /// Where it was detected.
    pub start: Point,
    pub blob: Blob,
    /// `None` until it is fitted, and when the profile does not suit it.
    pub precision: Option<Precision>,
    /// The share of its window that has values.
    pub coverage: f64,
    pub is_settled: bool,
}

pub struct Field<'a> {
    pub model: Model<'a>,
    pub members: Vec<Member>,
    pub neighbours: Neighbours,
    pub window: Window,
    near: Vec<Neighbour>,
}

impl<'a> Field<'a> {
    pub fn new(model: Model<'a>, positions: &[Point]) -> Field<'a> {
        let member = |&start: &Point| Member {
            start,
            blob: model.guess(start),
            precision: None,
            coverage: 1.0,
            is_settled: false,
        };
        let (members, neighbours) =
            (positions.iter().map(member).collect(), Neighbours::new(positions.iter().copied()));
        Field { model, members, neighbours, window: Window::default(), near: Vec::new() }
    }

    /// Fills the window around a blob, with all members but one subtracted.
    pub fn look_at(&mut self, blob: &Blob, radius: f64, own: Option<usize>) {
        let Model { tone, profile, .. } = self.model;
        self.neighbours.within(blob.centre, radius + profile.reach * self.model.radius, &mut self.near);
        let others = self.near.iter().filter(|near| Some(near.number) != own);
        self.window.gather(tone, profile, blob, radius, others.map(|near| &self.members[near.number].blob));
    }

    /// Fits the blob to the window, with its centre and radius free.
    pub fn settle(&mut self, blob: &mut Blob) -> Option<Precision> {
        let Model { profile, radius, noise, slope_spread, .. } = self.model;
        let prior =
            Prior { slope_spread, is_centre_free: true, radius, radius_spread: RADIUS_SPREAD * radius };
        let largest = (RADIUS_RANGE * radius).min(self.model.largest_radius).max(LEAST_RADIUS);
        let mut precision = None;
        for _ in 0..MOST_STEPS {
            let before = *blob;
            precision = Some(self.window.improve(profile, blob, &noise, &prior)?);
            blob.radius = blob.radius.max(radius / RADIUS_RANGE).clamp(LEAST_RADIUS, largest);
            // The next step would be about the square of this one.
            let change =
                (distance(before.centre, blob.centre) + (before.radius - blob.radius).abs()) / blob.radius;
            if change + (before.height / blob.height - 1.0).abs() < 0.1 {
                break;
            }
        }
        precision.filter(|_| blob.height * self.model.sign > 0.0)
    }

    pub fn refit(&mut self, number: usize) {
        let Member { start, blob: before, precision: earlier, .. } = self.members[number];
        let mut blob = before;
        self.look_at(&blob, self.model.window(blob.radius), Some(number));
        // A fit that wanders off has found a neighbour, or an edge.
        let leash = (0.7 * self.model.radius.max(blob.radius)).max(1.0);
        let precision = self.settle(&mut blob).filter(|_| distance(blob.centre, start) < leash);
        let is_settled = match (earlier, precision) {
            (Some(_), Some(now)) => {
                distance(before.centre, blob.centre) < SETTLED * (now.centre * now.misfit).sqrt()
            }
            _ => false,
        };
        if precision.is_none() {
            blob = self.model.guess(start);
        }
        self.members[number] = Member { start, blob, precision, coverage: self.window.coverage, is_settled };
    }
}

impl Model<'_> {
    /// The radius of the window for a spot of this radius.
    pub fn window(&self, radius: f64) -> f64 {
        (self.profile.window * radius.max(0.7 * self.radius)).max(LEAST_WINDOW)
    }

    /// A first blob, from a few samples on the spot and around it.
    pub fn guess(&self, centre: Point) -> Blob {
        const DIRECTIONS: [Point; 8] = [
            [1.0, 0.0],
            [0.7, 0.7],
            [0.0, 1.0],
            [-0.7, 0.7],
            [-1.0, 0.0],
            [-0.7, -0.7],
            [0.0, -1.0],
            [0.7, -0.7],
        ];
        let ring = |radius: f64, share: f64| {
            let at = |[x, y]: Point| {
                self.sign * self.tone.between([centre[0] + radius * x, centre[1] + radius * y])
            };
            let mut values = DIRECTIONS.map(at);
            let known = values.iter().filter(|value| !value.is_nan()).count();
            values.sort_unstable_by(|a, b| a.is_nan().cmp(&b.is_nan()).then(a.total_cmp(b)));
            if known == 0 { 0.0 } else { self.sign * values[(share * known as f64) as usize] }
        };
        let crest = if self.profile.at(0.0).0 > 0.5 { 0.3 } else { 0.8 };
        let background = ring(0.8 * self.profile.window * self.radius, 0.3);
        let height =
            (self.sign * (ring(crest * self.radius, 0.5) - background)).max(0.1 * self.noise.floor.sqrt());
        Blob { centre, radius: self.radius, height: self.sign * height, background, slope: [0.0; 2] }
    }
}
