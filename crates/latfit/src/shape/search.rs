//! The best shape in a working sample, from the affine fits and from local seeds.

use fastrand::Rng;

use super::cloud::{CORE, Cloud, Vec3, padded, rounded};
use super::grow::grow;
use super::model::{Family, Label, Labels, Model};
use super::seeds::{Seed, Seeder};
use super::settle::{Shape, settle};
use super::sites::with_more_sites;
use super::warp::Camera;
use crate::evidence::{Knowledge, SIGNIFICANT, like};
use crate::matrix::Matrix;
use crate::progress::Watch;
use crate::{Effort, LatticeFit, Options, Points, Result, WarpKind};

/// A shape that holds this share of the points leaves too few for a better one.
const ENOUGH: f64 = 0.75;
/// Of the affine fits that still have their points, this many are tried for each lattice.
const AFFINE_STARTS: usize = 2;
/// A later start must win by this many nats, or it is the same lattice found again.
const MARGIN: f64 = 3.0;
/// Cameras are compared on this many points.
const CAMERA_SAMPLE: usize = 1000;

/// A shape, and how it stands to the affine search.
pub(super) struct Found {
    pub shape: Shape,
    /// The evidence that the affine search gave its start, beyond the score that the start has here.
    credit: Option<f64>,
}

impl Found {
    /// Minus the log of the false alarms.
    pub fn evidence(&self) -> f64 {
        self.shape.score + self.credit.unwrap_or(0.0)
    }

    pub fn is_significant(&self) -> bool {
        self.evidence() > SIGNIFICANT
    }

    /// Whether this tells more than the affine search did.
    pub fn is_news(&self) -> bool {
        self.credit.is_none() || !self.shape.model.is_plain()
    }

    /// Labels all the points that the working sample was drawn from, and fits them if it left some out.
    pub fn extend_to(&mut self, cloud: &Cloud) {
        let whole = Shape::new(cloud, self.shape.model.clone(), &[]);
        let refitted = (cloud.len() > CORE).then(|| whole.refitted(cloud, whole.model.family())).flatten();
        self.shape = refitted.unwrap_or(whole);
    }
}

/// What every search of one fit starts from.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub points: &'a Points,
    pub options: &'a Options,
    pub knowledge: &'a Knowledge,
    pub affine: &'a [LatticeFit],
    pub watch: Watch<'a>,
}

pub(super) struct Search<'a> {
    cloud: &'a Cloud,
    task: Task<'a>,
    /// The maps that carry the indices outwards, whatever map is reported in the end.
    family: Family,
    best: Option<Found>,
    /// The one-site shapes reached so far.
    reached: Vec<Shape>,
}

impl<'a> Search<'a> {
    pub fn new(cloud: &'a Cloud, task: Task<'a>) -> Self {
        let family =
            if task.options.warp == WarpKind::None { Family::AFFINE } else { Family::from_order(1, cloud.n) };
        Search { cloud, task, family, best: None, reached: Vec::new() }
    }

    pub fn run(mut self) -> Result<Option<Found>> {
        let starts = self.task.affine.iter().filter_map(|fit| Some((fit, self.labels_of(fit)?)));
        for (fit, labels) in starts.take(AFFINE_STARTS).collect::<Vec<_>>() {
            self.task.watch.report("fitting the shape of the lattice", 0.0)?;
            self.start_from(fit, &labels);
        }
        let places = match self.task.options.effort {
            Effort::Quick => 2,
            Effort::Normal => 6,
            Effort::Thorough => 24,
        };
        let (seeder, mut rng) = (Seeder::new(self.cloud, self.task.options.max_sites), Rng::with_seed(0));
        let mut place = 0;
        for done in 0..places {
            for seed in seeder.around(place) {
                self.task
                    .watch
                    .report("indexing from neighbour to neighbour", f64::from(done) / f64::from(places))?;
                self.grow_from(&seed);
            }
            let holds = |place: &usize| self.best.as_ref().is_some_and(|best| best.shape.holds(*place));
            let core = self.cloud.len().min(CORE);
            let free: Vec<usize> = (0..core).filter(|place| !holds(place)).collect();
            if free.len() as f64 <= (1.0 - ENOUGH) * core as f64 {
                break;
            }
            place = free[rng.usize(..free.len())];
        }
        Ok(self.best.take().and_then(|best| self.with_asked_warp(best)))
    }

    /// An affine fit's labels for the sample, unless earlier lattices have taken most of its points.
    fn labels_of(&self, fit: &LatticeFit) -> Option<Labels> {
        let indices = fit.indices.as_ref().filter(|_| !fit.rounding_grid)?;
        let label = |&row: &usize| {
            let cell: Vec<f64> =
                indices.get(self.task.points.input_row(row))?.iter().map(|&i| i as f64).collect();
            Some(Label::sure(padded(&cell), 0))
        };
        let labels: Labels = self.cloud.rows.iter().map(label).collect();
        let share = labels.iter().flatten().count() as f64 / self.cloud.len() as f64;
        (2.0 * share * self.task.points.count() as f64 >= fit.inliers as f64).then_some(labels)
    }

    fn start_from(&mut self, fit: &LatticeFit, labels: &Labels) {
        let one_site = [Vec3::zeros()];
        let Some(model) = Model::fit(self.cloud, labels, &one_site, Family::AFFINE, None) else { return };
        let plain = Shape::new(self.cloud, model, labels);
        let stated = -fit.log10_false_alarms * std::f64::consts::LN_10;
        // The score of a part of the points cannot be set against the evidence of all.
        let credit = if self.cloud.len() == self.task.points.count() { stated - plain.score } else { 0.0 };
        let Some(shape) = settle(self.cloud, labels, &one_site, self.family) else { return };
        let middle = (0..self.cloud.len().min(CORE)).find(|&place| shape.holds(place));
        let seed = middle.and_then(|place| {
            let cell = shape.model.map.at(&shape.labels[place]?.cell).1;
            Some(Seed { place, cell })
        });
        self.offer(shape, Some(credit));
        seed.iter().for_each(|seed| self.grow_from(seed));
    }

    fn grow_from(&mut self, seed: &Seed) {
        let is_known = |shape: &Shape| {
            let whole = self.task.options.warp == WarpKind::None || self.fills_its_reach(shape);
            let local = shape.labels[seed.place].map(|label| shape.model.map.at(&label.cell).1);
            whole && local.is_some_and(|cell| seed.spans_as(&cell))
        };
        if self.reached.iter().any(is_known) {
            return;
        }
        let free = Cloud { pin: None, ..self.cloud.clone() };
        let labels = grow(&free, seed, self.task.options.max_sites, self.family)
            .and_then(|labels| self.pinned(&free, labels));
        if let Some(shape) =
            labels.and_then(|labels| settle(self.cloud, &labels, &[Vec3::zeros()], self.family))
        {
            self.offer(shape, None);
        }
    }

    fn fills_its_reach(&self, shape: &Shape) -> bool {
        shape.inliers() as f64 >= ENOUGH * self.cloud.len() as f64
    }

    /// Counts the indices from the site that is nearest to the fixed origin, if there is one.
    fn pinned(&self, free: &Cloud, mut labels: Labels) -> Option<Labels> {
        if let Some(pin) = &self.cloud.pin {
            let shape = settle(free, &labels, &[Vec3::zeros()], self.family)?;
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
        self.reached.push(shape.clone());
        let max_sites = self.task.options.max_sites;
        let mut shapes = with_more_sites(self.cloud, &shape, max_sites, self.family);
        shapes.push(shape);
        let admitted = shapes.into_iter().filter(|shape| self.admits(&shape.model));
        let Some(shape) = admitted.max_by(|a, b| a.score.total_cmp(&b.score)) else { return };
        let found = Found { shape, credit };
        let beats = |best: &Found| match (found.is_significant(), best.is_significant()) {
            (true, false) => true,
            (false, true) => false,
            _ => found.shape.score > best.shape.score + MARGIN,
        };
        if self.best.as_ref().is_none_or(beats) {
            self.best = Some(found);
        }
    }

    /// Fits the labels with the kind of warp that was asked for, or with each kind when the choice is free.
    fn with_asked_warp(&self, found: Found) -> Option<Found> {
        let (n, order, warp) = (self.cloud.n, self.task.options.warp_order, self.task.options.warp);
        let smooth =
            order.map_or(Family::from_order(2, n), |order| Family::Polynomial { least: order, most: order });
        let is_bent = found.shape.model.map.bend_parameters() > 0;
        let cameras = match warp {
            WarpKind::Perspective => 0..=0,
            WarpKind::Radial => Camera::LENS_TERMS,
            _ => 0..=*Camera::LENS_TERMS.end(),
        };
        let refit = |family| settle(self.cloud, &found.shape.labels, &found.shape.model.sites, family);
        let mut rivals = Vec::new();
        if matches!(warp, WarpKind::Perspective | WarpKind::Radial) || warp == WarpKind::Auto && n == 2 {
            rivals.push(self.best_camera(&found.shape, cameras).and_then(refit));
        }
        match warp {
            WarpKind::Smooth => rivals.push(refit(smooth)),
            WarpKind::Auto if is_bent && order.is_some() => {
                rivals.extend([refit(smooth), refit(Family::AFFINE)])
            }
            WarpKind::Auto | WarpKind::None => rivals.push(Some(found.shape.clone())),
            _ => {}
        }
        let shape = rivals.into_iter().flatten().max_by(|a, b| a.score.total_cmp(&b.score))?;
        Some(Found { shape, ..found })
    }

    fn best_camera(&self, shape: &Shape, lens_terms: std::ops::RangeInclusive<usize>) -> Option<Family> {
        let inliers: Vec<usize> = (0..self.cloud.len()).filter(|&place| shape.holds(place)).collect();
        let places: Vec<usize> =
            crate::points::spread(inliers.len(), CAMERA_SAMPLE).map(|i| inliers[i]).collect();
        let (sample, labels) =
            (self.cloud.subset(&places), places.iter().map(|&i| shape.labels[i]).collect::<Labels>());
        let (mut best, mut previous) = (None::<(f64, Family)>, None::<Model>);
        for family in lens_terms.map(|lens_terms| Family::Camera { lens_terms }) {
            let guess = previous.as_ref().map(|model| &model.map);
            let Some(model) = Model::fit(&sample, &labels, &shape.model.sites, family, guess) else {
                continue;
            };
            let worth = inliers.len() as f64 * model.whitener.determinant().ln() - model.bend_charge;
            if best.is_none_or(|(most, _)| worth > most) {
                best = Some((worth, family));
            }
            previous = Some(model);
        }
        best.map(|(_, family)| family)
    }
}
