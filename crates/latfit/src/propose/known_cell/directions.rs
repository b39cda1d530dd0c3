//! The directions in which an axis of known length gives the spots whole phases.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::{Matrix3, Vector3};

use super::polish::MOST_STRAIN;
use super::spots::{
    Block, LANES, Spots, dot, fraction, keep_highest, larger, reach, single, summits, support, totals,
};
use crate::numeric::lanes::vectorised;

/// Between neighbouring directions, the phase of a spot at the reach changes by about this many turns.
const STEP: f64 = 0.25;
/// The widest step in radians, for spots so near the origin that any would do.
const WIDEST_STEP: f64 = 0.1;
/// The grid has at most this many directions on a side, however long the axis.
const MOST_ROWS: usize = 2048;
/// So many spots are searched even when they cost more than the budget: fewer cannot show an axis.
const FEWEST_SPOTS: usize = 16;
/// More spots than this add little, even for dozens of crystals.
const MOST_SPOTS: usize = 2048;
/// This many peaks of the grid are climbed for each direction that is kept.
const CLIMBS_PER_DIRECTION: usize = 3;
const CLIMB_STEPS: usize = 3;
/// While it climbs, an axis holds its length as firmly as this many spots at the reach would.
const LENGTH_WEIGHT: f64 = 0.05;

fn step(length: f64, reach: f64) -> f64 {
    (STEP / (length * reach)).clamp(2.0 * SQRT_2 / MOST_ROWS as f64, WIDEST_STEP)
}

/// How many of the innermost spots can be searched with about this many phases.
pub(super) fn affordable(spots: &[Vector3<f64>], length: f64, phases: f64) -> usize {
    let cost = |count: usize| count as f64 * TAU / step(length, reach(&spots[..count])).powi(2);
    let most = spots.len().min(MOST_SPOTS);
    (FEWEST_SPOTS..most).find(|&count| cost(count + 1) > phases).unwrap_or(most)
}

/// Up to `most` distinct axes of about this length, best first. Of an axis and its opposite, one is given.
pub(super) fn best(spots: &Spots, length: f64, most: usize) -> Vec<Vector3<f64>> {
    let step = step(length, spots.reach);
    let mut peaks = Hemisphere::new(step).peaks(spots, length as f32);
    keep_highest(&mut peaks, CLIMBS_PER_DIRECTION * most);
    let axis_at = |[u, v]: [f32; 2]| Vector3::from(Hemisphere::direction(u, v)).cast() * length;
    let mut climbed: Vec<_> = peaks.iter().filter_map(|peak| climb(spots, axis_at(peak.1), length)).collect();
    keep_highest(&mut climbed, usize::MAX);
    let apart = (0.5 * step * length).powi(2);
    let mut kept: Vec<Vector3<f64>> = Vec::with_capacity(most);
    for (_, axis) in climbed {
        let differs =
            |other: &Vector3<f64>| (axis - other).norm_squared().min((axis + other).norm_squared()) > apart;
        if kept.len() < most && kept.iter().all(differs) {
            kept.push(axis);
        }
    }
    kept
}

/// A square grid on Lambert's equal-area map of the half sphere about z, which is a disc of radius √2.
struct Hemisphere {
    step: f32,
    side: usize,
}

impl Hemisphere {
    fn new(step: f64) -> Hemisphere {
        // Two more rows on each side let a peak on the equator have neighbours.
        Hemisphere { step: step as f32, side: (2.0 * SQRT_2 / step) as usize + 5 }
    }

    #[inline(always)]
    fn coordinate(&self, place: f32) -> f32 {
        (place - 0.5 * (self.side - 1) as f32) * self.step
    }

    #[inline(always)]
    fn direction(u: f32, v: f32) -> [f32; 3] {
        let square = u * u + v * v;
        let across = (1.0 - 0.25 * square).abs().sqrt();
        [u * across, v * across, 1.0 - 0.5 * square]
    }

    /// The columns of a row that lie within `margin` steps of the disc.
    fn columns(&self, row: usize, margin: f32) -> std::ops::Range<usize> {
        let radius = SQRT_2 as f32 + margin * self.step;
        let half = (radius * radius - self.coordinate(row as f32).powi(2)).max(0.0).sqrt() / self.step;
        let middle = 0.5 * (self.side - 1) as f32;
        (middle - half).ceil() as usize..((middle + half) as usize + 1).min(self.side)
    }

    #[inline(always)]
    fn score_row(&self, row: usize, spots: &Spots, length: f32, scores: &mut [f32]) {
        let v = self.coordinate(row as f32);
        for start in self.columns(row, 2.0).step_by(LANES) {
            let mut axes = [[0.0; LANES]; 3];
            for lane in 0..LANES {
                let [x, y, z] = Hemisphere::direction(self.coordinate(start as f32 + lane as f32), v);
                [axes[0][lane], axes[1][lane], axes[2][lane]] = [x * length, y * length, z * length];
            }
            let mut sums: Block = [0.0; LANES];
            for &spot in &spots.rows {
                for lane in 0..LANES {
                    sums[lane] += support(fraction(dot(spot, [axes[0][lane], axes[1][lane], axes[2][lane]])));
                }
            }
            scores[start..start + LANES].copy_from_slice(&sums);
        }
    }

    /// The places on the map that score above their four neighbours, and well above what chance gives on average.
    fn peaks(&self, spots: &Spots, length: f32) -> Vec<(f32, [f32; 2])> {
        let (count, top) = (spots.rows.len() as f32, support(0.0));
        // A uniform phase has a support of 0.29 ± 0.39 of the top.
        let floor = top * (0.29 * count + 1.5 * 0.39 * count.sqrt());
        let mut rows = [(); 3].map(|()| vec![0.0; self.side + LANES + 1]);
        let mut peaks = Vec::new();
        for next in 0..self.side {
            rows.rotate_left(1);
            let (v, columns) =
                (self.coordinate(next as f32 - 1.0), self.columns(next.saturating_sub(1), 0.5));
            vectorised!({
                self.score_row(next, spots, length, &mut rows[2]);
                for start in columns.clone().step_by(LANES) {
                    let (above, below) = (&rows[0][start..][..LANES], &rows[2][start..][..LANES]);
                    let mut floors = [floor; LANES];
                    for lane in 0..LANES {
                        floors[lane] = larger(floor, larger(above[lane], below[lane]));
                    }
                    for column in summits(&rows[1][start - 1..], &floors).map(|lane| start + lane) {
                        if column < columns.end {
                            peaks.push((rows[1][column], [self.coordinate(column as f32), v]));
                        }
                    }
                }
            });
        }
        peaks
    }
}

/// Moves an axis to the top of its peak by reweighted least squares, and gives the score there.
fn climb(spots: &Spots, mut axis: Vector3<f64>, length: f64) -> Option<(f32, Vector3<f64>)> {
    let stiffness = LENGTH_WEIGHT * f64::from(support(0.0)) * spots.reach.powi(2);
    let mut score = 0.0;
    for _ in 0..CLIMB_STEPS {
        let [xx, xy, xz, yy, yz, zz, x, y, z, sum] = vectorised!(moments(spots, single(&axis)));
        let unit = axis.normalize();
        // The second term keeps the system regular where the spots are flat.
        let held = (unit * unit.transpose() + Matrix3::identity() * 0.01) * stiffness;
        let normal = Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz) + held;
        let excess = axis.norm() - length;
        score = sum - stiffness * excess * excess / f64::from(support(0.0));
        axis -= normal.try_inverse()? * (Vector3::new(x, y, z) + unit * (stiffness * excess));
    }
    // An axis that shrinks to nothing gives every spot a whole phase.
    ((axis.norm() / length - 1.0).abs() < MOST_STRAIN).then_some((score as f32, axis))
}

/// With each spot's support as its weight w: Σ w qqᵀ, Σ w q × the phase's fraction, and Σ w.
#[inline(always)]
fn moments(spots: &Spots, axis: [f32; 3]) -> [f64; 10] {
    let mut sums = [[0.0; LANES]; 10];
    for [xs, ys, zs, real] in &spots.blocks {
        for lane in 0..LANES {
            let (x, y, z) = (xs[lane], ys[lane], zs[lane]);
            let off = fraction(dot([x, y, z], axis));
            let weight = support(off) * real[lane];
            let (wx, wy, wz) = (weight * x, weight * y, weight * z);
            sums[0][lane] += wx * x;
            sums[1][lane] += wx * y;
            sums[2][lane] += wx * z;
            sums[3][lane] += wy * y;
            sums[4][lane] += wy * z;
            sums[5][lane] += wz * z;
            sums[6][lane] += wx * off;
            sums[7][lane] += wy * off;
            sums[8][lane] += wz * off;
            sums[9][lane] += weight;
        }
    }
    totals(&sums)
}
