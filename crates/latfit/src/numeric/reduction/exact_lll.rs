//! LLL with δ = 3/4 in whole numbers of any size, in de Weger's fraction-free form.

use dashu::base::{BitTest, DivEuclid, UnsignedAbs};
use dashu::integer::IBig;

use crate::progress::Watch;
use crate::{Error, Result};

/// The most work for one reduction, in products of machine words: about a minute.
const MAX_WORK: f64 = 4e10;
/// What one operation on big numbers costs beside its products.
const OVERHEAD: f64 = 40.0;
/// Progress is reported after this much work.
const WORK_PER_REPORT: f64 = 2e7;

/// A basis as its Gram–Schmidt data. All may carry a common factor, which can keep them whole.
pub(crate) struct ExactBasis {
    /// The Gram determinants of the first 0, 1, …, d rows.
    pub minors: Vec<IBig>,
    /// Row i holds μᵢⱼ × `minors[j + 1]` for each j below i.
    pub lambda: Vec<Vec<IBig>>,
}

/// The cost of so many products of numbers of this many bits; an error when it is past the limit.
pub(crate) fn checked_work(done: f64, products: usize, bits: usize) -> Result<f64> {
    let work = done + products as f64 * (OVERHEAD + (bits as f64 / 64.0).powi(2));
    if work > MAX_WORK {
        let advice = "give fewer points or digits, a larger --eps, or use --method auto";
        return Err(Error::Limit(format!("the exact reduction is past its limit on work; {advice}")));
    }
    Ok(work)
}

/// The nearest whole number to a quotient with a positive divisor.
pub(crate) fn rounded_quotient(top: &IBig, bottom: &IBig) -> IBig {
    ((top << 1) + bottom).div_euclid(bottom << 1)
}

impl ExactBasis {
    /// `None` when the rows are dependent.
    pub fn from_rows(rows: &[Vec<IBig>]) -> Option<ExactBasis> {
        let (mut minors, mut lambda) = (vec![IBig::ONE], Vec::<Vec<IBig>>::new());
        for (i, row) in rows.iter().enumerate() {
            let mut own = Vec::<IBig>::new();
            for j in 0..=i {
                let mut value: IBig = row.iter().zip(&rows[j]).map(|(a, b)| a * b).sum();
                for l in 0..j {
                    value =
                        (&minors[l + 1] * value - &own[l] * &lambda.get(j).unwrap_or(&own)[l]) / &minors[l];
                }
                own.push(value);
            }
            minors.push(own.pop().filter(|minor| !minor.is_zero())?);
            lambda.push(own);
        }
        Some(ExactBasis { minors, lambda })
    }

    /// The unimodular S for which the rows of `S · basis` are reduced.
    pub fn reduce(mut self, watch: Watch) -> Result<Vec<Vec<IBig>>> {
        let d = self.lambda.len();
        let mut transform: Vec<Vec<IBig>> =
            (0..d).map(|i| (0..d).map(|j| IBig::from(i == j)).collect()).collect();
        let (mut k, mut work, mut reported) = (1, 0.0, 0.0);
        while k < d {
            let mut changes = usize::from(self.shorten(&mut transform, k, k - 1));
            let (minors, along) = (&self.minors, &self.lambda[k][k - 1]);
            let swapped = &minors[k + 1] * &minors[k - 1] + along * along;
            let bits = minors[k].bit_len();
            if &swapped << 2 < IBig::from(3) * &minors[k] * &minors[k] {
                transform.swap(k - 1, k);
                self.swap(k, swapped / &self.minors[k]);
                work = checked_work(work, 6 * (d - k), bits)?;
                k = (k - 1).max(1);
            } else {
                changes += (0..k - 1).rev().filter(|&j| self.shorten(&mut transform, k, j)).count();
                k += 1;
            }
            work = checked_work(work, k + changes * (d + k), 0)?;
            if work > reported + WORK_PER_REPORT {
                reported = work;
                watch.report("reducing exactly", work / MAX_WORK)?;
            }
        }
        Ok(transform)
    }

    fn shorten(&mut self, transform: &mut [Vec<IBig>], k: usize, j: usize) -> bool {
        let minor = &self.minors[j + 1];
        if ((&self.lambda[k][j]).unsigned_abs() << 1).as_ibig() <= minor {
            return false;
        }
        let factor = rounded_quotient(&self.lambda[k][j], minor);
        self.lambda[k][j] -= &factor * minor;
        for rows in [&mut self.lambda[..], transform] {
            let (above, rest) = rows.split_at_mut(k);
            super::subtract_multiple(&mut rest[0], &factor, &above[j]);
        }
        true
    }

    fn swap(&mut self, k: usize, minor: IBig) {
        let along = self.lambda[k].pop().unwrap_or_default();
        self.lambda.swap(k - 1, k);
        for row in &mut self.lambda[k + 1..] {
            let second = (&self.minors[k + 1] * &row[k - 1] - &along * &row[k]) / &self.minors[k];
            row[k - 1] = (&minor * &row[k] + &along * &second) / &self.minors[k + 1];
            row[k] = second;
        }
        self.lambda[k].push(along);
        self.minors[k] = minor;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::Matrix;
    use crate::numeric::reduction::lll;

    #[test]
    fn doubles_take_the_same_steps() {
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..60 {
            let d = 2 + trial % 12;
            let basis = Matrix::from_fn(d, d, |_, j| f64::from(rng.i32(..) >> if j == 0 { 4 } else { 16 }));
            let whole = |matrix: &Matrix| -> Vec<Vec<IBig>> {
                matrix.iter_rows().map(|row| row.iter().map(|&x| IBig::from(x as i64)).collect()).collect()
            };
            let exact = ExactBasis::from_rows(&whole(&basis)).unwrap().reduce(Watch::silent()).unwrap();
            assert_eq!(whole(&lll(&basis, 0.75).unwrap()), exact);
        }
    }
}
