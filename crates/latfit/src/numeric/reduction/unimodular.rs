//! Columns of the inverse of a unimodular matrix, by Dixon's lifting from the inverse modulo 2^64.

use std::ops::Range;

use dashu::base::BitTest;
use dashu::integer::IBig;

/// These columns of the inverse, as one short row for each of its rows. `None` when they are not whole.
pub(crate) fn inverse_columns(matrix: &[Vec<IBig>], columns: Range<usize>) -> Option<Vec<Vec<IBig>>> {
    let (size, modular) = (matrix.len(), modular_inverse(matrix)?);
    // Hadamard's bound on a minor.
    let row_bits = |row: &Vec<IBig>| row.iter().map(IBig::bit_len).max().unwrap_or(0) + size.bit_len();
    let most_words = matrix.iter().map(row_bits).sum::<usize>() / 64 + 2;
    let mut inverse = vec![Vec::new(); size];
    for column in columns {
        let (mut rest, mut solution): (Vec<_>, _) =
            ((0..size).map(|i| IBig::from(i == column)).collect(), vec![IBig::ZERO; size]);
        let mut words = 0..most_words;
        // Throughout, matrix · solution + 2^(64 × word) × rest is the unit column.
        while rest.iter().any(|x| !x.is_zero()) {
            let (word, low): (_, Vec<u64>) = (words.next()?, rest.iter().map(|x| x & u64::MAX).collect());
            let digit = |row: &Vec<u64>| {
                row.iter().zip(&low).fold(0u64, |sum, (a, b)| sum.wrapping_add(a.wrapping_mul(*b)))
            };
            let digits: Vec<IBig> = modular.iter().map(|row| IBig::from(digit(row).cast_signed())).collect();
            for (rest, row) in rest.iter_mut().zip(matrix) {
                row.iter().zip(&digits).for_each(|(entry, digit)| *rest -= entry * digit);
                *rest >>= 64;
            }
            solution.iter_mut().zip(digits).for_each(|(sum, digit)| *sum += digit << (64 * word));
        }
        inverse.iter_mut().zip(solution).for_each(|(row, entry)| row.push(entry));
    }
    Some(inverse)
}

/// Gauss–Jordan elimination modulo 2^64, where the odd numbers are those with an inverse.
fn modular_inverse(matrix: &[Vec<IBig>]) -> Option<Vec<Vec<u64>>> {
    let size = matrix.len();
    let widened = |(i, row): (usize, &Vec<IBig>)| {
        row.iter().map(|x| x & u64::MAX).chain((0..size).map(|j| u64::from(i == j))).collect()
    };
    let mut rows: Vec<Vec<u64>> = matrix.iter().enumerate().map(widened).collect();
    for j in 0..size {
        let odd = (j..size).find(|&i| rows[i][j] % 2 == 1)?;
        rows.swap(j, odd);
        let mut pivot_row = std::mem::take(&mut rows[j]);
        // An odd number is its own inverse to three bits, and each of Newton's steps doubles them.
        let pivot = pivot_row[j];
        let inverse = (0..5).fold(pivot, |x, _| x.wrapping_mul(2u64.wrapping_sub(pivot.wrapping_mul(x))));
        pivot_row.iter_mut().for_each(|entry| *entry = entry.wrapping_mul(inverse));
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = row[j];
            let pairs = row[j..].iter_mut().zip(&pivot_row[j..]);
            pairs.for_each(|(entry, source)| *entry = entry.wrapping_sub(factor.wrapping_mul(*source)));
        }
        rows[j] = pivot_row;
    }
    Some(rows.into_iter().map(|mut row| row.split_off(size)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::reduction::{random_whole, subtract_multiple};

    #[test]
    fn inverts_products_of_shears() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in 2..8 {
            let mut matrix: Vec<Vec<IBig>> =
                (0..size).map(|i| (0..size).map(|j| IBig::from(i == j)).collect()).collect();
            for _ in 0..30 {
                rng.shuffle(&mut matrix);
                let source = matrix[1].clone();
                subtract_multiple(&mut matrix[0], &random_whole(&mut rng, 40), &source);
            }
            let inverse = inverse_columns(&matrix, 1..size).unwrap();
            for (i, j) in (0..size).flat_map(|i| (1..size).map(move |j| (i, j))) {
                let product: IBig = (0..size).map(|l| &matrix[i][l] * &inverse[l][j - 1]).sum();
                assert_eq!(product, IBig::from(i == j));
            }
        }
    }

    #[test]
    fn other_determinants_are_refused() {
        for determinant in [0, 2, 3] {
            assert_eq!(inverse_columns(&[vec![IBig::from(determinant)]], 0..1), None);
        }
    }
}
