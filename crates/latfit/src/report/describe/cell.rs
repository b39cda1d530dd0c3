//! The cell that is reported: its parameters, its reduced setting and its Bravais types.

use super::bravais::rank_bravais_types;
use super::measured::{Measured, orientation, padded};
use super::niggli::niggli_transformation;
use crate::numeric::reduction::reduce_basis;
use crate::{Cell, LatticeFit};

/// Describes a fit's cell, or with `real_space` its dual. `None` when the basis is singular.
/// `systematic` is a strain that errors other than noise may have caused.
pub(crate) fn describe_cell(fit: &LatticeFit, real_space: bool, systematic: f64) -> Option<Cell> {
    let measured = Measured::new(fit, real_space)?;
    let n = measured.basis.rows();
    let parameters = measured.basis_parameters(&measured.basis);
    let orientation = orientation(&measured.basis);
    let errors = fit.basis_covariance.as_ref().map(|_| measured.errors(&parameters, &orientation));
    let (errors, orientation_errors) = errors.unzip();
    let (mut niggli, mut bravais) = (None, Vec::new());
    if n == 2 || n == 3 {
        let (_, mut to_reduced) = reduce_basis(&measured.basis)?;
        if n == 3 {
            to_reduced = niggli_transformation(&to_reduced.times(&measured.basis)).times(&to_reduced);
            niggli = Some(measured.setting(&padded(&to_reduced, 1.0)));
        }
        bravais = rank_bravais_types(&measured, &to_reduced, systematic);
    }
    let basis = measured.basis.scaled(measured.unit).to_rows();
    let orientation = orientation.to_vec();
    Some(Cell { real_space, basis, parameters, errors, orientation, orientation_errors, niggli, bravais })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::CellParameters;
    use crate::numeric::matrix::{Matrix, Vector, add_scaled};
    use crate::simulate::normal;

    fn fit_of(basis: &Matrix) -> LatticeFit {
        LatticeFit { basis: basis.to_rows(), ..Default::default() }
    }

    #[test]
    fn gives_lengths_angle_area_and_orientation_at_any_scale() {
        for scale in [1e-100, 1.0, 1e100] {
            let basis = Matrix::from_rows(&[[3.0, 3.0], [-5.0, 0.0]]).scaled(scale);
            let cell = describe_cell(&fit_of(&basis), false, 0.0).unwrap();
            let CellParameters { lengths, angles, volume } = cell.parameters;
            let got = [lengths[1] / scale, angles[0], volume / scale / scale, cell.orientation[0]];
            assert!(got.iter().zip([5.0, 135.0, 15.0, 45.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{got:?}");
        }
    }

    #[test]
    fn recovers_euler_angles() {
        let turn = |degrees: f64, i: usize, j: usize| {
            let (mut matrix, (sine, cosine)) = (Matrix::identity(3), degrees.to_radians().sin_cos());
            (matrix[(i, i)], matrix[(i, j)], matrix[(j, i)], matrix[(j, j)]) = (cosine, sine, -sine, cosine);
            matrix
        };
        let upright = Matrix::from_rows(&[[2.0, 0.0, 0.0], [0.5, 3.0, 0.0], [0.3, 0.2, 4.0]]);
        let basis = upright.times(&turn(-50.0, 0, 1)).times(&turn(70.0, 1, 2)).times(&turn(20.0, 0, 1));
        let got = orientation(&basis);
        assert!(got.iter().zip([20.0, 70.0, -50.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{got:?}");
    }

    #[test]
    fn standard_errors_match_the_scatter_of_real_space_cells() {
        let mut rng = fastrand::Rng::with_seed(1);
        let basis = Matrix::from_rows(&[[0.1, 0.02, 0.01], [-0.03, 0.15, 0.05], [0.02, -0.04, 0.2]]);
        let mixing = Matrix::from_fn(9, 9, |_, _| 1e-5 * normal(&mut rng));
        let fit = LatticeFit { basis_covariance: Some(mixing.gram().to_rows()), ..fit_of(&basis) };
        let cell = describe_cell(&fit, true, 0.0).unwrap();
        let flatten =
            |p: &CellParameters, turns: &[f64]| [&p.lengths[..], &p.angles, &[p.volume], turns].concat();
        let centre = flatten(&cell.parameters, &cell.orientation);
        let mut variances = [0.0; 10];
        for _ in 0..1000 {
            let (mut moved, draw): (_, Vector) = (basis.clone(), (0..9).map(|_| normal(&mut rng)).collect());
            add_scaled(moved.values_mut(), 1.0, &mixing.apply(&draw));
            let other = describe_cell(&fit_of(&moved), true, 0.0).unwrap();
            for (i, value) in flatten(&other.parameters, &other.orientation).iter().enumerate() {
                variances[i] += (value - centre[i]).powi(2) / 1000.0;
            }
        }
        let stated = flatten(&cell.errors.unwrap(), &cell.orientation_errors.unwrap());
        for (variance, error) in variances.iter().zip(stated) {
            assert!((variance.sqrt() / error - 1.0).abs() < 0.1, "{} against {error}", variance.sqrt());
        }
    }
}
