//! The linear problem that remains once every point has its indices.

use crate::numeric::matrix::{Matrix, add_scaled, dot, norm};

/// A column with less than this share of its length left after the others is a combination of them.
const DEPENDENT: f64 = 1e-13;

/// The columns (1, indices), or the indices alone for a fixed origin, made orthonormal.
#[derive(Debug, Clone)]
pub(crate) struct Design {
    dimension: usize,
    /// One orthonormal vector per row, with an entry for each point.
    pub axes: Matrix,
    /// Row i is `axes`' row i as a combination of the columns; it is lower triangular.
    combinations: Matrix,
}

impl Design {
    /// Takes indices row after row. `None` when they do not span all `n` directions.
    pub fn new(indices: &[f64], n: usize, fixed_origin: bool) -> Option<Design> {
        let constant = usize::from(!fixed_origin);
        let (count, columns) = (indices.len() / n, n + constant);
        let entry = |j: usize, i: usize| if j < constant { 1.0 } else { indices[i * n + j - constant] };
        let (mut axes, mut combinations) =
            (Matrix::from_fn(columns, count, entry), Matrix::identity(columns));
        for j in 0..columns {
            let before = norm(axes.row(j));
            // A second pass removes what rounding left of the first.
            for earlier in (0..j).chain(0..j) {
                let (done, rest) = axes.values_mut().split_at_mut(j * count);
                let (axis, column) = (&done[earlier * count..][..count], &mut rest[..count]);
                let along = dot(axis, column);
                add_scaled(column, -along, axis);
                combinations.add_row(j, -along, earlier);
            }
            let length = Some(norm(axes.row(j))).filter(|length| *length > DEPENDENT * before)?;
            axes.row_mut(j).iter_mut().chain(combinations.row_mut(j)).for_each(|x| *x /= length);
        }
        Some(Design { dimension: n, axes, combinations })
    }

    /// The base-10 log of the volume that the columns span.
    pub fn log10_volume(&self) -> f64 {
        -(0..self.axes.rows()).map(|j| self.combinations[(j, j)].log10()).sum::<f64>()
    }

    /// The parts of the gaps, given row after row, along each axis: their least-squares fit.
    pub fn project(&self, gaps: &[f64]) -> Matrix {
        let mut parts = Matrix::zeros(self.axes.rows(), self.dimension);
        for (j, axis) in self.axes.iter_rows().enumerate() {
            let part = parts.row_mut(j);
            axis.iter()
                .zip(gaps.chunks_exact(self.dimension))
                .for_each(|(&weight, gap)| add_scaled(part, weight, gap));
        }
        parts
    }

    /// The change of origin (first row) and basis that moves the lattice points by these parts.
    pub fn correction(&self, parts: &Matrix) -> Matrix {
        let change = self.combinations.transposed().times(parts);
        let fixed = self.dimension + 1 - change.rows();
        Matrix::from_fn(self.dimension + 1, self.dimension, |i, j| {
            if i < fixed { 0.0 } else { change[(i - fixed, j)] }
        })
    }

    /// The covariance between the rows of a least-squares correction, for noise of variance 1.
    pub fn unit_covariance(&self) -> Matrix {
        let inverse = self.combinations.transposed().gram();
        let (size, fixed) = (self.dimension + 1, self.dimension + 1 - inverse.rows());
        Matrix::from_fn(
            size,
            size,
            |i, j| if i.min(j) < fixed { 0.0 } else { inverse[(i - fixed, j - fixed)] },
        )
    }
}
