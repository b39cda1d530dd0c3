//! The paper's LLL step without anchors, walked from coarse lattices to fine ones.
//!
//! A labelling p of the points becomes the vector (the part of p that no affine function of the points
//! explains, ε × the part that one does). Short vectors are dual vectors. With no anchors, no point's
//! noise spreads to the others. Each ε starts from the last reduced basis, so doubles suffice; whatever
//! comes out is only a candidate, and is tested on the points.

use std::f64::consts::PI;

use crate::numeric::lanes::{nearest_whole, vectorised};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, dot};

/// Lovász's constant. Near the limit of detection a strong reduction finds more.
const DELTA: f64 = 0.98;
/// Below this ε the residuals are lost in the rounding of the labels.
const LEAST_EPSILON: f64 = 1e-14;
/// One step of the walk needs a few swaps per pair of rows; this many mean that doubles have failed.
const MOST_SWAPS_PER_PAIR: usize = 40;
/// Rows are padded to a multiple of this, so that their loops have no tails.
const WIDTH: usize = 4;

/// A labelling that an affine function of the points nearly gives.
#[derive(Debug, Clone)]
pub(super) struct Labelling {
    pub dual: Vector,
    /// The function's value at zero.
    pub phase: f64,
    pub deviation: f64,
    /// Minus the log of the number of labellings of about this size that fit as well by chance.
    pub evidence: f64,
}

pub(super) struct Embedding {
    points: usize,
    rank: usize,
    width: usize,
    epsilon: f64,
    mean: Vector,
    /// Takes the explained part of a labelling to its dual vector.
    to_dual: Matrix,
    /// Per row: the residuals, then ε × the explained part, then padding.
    rows: Vec<f64>,
    mean_labels: Vec<f64>,
    changed: Vec<bool>,
    mu: Vec<f64>,
    squares: Vec<f64>,
}

#[inline(always)]
fn wide_dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; WIDTH];
    for (a, b) in a.as_chunks::<WIDTH>().0.iter().zip(b.as_chunks::<WIDTH>().0) {
        (0..WIDTH).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl Embedding {
    /// Takes one point per row. `None` when they lie in a hyperplane.
    pub fn new(points: &Matrix, pinned: bool) -> Option<Embedding> {
        let (count, n) = (points.rows(), points.columns());
        let mean_label = if pinned { 0.0 } else { 1.0 / count as f64 };
        let mean = points.combine(&vec![mean_label; count]);
        let centred = Matrix::from_fn(n, count, |axis, i| points[(i, axis)] - mean[axis]);
        let first = centred.gram().cholesky()?.lower_inverse();
        // A second round makes the columns orthonormal to the last digits.
        let to_dual = first.times(&centred).gram().cholesky()?.lower_inverse().times(&first);
        let units = to_dual.times(&centred);
        let (rank, width) = (count - usize::from(!pinned), (count + n).next_multiple_of(WIDTH));
        let mut rows = vec![0.0; rank * width];
        for (i, row) in rows.chunks_exact_mut(width).enumerate() {
            row[..count].fill(-mean_label);
            row[i] += 1.0;
            for (axis, unit) in units.iter_rows().enumerate() {
                add_scaled(&mut row[..count], -unit[i], unit);
                row[count + axis] = unit[i];
            }
        }
        let (mean_labels, changed) = (vec![mean_label; rank], vec![false; rank]);
        let (mu, squares) = (vec![0.0; rank * rank], vec![0.0; rank]);
        Some(Embedding {
            points: count,
            rank,
            width,
            epsilon: 1.0,
            mean,
            to_dual,
            rows,
            mean_labels,
            changed,
            mu,
            squares,
        })
    }

    /// Divides ε by `factor` and reduces again. False when the walk can go no further.
    pub fn step(&mut self, factor: f64) -> bool {
        self.epsilon /= factor;
        for row in self.rows.chunks_exact_mut(self.width) {
            row[self.points..].iter_mut().for_each(|entry| *entry /= factor);
        }
        self.changed.fill(false);
        self.epsilon > LEAST_EPSILON && vectorised!(self.orthogonalise() && self.reduce())
    }

    /// The residual that a labelling of the present size has by chance, in cells.
    pub fn chance_deviation(&self) -> f64 {
        let middle = self.squares[self.rank / 2];
        (middle / self.points as f64).sqrt()
    }

    /// The rows that the last step changed and that have at least this evidence.
    pub fn new_labellings(&self, least_evidence: f64) -> impl Iterator<Item = Labelling> {
        let n = self.mean.len();
        let (freedom, half) = ((self.rank - n) as f64, 0.5 * n as f64);
        let ball = 0.5 * freedom * PI.ln() - libm::lgamma(0.5 * freedom + 1.0);
        let half_sphere = half * PI.ln() - libm::lgamma(half);
        let phases = if self.rank < self.points { 0.5 * (self.points as f64).ln() } else { 0.0 };
        (0..self.rank).filter(|&i| self.changed[i]).filter_map(move |i| {
            let (residuals, explained) = self.rows[i * self.width..][..self.points + n].split_at(self.points);
            let size = dot(explained, explained) / (self.epsilon * self.epsilon);
            let misfit = dot(residuals, residuals).max(size * f64::EPSILON * f64::EPSILON);
            let evidence = -(0.5 * freedom * misfit.ln() + ball + half * size.ln() + half_sphere + phases);
            (evidence >= least_evidence).then(|| {
                let dual: Vector = self.to_dual.combine(explained).iter().map(|q| q / self.epsilon).collect();
                let phase = self.mean_labels[i] - dot(&dual, &self.mean);
                Labelling { dual, phase, deviation: (misfit / freedom).sqrt(), evidence }
            })
        })
    }

    #[inline(always)]
    fn orthogonalise(&mut self) -> bool {
        let (rank, width) = (self.rank, self.width);
        let mut products = vec![0.0; rank];
        for i in 0..rank {
            let row = &self.rows[i * width..][..width];
            for j in 0..i {
                let known = dot(&self.mu[j * rank..][..j], &products[..j]);
                products[j] = wide_dot(row, &self.rows[j * width..][..width]) - known;
                self.mu[i * rank + j] = products[j] / self.squares[j];
            }
            self.squares[i] = wide_dot(row, row) - dot(&self.mu[i * rank..][..i], &products[..i]);
        }
        self.squares.iter().all(|&square| square > 0.0)
    }

    #[inline(always)]
    fn reduce(&mut self) -> bool {
        let (rank, mut k, mut swaps) = (self.rank, 1, 0);
        while k < rank {
            self.size_reduce(k, k - 1);
            let mu = self.mu[k * rank + k - 1];
            let merged = self.squares[k] + mu * mu * self.squares[k - 1];
            if merged >= DELTA * self.squares[k - 1] {
                for j in (0..k - 1).rev() {
                    self.size_reduce(k, j);
                }
                k += 1;
                continue;
            }
            swaps += 1;
            if swaps > MOST_SWAPS_PER_PAIR * rank * rank || !merged.is_finite() {
                return false;
            }
            self.swap(k, mu, merged);
            k = (k - 1).max(1);
        }
        true
    }

    #[inline(always)]
    fn size_reduce(&mut self, k: usize, j: usize) {
        let (rank, width) = (self.rank, self.width);
        if self.mu[k * rank + j].abs() <= 0.501 {
            return;
        }
        let factor = -nearest_whole(self.mu[k * rank + j]);
        let (before, after) = self.rows.split_at_mut(k * width);
        let (target, source) =
            (after[..width].as_chunks_mut::<WIDTH>().0, before[j * width..].as_chunks::<WIDTH>().0);
        for (target, source) in target.iter_mut().zip(source) {
            *target = std::array::from_fn(|lane| target[lane] + factor * source[lane]);
        }
        let (before, after) = self.mu.split_at_mut(k * rank);
        add_scaled(&mut after[..j], factor, &before[j * rank..][..j]);
        after[j] += factor;
        self.mean_labels[k] += factor * self.mean_labels[j];
        self.changed[k] = true;
    }

    #[inline(always)]
    fn swap(&mut self, k: usize, mu: f64, merged: f64) {
        let (rank, width) = (self.rank, self.width);
        let (before, after) = self.rows.split_at_mut(k * width);
        before[(k - 1) * width..].swap_with_slice(&mut after[..width]);
        let (before, after) = self.mu.split_at_mut(k * rank);
        before[(k - 1) * rank..][..k - 1].swap_with_slice(&mut after[..k - 1]);
        self.mean_labels.swap(k - 1, k);
        self.changed.swap(k - 1, k);
        let ratio = self.squares[k - 1] / merged;
        let new_mu = mu * ratio;
        (self.squares[k - 1], self.squares[k]) = (merged, self.squares[k] * ratio);
        self.mu[k * rank + k - 1] = new_mu;
        for row in self.mu[(k + 1) * rank..].chunks_exact_mut(rank) {
            let old = row[k];
            row[k] = row[k - 1] - mu * old;
            row[k - 1] = old + new_mu * row[k];
        }
    }
}
