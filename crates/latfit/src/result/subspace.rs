//! The part of a basis that makes a cell, and the space that it spans, at any rank.

use super::{LatticeFit, OrderKind};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};

/// A vector that keeps less than this share of its length beside the earlier ones depends on them.
const DEPENDENT: f64 = 1e-12;

impl LatticeFit {
    /// The vectors that make a cell: all of `basis` up to full rank, and above it those of the main
    /// lattice. `None` for tones and quasicrystals, which have no main lattice.
    pub fn main_basis(&self) -> Option<&[Vec<f64>]> {
        let has_main = self.higher_rank.as_ref().is_none_or(|order| order.kind == OrderKind::Modulated);
        has_main.then(|| &self.basis[..self.rank().min(self.origin.len())])
    }

    /// The vectors whose products with `point - origin` are the point's fractional indices on
    /// [`LatticeFit::main_basis`], without the warp. Below full rank they lie in the lattice's own plane or
    /// line. `None` when there is no main basis, or it is singular.
    pub fn dual_basis(&self) -> Option<Vec<Vec<f64>>> {
        let axes = Matrix::from_rows(&self.own_axes()?);
        let cell = Matrix::from_rows(self.main_basis()?).times(&axes.transposed());
        Some(cell.inverse()?.transposed().times(&axes).to_rows())
    }

    /// Perpendicular unit vectors that span the lattice's own line, plane or space. Below full rank the
    /// first is along the first basis vector; otherwise they are the coordinate axes. `None` for a basis
    /// that is singular below full rank.
    pub fn own_axes(&self) -> Option<Vec<Vec<f64>>> {
        if self.rank() >= self.origin.len() {
            return Some(Matrix::identity(self.origin.len()).to_rows());
        }
        let length = |vector: &[f64]| vector.iter().fold(0.0, |length: f64, x| length.hypot(*x));
        let mut axes: Vec<Vec<f64>> = Vec::new();
        for vector in &self.basis {
            let mut rest = vector.clone();
            remove_components(&mut rest, &axes);
            let size = Some(length(&rest)).filter(|&size| size > DEPENDENT * length(vector))?;
            axes.push(rest.iter().map(|x| x / size).collect());
        }
        Some(axes)
    }

    /// A point less a site, but for the part along the free directions, which does not count.
    pub(crate) fn misfit(&self, point: &[f64], site: &[f64]) -> Vector {
        let mut misfit = difference(point, site);
        remove_components(&mut misfit, self.free_directions.as_deref().unwrap_or_default());
        misfit
    }
}

/// The axes are perpendicular unit vectors.
fn remove_components(vector: &mut [f64], axes: &[Vec<f64>]) {
    for axis in axes {
        add_scaled(vector, -dot(vector, axis), axis);
    }
}
