//! Lattices planted in long numbers.

use super::*;
use crate::Number;
use crate::data::points::from_text;
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::subtract_multiple;

fn whole(rng: &mut fastrand::Rng, digits: usize) -> IBig {
    (0..digits).map(|_| rng.digit(10)).collect::<String>().parse().unwrap()
}

fn search(n: usize, text: &str, options: &Options) -> Option<LatticeFit> {
    find(&from_text(n, text), options, Watch::silent()).unwrap()
}

/// Points on a random lattice, rounded to as many digits past the cell as `places`.
fn planted(rng: &mut fastrand::Rng, index_digits: &[usize], places: usize, count: usize) -> (String, f64) {
    let (n, spare) = (index_digits.len(), index_digits[0] + 5);
    let basis: Vec<Vec<IBig>> =
        (0..n).map(|_| (0..n).map(|_| whole(rng, places + spare)).collect()).collect();
    let mut text = String::new();
    for _ in 0..count {
        let mut point = vec![IBig::ZERO; n];
        basis
            .iter()
            .zip(index_digits)
            .for_each(|(row, &digits)| subtract_multiple(&mut point, &whole(rng, digits), row));
        text.extend(point.iter().map(|x| format!("{}e-{places} ", x / IBig::from(10).pow(spare))));
    }
    let entry = |i: usize, j: usize| format!("{}e-{}", basis[i][j], places + spare).parse().unwrap();
    (text, Matrix::from_fn(n, n, entry).determinant().abs())
}

#[test]
fn finds_lattices_with_huge_indices() {
    let mut rng = fastrand::Rng::with_seed(1);
    let cases: [(&[usize], usize, usize); 6] = [
        (&[30], 30, 12),
        (&[30], 3, 40),
        (&[25, 25], 20, 14),
        (&[40, 3], 20, 14),
        (&[20; 4], 20, 60),
        (&[400], 200, 9),
    ];
    for (index_digits, places, count) in cases {
        let (text, volume) = planted(&mut rng, index_digits, places, count);
        let fit = search(index_digits.len(), &text, &Options::default()).expect(&text);
        assert!(
            (Matrix::from_rows(&fit.basis).determinant() / volume - 1.0).abs() < 1e-9,
            "{index_digits:?}"
        );
        assert!(fit.significant && fit.inliers == count);
    }
}

#[test]
fn gives_exact_primitive_indices_despite_outliers() {
    let mut rng = fastrand::Rng::with_seed(2);
    let step = whole(&mut rng, 40);
    // All but one index are even, so that most subsets lie on a lattice twice as coarse.
    let indices: Vec<IBig> = (0..200).map(|i| whole(&mut rng, 30) * 2 + u8::from(i == 77)).collect();
    let mut text: String = indices.iter().map(|index| format!("{} ", index * &step)).collect();
    let through_zero = Options { origin: Some(vec![Number::from(0)]), ..Options::default() };
    for _ in 0..2 {
        let fit = search(1, &text, &through_zero).unwrap();
        assert_eq!((fit.inliers, fit.basis_digits.unwrap()), (200, vec![vec![step.to_string()]]));
        assert_eq!(fit.indices.unwrap().digits(77).unwrap(), [indices[77].to_string()]);
        text += &format!("{} {}", whole(&mut rng, 70), whole(&mut rng, 70));
    }
}

#[test]
fn random_digits_hold_no_lattice() {
    let mut rng = fastrand::Rng::with_seed(3);
    for trial in 0..30 {
        let (n, digits) = (1 + trial % 3, 19 + trial);
        let text: String = (0..n * (5 + trial)).map(|_| format!("{}e-9 ", whole(&mut rng, digits))).collect();
        assert_eq!(search(n, &text, &Options::default()), None);
    }
}

#[test]
fn an_outlier_among_few_points_does_not_make_the_cell_finer() {
    let mut rng = fastrand::Rng::with_seed(4);
    for n in [1, 1, 1, 2] {
        let (text, volume) = planted(&mut rng, &vec![15; n], 40, 8 + 2 * n);
        let stray = format!("-{}e-40 ", whole(&mut rng, 54))
            + &format!("-{}e-40 ", whole(&mut rng, 54)).repeat(n - 1);
        let fit = search(n, &(stray + &text), &Options::default()).unwrap();
        assert!((Matrix::from_rows(&fit.basis).determinant() / volume - 1.0).abs() < 1e-9);
        assert!(!fit.indices.unwrap().is_inlier(0));
    }
}
