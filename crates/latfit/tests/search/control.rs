//! Progress, cancelling and the record of what was tried.

use std::cell::RefCell;
use std::ops::ControlFlow;

use fastrand::Rng;
use latfit::{Effort, Error, Options, Points};

use crate::planting::*;

fn no_lattice() -> Points {
    let mut rng = Rng::with_seed(0);
    points(2, (0..300).map(|_| rng.f64()))
}

#[test]
fn progress_rises_and_a_callback_can_cancel() {
    let seen = RefCell::new(Vec::new());
    let watch = |progress: latfit::Progress| {
        seen.borrow_mut().push(progress.fraction);
        if progress.fraction > 1e-3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let outcome = latfit::fit_with_progress(&no_lattice(), &Options::default(), &watch);
    assert!(matches!(outcome, Err(Error::Cancelled)));
    assert!(seen.borrow().len() > 2 && seen.borrow().is_sorted());
}

#[test]
fn more_effort_tries_more() {
    let tried = |effort| {
        latfit::fit(&no_lattice(), &Options::default().with_effort(effort).with_explain(true)).unwrap().tried
    };
    let (quick, normal) = (tried(Effort::Quick), tried(Effort::Normal));
    assert!(quick.len() < normal.len());
    assert!(
        ["neighbour differences", "Fourier", "subsets"]
            .iter()
            .all(|source| quick.iter().any(|line| line.contains(source)))
    );
}

#[test]
fn absurd_scales_and_bounds_still_end() {
    let mut rng = Rng::with_seed(1);
    let mixed_units = points(2, (0..400).map(|i| rng.f64() * if i % 2 == 0 { 1e-16 } else { 1e20 }));
    let quick = Options::default().with_effort(Effort::Quick);
    for (set, options) in [(mixed_units, quick.clone()), (no_lattice(), quick.with_max_spacing(1e-7))] {
        assert!(claimed(&latfit::fit(&set, &options).unwrap()).is_empty());
    }
}
