//! The Hermite form: a triangular basis of the lattice that whole rows generate.

use dashu::base::{DivEuclid, Gcd, Signed};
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

    /// The form of long rows, without the growth of Euclid's algorithm on them. `None` unless some
    /// consecutive ones span every dimension.
    pub fn of_long_rows(rows: &[Vec<IBig>]) -> Option<Hermite> {
        /// The divisor of this many determinants is seldom more than a few times the index.
        const DETERMINANTS: usize = 4;
        let n = rows.first()?.len();
        let determinants = rows.windows(n).map(determinant).filter(|x| !x.is_zero()).take(DETERMINANTS);
        // A determinant times any unit vector is in the lattice, so entries count only modulo it.
        let modulus = determinants.reduce(|a, b| a.gcd(b).into())?;
        let mut hermite = Hermite::new(n);
        (0..n).for_each(|j| hermite.rows[j][j] = modulus.clone());
        hermite.normalise();
        for row in rows {
            if hermite.is_everything() {
                break;
            }
            hermite.insert(row.iter().map(|entry| entry % &modulus).collect());
        }
        Some(hermite)
    }

    /// Whether the rows generate this one.
    pub fn contains(&self, mut row: Vec<IBig>) -> bool {
        for (j, pivot_row) in self.rows.iter().enumerate().filter(|(j, row)| !row[*j].is_zero()) {
            let factor = &row[j] / &pivot_row[j];
            subtract_multiple(&mut row, &factor, pivot_row);
        }
        row.iter().all(IBig::is_zero)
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

/// A square matrix's determinant, up to its sign, by Bareiss's elimination.
fn determinant(rows: &[Vec<IBig>]) -> IBig {
    let (mut rows, mut previous) = (rows.to_vec(), IBig::ONE);
    for j in 0..rows.len() {
        let Some(found) = rows.iter().position(|row| !row[j].is_zero()) else { return IBig::ZERO };
        let mut pivot_row = rows.swap_remove(found);
        for row in &mut rows {
            for l in j + 1..row.len() {
                row[l] = (&row[l] * &pivot_row[j] - &row[j] * &pivot_row[l]) / &previous;
            }
        }
        previous = pivot_row.swap_remove(j);
    }
    previous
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
    fn long_rows_give_the_form_that_insertion_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..40 {
            let n = 1 + trial % 4;
            let mut entry =
                |j: usize| crate::numeric::reduction::random_whole(&mut rng, 90) * (6 - 5 * j as i64);
            let rows: Vec<Vec<IBig>> = (0..n + trial % 7).map(|_| (0..n).map(&mut entry).collect()).collect();
            let (mut slow, quick) = (Hermite::new(n), Hermite::of_long_rows(&rows).unwrap());
            rows.iter().for_each(|row| _ = slow.insert(row.clone()));
            assert_eq!(quick.basis(), slow.basis());
            assert!(quick.contains(rows[0].clone()) && !quick.contains(vec![IBig::from(3); n]));
        }
    }

    #[test]
    fn rows_that_do_not_span_have_no_basis() {
        assert_eq!(hermite_basis(2, [[2.0, 4.0], [0.0, 0.0], [-3.0, -6.0]]), None);
    }
}
