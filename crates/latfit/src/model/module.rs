//! Order above full rank: the whole combinations of r vectors in n < r dimensions, a Z-module.
//!
//! Its sums are dense, but the points use only those that fall in a window of a complementary space. With a
//! normal window this is an ordinary lattice in r dimensions, of which n are measured and r − n are near the
//! window's centre. So a point is indexed by the closest vector, and earns what it would on that lattice.

use std::f64::consts::{PI, TAU};

use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm};
use crate::numeric::reduction::{ClosestVector, reduce_basis};

/// A narrower normal window would all but forbid the neighbours of the commonest index.
const LEAST_INDEX_VARIANCE: f64 = 0.16;

/// Some rows of a set of points, with their indices.
#[derive(Debug, Clone, Default)]
pub(crate) struct Labelled {
    pub rows: Vec<usize>,
    pub indices: Vec<Vector>,
}

/// A module, with the window and the noise of the points on it.
#[derive(Debug, Clone)]
pub(crate) struct Module {
    pub origin: Vector,
    /// r × n.
    pub basis: Matrix,
    pub noise: Matrix,
    /// The mean and covariance of the inliers' indices, which set the window.
    pub index_mean: Vector,
    pub index_covariance: Matrix,
    /// The share of the points that are inliers.
    pub share: f64,
}

/// The unimodular matrix by which rows of indices with this scatter are multiplied to make them small.
/// The last column varies least.
pub(crate) fn to_small_indices(scatter: &Matrix) -> Option<Matrix> {
    let (r, (_, change)) = (scatter.rows(), reduce_basis(&scatter.cholesky()?)?);
    Some(Matrix::from_fn(r, r, |i, j| change[(r - 1 - j, i)]))
}

/// The inverse of a unimodular matrix.
pub(crate) fn whole_inverse(change: &Matrix) -> Option<Matrix> {
    let inverse = change.inverse()?;
    Some(Matrix::from_fn(change.rows(), change.rows(), |i, j| inverse[(i, j)].round()))
}

/// The sum of weight × aᵀb.
pub(crate) fn sum_of_products<A: AsRef<[f64]>, B: AsRef<[f64]>>(
    (rows, columns): (usize, usize),
    terms: impl Iterator<Item = (f64, A, B)>,
) -> Matrix {
    let mut sum = Matrix::zeros(rows, columns);
    for (weight, a, b) in terms {
        (0..rows).for_each(|i| add_scaled(sum.row_mut(i), weight * a.as_ref()[i], b.as_ref()));
    }
    sum
}

/// The normals of the simplest layers of a lattice: those with the entries −1, 0 and 1, up to sign.
pub(crate) fn simple_normals(n: usize) -> impl Iterator<Item = Vector> {
    let entry = |code: usize, j: usize| (code / 3usize.pow(j as u32) % 3) as f64 - 1.0;
    (0..3usize.pow(n as u32) / 2).map(move |code| (0..n).map(|j| entry(code, j)).collect())
}

/// The distinct rows of whole numbers with their counts, commonest first.
pub(crate) fn commonest(rows: impl Iterator<Item = Vector>) -> Vec<(Vector, usize)> {
    let mut rows: Vec<Vector> = rows.collect();
    rows.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let mut counted: Vec<_> = rows.chunk_by(|a, b| a == b).map(|run| (run[0].clone(), run.len())).collect();
    counted.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    counted
}

impl Module {
    pub fn rank(&self) -> usize {
        self.basis.rows()
    }

    pub fn dimension(&self) -> usize {
        self.basis.columns()
    }

    /// The first n vectors.
    pub fn main_basis(&self) -> Matrix {
        Matrix::from_fn(self.dimension(), self.dimension(), |i, j| self.basis[(i, j)])
    }

    /// The module as a lattice in r dimensions: positions in this unit, then the complementary space in deviations
    /// of the window.
    fn joined(&self, unit: f64) -> Option<Matrix> {
        let (r, n, complement) = (self.rank(), self.dimension(), self.indexer()?.complement);
        Some(Matrix::from_fn(
            r,
            r,
            |i, j| if j < n { self.basis[(i, j)] / unit } else { complement[(i, j - n)] },
        ))
    }

    /// The mean distance between the sites in the window.
    pub fn spacing(&self) -> Option<f64> {
        // An even window of unit deviation is √12 wide.
        let (unit, window) =
            (norm(self.basis.values()), 12f64.sqrt().powi((self.rank() - self.dimension()) as i32));
        Some(unit * (self.joined(unit)?.determinant().abs() / window).powf(1.0 / self.dimension() as f64))
    }

    /// The module as a lattice in r dimensions, with positions in units of its spacing.
    pub fn superspace(&self) -> Option<Matrix> {
        self.joined(self.spacing()?)
    }

    /// The point less the position of these indices.
    pub fn residual(&self, point: &[f64], indices: &[f64]) -> Vector {
        difference(&difference(point, &self.origin), &self.basis.combine(indices))
    }

    /// The same module, in which a row of indices is `change` times what it was.
    pub fn with_indices_times(&self, change: &Matrix) -> Option<Module> {
        Some(Module {
            basis: whole_inverse(change)?.times(&self.basis),
            index_mean: change.combine(&self.index_mean),
            index_covariance: change.transposed().times(&self.index_covariance).times(change),
            ..self.clone()
        })
    }

    /// Prepares to index points. The indices must be small already, as [`to_small_indices`] makes them.
    pub fn indexer(&self) -> Option<Indexer> {
        let (r, n) = (self.rank(), self.dimension());
        let mut covariance = self.index_covariance.clone();
        let mut log_crowding = 0.0;
        for j in 0..r {
            covariance[(j, j)] = covariance[(j, j)].max(LEAST_INDEX_VARIANCE);
            // By Poisson's summation formula, a narrow normal density adds up to this over the whole numbers.
            log_crowding += (2.0 * (-2.0 * PI * PI * covariance[(j, j)]).exp()).ln_1p();
        }
        // The complementary coordinates are the parts of the indices that the position does not predict.
        let root = covariance.cholesky()?;
        let measured = root.transposed().times(&self.basis);
        let projector = measured.times(&measured.transposed().gram().solve(&measured.transposed())?);
        let (_, axes) = projector.symmetric_eigen()?;
        let complement =
            root.lower_inverse().transposed().times(&Matrix::from_fn(r, r - n, |i, j| axes[(n + j, i)]));
        let whitener = self.noise.cholesky()?.lower_inverse();
        let whitened = self.basis.times(&whitener.transposed());
        let lattice =
            Matrix::from_fn(r, r, |i, j| if j < n { whitened[(i, j)] } else { complement[(i, j - n)] });
        Some(Indexer {
            log_peak: lattice.determinant().abs().ln() - 0.5 * r as f64 * TAU.ln() - log_crowding,
            closest: ClosestVector::new(&lattice)?,
            centre: complement.combine(&self.index_mean),
            origin: self.origin.clone(),
            complement,
            whitener,
            lattice,
        })
    }
}

/// Finds the likeliest indices of points.
#[derive(Debug, Clone)]
pub(crate) struct Indexer {
    /// Takes indices to complementary coordinates of unit covariance, whose mean is `centre`.
    pub complement: Matrix,
    pub centre: Vector,
    origin: Vector,
    whitener: Matrix,
    lattice: Matrix,
    closest: ClosestVector,
    log_peak: f64,
}

/// A difference of indices.
pub(crate) struct Step {
    pub indices: Vector,
    /// Its length in space, in deviations of the noise, and that in the complementary space, in those of the window.
    pub moved: f64,
    pub across: f64,
    /// The log of the volume that each row of indices has to itself, in the same units.
    pub log_volume: f64,
}

impl Indexer {
    /// The shortest step between two rows of indices.
    pub fn shortest_step(&self) -> Option<Step> {
        let (reduced, transform) = reduce_basis(&self.lattice)?;
        let (moved, across) = reduced.row(0).split_at(self.origin.len());
        let log_volume = self.lattice.determinant().abs().ln();
        Some(Step { indices: transform.row(0).into(), moved: norm(moved), across: norm(across), log_volume })
    }

    /// A point's indices, and the log of the inliers' density there over that of points with no order.
    pub fn index(&self, point: &[f64]) -> (Vector, f64) {
        /// This share of the window is so many times wider, for satellites of high order.
        const TAIL: (f64, f64) = (0.02, 2.5);
        let mut target = self.whitener.apply(&difference(point, &self.origin));
        target.extend_from_slice(&self.centre);
        let indices = self.closest.nearest(&target);
        let gap = difference(&target, &self.lattice.combine(&indices));
        let (residual, hidden) = gap.split_at(point.len());
        let log_window = |share: f64, width: f64| {
            share.ln() - hidden.len() as f64 * width.ln() - 0.5 * dot(hidden, hidden) / (width * width)
        };
        let log_window = log_window(1.0 - TAIL.0, 1.0).max(log_window(TAIL.0, TAIL.1));
        (indices, self.log_peak + log_window - 0.5 * dot(residual, residual))
    }
}
