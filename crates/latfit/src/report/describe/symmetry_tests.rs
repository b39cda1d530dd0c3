//! Every Bravais type is recognised, in any setting and under noise.

use fastrand::Rng;

use super::cell::describe_cell;
use crate::Bravais::{self, *};
use crate::numeric::matrix::Matrix;
use crate::simulate::{normal, random_rotation};
use crate::{Cell, LatticeFit};

/// Each type with a conventional cell: lengths, then angles.
const CELLS: [(Bravais, &[f64]); 19] = [
    (Oblique, &[3.0, 4.0, 80.0]),
    (Rectangular, &[3.0, 4.0, 90.0]),
    (CentredRectangular, &[3.0, 4.0, 90.0]),
    (Square, &[3.0, 3.0, 90.0]),
    (Hexagonal, &[3.0, 3.0, 120.0]),
    (Triclinic, &[4.0, 5.0, 6.5, 81.0, 77.0, 74.0]),
    (MonoclinicP, &[4.0, 5.0, 6.5, 90.0, 100.0, 90.0]),
    (MonoclinicC, &[7.0, 5.0, 6.0, 90.0, 104.0, 90.0]),
    (OrthorhombicP, &[4.0, 5.0, 6.5, 90.0, 90.0, 90.0]),
    (OrthorhombicC, &[4.0, 9.0, 6.5, 90.0, 90.0, 90.0]),
    (OrthorhombicI, &[4.0, 5.0, 6.5, 90.0, 90.0, 90.0]),
    (OrthorhombicF, &[4.0, 5.0, 6.5, 90.0, 90.0, 90.0]),
    (TetragonalP, &[4.0, 4.0, 3.0, 90.0, 90.0, 90.0]),
    (TetragonalI, &[4.0, 4.0, 9.0, 90.0, 90.0, 90.0]),
    (Rhombohedral, &[4.0, 4.0, 13.0, 90.0, 90.0, 120.0]),
    (HexagonalP, &[4.0, 4.0, 6.5, 90.0, 90.0, 120.0]),
    (CubicP, &[4.0, 4.0, 4.0, 90.0, 90.0, 90.0]),
    (CubicI, &[4.0, 4.0, 4.0, 90.0, 90.0, 90.0]),
    (CubicF, &[4.0, 4.0, 4.0, 90.0, 90.0, 90.0]),
];

/// The primitive vectors in terms of the conventional ones.
fn centring(symbol: Bravais) -> Matrix {
    match &symbol.symbol()[1..] {
        "p" => Matrix::identity(2),
        "c" => Matrix::from_rows(&[[1.0, 0.0], [0.5, 0.5]]),
        "C" => Matrix::from_rows(&[[1.0, 0.0, 0.0], [0.5, 0.5, 0.0], [0.0, 0.0, 1.0]]),
        "I" => Matrix::from_rows(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.5, 0.5, 0.5]]),
        "F" => Matrix::from_rows(&[[0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [0.5, 0.5, 0.0]]),
        "R" => Matrix::from_rows(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [2.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0]]),
        _ => Matrix::identity(3),
    }
}

/// A primitive basis in a random setting and orientation.
fn disguised(rng: &mut Rng, symbol: Bravais, cell: &[f64]) -> Matrix {
    let n = centring(symbol).rows();
    let cosine = |i: usize, j: usize| if i == j { 1.0 } else { cell[3 * n - 3 - i - j].to_radians().cos() };
    let conventional = Matrix::from_fn(n, n, |i, j| cell[i] * cell[j] * cosine(i, j)).cholesky().unwrap();
    let mut basis = centring(symbol).times(&conventional).times(&random_rotation(rng, n));
    for _ in 0..4 {
        let target = rng.usize(..n);
        basis.add_row(target, f64::from(rng.i8(-1..=1)), (target + rng.usize(1..n)) % n);
    }
    basis
}

fn describe(basis: &Matrix, covariance: Option<Matrix>, real_space: bool) -> Cell {
    let basis_covariance = covariance.as_ref().map(Matrix::to_rows);
    describe_cell(
        &LatticeFit { basis: basis.to_rows(), basis_covariance, ..Default::default() },
        real_space,
        0.0,
    )
    .unwrap()
}

#[test]
fn all_nineteen_types_are_found_under_noise() {
    let mut rng = Rng::with_seed(1);
    for (symbol, cell) in CELLS {
        for round in 0..50 {
            let n = centring(symbol).rows();
            let strain = Matrix::from_fn(n, n, |i, j| f64::from(i == j) + 6e-4 * normal(&mut rng));
            let (basis, real_space) = (disguised(&mut rng, symbol, cell).times(&strain), round % 2 == 1);
            let given = if real_space { basis.inverse().unwrap().transposed() } else { basis };
            let best = describe(&given, None, real_space).bravais.remove(0);
            assert_eq!((best.symbol, best.fits), (symbol, true));
            for (got, want) in best.ideal.lengths.iter().chain(&best.ideal.angles).zip(cell) {
                let supplement = symbol == Oblique && (got + want - 180.0).abs() < 0.5;
                assert!(supplement || (got / want - 1.0).abs() < 0.005, "{symbol:?}: {:?}", best.ideal);
            }
            // The conventional cell has the stated centring, and is right-handed.
            let rows = Matrix::from_fn(n, n, |i, j| best.conventional.transformation[i][j] as f64);
            let primitive = centring(symbol).times(&rows);
            assert!(primitive.values().iter().all(|x| (x - x.round()).abs() < 1e-9), "{symbol:?}");
            assert!((primitive.determinant() - 1.0).abs() < 1e-9, "{symbol:?}");
        }
    }
}

#[test]
fn the_niggli_cell_is_the_same_from_every_setting() {
    let mut rng = Rng::with_seed(2);
    for (symbol, cell) in &CELLS[5..] {
        let mut niggli =
            || describe(&disguised(&mut rng, *symbol, cell), None, false).niggli.unwrap().parameters;
        let first = niggli();
        for _ in 0..30 {
            let other = niggli();
            assert!(first.angles.iter().zip(&other.angles).all(|(a, b)| (a - b).abs() < 1e-6), "{symbol:?}");
        }
    }
}

#[test]
fn a_misfit_is_judged_against_the_uncertainty() {
    let basis = Matrix::from_rows(&[[1.0, 0.0], [0.0, 1.03]]);
    let best = |error: f64| {
        describe(&basis, Some(Matrix::identity(4).scaled(error * error)), false).bravais.remove(0)
    };
    assert_eq!(best(1e-4).symbol, Rectangular);
    assert_eq!(best(1e-2).symbol, Square);
    assert!((best(1e-2).misfit - 0.0148).abs() < 1e-4);
}
