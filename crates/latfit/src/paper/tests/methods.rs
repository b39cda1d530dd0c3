//! Exactness, verdicts and limits of the methods that put every point on the lattice.

use dashu::integer::IBig;

use super::*;
use crate::data::points::from_text;
use crate::paper::embedding::{Embedding, Transform};
use crate::progress::Watch;
use crate::{Error, NoteKind, Number, parse_matrix, parse_vector, score};

fn scored(points: &Points, origin: &str, basis: &str) -> crate::Result<FitResult> {
    score(points, &parse_vector("origin", origin).unwrap(), &parse_matrix("basis", basis).unwrap())
}

#[test]
fn doubles_and_exact_arithmetic_give_the_same_s() {
    let mut rng = fastrand::Rng::with_seed(1);
    for trial in 0..60 {
        let points = uniform(&mut rng, 1 + trial % 3, 5 + trial % 17);
        let (embedding, eps) = (Embedding::new(&points).unwrap(), 0.1f64.powi(2 + trial as i32 % 7));
        let quick = Transform::Small(embedding.reduce_in_doubles(eps).unwrap());
        for (i, row) in embedding.reduce_exactly(eps, Watch::silent()).unwrap().iter().enumerate() {
            assert_eq!(*row, (0..row.len()).map(|j| quick.entry(i, j)).collect::<Vec<_>>());
        }
    }
}

#[test]
fn a_tiny_eps_falls_back_to_exact_arithmetic() {
    let step: IBig = "31415926535897932384626433832795028841971".parse().unwrap();
    let indices = [0, 3i128.pow(50), 5i128.pow(33), 7i128.pow(27), 11i128.pow(22)];
    let text: String = indices.iter().map(|&index| format!("{} ", &step * index + 17)).collect();
    let fit = best(&from_text(1, &text), &options(Method::Paper, &[1e-50], Refine::LeastSquares));
    assert_eq!(fit.basis_digits.unwrap(), [[step.to_string()]]);
    assert_eq!(fit.indices.unwrap().digits(1).unwrap(), [indices[1].to_string()]);
    assert!(fit.significant && fit.rms == 0.0);
}

#[test]
fn both_searches_for_the_optimum_match_a_fine_scan() {
    let mut rng = fastrand::Rng::with_seed(2);
    for count in [3, 4, 6, 9, 18] {
        let (points, steps) = (uniform(&mut rng, 1, count), 1500);
        let (values, width) = (points.local(), crate::paper::diameter(points.local(), 1, |_| true));
        let norm_at = |t: f64| {
            let about = |shift: f64| {
                let errors =
                    values.iter().map(|x| (x - values[0]) * t / width + shift).map(|x| x - x.round());
                let (sum, squares) = errors.fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x));
                (squares - sum * sum / count as f64).sqrt()
            };
            [0.0, 0.25, 0.5, 0.75].map(about).into_iter().fold(f64::MAX, f64::min)
                * t.powf(1.0 / (count - 2) as f64)
        };
        let scanned = (50..=50 * steps).map(|i| norm_at(i as f64 / 50.0)).fold(f64::MAX, f64::min);
        let fit = best(&points, &optimal(steps));
        assert!(fit.square_norm.unwrap() <= scanned * (1.0 + 1e-6), "{count}");
        assert!((1.0 - 1e-9..=steps as f64 + 1e-6).contains(&(width / fit.basis[0][0])));
    }
}

#[test]
fn the_optimum_finds_a_period_hidden_among_a_billion_steps() {
    let indices = [0, 123_456_791, 377_000_003, 598_765_432, 811_111_117, 999_999_937];
    let values =
        indices.iter().zip([3, -2, 1, 0, -4, 2]).map(|(&i, e)| 1.37 * f64::from(i) + 1e-5 * f64::from(e));
    let fit = best(&Points::new(1, values.collect()).unwrap(), &optimal(1_000_000_000));
    assert_eq!(fit.indices.unwrap().get(1), Some(&[123_456_791][..]));
}

#[test]
fn chance_rarely_earns_a_verdict() {
    let mut rng = fastrand::Rng::with_seed(3);
    let claimed = |trial: &usize| {
        let points = uniform(&mut rng, 1 + trial % 2, 5 + trial % 5);
        let digits = 10f64.powi([3, 6, 15][trial % 3]);
        let rounded = points.local().iter().map(|x| (x * digits).round() / digits).collect();
        let points = Points::new(points.dimension(), rounded).unwrap();
        best(&points, &options(Method::Paper, &[], Refine::LeastSquares)).significant
    };
    assert!((0..200).filter(claimed).count() <= 4);
}

#[test]
fn rows_clumps_and_the_last_digit_are_no_evidence() {
    let mut rng = fastrand::Rng::with_seed(4);
    let sweep = options(Method::Paper, &[], Refine::LeastSquares);
    let rows = (0..12).flat_map(|_| [rng.f64(), std::f64::consts::E * f64::from(rng.i32(0..9))]).collect();
    assert!(!best(&Points::new(2, rows).unwrap(), &sweep).significant);
    let clumps = (0..30).map(|i| [0.0, 1.0, 2f64.sqrt()][i % 3] + 1e-4 * rng.f64()).collect();
    assert!(!best(&Points::new(1, clumps).unwrap(), &sweep).significant);
    let typed =
        best(&Points::new(2, (0..25).flat_map(|i| [i / 5, i % 5].map(f64::from)).collect()).unwrap(), &sweep);
    assert!(typed.rounding_grid && !typed.significant);
    assert_near(cell(&best(&from_text(1, "12 18 30 42"), &sweep)), 6.0);
}

#[test]
fn prescribed_directions_are_kept() {
    let mut rng = fastrand::Rng::with_seed(5);
    let point = |_| {
        let (i, j) = (f64::from(rng.i32(0..60)), f64::from(rng.i32(0..60)));
        [0.7 * i - 1.3 * j + 1e-5 * rng.f64(), 2.6 * j + 1e-5 * rng.f64()]
    };
    let options = Options { directions: Some(vec![vec![1.0, 0.0], vec![-0.5, 1.0]]), ..Options::default() };
    let fit = best(&Points::new(2, (0..12).flat_map(point).collect()).unwrap(), &options);
    assert!(fit.significant && fit.basis[0][1] == 0.0);
    [(fit.basis[0][0], 0.7), (fit.basis[1][0], -1.3), (fit.basis[1][1], 2.6)]
        .into_iter()
        .for_each(|(a, b)| assert_near(a, b));
}

#[test]
fn too_few_points_fit_exactly_and_prove_nothing() {
    let result = run(&from_text(2, "1 1 nan 0 3 1 2 4"), &options(Method::Paper, &[], Refine::LeastSquares));
    let fit = &result.lattices[0];
    assert_eq!((fit.rms, fit.max_norm, fit.significant, fit.inliers), (0.0, None, false, 3));
    assert_eq!((result.notes[0].kind, result.points), (NoteKind::TooFewPoints, 4));
    assert_near(cell(fit), 6f64.sqrt());
    let through_zero = Options { origin: Some(vec![Number::from(0)]), ..Options::default() };
    let result = crate::paper::exact_fit(&from_text(1, "-2.5"), &through_zero).unwrap().unwrap();
    assert_eq!(result.lattices[0].basis, [[2.5]]);
}

#[test]
fn limits_are_refused_at_once() {
    let points = uniform(&mut fastrand::Rng::with_seed(6), 1, 501);
    for options in [options(Method::Paper, &[], Refine::None), optimal(1_000_000_000)] {
        assert!(matches!(crate::fit(&points, &options), Err(Error::Limit(cause)) if cause.contains("auto")));
    }
}

#[test]
fn scoring_measures_to_the_nearest_site_of_a_skew_basis() {
    let points = from_text(2, "0.1 0 5 2.1 -3 7 9 9 4 -6.1 2 2");
    let fit = scored(&points, "0,0", "100,1;301,3").unwrap().lattices.remove(0);
    assert_eq!(fit.basis, [[1.0, 0.0], [0.0, 1.0]]);
    assert_near(fit.rms, (0.03f64 / 6.0).sqrt());
    assert!(fit.significant);
    assert!(!scored(&points, "0.3,0", "1.234,0.1;0,0.777").unwrap().lattices[0].significant);
    assert!(!scored(&points, "0,0", "1e6,0;0,1e6").unwrap().lattices[0].significant);
    assert!(scored(&points, "0,0", "1,2;2,4").unwrap_err().to_string().contains("singular"));
    assert!(scored(&points, "0", "1").is_err());
}

#[test]
fn scoring_keeps_every_digit() {
    let points = from_text(1, "1700000000000000001 1700000000000000015 1700000000000000085");
    let fit = scored(&points, "6", "7").unwrap().lattices.remove(0);
    assert_eq!(fit.indices.unwrap().get(0), Some(&[242_857_142_857_142_856][..]));
    assert_near(fit.rms, 3.0);
}
