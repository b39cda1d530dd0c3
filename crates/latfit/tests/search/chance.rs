//! Points with no lattice earn no claim.

use fastrand::Rng;
use latfit::{Effort, NoteKind, Options};

use crate::planting::*;

const SETS: u64 = 9;

/// `draw` makes a set of points in the given dimension.
fn assert_no_claims(
    options: impl Fn(usize) -> Options,
    dimensions: &[usize],
    draw: impl Fn(&mut Rng, usize) -> Vec<f64>,
) {
    for (seed, &n) in (0..SETS).zip(dimensions.iter().cycle()) {
        let set = points(n, draw(&mut Rng::with_seed(seed), n));
        let result = latfit::fit(&set, &options(n).with_effort(Effort::Quick)).unwrap();
        assert!(claimed(&result).is_empty(), "seed {seed}");
        assert!(result.notes.iter().any(|note| note.kind == NoteKind::SearchRange));
    }
}

fn no_hint(_: usize) -> Options {
    Options::default()
}

#[test]
fn uniform_and_rounded_points() {
    assert_no_claims(no_hint, &[1, 2, 3], |rng, n| (0..n * rng.usize(8..200)).map(|_| rng.f64()).collect());
    assert_no_claims(no_hint, &[1, 2, 3], |rng, n| {
        (0..n * 40).map(|_| (rng.f64() * 1e4).round() / 10.0).collect()
    });
}

#[test]
fn clumps() {
    assert_no_claims(no_hint, &[1, 2, 3], |rng, n| {
        let centres: Vec<f64> = (0..n * rng.usize(3..12)).map(|_| rng.f64()).collect();
        centres.iter().cycle().take(n * 200).map(|centre| centre + 0.005 * normal(rng)).collect()
    });
}

#[test]
fn a_gas_of_hard_rods() {
    assert_no_claims(no_hint, &[1], |rng, _| {
        let gaps: Vec<f64> = (0..400).map(|_| 1.0 + rng.f64()).collect();
        gaps.iter().scan(0.0, |place, gap| Some(std::mem::replace(place, *place + gap))).collect()
    });
}

#[test]
fn powder_rings_of_a_real_cell_with_friedel_mates() {
    assert_no_claims(through_zero, &[2, 3], |rng, n| {
        let mut pair = |_| {
            let radius = [1.0f64, 2.0, 4.0, 5.0][rng.usize(..4)].sqrt();
            let spot: Vec<f64> = direction(rng, n).iter().map(|x| x * radius).collect();
            let mates = spot.iter().copied().chain(spot.iter().map(|x| -x));
            mates.map(|x| x + 0.005 * normal(rng)).collect::<Vec<_>>()
        };
        (0..200).flat_map(&mut pair).collect()
    });
}

#[test]
fn stripes_and_a_single_layer_are_not_lattices() {
    let mut rng = Rng::with_seed(0);
    let stripes: Vec<f64> = (0..200)
        .flat_map(|_| [f64::from(rng.u8(..20)) + 0.03 * normal(&mut rng), 20.0 * rng.f64()])
        .collect();
    let sheet = block(&mut rng, [-5.0; 2], 0.0, 11, 0.02);
    let layer: Vec<f64> =
        sheet.chunks(2).flat_map(|xy| [xy[0], xy[1], 3.3 + 0.05 * normal(&mut rng)]).collect();
    for (set, options) in [(points(2, stripes), Options::default()), (points(3, layer), through_zero(3))] {
        assert!(claimed(&latfit::fit(&set, &options.with_effort(Effort::Quick)).unwrap()).is_empty());
    }
}
