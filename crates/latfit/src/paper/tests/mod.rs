//! The paper's examples and theorems, and the methods that go beyond them.

mod examples;
mod methods;
mod theorems;

use crate::{FitResult, LatticeFit, Method, Options, Points, Refine};

fn options(method: Method, eps: &[f64], refine: Refine) -> Options {
    Options { method, eps: eps.to_vec(), refine, ..Options::default() }
}

fn run(points: &Points, options: &Options) -> FitResult {
    crate::fit(points, options).unwrap()
}

fn best(points: &Points, options: &Options) -> LatticeFit {
    run(points, options).lattices.remove(0)
}

fn optimal(max_steps: u64) -> Options {
    Options { method: Method::Optimal, max_steps: Some(max_steps), ..Options::default() }
}

fn cell(fit: &LatticeFit) -> f64 {
    crate::numeric::matrix::Matrix::from_rows(&fit.basis)
        .determinant()
        .abs()
        .powf(1.0 / fit.basis.len() as f64)
}

fn uniform(rng: &mut fastrand::Rng, n: usize, count: usize) -> Points {
    Points::new(n, (0..n * count).map(|_| rng.f64()).collect()).unwrap()
}

#[track_caller]
fn assert_near(got: f64, wanted: f64) {
    assert!((got / wanted - 1.0).abs() < 3e-4, "{got} is not {wanted}");
}
