//! Small dense matrices that live on the stack up to 4 × 4, since inner loops make many of them.

use std::ops::{Index, IndexMut};

use smallvec::{SmallVec, smallvec};

/// A short vector that needs no allocation in up to four dimensions.
pub(crate) type Vector = SmallVec<[f64; 4]>;

/// A dense matrix, stored row after row.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    values: SmallVec<[f64; 16]>,
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (x, y)| sum + x * y)
}

#[inline]
pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

#[inline(always)]
pub(crate) fn square_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (x, y)| sum + (x - y) * (x - y))
}

#[inline]
pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vector {
    a.iter().zip(b).map(|(x, y)| x - y).collect()
}

/// `target += factor × source`.
#[inline(always)]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(t, s)| *t += factor * s);
}

/// The gap less its nearest whole numbers.
pub(crate) fn wrapped(gap: &[f64]) -> Vector {
    gap.iter().map(|x| x - super::lanes::nearest_whole(*x)).collect()
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Matrix {
        Matrix { rows, columns, values: smallvec![0.0; rows * columns] }
    }

    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Matrix {
        let mut matrix = Matrix::zeros(rows, columns);
        for (i, row) in matrix.values.chunks_exact_mut(columns.max(1)).enumerate() {
            row.iter_mut().enumerate().for_each(|(j, value)| *value = entry(i, j));
        }
        matrix
    }

    pub fn identity(n: usize) -> Matrix {
        Matrix::from_fn(n, n, |i, j| f64::from(i == j))
    }

    /// The rows must be of one length.
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Matrix {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        Matrix::from_fn(rows.len(), columns, |i, j| rows[i].as_ref()[j])
    }

    pub fn to_rows(&self) -> Vec<Vec<f64>> {
        self.iter_rows().map(<[f64]>::to_vec).collect()
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.values[i * self.columns..][..self.columns]
    }

    pub fn iter_rows(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.values.chunks_exact(self.columns.max(1))
    }

    pub fn swap_rows(&mut self, a: usize, b: usize) {
        for j in 0..self.columns {
            self.values.swap(a * self.columns + j, b * self.columns + j);
        }
    }

    /// Adds `factor` times row `source` to row `target`.
    pub fn add_row(&mut self, target: usize, factor: f64, source: usize) {
        let (columns, values) = (self.columns, &mut self.values[..]);
        for j in 0..columns {
            values[target * columns + j] += factor * values[source * columns + j];
        }
    }

    pub fn transposed(&self) -> Matrix {
        Matrix::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }

    pub fn scaled(&self, factor: f64) -> Matrix {
        Matrix { values: self.values.iter().map(|value| value * factor).collect(), ..*self }
    }

    /// The product `self · other`.
    pub fn times(&self, other: &Matrix) -> Matrix {
        let mut product = Matrix::zeros(self.rows, other.columns);
        for i in 0..self.rows {
            for (&factor, row) in self.row(i).iter().zip(other.iter_rows()) {
                add_scaled(product.row_mut(i), factor, row);
            }
        }
        product
    }

    /// The dot products of the rows with each other.
    pub fn gram(&self) -> Matrix {
        Matrix::from_fn(self.rows, self.rows, |i, j| dot(self.row(i), self.row(j)))
    }

    /// The product `self · column`.
    pub fn apply(&self, column: &[f64]) -> Vector {
        self.iter_rows().map(|row| dot(row, column)).collect()
    }

    /// The product `weights · self`: a combination of the rows.
    pub fn combine(&self, weights: &[f64]) -> Vector {
        let mut sum: Vector = smallvec![0.0; self.columns];
        weights.iter().zip(self.iter_rows()).for_each(|(&weight, row)| add_scaled(&mut sum, weight, row));
        sum
    }

    /// Gauss–Jordan elimination with row pivoting, repeated on `right`. Returns the determinant.
    fn eliminate(mut self, right: &mut Matrix) -> f64 {
        let mut determinant = 1.0;
        for j in 0..self.rows {
            let size = |i: &usize| self[(*i, j)].abs();
            let best = (j..self.rows).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(j);
            if best != j {
                self.swap_rows(best, j);
                right.swap_rows(best, j);
                determinant = -determinant;
            }
            let pivot = self[(j, j)];
            determinant *= pivot;
            self.row_mut(j).iter_mut().chain(right.row_mut(j)).for_each(|value| *value /= pivot);
            if pivot == 0.0 {
                return 0.0;
            }
            for i in (0..self.rows).filter(|&i| i != j) {
                let factor = -self[(i, j)];
                self.add_row(i, factor, j);
                right.add_row(i, factor, j);
            }
        }
        determinant
    }

    pub fn determinant(&self) -> f64 {
        self.clone().eliminate(&mut Matrix::zeros(self.rows, 0))
    }

    /// The X with `self · X = right`, or `None` when `self` is singular.
    pub fn solve(&self, right: &Matrix) -> Option<Matrix> {
        let mut solution = right.clone();
        self.clone().eliminate(&mut solution);
        solution.values.iter().all(|value| value.is_finite()).then_some(solution)
    }

    pub fn inverse(&self) -> Option<Matrix> {
        self.solve(&Matrix::identity(self.rows))
    }

    /// The rows in the span of these whose products with them are the identity: the dual of a basis.
    pub fn dual(&self) -> Option<Matrix> {
        if self.rows == self.columns { Some(self.inverse()?.transposed()) } else { self.gram().solve(self) }
    }

    /// The lower triangular L with `L · Lᵀ = self`, or `None` when `self` is not positive definite.
    pub fn cholesky(&self) -> Option<Matrix> {
        let mut lower = Matrix::zeros(self.rows, self.rows);
        for i in 0..self.rows {
            for j in 0..=i {
                let rest = self[(i, j)] - dot(&lower.row(i)[..j], &lower.row(j)[..j]);
                if i == j && !(rest > 0.0 && rest.is_finite()) {
                    return None;
                }
                lower[(i, j)] = if i == j { rest.sqrt() } else { rest / lower[(j, j)] };
            }
        }
        Some(lower)
    }

    /// The inverse of a lower triangular matrix.
    pub fn lower_inverse(&self) -> Matrix {
        let (n, lower) = (self.rows, self.values());
        let mut result = Matrix::zeros(n, n);
        let inverse = result.values_mut();
        for i in 0..n {
            let pivot = lower[i * n + i].recip();
            inverse[i * n + i] = pivot;
            for j in 0..i {
                inverse[i * n + j] =
                    -pivot * (j..i).map(|m| lower[i * n + m] * inverse[m * n + j]).sum::<f64>();
            }
        }
        result
    }

    /// The log of the determinant of a positive definite matrix.
    pub fn log_determinant(&self) -> Option<f64> {
        let root = self.cholesky()?;
        Some((0..self.rows).map(|i| 2.0 * root[(i, i)].ln()).sum())
    }

    /// `self + factor × other`.
    pub fn plus(&self, factor: f64, other: &Matrix) -> Matrix {
        let mut sum = self.clone();
        add_scaled(&mut sum.values, factor, &other.values);
        sum
    }

    /// Orthonormal rows that span what these rows do not.
    pub fn complement(&self) -> Option<Matrix> {
        let (_, axes) = self.dual()?.transposed().times(self).symmetric_eigen()?;
        Some(Matrix::from_fn(self.columns - self.rows, self.columns, |i, j| axes[(self.rows + i, j)]))
    }

    pub fn trace(&self) -> f64 {
        (0..self.rows).map(|i| self[(i, i)]).sum()
    }

    fn to_nalgebra(&self) -> nalgebra::DMatrix<f64> {
        nalgebra::DMatrix::from_row_slice(self.rows, self.columns, &self.values)
    }

    /// The eigenvalues of a symmetric matrix, largest first, and its eigenvectors as rows.
    pub fn symmetric_eigen(&self) -> Option<(Vector, Matrix)> {
        /// The QR iteration needs two or three sweeps for each eigenvalue.
        const MAX_SWEEPS_PER_ROW: usize = 60;
        if !self.values.iter().all(|value| value.is_finite()) {
            return None;
        }
        let eigen = self.to_nalgebra().try_symmetric_eigen(f64::EPSILON, MAX_SWEEPS_PER_ROW * self.rows)?;
        let mut order: SmallVec<[usize; 4]> = (0..self.rows).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let vectors = Matrix::from_fn(self.rows, self.rows, |i, j| eigen.eigenvectors[(j, order[i])]);
        Some((order.iter().map(|&i| eigen.eigenvalues[i]).collect(), vectors))
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values[i * self.columns + j]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.values[i * self.columns + j]
    }
}

pub(crate) fn cross(a: &[f64], b: &[f64]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
