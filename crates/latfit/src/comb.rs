//! A lattice seen through its dual vectors, with the noise and the strays about it.

use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference};
use crate::numeric::reduction::reduce_basis;

/// The claim that `duals · x + phases` is near whole numbers for a share of the points x.
///
/// With as many dual vectors as dimensions it is a lattice; with fewer, a stack of layers or rods.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Comb {
    pub duals: Matrix,
    pub phases: Vector,
    /// The covariance of the inliers' phases, in cells.
    pub noise: Matrix,
    pub share: f64,
    /// Whether the noise was fitted with a shape of its own, and is not round in space.
    pub shaped_noise: bool,
}

impl Comb {
    /// A first guess with the same noise, in cells, along each dual vector.
    pub fn new(duals: Matrix, phases: Vector, deviation: f64, share: f64) -> Comb {
        let noise = Matrix::identity(duals.rows()).scaled(deviation * deviation);
        Comb { duals, phases, noise, share, shaped_noise: false }
    }

    pub fn single(dual: &[f64], phase: f64, deviation: f64, share: f64) -> Comb {
        Comb::new(Matrix::from_rows(&[dual]), Vector::from_slice(&[phase]), deviation, share)
    }

    pub fn rank(&self) -> usize {
        self.duals.rows()
    }

    pub fn fractions(&self, position: &[f64]) -> Vector {
        let mut fractions = self.duals.apply(position);
        add_scaled(&mut fractions, 1.0, &self.phases);
        fractions
    }

    /// The largest standard deviation of a phase, in cells.
    pub fn widest_deviation(&self) -> f64 {
        (0..self.rank()).map(|j| self.noise[(j, j)]).fold(0.0, f64::max).sqrt()
    }

    /// The root mean square of the noise along one axis, as a length.
    pub fn noise_length(&self) -> Option<f64> {
        Some((self.duals.gram().solve(&self.noise)?.trace() / self.rank() as f64).sqrt())
    }

    /// The comb whose fractions are `transform · fractions`.
    pub fn transformed(&self, transform: &Matrix) -> Comb {
        Comb {
            duals: transform.times(&self.duals),
            phases: transform.apply(&self.phases),
            noise: transform.times(&self.noise).times(&transform.transposed()),
            ..*self
        }
    }

    /// The comb of the sites h for which `transform · (h − through)` is whole.
    pub fn sublattice(&self, through: &[f64], transform: &Matrix) -> Comb {
        Comb { phases: difference(&self.phases, through), ..self.clone() }.transformed(transform)
    }

    /// The same comb on its sharpest dual vectors, so that rounding finds the likeliest site.
    pub fn reduced(&self) -> Option<Comb> {
        if self.rank() == 1 {
            return Some(self.clone());
        }
        Some(self.transformed(&reduce_basis(&self.noise.cholesky()?)?.1))
    }

    /// The comb that asks for both this one's layers and the other's.
    pub fn joined(&self, other: &Comb) -> Comb {
        let (own, rank) = (self.rank(), self.rank() + other.rank());
        let rows: Vec<&[f64]> = self.duals.iter_rows().chain(other.duals.iter_rows()).collect();
        let noise = Matrix::from_fn(rank, rank, |i, j| match (i < own, j < own) {
            (true, true) => self.noise[(i, j)],
            (false, false) => other.noise[(i - own, j - own)],
            _ => 0.0,
        });
        let phases = self.phases.iter().chain(&other.phases).copied().collect();
        let share = self.share.min(other.share);
        Comb { duals: Matrix::from_rows(&rows), phases, noise, share, shaped_noise: false }
    }

    pub fn basis(&self) -> Option<Matrix> {
        Some(self.duals.inverse()?.transposed())
    }

    /// Whether this lattice is so much finer that it could hold the other's points by coincidence.
    pub fn is_far_finer_than(&self, other: &Comb) -> bool {
        const FAR_FINER: f64 = 6.0;
        self.duals.determinant().abs() > FAR_FINER * other.duals.determinant().abs()
    }

    /// Whether both are one lattice, with phases that differ by under `slack` cells at `places`.
    pub fn same_lattice(&self, other: &Comb, places: &[Vector], slack: f64) -> bool {
        let Some(basis) = self.basis() else { return false };
        let mut transform = other.duals.times(&basis.transposed());
        transform.values_mut().iter_mut().for_each(|entry| *entry = nearest_whole(*entry));
        if (transform.determinant().abs() - 1.0).abs() > 0.5 {
            return false;
        }
        let gap =
            |place: &Vector| difference(&transform.apply(&self.fractions(place)), &other.fractions(place));
        let whole: Vector = gap(&places[0]).iter().map(|&gap| nearest_whole(gap)).collect();
        places
            .iter()
            .all(|place| gap(place).iter().zip(&whole).all(|(gap, whole)| (gap - whole).abs() < slack))
    }
}
