//! The best shape in a working sample, from the affine fits, from local seeds and from central parts.

use fastrand::Rng;

use super::choice::with_asked_warp;
use super::cloud::{CORE, Cloud, Vec3, rounded};
use super::found::Found;
use super::grow::grow;
use super::model::{Family, Labels, Model};
use super::seeds::{Seed, Seeder, spans_same_lattice};
use super::settle::{Shape, settle};
use super::sites::related_structures;
use super::starts::{central_parts, labels_of, labels_of_part};
use crate::evidence::{Knowledge, like};
use crate::numeric::matrix::Matrix;
use crate::progress::Watch;
use crate::{Effort, LatticeFit, Options, Points, Result, WarpKind};

/// A shape that holds this share of the points leaves too few for a better one.
const ENOUGH: f64 = 0.75;
/// Of the affine fits that still have their points, this many are tried for each lattice.
const AFFINE_STARTS: usize = 2;
/// A later start must win by this many nats, or it is the same lattice found again.
const MARGIN: f64 = 3.0;

/// What every search of one fit starts from.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub points: &'a Points,
    pub options: &'a Options,
    pub knowledge: &'a Knowledge,
    pub watch: Watch<'a>,
}

pub(super) struct Search<'a> {
    cloud: &'a Cloud,
    task: Task<'a>,
    /// The maps that carry the indices outwards, whatever map is reported in the end.
    family: Family,
    best: Option<Found>,
    /// The one-site shapes that need no further walk.
    reached: Vec<Shape>,
}

impl<'a> Search<'a> {
    pub fn new(cloud: &'a Cloud, task: Task<'a>) -> Self {
        let family =
            if task.options.warp == WarpKind::None { Family::AFFINE } else { Family::from_order(1, cloud.n) };
        Search { cloud, task, family, best: None, reached: Vec::new() }
    }

    pub fn best(&self) -> Option<&Found> {
        self.best.as_ref()
    }

    pub fn finish(self) -> Option<Found> {
        with_asked_warp(self.cloud, self.task.options, self.best?)
    }

    /// Walks from the middle of the points.
    pub fn try_middle(&mut self) -> Result<()> {
        self.try_places(0..1)
    }

    /// Walks from places that the best shape leaves, until it holds enough.
    pub fn try_elsewhere(&mut self) -> Result<()> {
        self.try_places(match self.task.options.effort {
            Effort::Quick => 1..2,
            Effort::Normal => 1..6,
            Effort::Thorough => 1..24,
        })
    }

    fn try_places(&mut self, turns: std::ops::Range<u32>) -> Result<()> {
        if self.holds_enough() {
            return Ok(());
        }
        let (seeder, mut rng) = (Seeder::new(self.cloud, self.task.options.max_sites), Rng::with_seed(0));
        for turn in turns.clone() {
            let holds = |place: &usize| self.best.as_ref().is_some_and(|best| best.shape.holds(*place));
            let free = (0..self.cloud.len().min(CORE)).filter(|place| !holds(place));
            let place = if turn == 0 { Some(0) } else { rng.choice(free.collect::<Vec<_>>()) };
            let Some(place) = place.filter(|_| !self.holds_enough()) else { break };
            for seed in seeder.around(place) {
                let fraction = f64::from(turn) / f64::from(turns.end);
                self.task.watch.report("indexing from neighbour to neighbour", fraction)?;
                self.grow_from(&seed);
            }
        }
        Ok(())
    }

    pub fn try_affine(&mut self, fits: &[LatticeFit]) -> Result<()> {
        let (cloud, points) = (self.cloud, self.task.points);
        let starts = fits.iter().filter_map(|fit| Some((fit, labels_of(cloud, points, fit)?)));
        for (fit, labels) in starts.take(AFFINE_STARTS) {
            self.task.watch.report("fitting the shape of the lattice", 0.0)?;
            let Some(model) = Model::fit(cloud, &labels, &[Vec3::zeros()], Family::AFFINE, None) else {
                continue;
            };
            let stated = -fit.log10_false_alarms * std::f64::consts::LN_10;
            let plain = Shape::new(cloud, model, &labels);
            let credit = stated - plain.score;
            // The score of a part of the points cannot be set against the evidence of all.
            let is_comparable = cloud.len() == points.count() || !fit.significant;
            let settled = self.settled(&labels).filter(|shape| shape.score > plain.score);
            self.start_from(settled.unwrap_or(plain), Some(if is_comparable { credit } else { 0.0 }));
        }
        Ok(())
    }

    /// A sparse set has no neighbours to walk between, but a small enough part of it is still affine.
    pub fn try_central_parts(&mut self) -> Result<()> {
        for count in central_parts(self.cloud) {
            if self.task.options.warp == WarpKind::None || self.holds_enough() {
                break;
            }
            let Task { points, options, watch, .. } = self.task;
            let labels = labels_of_part(self.cloud, count, points, options, watch)?;
            let shape = labels.and_then(|labels| self.settled(&self.pinned(labels)?));
            // On a lattice with no warp, the search of all the points has had the last word.
            if let Some(shape) = shape.filter(|shape| !shape.model.is_plain()) {
                self.start_from(shape, None);
            }
        }
        Ok(())
    }

    fn holds_enough(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.is_significant() && self.is_enough(&best.shape))
    }

    fn is_enough(&self, shape: &Shape) -> bool {
        shape.inliers() as f64 >= ENOUGH * self.cloud.len() as f64
    }

    fn settled(&self, labels: &Labels) -> Option<Shape> {
        settle(self.cloud, labels, &[Vec3::zeros()], self.family)
    }

    fn start_from(&mut self, shape: Shape, credit: Option<f64>) {
        let middle = (0..self.cloud.len().min(CORE)).find(|&place| shape.holds(place));
        let seed = middle.and_then(|place| {
            let cell = shape.model.map.at(&shape.labels[place]?.cell).1;
            Some(Seed { place, cell })
        });
        // A field that grows from affine labels can slip by a cell, which a walk does not.
        if self.family == Family::AFFINE || shape.model.is_plain() && self.is_enough(&shape) {
            self.reached.push(shape.clone());
        }
        self.offer(shape, credit);
        seed.iter().for_each(|seed| self.grow_from(seed));
    }

    fn grow_from(&mut self, seed: &Seed) {
        let is_known = |shape: &Shape| {
            let local = shape.labels[seed.place].map(|label| shape.model.map.at(&label.cell).1);
            local.is_some_and(|cell| spans_same_lattice(&seed.cell, &cell))
        };
        if self.reached.iter().any(is_known) {
            return;
        }
        let labels = grow(&self.cloud.unpinned(), seed, self.task.options.max_sites, self.family);
        let Some(shape) = labels.and_then(|labels| self.settled(&self.pinned(labels)?)) else { return };
        if self.family == Family::AFFINE || self.is_enough(&shape) {
            self.reached.push(shape.clone());
        }
        self.offer(shape, None);
    }

    /// Counts the indices from the site that is nearest to the fixed origin, if there is one.
    fn pinned(&self, mut labels: Labels) -> Option<Labels> {
        if let Some(pin) = &self.cloud.pin {
            let shape = settle(&self.cloud.unpinned(), &labels, &[Vec3::zeros()], self.family)?;
            let zero = rounded(shape.model.map.indices_of(pin)?);
            labels = shape.labels;
            labels.iter_mut().flatten().for_each(|label| label.cell -= zero);
        }
        Some(labels)
    }

    /// Whether the cell at the centre is one that the user allows.
    fn admits(&self, model: &Model) -> bool {
        let (n, cell, knowledge) = (self.cloud.n, model.map.cell(), self.task.knowledge);
        let basis = Matrix::from_fn(n, n, |i, j| cell[(j, i)] * self.cloud.unit);
        knowledge.allows(&basis) && knowledge.like.iter().all(|like| like::log_prior(&basis, like).is_some())
    }

    fn offer(&mut self, shape: Shape, credit: Option<f64>) {
        let mut shapes = related_structures(self.cloud, &shape, self.task.options.max_sites, self.family);
        shapes.push(shape);
        let is_judged = |shape: &Shape| credit.is_some() && shape.model.is_plain();
        let admitted = shapes.into_iter().filter(|shape| {
            self.admits(&shape.model) && (is_judged(shape) || shape.is_periodic_everywhere())
        });
        let Some(shape) = admitted.max_by(|a, b| a.score.total_cmp(&b.score)) else { return };
        let found = Found { shape, credit };
        // The affine search's own lattice wins a tie, so that options that add nothing change nothing.
        let margin = if found.is_news() { MARGIN } else { -MARGIN };
        let beats = |best: &Found| match (found.is_significant(), best.is_significant()) {
            (true, false) => true,
            (false, true) => false,
            _ => found.shape.score > best.shape.score + if best.is_news() { margin } else { MARGIN },
        };
        if self.best.as_ref().is_none_or(beats) {
            self.best = Some(found);
        }
    }
}
