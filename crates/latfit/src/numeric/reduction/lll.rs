//! LLL in doubles: Givens rotations on a triangular factor, checked integers, and a check of the result.

use crate::numeric::matrix::{Matrix, add_scaled};

/// Whole numbers below this, and sums of two of them, are exact in doubles.
const LARGEST_WHOLE: f64 = (1u64 << 51) as f64;
/// A coefficient is reduced when above a half by this share, so that rounding cannot make ties cycle.
const TIE: f64 = 1e-9;
/// How far the check lets a basis miss each condition, relative to the orthogonal part of the row.
const SLACK: f64 = 1e-3;
/// A result that fails the check is reduced again from a fresh factor, up to this many times in all.
const ROUNDS: usize = 3;

/// The unimodular S for which the rows of `S · basis` are LLL-reduced, by the textbook's steps.
///
/// `None` when doubles cannot deliver that: the caller then turns to exact arithmetic.
pub(crate) fn lll(basis: &Matrix, delta: f64) -> Option<Matrix> {
    lll_with_factor(basis, delta).map(|(transform, _)| transform)
}

/// As [`lll`], with the lower triangular factor of the reduced basis.
#[inline]
pub(super) fn lll_with_factor(basis: &Matrix, delta: f64) -> Option<(Matrix, Matrix)> {
    pulp::Arch::new().dispatch(Task { basis, delta })
}

/// The same rows, turned so that they are lower triangular.
pub(super) fn triangular(matrix: Matrix) -> Matrix {
    pulp::Arch::new().dispatch(Triangulation(matrix))
}

struct Triangulation(Matrix);

impl pulp::WithSimd for Triangulation {
    type Output = Matrix;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, _: S) -> Matrix {
        triangulate(&mut self.0);
        self.0
    }
}

struct Task<'a> {
    basis: &'a Matrix,
    delta: f64,
}

impl pulp::WithSimd for Task<'_> {
    type Output = Option<(Matrix, Matrix)>;

    // Everything is inlined into this, so that it is compiled for the processor's vector instructions.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        let d = self.basis.rows();
        let (mut lower, mut transform) = (self.basis.clone(), Matrix::identity(d));
        triangulate(&mut lower);
        for _ in 0..ROUNDS {
            reduce(&mut lower, &mut transform, self.delta)?;
            multiply(&transform, self.basis, &mut lower);
            triangulate(&mut lower);
            if is_reduced(&lower, self.delta) {
                return Some((transform, lower));
            }
        }
        None
    }
}

/// `product = transform · basis`, at a cost that follows the non-zero entries of `basis`.
#[inline(always)]
fn multiply(transform: &Matrix, basis: &Matrix, product: &mut Matrix) {
    /// With a non-zero in every this many entries, whole rows at a time are quicker.
    const DENSE: usize = 4;
    let width = basis.columns();
    let entries = basis.values().iter().enumerate().filter(|(_, entry)| **entry != 0.0);
    if DENSE * entries.clone().count() > basis.values().len() {
        product.values_mut().fill(0.0);
        for (row, factors) in product.values_mut().chunks_exact_mut(width).zip(transform.iter_rows()) {
            for (&factor, source) in factors.iter().zip(basis.iter_rows()) {
                add_scaled(row, factor, source);
            }
        }
        return;
    }
    let entries: Vec<_> =
        entries.map(|(at, &entry)| ((at / width) as u32, (at % width) as u32, entry)).collect();
    for (i, factors) in transform.iter_rows().enumerate() {
        let row = product.row_mut(i);
        row.fill(0.0);
        entries.iter().for_each(|&(from, to, entry)| row[to as usize] += factors[from as usize] * entry);
    }
}

/// A dot product in eight fixed lanes, so that it vectorises and is the same on every processor.
#[inline(always)]
fn wide_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    let fours: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (fours[0] + fours[2]) + (fours[1] + fours[3]) + crate::numeric::matrix::dot(a_rest, b_rest)
}

/// Turns the rows, by Householder reflections, until they are lower triangular.
#[inline(always)]
fn triangulate(matrix: &mut Matrix) {
    let (d, width) = (matrix.rows(), matrix.columns());
    for i in 0..d {
        let (row, below) = matrix.values_mut()[i * width..].split_at_mut(width);
        let mirror = &mut row[i..];
        let tail = wide_dot(&mirror[1..], &mirror[1..]);
        if tail == 0.0 {
            continue;
        }
        let length = (mirror[0] * mirror[0] + tail).sqrt().copysign(mirror[0]);
        mirror[0] += length;
        let gain = -1.0 / (length * mirror[0]);
        for other in below.chunks_exact_mut(width) {
            let factor = gain * wide_dot(&other[i..], mirror);
            add_scaled(&mut other[i..], factor, mirror);
        }
        mirror.fill(0.0);
        mirror[0] = -length;
    }
}

/// Whether a triangular basis is size-reduced and meets Lovász's condition, up to [`SLACK`].
#[inline(always)]
fn is_reduced(lower: &Matrix, delta: f64) -> bool {
    (1..lower.rows()).all(|k| {
        let (row, before) = (lower.row(k), lower[(k - 1, k - 1)]);
        let small = |j: usize| row[j].abs() <= (0.5 + SLACK) * lower[(j, j)].abs() + SLACK * row[k].abs();
        (0..k).all(small) && row[k] * row[k] + row[k - 1] * row[k - 1] >= (delta - SLACK) * before * before
    })
}

/// The state of the reduction: two square matrices, row after row.
struct Rows<'a> {
    d: usize,
    /// The distance between rows of `lower`.
    width: usize,
    lower: &'a mut [f64],
    transform: &'a mut [f64],
    /// Just over half the size of each diagonal entry of `lower`.
    halves: &'a mut [f64],
    /// No entry in a row of `transform` is larger than this.
    bounds: &'a mut [f64],
}

#[inline(always)]
fn largest(row: &[f64]) -> f64 {
    f64::from_bits(row.iter().fold(0, |most, entry| most.max(entry.abs().to_bits())))
}

#[inline(always)]
fn reduce(lower: &mut Matrix, transform: &mut Matrix, delta: f64) -> Option<()> {
    let (d, width) = (lower.rows(), lower.columns());
    let mut halves: Vec<f64> = (0..d).map(|j| (0.5 + TIE) * lower[(j, j)].abs()).collect();
    let mut bounds: Vec<f64> = transform.iter_rows().map(largest).collect();
    // Each swap shrinks a product of at most d² lengths by δ, and no length leaves its first range.
    let range = largest(&halves) / halves.iter().copied().fold(f64::INFINITY, f64::min);
    let swaps = (d * d) as f64 * (1.0 + range.ln()) / -delta.ln();
    if !swaps.is_finite() {
        return None;
    }
    let (lower, transform) = (lower.values_mut(), transform.values_mut());
    let mut rows = Rows { d, width, lower, transform, halves: &mut halves, bounds: &mut bounds };
    let mut k = 1;
    for _ in 0..2 * swaps as usize + d {
        if k >= d {
            return Some(());
        }
        rows.shorten(k, k - 1)?;
        let (along, across) = (rows.lower[k * width + k - 1], rows.lower[k * width + k]);
        let (square, before) = (along * along + across * across, rows.lower[(k - 1) * width + k - 1]);
        if square < delta * before * before {
            rows.swap(k, along, across, square.sqrt());
            k = (k - 1).max(1);
        } else {
            for j in (0..k - 1).rev() {
                rows.shorten(k, j)?;
            }
            k += 1;
        }
    }
    None
}

impl Rows<'_> {
    /// Subtracts the best whole multiple of row j from row k; `None` when integers would overflow.
    #[inline(always)]
    fn shorten(&mut self, k: usize, j: usize) -> Option<()> {
        let (d, width) = (self.d, self.width);
        if self.lower[k * width + j].abs() <= self.halves[j] {
            return Some(());
        }
        let (above, row) = self.lower.split_at_mut(k * width);
        let factor = (row[j] / above[j * width + j]).round_ties_even();
        add_scaled(&mut row[..=j], -factor, &above[j * width..][..=j]);
        let (above, row) = self.transform.split_at_mut(k * d);
        let (target, source) = (&mut row[..d], &above[j * d..][..d]);
        self.bounds[k] += factor.abs() * self.bounds[j];
        if self.bounds[k] >= LARGEST_WHOLE {
            self.bounds[j] = largest(source);
            self.bounds[k] = largest(target) + factor.abs() * self.bounds[j];
        }
        add_scaled(target, -factor, source);
        (self.bounds[k] < LARGEST_WHOLE).then_some(())
    }

    /// Exchanges rows k − 1 and k, and rotates those two columns to keep the triangle.
    #[inline(always)]
    fn swap(&mut self, k: usize, along: f64, across: f64, length: f64) {
        let (d, width) = (self.d, self.width);
        let (above, rest) = self.transform.split_at_mut(k * d);
        above[(k - 1) * d..].swap_with_slice(&mut rest[..d]);
        self.bounds.swap(k - 1, k);
        let (above, rest) = self.lower.split_at_mut(k * width);
        let first = &mut above[(k - 1) * width..];
        first[..k].swap_with_slice(&mut rest[..k]);
        (first[k - 1], rest[k]) = (length, 0.0);
        let (cos, sin) = (along / length, across / length);
        for row in rest.chunks_exact_mut(width) {
            let (x, y) = (row[k - 1], row[k]);
            (row[k - 1], row[k]) = (cos * x + sin * y, cos * y - sin * x);
        }
        (self.halves[k - 1], self.halves[k]) = ((0.5 + TIE) * length, (0.5 + TIE) * rest[k].abs());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(rows: [[f64; 2]; 2]) -> bool {
        let mut lower = Matrix::from_rows(&rows);
        triangulate(&mut lower);
        is_reduced(&lower, 0.75)
    }

    #[test]
    fn the_check_rejects_unreduced_bases() {
        assert!(passes([[1.0, 0.2], [0.3, 1.0]]));
        assert!(!passes([[1.0, 0.0], [0.6, 1.0]]));
        assert!(!passes([[0.0, 1.0], [0.7, 0.1]]));
        assert!(!passes([[1.0, 0.0], [f64::NAN, 1.0]]));
    }

    #[test]
    fn gives_up_where_doubles_run_out() {
        assert_eq!(lll(&Matrix::from_rows(&[[1.0, 0.0], [1e17, 1.0]]), 0.75), None);
        assert_eq!(lll(&Matrix::from_rows(&[[1.0, 2.0], [0.0, 0.0]]), 0.75), None);
    }
}
