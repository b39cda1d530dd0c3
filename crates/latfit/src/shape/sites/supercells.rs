//! The multiples of a cell in which its points are unevenly spread, or displaced in a pattern.

use crate::data::points::spread;
use crate::shape::cloud::{Cloud, Mat3, Vec3};
use crate::shape::settle::Shape;

/// By dimension, the most cells in a multiple. In 3-D there are already 389 multiples up to 8.
const MOST_CELLS: [i64; 3] = [32, 16, 8];
/// Multiples are ranked on this many points.
const SAMPLE: usize = 600;
/// This many of the best are fitted in full.
const KEPT: usize = 2;
/// A pattern of shifts under this many σ can be proved on many points, but is more often the
/// instrument's than the structure's.
const LEAST_SHIFT: f64 = 0.7;

/// A sublattice in Hermite form: row i is a vector whose entries before i are zero.
type Hermite = [[i64; 3]; 3];

/// The most promising multiples of a one-site shape's cell, as columns of whole numbers.
pub(super) fn likely(cloud: &Cloud, shape: &Shape, max_sites: usize) -> Vec<Mat3> {
    let (n, model) = (cloud.n, &shape.model);
    let inliers: Vec<usize> = (0..cloud.len()).filter(|&i| shape.holds(i)).collect();
    let observe = |i: usize| {
        let cell = shape.labels[inliers[i]]?.cell;
        let residual = model.whitener * (cloud.points[inliers[i]] - model.map.at(&cell).0);
        Some((<[f64; 3]>::from(cell).map(|index| index as i64), residual))
    };
    let sample: Vec<([i64; 3], Vec3)> = spread(inliers.len(), SAMPLE).filter_map(observe).collect();
    let count = sample.len() as f64;
    let site_charge = model.gain_per_point().max(0.0) + (n + 1) as f64 * count.ln() / 2.0;
    let gain = |form: &Hermite| {
        let cells = form[0][0] * form[1][1] * form[2][2];
        let mut classes = vec![(0.0, Vec3::zeros()); cells as usize];
        for (indices, residual) in &sample {
            let (members, sum) = &mut classes[class(form, *indices)];
            *members += 1.0;
            *sum += residual;
        }
        // What each class gains as a site of its own, over being outliers.
        let worth = |&(members, sum): &(f64, Vec3)| {
            let crowding = (members * cells as f64 / count).ln();
            let displaced = (sum.norm_squared() / members - members * LEAST_SHIFT * LEAST_SHIFT).max(0.0);
            members * (model.gain_per_point() + crowding) + displaced / 2.0 - site_charge
        };
        let mut worths: Vec<f64> = classes.iter().filter(|class| class.0 > 0.0).map(worth).collect();
        worths.sort_by(|a, b| b.total_cmp(a));
        let total: f64 = worths.iter().take(max_sites).filter(|&&worth| worth > 0.0).sum();
        total - (count * model.gain_per_point() - site_charge)
    };
    let gains = hermite_forms(n, MOST_CELLS[n - 1]).into_iter().map(|form| (gain(&form), form));
    let mut gains: Vec<(f64, Hermite)> = gains.filter(|(gain, _)| *gain > 0.0).collect();
    gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    gains.iter().take(KEPT).map(|(_, form)| Mat3::from_fn(|i, j| form[j][i] as f64)).collect()
}

/// Every sublattice with from 2 to `most` cells.
fn hermite_forms(n: usize, most: i64) -> Vec<Hermite> {
    let mut forms = Vec::new();
    let sides = |axis: usize, most: i64| 1..=if axis < n { most } else { 1 };
    for a in sides(0, most) {
        for b in sides(1, most / a) {
            for c in sides(2, most / (a * b)).filter(|c| a * b * c > 1) {
                forms.extend((0..b * c * c).map(|k| [[a, k % b, k / b % c], [0, b, k / (b * c)], [0, 0, c]]));
            }
        }
    }
    forms
}

/// Which of the sublattice's shifted copies holds these indices.
fn class(form: &Hermite, mut indices: [i64; 3]) -> usize {
    let mut class = 0;
    for (axis, row) in form.iter().enumerate() {
        let steps = if row[axis] == 1 { indices[axis] } else { indices[axis].div_euclid(row[axis]) };
        (axis..3).for_each(|j| indices[j] -= steps * row[j]);
        class = class * row[axis] + indices[axis];
    }
    class as usize
}
