//! The rate of false claims, over enough sets to tell 1% from 5%.

use fastrand::Rng;
use latfit::{Effort, Options, WarpKind};

use crate::planting::*;

/// Were the rate 5%, so many sets would give more than so many claims 99 times in 100.
const SETS: u64 = 240;
const MOST_CLAIMS: usize = 4;

type Draw = fn(&mut Rng) -> (usize, Vec<f64>);

fn cloud(rng: &mut Rng, n: usize, count: usize) -> Vec<f64> {
    (0..n * count).map(|_| normal(rng)).collect()
}

/// Random points, each followed by its image.
fn with_images(rng: &mut Rng, n: usize, image: impl Fn(f64, usize) -> f64) -> (usize, Vec<f64>) {
    let count = rng.usize(8..30);
    let first = cloud(rng, n, count);
    let images = first.iter().enumerate().map(|(i, &x)| image(x, i % n) + 1e-5 * normal(rng));
    (n, images.collect::<Vec<_>>().into_iter().chain(first.clone()).collect())
}

fn sums(rng: &mut Rng, n: usize, sides: usize, noise: f64) -> (usize, Vec<f64>) {
    let [a, b] = [0, 1].map(|_| cloud(rng, 1, sides));
    let pairs = a.iter().flat_map(|&a| b.iter().map(move |&b| if n == 1 { vec![a + b] } else { vec![a, b] }));
    (n, pairs.flatten().map(|x| x + noise * normal(rng)).collect())
}

const KINDS: [(&str, Draw); 10] = [
    ("uniform", |rng| (1 + rng.usize(..2), (0..2 * rng.usize(8..60)).map(|_| rng.f64()).collect())),
    ("rounded", |rng| (2, (0..80).map(|_| (rng.f64() * 1e4).round() / 10.0).collect())),
    ("mixed decimals", |rng| {
        let typed = |i: usize| if i.is_multiple_of(3) { 10.0 } else { 1e4 };
        (1, (0..90).map(|i| (rng.f64() * 100.0 * typed(i)).round() / typed(i)).collect())
    }),
    ("mirror images", |rng| with_images(rng, 2, |x, _| 0.7 - x)),
    ("echoes", |rng| {
        let (n, offset) = (1 + rng.usize(..2), [0.3 * normal(rng), 0.3 * normal(rng)]);
        with_images(rng, n, |x, axis| x + offset[axis])
    }),
    ("uneven table", |rng| sums(rng, 2, 7, 1e-4)),
    ("sums", |rng| sums(rng, 1, 4, 0.0)),
    ("stripes", |rng| {
        (2, (0..60).flat_map(|_| [f64::from(rng.u8(..10)) + 0.02 * normal(rng), 10.0 * rng.f64()]).collect())
    }),
    ("clumps", |rng| {
        let centres = cloud(rng, 2, 8);
        (2, centres.iter().cycle().take(160).map(|centre| centre + 0.02 * normal(rng)).collect())
    }),
    ("wandering phase", |rng| {
        let gaps: Vec<f64> = (0..300).map(|_| 1.0 + 0.12 * normal(rng)).collect();
        (1, gaps.iter().scan(0.0, |time, gap| Some(std::mem::replace(time, *time + gap))).collect())
    }),
];

#[test]
fn structure_that_is_no_lattice_is_seldom_claimed_under_any_options() {
    let plain = Options::default().with_effort(Effort::Quick).with_threads(1);
    let rich = plain.clone().with_warp(WarpKind::Auto).with_max_sites(4).with_max_lattices(4);
    let settings = [("fit", plain.clone()), ("rich", rich), ("find", plain.with_find(true))];
    let is_claimed = |&seed: &u64| {
        let (n, values) = KINDS[seed as usize % KINDS.len()].1(&mut Rng::with_seed(seed));
        let result = latfit::fit(&points(n, values), &settings[seed as usize % settings.len()].1).unwrap();
        // The stripes' own period is no false claim.
        claimed(&result).iter().any(|fit| fit.rank() >= n)
    };
    let name =
        |seed: u64| (seed, KINDS[seed as usize % KINDS.len()].0, settings[seed as usize % settings.len()].0);
    let claims: Vec<_> = (0..SETS).filter(is_claimed).map(name).collect();
    assert!(claims.len() <= MOST_CLAIMS, "{claims:?}");
}

#[test]
fn friedel_mates_are_seldom_claimed() {
    let is_claimed = |&seed: &u64| {
        let mut rng = Rng::with_seed(seed);
        let (n, values) = with_images(&mut rng, 2 + seed as usize % 2, |x, _| -x);
        let options = Options::default().with_reciprocal(true).with_effort(Effort::Quick).with_threads(1);
        latfit::fit(&points(n, values), &options).unwrap().found()
    };
    assert!((0..SETS / 4).filter(is_claimed).count() <= 1);
}
