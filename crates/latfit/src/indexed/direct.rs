//! An origin and a basis.

use crate::numeric::matrix::{Matrix, Vector, add_scaled};

/// The points `origin + indices · basis`, for whole indices.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct DirectLattice {
    pub origin: Vector,
    pub basis: Matrix,
}

impl DirectLattice {
    pub fn dimension(&self) -> usize {
        self.origin.len()
    }

    pub fn position(&self, indices: &[f64]) -> Vector {
        let mut position = self.basis.combine(indices);
        add_scaled(&mut position, 1.0, &self.origin);
        position
    }
}
