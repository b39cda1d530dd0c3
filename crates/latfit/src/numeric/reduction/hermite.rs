//! The Hermite form: a triangular basis of the lattice that whole rows generate.

use dashu::base::{DivEuclid, Signed};
use dashu::integer::IBig;

use super::subtract_multiple;
use crate::numeric::matrix::Matrix;

/// The Hermite form of the rows added so far, in exact integers.
#[derive(Debug, Clone)]
pub(crate) struct Hermite {
    /// Upper triangular; a row is zero while nothing has a pivot in its column.
    rows: Vec<Vec<IBig>>,
}

impl Hermite {
    pub fn new(dimension: usize) -> Hermite {
        Hermite { rows: vec![vec![IBig::ZERO; dimension]; dimension] }
    }

    /// Adds a row, and says whether that raised the rank.
    pub fn insert(&mut self, mut row: Vec<IBig>) -> bool {
        let (rank, mut changed) = (self.rank(), false);
        for (j, pivot_row) in self.rows.iter_mut().enumerate() {
            // Euclid's algorithm on column j leaves the divisor in the pivot row.
            while !row[j].is_zero() {
                if !pivot_row[j].is_zero() {
                    let factor = &row[j] / &pivot_row[j];
                    subtract_multiple(&mut row, &factor, pivot_row);
                }
                if !row[j].is_zero() {
                    std::mem::swap(pivot_row, &mut row);
                    changed = true;
                }
            }
        }
        if changed {
            self.normalise();
        }
        self.rank() > rank
    }

    /// Makes the pivots positive, and the entries above them smaller than they are.
    fn normalise(&mut self) {
        for j in 0..self.rows.len() {
            let (above, rest) = self.rows.split_at_mut(j);
            let pivot_row = &mut rest[0];
            if pivot_row[j].is_negative() {
                pivot_row.iter_mut().for_each(|entry| *entry = -&*entry);
            }
            for row in above.iter_mut().filter(|_| !pivot_row[j].is_zero()) {
                let factor = (&row[j]).div_euclid(&pivot_row[j]);
                subtract_multiple(row, &factor, pivot_row);
            }
        }
    }

    pub fn rank(&self) -> usize {
        self.rows.iter().enumerate().filter(|(j, row)| !row[*j].is_zero()).count()
    }

    /// Whether the rows generate every whole vector, so that more of them change nothing.
    pub fn is_everything(&self) -> bool {
        self.rows.iter().enumerate().all(|(j, row)| row[j].is_one())
    }

    /// The upper triangular basis; `None` while the rank is short.
    pub fn basis(&self) -> Option<&[Vec<IBig>]> {
        (self.rank() == self.rows.len()).then_some(&self.rows)
    }
}

/// An upper triangular basis of the lattice that rows of whole numbers generate; its determinant is that
/// lattice's index. `None` when they do not span. It stops reading once they generate everything.
pub(crate) fn hermite_basis<R: AsRef<[f64]>>(n: usize, rows: impl IntoIterator<Item = R>) -> Option<Matrix> {
    let mut hermite = Hermite::new(n);
    for row in rows {
        hermite.insert(row.as_ref().iter().map(|&entry| IBig::from(entry as i128)).collect());
        if hermite.is_everything() {
            break;
        }
    }
    let basis = hermite.basis()?;
    Some(Matrix::from_fn(n, n, |i, j| basis[i][j].to_f64().value()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_generated_lattice() {
        assert_eq!(hermite_basis(1, [[-12.0], [18.0], [30.0]]), Some(Matrix::from_rows(&[[6.0]])));
        let centred = hermite_basis(2, [[4.0, 2.0], [-3.0, 5.0], [2.0, 0.0], [7.0, -7.0]]);
        assert_eq!(centred, Some(Matrix::from_rows(&[[1.0, 1.0], [0.0, 2.0]])));
    }

    #[test]
    fn rows_that_do_not_span_have_no_basis() {
        assert_eq!(hermite_basis(2, [[2.0, 4.0], [0.0, 0.0], [-3.0, -6.0]]), None);
    }
}
