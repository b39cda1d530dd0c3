//! Rows of long integers as short digits in doubles, so that vector instructions combine them exactly.

use dashu::integer::IBig;

use crate::numeric::matrix::add_scaled;

/// Digits lie within about half of 2 to this power on either side of zero. A thousand products of two of
/// them still add up exactly in a double.
pub(super) const BITS: isize = 22;
const BASE: f64 = (1u64 << BITS) as f64;
/// This many leading digits hold more bits than a double.
const LEADING: usize = 4;

/// One part of a row operation: row `target` gains `digit` × 2^([`BITS`] × `place`) × row `source`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    target: u32,
    source: u32,
    place: u32,
    digit: f64,
}

/// Rounds a value below 2^51 to a whole number, in a way that vectorises on every processor.
#[inline(always)]
fn round(value: f64) -> f64 {
    const SHIFTER: f64 = (3u64 << 51) as f64;
    value + SHIFTER - SHIFTER
}

impl Term {
    /// Adds the terms for a whole `factor` below 2^51, times 2^([`BITS`] × `place`).
    #[inline]
    pub fn push(terms: &mut Vec<Term>, target: usize, source: usize, mut factor: f64, mut place: usize) {
        while factor != 0.0 {
            let rest = round(factor / BASE);
            let digit = factor - rest * BASE;
            terms.push(Term { target: target as u32, source: source as u32, place: place as u32, digit });
            (factor, place) = (rest, place + 1);
        }
    }
}

/// A matrix of integers of any size, with up to [`Limbs::MAX_ROWS`] rows.
#[derive(Debug, Clone)]
pub(super) struct Limbs {
    columns: usize,
    /// Each row holds the lowest digit of all its entries, then the next, up to the last that is not zero.
    rows: Vec<Vec<f64>>,
    /// The rows before the last operation, kept for their memory.
    spare: Vec<Vec<f64>>,
}

impl Limbs {
    /// A factor has up to three digits, so a row then gains under a thousand products in each place.
    pub const MAX_ROWS: usize = 300;

    pub fn new(entries: &[Vec<IBig>]) -> Limbs {
        let columns = entries[0].len();
        let to_digits = |entries: &Vec<IBig>| {
            let mut row = Vec::new();
            for (column, entry) in entries.iter().enumerate() {
                let (mut rest, mut at) = (entry.clone(), column);
                while !rest.is_zero() {
                    rest += 1u32 << (BITS - 1);
                    row.resize(row.len().max(at - column + columns), 0.0);
                    row[at] = f64::from(&rest & ((1u32 << BITS) - 1)) - BASE / 2.0;
                    rest >>= BITS as usize;
                    at += columns;
                }
            }
            row
        };
        Limbs {
            columns,
            rows: entries.iter().map(to_digits).collect(),
            spare: vec![Vec::new(); entries.len()],
        }
    }

    /// The digits in all rows together, which the cost of an operation follows.
    pub fn digits(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    /// The digits of an entry, from the lowest to the last that is not zero.
    #[inline]
    fn entry_digits(
        &self,
        row: usize,
        column: usize,
    ) -> impl DoubleEndedIterator<Item = f64> + ExactSizeIterator {
        let (digits, columns) = (&self.rows[row], self.columns);
        let places = (0..digits.len() / columns).rfind(|place| digits[place * columns + column] != 0.0);
        (0..places.map_or(0, |top| top + 1)).map(move |place| digits[place * columns + column])
    }

    pub fn entry(&self, row: usize, column: usize) -> IBig {
        self.entry_digits(row, column)
            .rev()
            .fold(IBig::ZERO, |sum, digit| (sum << BITS as usize) + digit as i64)
    }

    /// An entry as a double and the power of two that multiplies it.
    #[inline]
    pub fn leading(&self, row: usize, column: usize) -> (f64, isize) {
        let digits = self.entry_digits(row, column);
        let dropped = digits.len().saturating_sub(LEADING);
        (digits.rev().take(LEADING).fold(0.0, |sum, digit| sum * BASE + digit), dropped as isize * BITS)
    }

    /// Replaces every row by the sum of its terms.
    pub fn combine(&mut self, terms: &[Term]) {
        pulp::Arch::new().dispatch(Combination { limbs: self, terms });
        std::mem::swap(&mut self.rows, &mut self.spare);
    }
}

struct Combination<'a> {
    limbs: &'a mut Limbs,
    terms: &'a [Term],
}

impl pulp::WithSimd for Combination<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Limbs { columns, rows, spare: sums } = self.limbs;
        sums.iter_mut().for_each(Vec::clear);
        for term in self.terms {
            let (sum, source) = (&mut sums[term.target as usize], &rows[term.source as usize]);
            let start = term.place as usize * *columns;
            if sum.len() < start + source.len() {
                sum.resize(start + source.len(), 0.0);
            }
            add_scaled(&mut sum[start..], term.digit, source);
        }
        let mut carries = Vec::new();
        for sum in sums {
            // A sum below 2^52 carries 30 bits, and then 8, which a digit has room for.
            carry(sum, *columns, &mut carries);
            carry(sum, *columns, &mut carries);
            let used = sum.iter().rposition(|&digit| digit != 0.0).map_or(0, |last| last / *columns + 1);
            sum.truncate(used * *columns);
        }
    }
}

/// Moves what is too much in each digit to the next place, for all places at once.
#[inline(always)]
fn carry(row: &mut Vec<f64>, columns: usize, carries: &mut Vec<f64>) {
    carries.resize(row.len(), 0.0);
    for (digit, carry) in row.iter_mut().zip(carries.iter_mut()) {
        *carry = round(*digit / BASE);
        *digit -= *carry * BASE;
    }
    row.resize(row.len() + columns, 0.0);
    add_scaled(&mut row[columns..], 1.0, carries);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::reduction::random_whole;

    #[test]
    fn combinations_agree_with_big_integers() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (rows, columns, rounds) in [(1, 1, 5), (5, 3, 5), (Limbs::MAX_ROWS, 1, 1)] {
            let mut entry = |_| {
                let bits = rng.usize(..200);
                random_whole(&mut rng, bits) - random_whole(&mut rng, bits)
            };
            let mut exact: Vec<Vec<IBig>> =
                (0..rows).map(|_| (0..columns).map(&mut entry).collect()).collect();
            let mut limbs = Limbs::new(&exact);
            for _ in 0..rounds {
                let (mut terms, mut sums) = (Vec::new(), vec![vec![IBig::ZERO; columns]; rows]);
                for (i, j) in (0..rows * rows).map(|at| (at / rows, at % rows)) {
                    let (factor, place) = (rng.i64(..) >> rng.u32(13..64), rng.usize(..3));
                    Term::push(&mut terms, i, j, factor as f64, place);
                    (0..columns)
                        .for_each(|c| sums[i][c] += (&exact[j][c] * factor) << (place * BITS as usize));
                }
                limbs.combine(&terms);
                exact = sums;
            }
            for (i, j) in (0..rows * columns).map(|at| (at / columns, at % columns)) {
                assert_eq!(limbs.entry(i, j), exact[i][j]);
                let (value, shift) = limbs.leading(i, j);
                let wanted = (&exact[i][j] >> shift as usize).to_f64().value();
                assert!((value - wanted).abs() <= 1e-15 * wanted.abs());
            }
        }
    }
}
