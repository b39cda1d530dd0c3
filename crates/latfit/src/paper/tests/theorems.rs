//! The paper's theorems, on seeded random points.

use super::*;
use crate::numeric::matrix::{Matrix, difference, norm};
use crate::paper::embedding::Embedding;

/// Sorted points from 0 to 1.
fn line(rng: &mut fastrand::Rng, count: usize) -> Vec<f64> {
    let mut values: Vec<f64> = (2..count).map(|_| rng.f64()).chain([0.0, 1.0]).collect();
    values.sort_by(f64::total_cmp);
    values
}

/// The largest distance from q times a value to a whole number.
fn worst_error(values: &[f64], q: f64) -> f64 {
    values.iter().map(|x| (q * x - (q * x).round()).abs()).fold(0.0, f64::max)
}

fn explained(values: &[f64], eps: f64) -> FitResult {
    let options = Options { explain: true, ..options(Method::Paper, &[eps], Refine::None) };
    run(&Points::new(1, values.to_vec()).unwrap(), &options)
}

#[test]
fn theorem_2_2_bounds_what_lll_finds() {
    let mut rng = fastrand::Rng::with_seed(22);
    for trial in 0..100 {
        let count = 3 + trial % 7;
        // This ε makes the first row shorter than 1, so that its q is not zero.
        let eps = (-(((count - 1) * (count - 2)) as f64) / 4.0).exp2() * 0.1f64.powf(1.0 + 3.0 * rng.f64());
        let result = explained(&line(&mut rng, count), eps);
        let (fit, bounds) = (&result.lattices[0], result.working[0].bounds.as_ref().unwrap());
        assert!(fit.max_norm.unwrap() < bounds.reachable_max_norm);
        assert!(fit.square_norm.unwrap() < bounds.reachable_square_norm);
    }
}

#[test]
fn theorem_2_3_algebraic_numbers_stay_away_from_norm_0() {
    let root = 2f64.cbrt();
    let cubic = Points::new(1, vec![0.0, root - 1.0, root * root - 1.0, 1.0]).unwrap();
    let least = |points, steps| best(points, &optimal(steps)).square_norm.unwrap();
    assert!(least(&cubic, 1_000_000_000) > 0.1);
    let rational = Points::new(1, vec![0.0, 0.26, 0.587, 1.0]).unwrap();
    assert!(least(&rational, 1_000_000_000) < 1e-9);
}

#[test]
fn theorem_2_4_a_good_lattice_gives_a_good_q() {
    let mut rng = fastrand::Rng::with_seed(24);
    for trial in 0..50 {
        let values = line(&mut rng, 4 + trial % 6);
        let fit = best(&Points::new(1, values.clone()).unwrap(), &optimal(5000));
        let (steps, q) = (1.0 / fit.basis[0][0], (1.0 / fit.basis[0][0]).round());
        let bound = fit.max_norm.unwrap() * q.powf(-1.0 / (values.len() - 2) as f64);
        assert!(worst_error(&values, q) < 6.0 * bound && (steps - q).abs() < 3.0 * bound);
        assert!(fit.square_norm.unwrap() < ((values.len() - 2) as f64).sqrt(), "Theorem 2.1");
    }
}

#[test]
fn theorem_2_5_certifies_what_brute_force_confirms() {
    let (mut rng, mut covered) = (fastrand::Rng::with_seed(25), 0);
    for trial in 0..50 {
        let values = line(&mut rng, 4 + trial % 4);
        let result = explained(&values, 1e-6);
        let bounds = result.working[0].bounds.as_ref().unwrap();
        assert!(worst_error(&values, (1.0 / result.lattices[0].basis[0][0]).round()) <= bounds.first_length);
        for q in 1..bounds.certified_steps.ceil() as u32 {
            assert!(worst_error(&values, q.into()) >= bounds.least_error);
            covered += 1;
        }
    }
    assert!(covered > 10_000);
}

#[test]
fn theorem_4_1_anchoring_costs_at_most_2_to_the_n() {
    let mut rng = fastrand::Rng::with_seed(41);
    for trial in 0..200 {
        let (n, count, eps) = (1 + trial % 4, 30, 0.01);
        let sites: Vec<f64> = (0..n * count).map(|_| f64::from(rng.i32(-40..40))).collect();
        let noisy: Vec<f64> =
            sites.iter().map(|x| x + eps * (2.0 * rng.f64() - 1.0) / (n as f64).sqrt()).collect();
        let exact = Points::new(n, sites).unwrap();
        let embedding = Embedding::new(&exact).unwrap();
        let edge = |place: usize| {
            difference(&noisy[embedding.order[place] * n..][..n], &noisy[embedding.order[0] * n..])
        };
        let edges = Matrix::from_rows(&(1..=n).map(edge).collect::<Vec<_>>());
        for place in 0..count {
            let weights = embedding.w.apply(&difference(embedding.position(place), embedding.position(0)));
            assert!(norm(&difference(&edge(place), &edges.combine(&weights))) < (n as f64).exp2() * eps);
        }
    }
}
