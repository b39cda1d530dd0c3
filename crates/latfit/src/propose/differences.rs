//! A basis from the steps between neighbours: the cheapest source for dense sets, in any dimension.

use std::f64::consts::TAU;

use super::assemble::Span;
use super::patch::Patch;
use crate::data::points::spread;
use crate::model::Lattice;
use crate::numeric::lanes::phasor;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, dot, norm};

/// Points whose neighbours are looked at.
const SEEDS: usize = 16;
/// Steps that differ by less than this part of their length are one lattice vector.
const TOLERANCE: f64 = 0.22;
/// A lattice vector of a set this dense is seen from at least this many seeds.
const FEWEST_VOTES: usize = 5;
/// A basis vector keeps this much of its length outside the span of the shorter ones.
const LEAST_SINE: f64 = 0.45;

/// The lattice of the shortest steps that recur, if enough do.
pub(crate) fn basis(patch: &Patch) -> Option<Lattice> {
    let (sample, n) = (&patch.sample, patch.sample.dimension());
    let mut common = recurring(&steps(patch), n);
    // Half-way points of a few strays must not beat the vectors that most points have.
    let most_votes = common.iter().map(|(votes, _)| *votes).max()?;
    common.retain(|(votes, _)| 3 * votes >= most_votes);
    common.sort_by(|a, b| norm(&a.1).total_cmp(&norm(&b.1)));
    let mut span = Span::default();
    let independent = |step: &&Vector| {
        let scale = Span::LEAST_HEIGHT / (LEAST_SINE * norm(step));
        span.extend(&step.iter().map(|x| x * scale).collect::<Vector>())
    };
    let rows: Vec<&Vector> = common.iter().map(|(_, step)| step).filter(independent).take(n).collect();
    let duals = Some(rows)
        .filter(|rows| rows.len() == n)
        .and_then(|rows| Matrix::from_rows(&rows).inverse())?
        .transposed();
    let phase = |dual: &[f64]| {
        let turns = sample.project(dual, dot(dual, &sample.centre));
        let sum =
            turns[..sample.len()].iter().map(|&t| phasor(t)).fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        if sample.pinned { 0.0 } else { -f64::from(sum.1).atan2(f64::from(sum.0)) / TAU }
    };
    let phases = duals.iter_rows().map(phase).collect();
    Some(Lattice::new(duals, phases, 0.11, 0.8))
}

/// The steps from each seed to its nearest neighbours, row after row.
fn steps(patch: &Patch) -> Vec<f64> {
    let (sample, n) = (&patch.sample, patch.sample.dimension());
    let neighbours = (3 * n).min(sample.len() - 1);
    let (mut steps, mut order) = (Vec::new(), Vec::<(u64, usize)>::new());
    for seed in spread(sample.len(), SEEDS) {
        let from = sample.offset(seed);
        let square =
            |row: usize| (0..n).map(|a| (sample.column(a)[row] - from[a]).powi(2)).sum::<f64>().to_bits();
        order.clear();
        order.extend((0..sample.len()).filter(|&row| row != seed).map(|row| (square(row), row)));
        order.select_nth_unstable(neighbours - 1);
        for &(_, row) in &order[..neighbours] {
            steps.extend((0..n).map(|a| sample.column(a)[row] - from[a]));
        }
    }
    steps
}

/// The mean of each group of like steps, a step and its negative together, with its size.
fn recurring(steps: &[f64], n: usize) -> Vec<(usize, Vector)> {
    let mut groups: Vec<(usize, Vector)> = Vec::new();
    for step in steps.chunks_exact(n) {
        let square = dot(step, step);
        let near = |mean: &[f64]| {
            square + dot(mean, mean) - 2.0 * dot(mean, step).abs() < TOLERANCE * TOLERANCE * square
        };
        let Some((votes, mean)) = groups.iter_mut().find(|(_, mean)| near(mean)) else {
            groups.push((1, Vector::from_slice(step)));
            continue;
        };
        *votes += 1;
        let (part, sign) = ((*votes as f64).recip(), dot(mean, step).signum());
        mean.iter_mut().for_each(|x| *x *= 1.0 - part);
        add_scaled(mean, sign * part, step);
    }
    groups.retain(|(votes, _)| *votes >= FEWEST_VOTES);
    groups
}
