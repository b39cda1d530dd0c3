//! Whether two lattices have the same cell, whatever their orientations and settings.

use nalgebra::{Matrix3, RowVector3};

use super::measured::padded;
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::reduce_basis;
use crate::{Cell, Centring, Options};

/// A stated cell is recognised up to this strain, which allows for a detector distance that is well off.
const STATED_CELL_STRAIN: f64 = 0.08;

/// A lattice's vectors that correspond to those of another.
pub(crate) struct Match {
    /// Gives them from the lattice's own basis.
    pub transformation: Matrix,
    /// The largest principal strain between the two cells.
    pub strain: f64,
}

/// The basis of the lattice of `basis` that is nearest in shape to `target`, a reduced basis in up to three
/// dimensions. `None` when that takes more strain than `tolerance`.
pub(crate) fn matched(basis: &Matrix, target: &Matrix, tolerance: f64) -> Option<Match> {
    let n = target.rows();
    let (reduced, to_reduced) = reduce_basis(basis).filter(|_| basis.rows() == n && n <= 3)?;
    let unit = target.determinant().abs().powf(-1.0 / n as f64);
    let (own, target) = (padded(&reduced.scaled(unit), 1.0), padded(&target.scaled(unit), 1.0));
    if (own.determinant().abs() - 1.0).abs() > 4.0 * tolerance {
        return None;
    }
    // Both cells are reduced and alike, so the vectors of one are short sums in the other.
    let candidates = |axis: usize| -> Vec<RowVector3<f64>> {
        if axis >= n {
            return vec![Matrix3::identity().row(axis).into()];
        }
        let digit =
            |code: i32, place: usize| if place < n { code / 5i32.pow(place as u32) % 5 - 2 } else { 0 };
        (0..5i32.pow(n as u32))
            .map(|code| RowVector3::from_fn(|_, place| f64::from(digit(code, place))))
            .filter(|row| ((row * own).norm() / target.row(axis).norm() - 1.0).abs() <= tolerance)
            .collect()
    };
    let ([firsts, seconds, thirds], back) = ([0, 1, 2].map(candidates), target.try_inverse()?);
    let pairs = firsts.iter().flat_map(|a| seconds.iter().map(move |b| (a, b)));
    let (strain, rows) = pairs
        .flat_map(|(a, b)| thirds.iter().map(move |c| Matrix3::from_rows(&[*a, *b, *c])))
        .filter(|rows| rows.determinant().abs() == 1.0)
        .map(|rows| {
            let map = back * rows * own;
            ((map * map.transpose() - Matrix3::identity()) / 2.0, rows)
        })
        .min_by(|a, b| a.0.norm_squared().total_cmp(&b.0.norm_squared()))?;
    let strain = strain.symmetric_eigenvalues().amax();
    let transformation = Matrix::from_fn(n, n, |i, j| rows[(i, j)]).times(&to_reduced);
    (strain <= tolerance).then_some(Match { transformation, strain })
}

impl Cell {
    /// The whole numbers that give, from the rows of [`Cell::basis`], the right-handed axes of a stated cell: a, b, c,
    /// α, β, γ and a centring, as in [`Options::cell`]. `None` unless this is that lattice, within a strain of 8%.
    pub fn transformation_to(&self, cell: &[f64], centring: Centring) -> Option<Vec<Vec<i64>>> {
        let (own, n) = (Matrix::from_rows(&self.basis), self.basis.len());
        let axes = |centring| {
            let resolved =
                Options::default().with_cell(cell.to_vec()).with_centring(centring).resolved(n).ok()?;
            Some(Matrix::from_rows(&resolved.like?).inverse()?.transposed())
        };
        let (conventional, (primitive, _)) = (axes(Centring::P)?, reduce_basis(&axes(centring)?)?);
        let found = matched(&own, &primitive, STATED_CELL_STRAIN)?;
        let mut rows = conventional.times(&primitive.inverse()?).times(&found.transformation);
        if n % 2 == 1 {
            rows = rows.scaled(rows.times(&own).determinant().signum());
        }
        Some(rows.iter_rows().map(|row| row.iter().map(|entry| entry.round() as i64).collect()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_is_recognised_in_any_setting_and_a_near_miss_is_not() {
        let target = Matrix::from_rows(&[[5.0, 0.0, 0.0], [1.0, 7.0, 0.0], [-2.0, 3.0, 9.0]]);
        let setting = Matrix::from_rows(&[[1.0, 3.0, 0.0], [0.0, 1.0, 0.0], [2.0, -1.0, -1.0]]);
        let stretched = |factor: f64| {
            let turn = Matrix::from_rows(&[[0.6, 0.8, 0.0], [0.0, 0.0, factor], [-0.8, 0.6, 0.0]]);
            setting.times(&target).times(&turn)
        };
        let found = matched(&stretched(1.02), &target, 0.03).unwrap();
        assert!((found.strain - 0.02).abs() < 1e-3);
        let back = found.transformation.times(&setting);
        assert!(back == Matrix::identity(3) || back == Matrix::identity(3).scaled(-1.0));
        assert!(matched(&stretched(1.05), &target, 0.03).is_none());
    }

    #[test]
    fn a_plane_cell_matches_its_mirror_image_in_any_unit() {
        let target = Matrix::from_rows(&[[2e-9, 0.0], [5e-10, 3e-9]]);
        let mirrored = Matrix::from_rows(&[[2e-9, 0.0], [2.5e-9, -3e-9]]);
        assert!(matched(&mirrored, &target, 0.01).unwrap().strain < 1e-9);
    }
}
