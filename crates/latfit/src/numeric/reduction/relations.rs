//! Integer relations among long vectors: LLL in stages, on leading bits.
//!
//! A row holds whole coefficients u and their sum u · X over the vectors X, both exactly. Its length counts
//! the sum in a unit that the caller lowers by some bits at a time. Each stage is then within the reach of
//! [`lll`](super::lll) in doubles, and its transformation is applied to the exact rows.

use std::ops::Range;

use dashu::integer::IBig;

use super::limbs::{BITS, Limbs, Term};
use super::lll::{lll_with_factor, triangular};
use crate::numeric::matrix::{Matrix, add_scaled};

/// Lovász's constant; close to 1 finds the shortest rows.
const DELTA: f64 = 0.99;
/// Rows that stand this many bits above all earlier ones are reduced apart from them, in their own scale.
/// Doubles could not hold both for long.
const BLOCK_GAP: f64 = 6.0;
/// A stage is repeated while a block has overtaken the next, up to this many times.
const MAX_PASSES: usize = 4;
/// A row is shortened by the earlier blocks until its part along them is below this share of the rest.
const NEGLIGIBLE: f64 = 1e-3;

/// A basis of the combinations of some vectors.
pub(crate) struct Relations {
    coefficients: Limbs,
    sums: Limbs,
    /// What a coefficient of each vector counts for in a length, as a power of two.
    weights: Vec<isize>,
    profile: Vec<f64>,
}

/// The rows' lower triangular factor in doubles. Each row stands for itself times two to its exponent.
struct Factor {
    lower: Matrix,
    exponents: Vec<isize>,
}

/// Two to a power, or zero when that is too small for a double. The power is at most 1023.
#[inline]
fn power_of_two(power: isize) -> f64 {
    f64::from_bits(((power + 1023).max(0) as u64) << 52)
}

impl Relations {
    /// The most rows of a basis.
    pub const MAX_ROWS: usize = Limbs::MAX_ROWS;

    /// Starts from short, independent rows of `coefficients`, with their `sums`. The first unit must be
    /// about as large as those.
    pub fn new(coefficients: &[Vec<IBig>], sums: &[Vec<IBig>], weights: Vec<isize>) -> Relations {
        let weight = |row: &Vec<IBig>| {
            row.iter()
                .zip(&weights)
                .filter(|(u, _)| !u.is_zero())
                .map(|(_, &w)| w as f64)
                .fold(f64::MIN, f64::max)
        };
        let profile = coefficients.iter().map(weight).collect();
        Relations { coefficients: Limbs::new(coefficients), sums: Limbs::new(sums), weights, profile }
    }

    /// The base-2 log of the length of each row's part across the earlier ones.
    pub fn profile(&self) -> &[f64] {
        &self.profile
    }

    pub fn coefficient(&self, row: usize, vector: usize) -> IBig {
        self.coefficients.entry(row, vector)
    }

    pub fn involves(&self, row: usize, vector: usize) -> bool {
        self.coefficients.leading(row, vector).0 != 0.0
    }

    /// About the nanoseconds that a stage takes for each row, beside the steps of LLL.
    pub fn cost_per_row(&self) -> f64 {
        0.25 * (self.coefficients.digits() + self.sums.digits()) as f64
    }

    /// Reduces the rows, with each axis of the sums counted in two to its entry in `units`.
    /// `None`, with nothing changed, when that is too far from the last units for doubles.
    pub fn reduce(&mut self, units: &[isize]) -> Option<()> {
        let mut blocks = self.blocks();
        self.reduce_blocks(&blocks, units)?;
        for _ in 1..MAX_PASSES {
            let later = self.blocks();
            let overtaken = blocks.iter().any(|old| later.iter().all(|new| new.start != old.start));
            if !overtaken || self.reduce_blocks(&later, units).is_none() {
                break;
            }
            blocks = later;
        }
        Some(())
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        let (mut blocks, mut start, mut highest) = (Vec::new(), 0, f64::MIN);
        for (row, &size) in self.profile.iter().enumerate() {
            if row > 0 && self.profile[row..].iter().all(|&later| later > highest + BLOCK_GAP) {
                blocks.push(std::mem::replace(&mut start, row)..row);
            }
            highest = highest.max(size);
        }
        blocks.push(start..self.profile.len());
        blocks
    }

    fn factor(&self, units: &[isize]) -> Factor {
        let (size, vectors) = (self.profile.len(), self.weights.len());
        let (mut rows, mut exponents) =
            (Matrix::zeros(size, vectors + units.len()), Vec::with_capacity(size));
        let mut shifts = vec![0; rows.columns()];
        for i in 0..size {
            let mut top = isize::MIN;
            for (j, (value, shift)) in rows.row_mut(i).iter_mut().zip(&mut shifts).enumerate() {
                let ((leading, dropped), scale) = match j.checked_sub(vectors) {
                    None => (self.coefficients.leading(i, j), self.weights[j]),
                    Some(axis) => (self.sums.leading(i, axis), -units[axis]),
                };
                (*value, *shift) = (leading, dropped + scale);
                if leading != 0.0 {
                    top = top.max(*shift);
                }
            }
            let scaled = rows.row_mut(i).iter_mut().zip(&shifts);
            scaled.for_each(|(value, shift)| *value *= power_of_two((shift - top).min(0)));
            exponents.push(top);
        }
        Factor { lower: triangular(rows), exponents }
    }

    fn reduce_blocks(&mut self, blocks: &[Range<usize>], units: &[isize]) -> Option<()> {
        let Factor { lower, exponents } = self.factor(units);
        let (mut terms, mut profile) = (Vec::with_capacity(lower.values().len()), Vec::new());
        for Range { start, end } in blocks.iter().cloned() {
            let top = exponents[start..end].iter().copied().max()?;
            let entry =
                |i: usize, j: usize| lower[(start + i, start + j)] * power_of_two(exponents[start + i] - top);
            let (transform, reduced) =
                lll_with_factor(&Matrix::from_fn(end - start, end - start, entry), DELTA)?;
            for (i, factors) in transform.iter_rows().enumerate() {
                profile.push(reduced[(i, i)].abs().log2() + top as f64);
                for (j, &factor) in factors.iter().enumerate() {
                    Term::push(&mut terms, start + i, start + j, factor, 0);
                }
            }
        }
        self.profile = profile.iter().all(|size| size.is_finite()).then_some(profile)?;
        self.apply(&terms);
        if blocks.len() > 1 {
            self.shorten_by_earlier_blocks(blocks, units);
        }
        Some(())
    }

    /// Babai's nearest plane, with multipliers of any size that are cut to their leading bits.
    fn shorten_by_earlier_blocks(&mut self, blocks: &[Range<usize>], units: &[isize]) {
        /// A multiplier keeps from this many bits to a digit more.
        const KEPT_BITS: isize = 28;
        let Factor { lower, exponents } = self.factor(units);
        let mut terms = Vec::new();
        for (i, earlier) in blocks.iter().flat_map(|block| block.clone().map(|i| (i, block.start))) {
            Term::push(&mut terms, i, i, 1.0, 0);
            let mut row = lower.row(i).to_vec();
            for j in (0..earlier).rev() {
                let share = row[j] / lower[(j, j)];
                if row[j].abs() > NEGLIGIBLE * row[i].abs() && share.is_normal() {
                    let apart = exponents[i] - exponents[j];
                    let place = (libm::ilogb(share) as isize + apart - KEPT_BITS).max(0) / BITS;
                    let shift = (apart - place * BITS) as i32;
                    let factor = libm::scalbn(share, shift).round();
                    add_scaled(&mut row[..=j], -libm::scalbn(factor, -shift), lower.row(j));
                    Term::push(&mut terms, i, j, -factor, place as usize);
                }
            }
        }
        if terms.len() > self.profile.len() {
            self.apply(&terms);
        }
    }

    fn apply(&mut self, terms: &[Term]) {
        self.coefficients.combine(terms);
        self.sums.combine(terms);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::points::number::log10_size;
    use crate::numeric::reduction::{ExactBasis, random_whole};

    /// Walks down to a unit of 1, and checks the exact rows against exact Gram–Schmidt.
    fn assert_reduces(vectors: &[Vec<IBig>], bits: isize) {
        let (size, n) = (vectors.len(), vectors[0].len());
        let identity: Vec<Vec<IBig>> =
            (0..size).map(|i| (0..size).map(|j| IBig::from(i == j)).collect()).collect();
        let mut relations = Relations::new(&identity, vectors, vec![0; size]);
        for unit in (0..=bits / 12).rev() {
            relations.reduce(&vec![12 * unit; n]).unwrap();
        }
        let mut rows = Vec::new();
        for i in 0..size {
            let mut row: Vec<IBig> = (0..size).map(|j| relations.coefficient(i, j)).collect();
            for axis in 0..n {
                row.push(vectors.iter().zip(&row).map(|(vector, u)| u * &vector[axis]).sum());
                assert_eq!(row[size + axis], relations.sums.entry(i, axis));
            }
            rows.push(row);
        }
        let coefficients: Vec<_> = rows.iter().map(|row| row[..size].to_vec()).collect();
        assert!(ExactBasis::from_rows(&coefficients).unwrap().minors[size].is_one());
        let minors: Vec<f64> = ExactBasis::from_rows(&rows).unwrap().minors.iter().map(log10_size).collect();
        let exact: Vec<f64> = minors.windows(2).map(|pair| (pair[1] - pair[0]) / 4f64.log10()).collect();
        assert!(exact.iter().zip(relations.profile()).all(|(a, b)| (a - b).abs() < 1e-3), "{exact:?}");
        assert!(exact.windows(2).all(|pair| pair[1] > pair[0] - 0.23), "{exact:?}");
    }

    #[test]
    fn stages_give_a_reduced_basis_of_the_same_lattice() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (size, n, bits) in [(2, 1, 300), (7, 1, 3000), (12, 3, 200), (30, 2, 100)] {
            let vectors: Vec<Vec<IBig>> =
                (0..size).map(|_| (0..n).map(|_| random_whole(&mut rng, bits)).collect()).collect();
            assert_reduces(&vectors, bits as isize);
        }
    }

    #[test]
    fn gaps_past_the_range_of_doubles_open_and_close() {
        let mut rng = fastrand::Rng::with_seed(2);
        let centres: Vec<IBig> = (0..3).map(|_| random_whole(&mut rng, 4000)).collect();
        for spread in [0, 1500] {
            let clustered: Vec<_> =
                (0..5).map(|i| vec![&centres[i % 2] + random_whole(&mut rng, spread)]).collect();
            assert_reduces(&clustered, 4000);
            let mirrored = [&centres[0], &-&centres[0], &centres[1], &centres[2]].map(|x| vec![x >> spread]);
            assert_reduces(&mirrored, 4000);
        }
    }
}
