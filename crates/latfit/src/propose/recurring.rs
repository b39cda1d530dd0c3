//! The differences that recur between near points. In ordered points they generate the lattice or module.

use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm};
use crate::numeric::neighbours::Neighbours;

/// The differences that are compared with all others, to find the scale of the noise.
const PROBES: usize = 48;
/// A scale of noise is tried when differences gather at it with this log-likelihood ratio.
const LEAST_GATHERING: f64 = 12.0;
/// Only the commonest differences are used.
const MAX_RECURRING: usize = 40;

/// One point less another, up to its sign.
#[derive(Debug, Clone)]
struct Pair {
    length: f64,
    vector: Vector,
    rows: (usize, usize),
}

/// The differences between near points, shortest first.
#[derive(Debug, Clone)]
pub(crate) struct Differences {
    pairs: Vec<Pair>,
    /// The median distance to the third neighbour.
    spacing: f64,
}

/// A difference that recurs.
#[derive(Debug, Clone)]
pub(crate) struct Recurring {
    pub vector: Vector,
    /// The rows (from, to) of the points that it joins.
    pub pairs: Vec<(usize, usize)>,
}

/// The squared distance from `a` to the nearer of ±`b`.
fn unsigned_square_distance(a: &[f64], b: &[f64]) -> f64 {
    let (minus, plus) =
        a.iter().zip(b).fold((0.0, 0.0), |sum, (x, y)| (sum.0 + (x - y).powi(2), sum.1 + (x + y).powi(2)));
    f64::min(minus, plus)
}

impl Differences {
    /// About `budget` differences among four or more points.
    pub fn new(points: &Matrix, budget: usize) -> Differences {
        let (tree, mut near) = (Neighbours::new(points.columns(), points.values()), Vec::new());
        let (mut rows, mut spacings) = (Vec::new(), Vec::new());
        for (row, point) in points.iter_rows().enumerate() {
            tree.nearest(point, (2 * budget / points.rows()).clamp(4, points.rows()), &mut near);
            spacings.push(near[3].square_distance.sqrt());
            rows.extend(
                near.iter()
                    .filter(|other| other.row != row)
                    .map(|other| (row.min(other.row), row.max(other.row))),
            );
        }
        rows.sort_unstable();
        rows.dedup();
        let pair = |rows: (usize, usize)| {
            let vector = difference(points.row(rows.1), points.row(rows.0));
            Pair { length: norm(&vector), vector, rows }
        };
        let mut pairs: Vec<Pair> = rows.into_iter().map(pair).collect();
        pairs.sort_unstable_by(|a, b| a.length.total_cmp(&b.length));
        spacings.sort_unstable_by(f64::total_cmp);
        Differences { pairs, spacing: spacings[spacings.len() / 2] }
    }

    /// The pairs whose length is within `radius` of this one.
    fn of_length(&self, length: f64, radius: f64) -> std::ops::Range<usize> {
        let first = |length: f64| self.pairs.partition_point(|pair| pair.length < length);
        first(length - radius)..first(length + radius)
    }

    /// The radii, above `least`, within which differences gather far more than out to twice the radius.
    pub fn gathering_radii(&self, least: f64) -> Vec<f64> {
        /// Radii fall by √2, down to a billionth of the spacing.
        const STEPS: usize = 60;
        let widest = self.spacing / 2.0;
        // `within[k]` counts the distances below widest / √2ᵏ.
        let mut within = [0.0; STEPS + 1];
        let dimension = self.pairs[0].vector.len();
        for probe in self.pairs.iter().step_by(self.pairs.len().div_ceil(PROBES)) {
            for other in self.pairs[self.of_length(probe.length, widest)]
                .iter()
                .filter(|other| other.rows != probe.rows)
            {
                let closeness = widest * widest / unsigned_square_distance(&probe.vector, &other.vector);
                if closeness >= 1.0 {
                    within[((closeness as u64).ilog2() as usize).min(STEPS)] += 1.0;
                }
            }
        }
        (0..STEPS).rev().for_each(|k| within[k] += within[k + 1]);
        let (inner_part, radius) =
            (0.5f64.powi(dimension as i32), |k: usize| widest * 0.5f64.powf(0.5 * k as f64));
        let gathering = |k: usize| {
            if !(2..=STEPS).contains(&k) || radius(k) < least || within[k] <= inner_part * within[k - 2] {
                return 0.0;
            }
            let term = |count: f64, part: f64| count * (count.max(1.0) / (part * within[k - 2])).ln();
            term(within[k], inner_part) + term(within[k - 2] - within[k], 1.0 - inner_part)
        };
        let peak = |&k: &usize| {
            gathering(k) > LEAST_GATHERING.max(gathering(k + 1)) && gathering(k) >= gathering(k - 1)
        };
        (2..=STEPS).rev().filter(peak).map(radius).collect()
    }

    /// The commonest differences to within `radius`, commonest first, and the variance of their coordinates.
    pub fn recurring(&self, radius: f64) -> (Vec<Recurring>, f64) {
        /// A cluster's centre is moved to the mean of its members so many times.
        const SHIFTS: usize = 3;
        let (mut taken, mut found) = (vec![false; self.pairs.len()], Vec::new());
        for first in (0..self.pairs.len()).filter(|&first| self.pairs[first].length > 2.0 * radius) {
            let (mut centre, mut members) = (self.pairs[first].vector.clone(), Vec::new());
            for _ in 0..if taken[first] { 0 } else { SHIFTS } {
                let near = |&at: &usize| {
                    !taken[at] && unsigned_square_distance(&centre, &self.pairs[at].vector) < radius * radius
                };
                let sign = |at: usize| (at, dot(&centre, &self.pairs[at].vector).signum());
                members = self.of_length(norm(&centre), radius).filter(near).map(sign).collect();
                if members.len() < 2 {
                    break;
                }
                centre.fill(0.0);
                members.iter().for_each(|&(at, sign)| {
                    add_scaled(&mut centre, sign / members.len() as f64, &self.pairs[at].vector)
                });
            }
            if members.len() > 2 {
                members.iter().for_each(|&(at, _)| taken[at] = true);
                found.push((centre, members));
            }
        }
        found.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
        found.truncate(MAX_RECURRING);
        let (mut scatter, mut freedom) = (0.0, 0.0);
        let recurring = found.into_iter().map(|(vector, members)| {
            scatter += members
                .iter()
                .map(|&(at, _)| unsigned_square_distance(&vector, &self.pairs[at].vector))
                .sum::<f64>();
            freedom += ((members.len() - 1) * vector.len()) as f64;
            let rows = members.iter().map(|&(at, sign)| (self.pairs[at].rows, sign));
            Recurring {
                vector,
                pairs: rows.map(|((a, b), sign)| if sign > 0.0 { (a, b) } else { (b, a) }).collect(),
            }
        });
        (recurring.collect(), scatter / freedom)
    }
}
