//! Folding all points into one cell, where each site shows as a cluster.

use super::{LEAST_FILLING, LEAST_SEPARATION};
use crate::data::points::spread;
use crate::numeric::reduction::hermite_basis;
use crate::shape::cloud::{Cloud, Mat3, Vec3, ball_volume, completed, rounded};
use crate::shape::model::{Label, Labels};
use crate::shape::seeds::{reduced, spans_same_lattice};

/// Clusters are counted on this many points, and tried at a part of them.
const SAMPLE: usize = 1000;
const PROBES: usize = 120;
/// A cluster reaches this many σ from its site.
const RADIUS: f64 = 2.5;
/// A cluster must beat the even background by this many nats, which chance does once in thousands.
const LEAST_EXCESS: f64 = 8.0;
/// A cell is divided into at most this many parts at a time.
const MOST_PARTS: usize = 4;

/// The square of the distance, in σ, between two fractional positions in any cells.
pub(super) fn square_gap(metric: &Mat3, a: &Vec3, b: &Vec3) -> f64 {
    (metric * (a - b - rounded(a - b))).norm_squared()
}

pub(super) struct Folded {
    n: usize,
    pinned: bool,
    /// The fractional indices of each point on the reduced multiple cell.
    indices: Vec<Option<Vec3>>,
    /// Takes those to units of the noise.
    metric: Mat3,
    /// The reduced cell's vectors, as columns of the old indices.
    cell: Mat3,
}

impl Folded {
    /// The columns of `multiple` are the new cell's vectors, in the old indices that `metric` measures.
    pub fn new(cloud: &Cloud, indices: &[Option<Vec3>], multiple: &Mat3, metric: &Mat3) -> Option<Folded> {
        let (metric, change) = reduced(&(metric * multiple), cloud.n)?;
        let to_new = (multiple * change).try_inverse()?;
        let indices = indices.iter().map(|old| old.map(|old| to_new * old)).collect();
        Some(Folded { n: cloud.n, pinned: cloud.pin.is_some(), indices, metric, cell: multiple * change })
    }

    /// The clusters, fullest first and relative to the first, and the points in them.
    /// `noise` scales the σ that is assumed.
    pub fn sites(&self, noise: f64, most: usize) -> (Vec<Vec3>, Labels) {
        let metric = self.metric / (noise * RADIUS);
        let centres = self.clusters(&metric, RADIUS * noise, most);
        let label = |indices: &Option<Vec3>| {
            let indices = (*indices)?;
            let gaps = centres.iter().map(|centre| square_gap(&metric, &indices, centre)).zip(0..);
            let (_, site) = gaps.filter(|gap| gap.0 < 2.0).min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some(Label::sure(rounded(indices - centres[site]), site))
        };
        (centres.iter().map(|centre| centre - centres[0]).collect(), self.indices.iter().map(label).collect())
    }

    /// The finer cells, in the old indices, that have a cluster at a simple fraction as a lattice point.
    pub fn divisions(&self) -> Vec<Mat3> {
        let (n, metric) = (self.n, self.metric / RADIUS);
        let centres = self.clusters(&metric, RADIUS, MOST_PARTS);
        let mut cells: Vec<Mat3> = Vec::new();
        for step in centres.iter().skip(1).map(|centre| centre - centres[0]) {
            let is_whole =
                |parts: &f64| square_gap(&metric, &step, &(rounded(step * *parts) / *parts)) < 0.25;
            let Some(parts) = (1..=MOST_PARTS).map(|parts| parts as f64).find(is_whole) else { continue };
            let vectors = (0..n).map(|axis| Vec3::ith(axis, parts)).chain([rounded(step * parts)]);
            let Some(rows) = hermite_basis(n, vectors.map(|v| v.as_slice()[..n].to_vec())) else { continue };
            let columns = Mat3::from_fn(|i, j| if i.max(j) < n { rows[(j, i)] / parts } else { 0.0 });
            let cell = self.cell * completed(columns, n);
            if parts > 1.0 && !cells.iter().any(|other| spans_same_lattice(other, &cell)) {
                cells.push(cell);
            }
        }
        cells
    }

    /// `metric` measures in cluster radii, each of `radius` σ.
    fn clusters(&self, metric: &Mat3, radius: f64, most: usize) -> Vec<Vec3> {
        let mut left: Vec<Vec3> =
            spread(self.indices.len(), SAMPLE).filter_map(|i| self.indices[i]).collect();
        let share_of_cell = ball_volume(self.n, radius) / self.metric.determinant().abs();
        let gather = |left: &[Vec3], centre: Vec3| {
            let offsets = left.iter().map(|point| point - centre - rounded(point - centre));
            let near = offsets.filter(|offset| (metric * offset).norm_squared() < 1.0);
            let (sum, count) =
                near.fold((Vec3::zeros(), 0), |(sum, count), offset| (sum + offset, count + 1));
            (centre - rounded(centre) + sum / count.max(1) as f64, count)
        };
        let mut peaks: Vec<(Vec3, usize)> =
            spread(left.len(), PROBES).map(|i| gather(&left, left[i])).collect();
        peaks.sort_by_key(|peak| std::cmp::Reverse(peak.1));
        let fewest = LEAST_FILLING * peaks.first().map_or(0.0, |peak| peak.1 as f64);
        let mut centres = if self.pinned { vec![Vec3::zeros()] } else { Vec::new() };
        for (peak, _) in peaks {
            let is_apart = |peak: &Vec3| {
                centres
                    .iter()
                    .all(|other| square_gap(metric, peak, other) > (LEAST_SEPARATION / RADIUS).powi(2))
            };
            if centres.len() == most || !is_apart(&peak) {
                continue;
            }
            let (centre, count) = gather(&left, gather(&left, peak).0);
            let (count, expected) = (count as f64, (left.len() as f64 * share_of_cell).min(count as f64));
            let excess = count * (count / expected).ln() - (count - expected);
            // Where the sites fill most of the cell, the points that are left are no even background.
            let stands_out = excess > LEAST_EXCESS || count > fewest / LEAST_FILLING / 2.0;
            if stands_out && count >= fewest && is_apart(&centre) {
                left.retain(|point| square_gap(metric, point, &centre) > 1.0);
                centres.push(centre);
            }
        }
        centres
    }
}
