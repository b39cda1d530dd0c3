//! A lattice given by its dual (reciprocal) vectors, with the noise and the strays about it.

use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference};
use crate::numeric::reduction::reduce_basis;

/// The share of inliers stays this far below 1, so that its log-odds are finite.
pub(crate) const ALL_INLIERS: f64 = 1.0 - 1e-9;
/// The volumes of nested lattices have a whole ratio. This one lies between 1, for the same cell, and the next.
pub(crate) const BETWEEN_INDICES: f64 = 1.5;

/// The claim that `duals · x + phases` is near whole numbers for a share of the points x.
///
/// With as many dual vectors as dimensions it is a lattice of points; with fewer, a stack of layers or rods.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Lattice {
    pub duals: Matrix,
    pub phases: Vector,
    /// The covariance of the inliers' phases, in cells.
    pub noise: Matrix,
    pub share: f64,
    /// Whether the noise was fitted with a shape of its own, and is not round in space.
    pub shaped_noise: bool,
}

impl Lattice {
    /// A first guess with the same noise, in cells, along each dual vector.
    pub fn new(duals: Matrix, phases: Vector, deviation: f64, share: f64) -> Lattice {
        let noise = Matrix::identity(duals.rows()).scaled(deviation * deviation);
        Lattice { duals, phases, noise, share, shaped_noise: false }
    }

    pub fn single(dual: &[f64], phase: f64, deviation: f64, share: f64) -> Lattice {
        Lattice::new(Matrix::from_rows(&[dual]), Vector::from_slice(&[phase]), deviation, share)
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

    /// The lattice whose fractions are `transform · fractions`.
    pub fn transformed(&self, transform: &Matrix) -> Lattice {
        Lattice {
            duals: transform.times(&self.duals),
            phases: transform.apply(&self.phases),
            noise: transform.times(&self.noise).times(&transform.transposed()),
            ..*self
        }
    }

    /// The lattice of the sites h for which `transform · (h − through)` is whole.
    pub fn sublattice(&self, through: &[f64], transform: &Matrix) -> Lattice {
        Lattice { phases: difference(&self.phases, through), ..self.clone() }.transformed(transform)
    }

    /// The change of setting to the sharpest dual vectors, on which rounding finds the likeliest site.
    pub fn reduction(&self) -> Option<Matrix> {
        if self.rank() == 1 {
            Some(Matrix::identity(1))
        } else {
            Some(reduce_basis(&self.noise.cholesky()?)?.1)
        }
    }

    pub fn reduced(&self) -> Option<Lattice> {
        Some(self.transformed(&self.reduction()?))
    }

    /// The lattice that asks for both this one's layers and the other's.
    pub fn joined(&self, other: &Lattice) -> Lattice {
        let (own, rank) = (self.rank(), self.rank() + other.rank());
        let rows: Vec<&[f64]> = self.duals.iter_rows().chain(other.duals.iter_rows()).collect();
        let noise = Matrix::from_fn(rank, rank, |i, j| match (i < own, j < own) {
            (true, true) => self.noise[(i, j)],
            (false, false) => other.noise[(i - own, j - own)],
            _ => 0.0,
        });
        let phases = self.phases.iter().chain(&other.phases).copied().collect();
        let share = self.share.min(other.share);
        Lattice { duals: Matrix::from_rows(&rows), phases, noise, share, shaped_noise: false }
    }

    pub fn basis(&self) -> Option<Matrix> {
        self.duals.dual()
    }

    /// The basis of the shortest vectors, for a lattice of full rank.
    pub fn reduced_basis(&self) -> Option<Matrix> {
        Some(reduce_basis(&self.basis()?)?.0)
    }

    /// The number of sites in a unit of volume.
    pub fn site_density(&self) -> f64 {
        self.duals.determinant().abs()
    }

    /// The lattice with noise so many times wider in variance, and room for strays.
    pub fn loosened(&self, variance_factor: f64) -> Lattice {
        /// Widening further would let neighbouring sites blur together.
        const WIDEST_LOOSE: f64 = 0.15;
        let factor = variance_factor.min((WIDEST_LOOSE / self.widest_deviation()).powi(2)).max(1.0);
        Lattice { noise: self.noise.scaled(factor), share: self.share.min(0.9), ..self.clone() }
    }

    /// Whether both are one lattice, with phases that differ by under `slack` cells at `places`.
    pub fn same_lattice(&self, other: &Lattice, places: &[Vector], slack: f64) -> bool {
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
