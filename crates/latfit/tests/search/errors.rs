//! Standard errors cover the truth as often as they should.

use nalgebra::DMatrix;

use crate::planting::*;

/// The shares of the entries of basis and origin that lie within one and two standard errors of the truth.
fn coverage(dimension: usize, outliers: f64, noise: f64) -> [[f64; 2]; 2] {
    let mut scores = [Vec::new(), Vec::new()];
    for seed in 0..150 {
        let planted =
            plant(seed, |s| (s.dimension, s.count, s.outliers, s.noise) = (dimension, 150, outliers, noise));
        let (result, truth) = (fit(&planted.points), &planted.truth.lattices[0]);
        let (found, cell) = (claimed(&result)[0], matrix(&truth.basis));
        let true_basis = change_of_basis(&cell, found).unwrap().try_inverse().unwrap() * &cell;
        let gaps =
            (matrix(&found.basis) - true_basis).component_div(&matrix(found.basis_error.as_ref().unwrap()));
        scores[0].extend(gaps.iter().map(|gap| gap.abs()));

        let offset = DMatrix::from_fn(1, dimension, |_, a| found.origin[a] - truth.origin[a]);
        let from_site = &offset - (&offset * cell.clone().try_inverse().unwrap()).map(f64::round) * &cell;
        scores[1].extend(
            from_site
                .iter()
                .zip(found.origin_error.as_ref().unwrap())
                .map(|(gap, error)| (gap / error).abs()),
        );
    }
    scores
        .map(|all| [1.0, 2.0].map(|most| all.iter().filter(|&&z| z < most).count() as f64 / all.len() as f64))
}

#[test]
fn errors_of_basis_and_origin_have_normal_coverage() {
    for (dimension, outliers, noise) in [(1, 0.0, 0.03), (2, 0.3, 0.06), (3, 0.1, 0.03)] {
        for [one, two] in coverage(dimension, outliers, noise) {
            assert!((0.58..0.78).contains(&one) && (0.9..0.995).contains(&two), "{dimension}: {one} {two}");
        }
    }
}
