//! Following a lattice from neighbour to neighbour, the surest step first, as phase is unwrapped under a quality map
//! (Herráez et al. 2002, doi:10.1364/AO.41.007437). It finds the indices of a lattice that bends, or that ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::{Matrix3, Vector3};
use rustc_hash::FxHashSet;

use super::refiner::{self, FULL_STEPS};
use super::{region, warp};
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::model::{Component, Prior};
use crate::numeric::groups::key;
use crate::numeric::matrix::Vector;

/// A cautious walk takes steps that miss by this many deviations, within these bounds in cells. It ends at a grain's boundary.
const CAUTIOUS: f64 = 3.0;
const CAUTIOUS_MISS: [f64; 2] = [0.08, 0.16];
/// A bold walk takes steps that miss by this many cells, and so crosses the wall between two domains.
const BOLD_MISS: f64 = 0.27;
/// It is worth a fit when it reaches this many times the points of the cautious one.
const BOLD_GAIN: f64 = 1.15;
/// The cell that a point inherits counts as this many neighbours, against those that show its own: in the
/// cautious walk, and in the bold one.
const INERTIA: [f64; 2] = [25.0, 5.0];

/// The fits that walks from a patch lead to, in up to three dimensions.
pub(crate) fn fits(sample: &Sample, patch: &Sample, start: &Fit, prior: &Prior) -> Vec<Fit> {
    let Some(mut walk) = Walk::new(sample, patch, start, prior) else { return Vec::new() };
    let cautious = (CAUTIOUS * walk.scale * start.lattice().widest_deviation())
        .clamp(CAUTIOUS_MISS[0], CAUTIOUS_MISS[1]);
    let (mut fits, mut reached) = (Vec::new(), 0.0);
    for (most_miss, inertia) in
        [cautious, BOLD_MISS].into_iter().zip(INERTIA).take(if prior.crosses_walls { 2 } else { 1 })
    {
        walk.inertia = inertia;
        walk.go_on(most_miss);
        let rows = sample.rows_where(|row| walk.indices[row].is_some());
        if rows.len() as f64 > BOLD_GAIN * reached {
            reached = rows.len() as f64;
            fits.extend(fitted(sample, &rows, &walk, &start.component, prior));
        }
    }
    fits
}

fn fitted(sample: &Sample, rows: &[usize], walk: &Walk, start: &Component, prior: &Prior) -> Option<Fit> {
    let step = |&row: &usize| {
        Some(Vector::from_slice(&(walk.indices[row]? - walk.places[row]).as_slice()[..sample.dimension()]))
    };
    let steps: Vec<Vector> = rows.iter().filter_map(step).collect();
    let bent = warp::through_steps(&sample.subset(rows), &steps, start, prior)?;
    let reached =
        refiner::fit_bent(sample, region::within(sample, &bent, rows), prior, FULL_STEPS / 4)?.component;
    // The walk chose its points one by one, which a region may not.
    let filled =
        region::is_possible(sample, prior).then(|| region::filled(sample, &reached, prior)).flatten();
    let everywhere = Vec::from_iter(0..sample.len());
    let regions = filled.filter(|filled| filled.len() < sample.len()).into_iter().chain([everywhere]);
    let fits = regions.filter_map(|rows| {
        refiner::fit_bent(sample, region::within(sample, &reached, &rows), prior, FULL_STEPS)
    });
    fits.max_by(|a, b| a.score.total_cmp(&b.score))
}

/// All lengths are in the cells of the start, padded to three dimensions.
struct Walk<'a> {
    sample: &'a Sample,
    places: Vec<Vector3<f64>>,
    sites: Vec<Vector3<f64>>,
    /// Turns cells into typical steps between sites.
    scale: f64,
    inertia: f64,
    /// For the points that were reached: their indices with their site's place, and the derivative of those by place.
    indices: Vec<Option<Vector3<f64>>>,
    slopes: Vec<Matrix3<f64>>,
    /// For the others: the weighted sum of the indices that their neighbours predict, its weight, and their number.
    votes: Vec<(Vector3<f64>, f64, usize)>,
    taken: FxHashSet<(u64, usize)>,
    queue: BinaryHeap<(Reverse<u64>, usize)>,
}

impl<'a> Walk<'a> {
    fn new(sample: &'a Sample, patch: &Sample, start: &Fit, prior: &Prior) -> Option<Walk<'a>> {
        let (n, count) = (Some(sample.dimension()).filter(|&n| n <= 3)?, sample.len());
        let padded = |values: &[f64]| Vector3::from_fn(|i, _| values.get(i).copied().unwrap_or(0.0));
        let mut sites: Vec<Vector3<f64>> =
            start.component.motif.iter().map(|site| padded(&site.place)).collect();
        sites.resize(start.component.site_count(), Vector3::zeros());
        let mut walk = Walk {
            sample,
            places: (0..count).map(|row| padded(&start.lattice().fractions(&sample.position(row)))).collect(),
            scale: (sites.len() as f64).powf(1.0 / n as f64),
            sites,
            inertia: INERTIA[1],
            indices: vec![None; count],
            slopes: vec![Matrix3::identity(); count],
            votes: vec![(Vector3::zeros(), 0.0, 0); count],
            taken: FxHashSet::default(),
            queue: BinaryHeap::new(),
        };
        for row in start.inliers(patch, prior) {
            let row = sample.ids.binary_search(&patch.ids[row]).ok()?;
            walk.reach(row, walk.places[row]);
        }
        Some(walk)
    }

    fn go_on(&mut self, most_miss: f64) {
        // Each point is queued once for each of its neighbours.
        while let Some(&(Reverse(queued), row)) =
            self.queue.peek().filter(|(miss, _)| f64::from_bits(miss.0) < most_miss)
        {
            self.queue.pop();
            let predicted = self.votes[row].0 / self.votes[row].1;
            if self.indices[row].is_none() && self.nearest_site(&predicted).0.to_bits() == queued {
                self.reach(row, predicted);
            }
        }
    }

    /// The miss, the cell and the site.
    fn nearest_site(&self, predicted: &Vector3<f64>) -> (f64, Vector3<f64>, usize) {
        let offer = |(site, place): (usize, &Vector3<f64>)| {
            let cell = (predicted - place).map(crate::numeric::lanes::nearest_whole);
            ((predicted - place - cell).norm() * self.scale, cell, site)
        };
        let offers = self.sites.iter().enumerate().map(offer);
        offers.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, *predicted, 0))
    }

    /// Gives a point the site nearest to a prediction, if that is free, and lets it vote on its neighbours.
    fn reach(&mut self, row: usize, predicted: Vector3<f64>) {
        let ((_, cell, site), n) = (self.nearest_site(&predicted), self.sample.dimension());
        if !self.taken.insert((key(cell.iter().copied()), site)) {
            return;
        }
        let (own, around) = (cell + self.sites[site], self.sample.graph().around(row));
        let (mut scatter, mut cross, mut known) = (Matrix3::zeros(), Matrix3::zeros(), 0.0);
        for (other, indices) in around.iter().filter_map(|other| Some((other.row, self.indices[other.row]?)))
        {
            let step = self.places[other] - self.places[row];
            scatter += step * step.transpose();
            cross += (indices - own - self.slopes[row] * step) * step.transpose();
            known += 1.0;
        }
        let inertia = Matrix3::identity() * (self.inertia * scatter.trace() / (known * n as f64));
        if let Some(inverse) = (scatter + inertia).try_inverse().filter(|_| known > 0.0) {
            self.slopes[row] += cross * inverse;
        }
        self.indices[row] = Some(own);
        for other in around.iter().map(|other| other.row).filter(|&other| self.indices[other].is_none()) {
            let (step, slope) = (self.places[other] - self.places[row], self.slopes[row]);
            let (weight, (sum, total, votes)) = ((1.0 + step.norm_squared()).recip(), self.votes[other]);
            self.votes[other] = (sum + (own + slope * step) * weight, total + weight, votes + 1);
            self.slopes[other] = (self.slopes[other] * total + slope * weight) / (total + weight);
            let miss = self.nearest_site(&(self.votes[other].0 / self.votes[other].1)).0;
            if votes + 1 >= n && miss < BOLD_MISS {
                self.queue.push((Reverse(miss.to_bits()), other));
            }
        }
    }
}
