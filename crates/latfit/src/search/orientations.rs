//! A known cell in an unknown orientation, about a known origin, in three dimensions.
//!
//! Laying one lattice vector on one point leaves a turn about it open, and the other points vote on that.

use std::f64::consts::TAU;
use std::ops::{ControlFlow, Range};

use super::sums::{GRAIN_DEVIATION, shortest_first};
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, dot, norm};
use crate::numeric::reduction::ClosestVector;

/// Only points within the reach of this many lattice vectors vote: further out, every turn fits some.
const MOST_VECTORS: usize = 600;
const MOST_VOTERS: usize = 1500;
/// A point may miss its site by this part of the shortest vector, plus [`STRAIN`] of its own length.
const NOISE: f64 = 0.02;
const STRAIN: f64 = 0.01;
/// Bins of the turn. Half a degree moves a point by about its tolerance.
const BINS: usize = 720;
/// Lattice vectors of the anchor's length that are tried; symmetry makes most of them alike.
const MOST_SETTINGS: usize = 24;
/// An orientation has three parameters, so fewer votes than this say nothing.
const FEWEST_VOTES: u16 = 4;

pub(super) struct Orientations {
    cell: Matrix,
    /// Both shortest first.
    vectors: Vec<Vector>,
    voters: Vec<Vector>,
    /// The lattice vectors that are as long as each voter.
    matches: Vec<Range<usize>>,
    /// The points within reach.
    pub cloud: Cloud,
}

/// Right-handed unit vectors, one per row, the first along `axis`.
fn frame_along(axis: &[f64]) -> Matrix {
    let unit = |vector: &[f64]| -> Vector { vector.iter().map(|x| x / norm(vector)).collect() };
    let first = unit(axis);
    let least = (0..3).min_by(|&a, &b| first[a].abs().total_cmp(&first[b].abs())).unwrap_or(0);
    let mut second: Vector = (0..3).map(|a| f64::from(a == least)).collect();
    add_scaled(&mut second, -first[least], &first);
    let second = unit(&second);
    let cross =
        |a: usize| first[(a + 1) % 3] * second[(a + 2) % 3] - first[(a + 2) % 3] * second[(a + 1) % 3];
    let third = (0..3).map(cross).collect();
    Matrix::from_rows(&[first, second, third])
}

/// A vector's height along a frame's first axis, its distance from that axis, and its turn about it.
fn cylindrical(frame: &Matrix, vector: &[f64]) -> [f64; 3] {
    let [along, y, z] = [0, 1, 2].map(|row| dot(frame.row(row), vector));
    [along, (y * y + z * z).sqrt(), f64::from((z as f32).atan2(y as f32)) / TAU]
}

impl Orientations {
    /// Takes a reduced cell. `None` when too few points lie near the origin.
    pub fn new(cloud: &Cloud, cell: &Matrix) -> Option<Orientations> {
        let mut voters = shortest_first(cloud);
        let ball = (MOST_VECTORS as f64 * cell.determinant().abs() / (2.0 / 3.0 * TAU)).cbrt();
        voters.truncate(voters.partition_point(|point| norm(point) <= ball).min(MOST_VOTERS));
        let reach = norm(voters.last().filter(|_| voters.len() >= usize::from(FEWEST_VOTES))?);
        let mut vectors: Vec<Vector> = Vec::new();
        ClosestVector::new(cell)?.for_each_within(
            &[0.0; 3],
            reach + tolerance(cell, reach),
            |indices, square| {
                vectors.extend((square > 0.0).then(|| cell.combine(indices)));
                if vectors.len() < 4 * MOST_VECTORS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        );
        vectors.sort_by_cached_key(|vector| norm(vector).to_bits());
        let as_long = |voter: &Vector| {
            let (length, slack) = (norm(voter), tolerance(cell, norm(voter)));
            let below = |limit: f64| vectors.partition_point(|vector| norm(vector) < limit);
            below(length - slack)..below(length + slack)
        };
        voters.retain(|voter| !as_long(voter).is_empty());
        let matches = voters.iter().map(as_long).collect();
        let rows: Vec<usize> = (0..cloud.len()).filter(|&row| norm(&cloud.offset(row)) <= ball).collect();
        Some(Orientations { cell: cell.clone(), vectors, voters, matches, cloud: cloud.subset(&rows) })
    }

    pub fn anchors(&self) -> usize {
        self.voters.len()
    }

    /// The orientation with the most votes among those that put a site on the voter of this number.
    pub fn through(&self, anchor: usize) -> Option<(u16, Comb)> {
        let target = frame_along(&self.voters[anchor]);
        let voters: Vec<[f64; 3]> = self.voters.iter().map(|voter| cylindrical(&target, voter)).collect();
        let best_turn = |setting: &Vector| {
            let source = frame_along(setting);
            let (votes, turn) = self.vote(&voters, &source);
            (votes, turn, source)
        };
        let settings = self.vectors[self.matches[anchor].clone()].iter().take(MOST_SETTINGS);
        let (votes, turn, source) = settings.map(best_turn).max_by_key(|best| best.0)?;
        let (sine, cosine) = (turn * TAU).sin_cos();
        let turn = Matrix::from_rows(&[[1.0, 0.0, 0.0], [0.0, cosine, sine], [0.0, -sine, cosine]]);
        let duals = self.cell.times(&source.transposed()).times(&turn).times(&target).inverse()?.transposed();
        let share = (f64::from(votes) / self.cloud.len() as f64).min(0.9);
        (votes >= FEWEST_VOTES)
            .then(|| (votes, Comb::new(duals, Vector::from_elem(0.0, 3), GRAIN_DEVIATION, share)))
    }

    /// The most votes that a turn has, and that turn.
    fn vote(&self, voters: &[[f64; 3]], source: &Matrix) -> (u16, f64) {
        /// A voter so near to the axis that it allows more bins than this says little about the turn.
        const WIDEST_VOTE: f64 = 8.0;
        let sites: Vec<[f64; 3]> = self.vectors.iter().map(|vector| cylindrical(source, vector)).collect();
        let mut votes = [0u16; BINS];
        for (&[along, across, turn], matches) in voters.iter().zip(&self.matches) {
            let slack = tolerance(&self.cell, (along * along + across * across).sqrt());
            let width = slack / across * BINS as f64 / TAU;
            let near = |site: &&[f64; 3]| (site[0] - along).abs() < slack && (site[1] - across).abs() < slack;
            for site in sites[matches.clone()].iter().filter(near).filter(|_| width < WIDEST_VOTE) {
                let middle = (turn - site[2] + 2.0) * BINS as f64 + 0.5;
                for bin in (middle - width) as usize..=(middle + width) as usize {
                    votes[bin % BINS] = votes[bin % BINS].saturating_add(1);
                }
            }
        }
        // The top of the count is flat, and its middle is the turn.
        let around =
            |bin: &usize| (0..5).map(|step| u32::from(votes[(bin + BINS - 2 + step) % BINS])).sum::<u32>();
        let best = (0..BINS).max_by_key(around).unwrap_or(0);
        (votes[best], best as f64 / BINS as f64)
    }
}

fn tolerance(cell: &Matrix, length: f64) -> f64 {
    NOISE * norm(cell.row(0)) + STRAIN * length
}
