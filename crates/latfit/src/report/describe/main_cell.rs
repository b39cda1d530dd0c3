//! The cell at any rank: that of the main lattice, within its own line, plane or space.

use super::cell::describe_cell;
use crate::numeric::matrix::Matrix;
use crate::{Cell, LatticeFit};

/// `None` when there is no main lattice, or it is singular. `systematic` is as for [`describe_cell`].
pub(super) fn describe_main_cell(fit: &LatticeFit, real_space: bool, systematic: f64) -> Option<Cell> {
    let n = fit.origin.len();
    if fit.rank() == n {
        return describe_cell(fit, real_space, systematic);
    }
    let axes = Matrix::from_rows(&fit.own_axes()?);
    let basis = Matrix::from_rows(fit.main_basis()?).times(&axes.transposed());
    let rank = basis.rows();
    // Takes the entries of the whole basis to those of `basis`, both row after row.
    let entry = |i: usize, j: usize| if i / rank == j / n { axes[(i % rank, j % n)] } else { 0.0 };
    let projection = Matrix::from_fn(rank * rank, fit.rank() * n, entry);
    let covariance = fit.basis_covariance.as_ref().filter(|rows| rows.len() == projection.columns());
    let basis_covariance = covariance
        .map(|rows| projection.times(&Matrix::from_rows(rows)).times(&projection.transposed()).to_rows());
    let own = LatticeFit {
        origin: vec![0.0; rank],
        basis: basis.to_rows(),
        basis_covariance,
        ..Default::default()
    };
    let mut cell = describe_cell(&own, real_space, systematic)?;
    if rank < n {
        cell.basis = Matrix::from_rows(&cell.basis).times(&axes).to_rows();
        // The axes were laid along the basis, so angles from them say nothing.
        (cell.orientation, cell.orientation_errors) = (Vec::new(), None);
    }
    Some(cell)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bravais, HigherRank, OrderKind};

    #[test]
    fn a_tilted_grid_has_the_cell_and_errors_of_its_plane() {
        let basis = vec![vec![2.0, 1.0, 2.0], vec![-2.0, 2.0, 1.0]];
        let basis_covariance = Some(Matrix::identity(6).scaled(1e-6).to_rows());
        let fit = LatticeFit { origin: vec![0.0; 3], basis, basis_covariance, ..Default::default() };
        let cell = describe_main_cell(&fit, false, 0.0).unwrap();
        assert_eq!((cell.bravais[0].symbol, cell.basis[1].len()), (Bravais::Square, 3));
        assert!((cell.parameters.volume - 9.0).abs() < 1e-9 && cell.orientation.is_empty());
        assert!(cell.errors.unwrap().lengths.iter().all(|error| (error - 1e-3).abs() < 1e-8));
    }

    #[test]
    fn above_full_rank_only_a_main_lattice_has_a_cell() {
        let cell = |kind| {
            let basis = vec![vec![2.0, 0.0], vec![0.0, 3.0], vec![0.37, 0.0]];
            let higher_rank = Some(HigherRank { kind, ..Default::default() });
            describe_main_cell(
                &LatticeFit { origin: vec![0.0; 2], basis, higher_rank, ..Default::default() },
                false,
                0.0,
            )
        };
        assert_eq!(cell(OrderKind::Modulated).unwrap().parameters.lengths, [2.0, 3.0]);
        assert_eq!(cell(OrderKind::Quasicrystal), None);
    }
}
