//! Local cells, from the differences that recur between the neighbours in a small patch.

use super::cloud::{CORE, Cloud, Mat3, Vec3, completed, rounded};
use crate::data::points::median;
use crate::numeric::matrix::Matrix;
use crate::numeric::neighbours::Neighbours;
use crate::numeric::reduction::reduce_basis;

/// By dimension: enough neighbours to reach across a cell that is several times as long as wide.
const NEIGHBOURS: [usize; 3] = [8, 20, 40];
/// By dimension: a patch small enough for strong distortion, and one large enough for many gaps.
const PATCHES: [[usize; 2]; 3] = [[12, 60], [16, 80], [30, 120]];
/// The differences from this many points are tried as peaks.
const PROBES: usize = 8;
/// Differences within this share of the distance between nearest neighbours are the same.
const TOLERANCE: f64 = 0.25;
/// A translation of the lattice recurs at nearly every point, and a step between two of m sites at no
/// more than (m − 1)/m of them. A cell is built from the peaks above each of these shares of the highest.
const LEVELS: [f64; 3] = [0.85, 0.6, 0.35];
/// A vector of a reduced cell stands out of the span of the shorter ones by far more than this sine.
const LEAST_SINE: f64 = 0.3;
/// A neighbour within this share of a cell from a site agrees with the cell.
const AGREEMENT: f64 = 0.15;

/// A point on a lattice, and the cell around it, one vector per column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Seed {
    pub place: usize,
    pub cell: Mat3,
}

/// Whether two cells span about the same lattice.
pub(super) fn spans_same_lattice(cell: &Mat3, other: &Mat3) -> bool {
    other.try_inverse().map(|inverse| inverse * cell).is_some_and(|change| {
        let whole = change.map(f64::round);
        (change - whole).amax() < AGREEMENT && whole.determinant().abs() == 1.0
    })
}

/// More sites crowd a point's neighbours into fewer cells.
pub(super) fn neighbour_count(n: usize, max_sites: usize) -> usize {
    NEIGHBOURS[n - 1] * max_sites.div_ceil(2).min(4)
}

/// A reduced cell of the same lattice, and the matrix that takes indices on it to those on `cell`.
pub(super) fn reduced(cell: &Mat3, n: usize) -> Option<(Mat3, Mat3)> {
    let (_, change) = reduce_basis(&Matrix::from_fn(n, n, |i, j| cell[(j, i)]))?;
    let change = completed(Mat3::from_fn(|i, j| if i.max(j) < n { change[(j, i)] } else { 0.0 }), n);
    Some((cell * change, change))
}

/// Proposes seeds in the core of a working sample.
pub(super) struct Seeder<'a> {
    cloud: &'a Cloud,
    tree: Neighbours,
    max_sites: usize,
}

impl<'a> Seeder<'a> {
    pub fn new(cloud: &'a Cloud, max_sites: usize) -> Self {
        Seeder {
            cloud,
            tree: Neighbours::new(cloud.n, &cloud.coordinates(&Mat3::identity(), CORE)),
            max_sites,
        }
    }

    fn nearest(&self, place: usize, count: usize) -> Vec<usize> {
        let mut found = Vec::new();
        self.tree.nearest(&self.cloud.points[place].as_slice()[..self.cloud.n], count, &mut found);
        found.iter().map(|neighbour| neighbour.row).collect()
    }

    /// Distinct cells around a point.
    pub fn around(&self, place: usize) -> Vec<Seed> {
        let (n, points) = (self.cloud.n, &self.cloud.points);
        let patch = self.nearest(place, PATCHES[n - 1][1]);
        let steps_from = |&from: &usize| -> Vec<Vec3> {
            let near = self.nearest(from, 1 + neighbour_count(n, self.max_sites));
            near.iter().map(|&to| points[to] - points[from]).filter(|step| *step != Vec3::zeros()).collect()
        };
        let steps: Vec<Vec<Vec3>> = patch.iter().map(steps_from).collect();
        let mut seeds: Vec<Seed> = Vec::new();
        for size in PATCHES[n - 1].into_iter().rev() {
            let steps = &steps[..size.min(steps.len())];
            let peaks = peaks(steps);
            let highest = peaks.iter().map(|peak| peak.1).max().unwrap_or(0) as f64;
            for level in LEVELS {
                let strong = peaks.iter().filter(|peak| peak.1 as f64 >= level * highest).map(|peak| peak.0);
                let Some((cell, inverse)) = shortest_cell(n, strong) else { continue };
                let agrees = |step: &&Vec3| (inverse * *step - rounded(inverse * *step)).norm() < AGREEMENT;
                let agreement = |i: &usize| steps[*i].iter().filter(agrees).count();
                let Some(best) = (0..steps.len().min(2 * PROBES)).rev().max_by_key(agreement) else {
                    continue;
                };
                if !seeds.iter().any(|seed| spans_same_lattice(&seed.cell, &cell)) {
                    seeds.push(Seed { place: patch[best], cell });
                }
            }
        }
        seeds
    }
}

/// The recurring steps, shortest first, each with the number of times that it or its opposite occurs.
fn peaks(steps: &[Vec<Vec3>]) -> Vec<(Vec3, usize)> {
    let radius = TOLERANCE * median(steps.iter().filter_map(|own| Some(own.first()?.norm())));
    let mut all: Vec<(f64, Vec3)> = steps.iter().flatten().map(|step| (step.norm(), *step)).collect();
    all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let gather = |centre: Vec3| {
        let length = centre.norm();
        let shell = all[all.partition_point(|step| step.0 < length - radius)..].iter();
        let shell = shell.take_while(|step| step.0 <= length + radius);
        let aligned = shell.map(|(_, step)| if step.dot(&centre) < 0.0 { -step } else { *step });
        let near = aligned.filter(|step| (step - centre).norm_squared() <= radius * radius);
        let (sum, count) = near.fold((Vec3::zeros(), 0), |(sum, count), step| (sum + step, count + 1));
        (sum / count.max(1) as f64, count)
    };
    let mut tried: Vec<(Vec3, usize)> =
        steps.iter().take(PROBES).flatten().map(|&step| gather(gather(step).0)).collect();
    tried.sort_by_key(|peak| std::cmp::Reverse(peak.1));
    let mut peaks: Vec<(Vec3, usize)> = Vec::new();
    for (step, count) in tried {
        let apart = |other: &Vec3| (step - other).norm().min((step + other).norm()) > 2.0 * radius;
        if apart(&Vec3::zeros()) && peaks.iter().all(|peak| apart(&peak.0)) {
            peaks.push((step, count));
        }
    }
    peaks.sort_by(|a, b| a.0.norm_squared().total_cmp(&b.0.norm_squared()));
    peaks
}

/// The reduced cell of the first independent steps, and its inverse.
fn shortest_cell(n: usize, steps: impl Iterator<Item = Vec3>) -> Option<(Mat3, Mat3)> {
    let (mut cell, mut directions) = (Mat3::identity(), Vec::<Vec3>::new());
    for step in steps {
        let rest = directions.iter().fold(step, |rest, direction| rest - direction * direction.dot(&step));
        if directions.len() < n && rest.norm() > LEAST_SINE * step.norm() {
            cell.set_column(directions.len(), &step);
            directions.push(rest.normalize());
        }
    }
    let (cell, _) = reduced(&cell, n).filter(|_| directions.len() == n)?;
    Some((cell, cell.try_inverse()?))
}
