//! Points that sums, symmetries or rows tie together, and true lattices that look a little like them.

use std::f64::consts::TAU;

use fastrand::Rng;
use latfit::{Effort, FitResult, Options};

use crate::planting::*;

fn found(n: usize, values: impl IntoIterator<Item = f64>) -> FitResult {
    let options = Options::default().with_effort(Effort::Quick).with_threads(1);
    latfit::find(&points(n, values), &options).unwrap()
}

/// The seeds, of so many, whose points get a lattice of full rank.
fn claims(sets: u64, n: usize, draw: impl Fn(&mut Rng) -> Vec<f64>) -> Vec<u64> {
    let is_claimed = |&seed: &u64| {
        let mut rng = Rng::with_seed(seed);
        let values = draw(&mut rng).into_iter().map(|x| x + 1e-5 * normal(&mut rng));
        claimed(&found(n, values)).iter().any(|fit| fit.rank() == n)
    };
    (0..sets).filter(is_claimed).collect()
}

fn cloud(rng: &mut Rng, n: usize, count: usize, width: f64) -> Vec<Vec<f64>> {
    (0..count).map(|_| (0..n).map(|_| width * normal(rng)).collect()).collect()
}

#[test]
fn multiplets_are_one_witness_each() {
    for (n, lines) in [(1, 2), (2, 4), (3, 3)] {
        let claims = claims(8, n, |rng| {
            let (sources, offsets) = (cloud(rng, n, 12, 1.0), cloud(rng, n, lines, 0.05));
            let sums = sources
                .iter()
                .flat_map(|a| offsets.iter().flat_map(move |b| a.iter().zip(b).map(|(a, b)| a + b)));
            sums.collect()
        });
        assert!(claims.len() <= 1, "{n} {claims:?}");
    }
}

#[test]
fn a_rosette_is_no_lattice() {
    let claims = claims(12, 2, |rng| {
        let (petal, order) = (cloud(rng, 2, 7, 1.0), [3, 4, 6][rng.usize(..3)]);
        let image = |point: &[f64], k: u8| {
            let (sine, cosine) = (TAU * f64::from(k / 2) / f64::from(order)).sin_cos();
            let (x, y) = (point[0], if k.is_multiple_of(2) { point[1] } else { -point[1] });
            [x * cosine - y * sine, x * sine + y * cosine]
        };
        petal.iter().flat_map(|point| (0..2 * order).flat_map(move |k| image(point, k))).collect()
    });
    assert!(claims.len() <= 1, "{claims:?}");
}

#[test]
fn even_columns_on_uneven_rows_are_seldom_a_lattice_and_never_a_sure_one() {
    let sure = (0..12).filter(|&seed| {
        let mut rng = Rng::with_seed(seed);
        let rows: Vec<f64> = (0..11).map(|_| 14.0 * rng.f64()).collect();
        let table = rows.iter().flat_map(|&y| (0..12).flat_map(move |x| [f64::from(x), y]));
        let result = found(2, table.map(|x| x + 1e-3 * normal(&mut rng)));
        claimed(&result).iter().any(|fit| fit.rank() == 2 && fit.log10_false_alarms < -10.0)
    });
    assert_eq!(Vec::from_iter(sure), [0u64; 0]);
}

#[test]
fn seven_uneven_rows_that_a_fine_spacing_nearly_fits_are_no_lattice() {
    let (mut rng, layers) = (Rng::with_seed(0), [0.03, 7.96, 10.02, 32.95, 36.04, 45.03, 75.97]);
    let table = layers.iter().flat_map(|&y| (0..13).flat_map(move |x| [f64::from(x), 0.15 * y]));
    let result = found(2, table.map(|x| x + 1e-4 * normal(&mut rng)));
    assert_eq!(Vec::from_iter(claimed(&result).iter().map(|fit| fit.rank())), [1]);
}

#[test]
fn two_bands_of_uneven_rows_are_no_second_period() {
    let (mut rng, rows) =
        (Rng::with_seed(0), [0.07, 0.08, 0.09, 0.12, 0.13, 0.14, 0.23, 0.76, 0.77, 0.87, 0.95]);
    let rows = rows.map(|y| 12.0 * (y + 0.005 * rng.f64()));
    let table = rows.iter().flat_map(|&y| (0..11).flat_map(move |x| [f64::from(x), y]));
    let result = found(2, table.map(|x| x + 1e-3 * normal(&mut rng)));
    assert!(claimed(&result).iter().all(|fit| fit.rank() == 1), "{:?}", result.best());
}

/// Events on the whole numbers that fall in the first part of each year.
fn seasons(seed: u64, noise: f64) -> Vec<f64> {
    let mut rng = Rng::with_seed(seed);
    let (year, season) = (60.0 + 200.0 * rng.f64(), 0.25 + 0.2 * rng.f64());
    let seen = (0..(8.0 * year) as u32).map(f64::from).filter(|cycle| (cycle / year).fract() < season);
    rng.choose_multiple(seen, 100).into_iter().map(|cycle| cycle + noise * normal(&mut rng)).collect()
}

#[test]
fn seasons_make_neither_an_alias_nor_a_second_tone() {
    for seed in 0..60 {
        let result = found(1, seasons(seed, 0.01));
        let best = result.best().unwrap();
        assert!(best.rank() == 1 && (best.basis[0][0] - 1.0).abs() < 1e-4, "{seed} {:?}", best.basis);
    }
}

/// So many cells along each edge, with an atom on each site.
fn crystal(seed: u64, basis: [[f64; 3]; 3], cells: [u8; 3], sites: &[[f64; 3]], noise: f64) -> Vec<f64> {
    let (mut rng, mut atoms) = (Rng::with_seed(seed), Vec::new());
    for (h, k, l) in
        (0..cells[0]).flat_map(|h| (0..cells[1]).flat_map(move |k| (0..cells[2]).map(move |l| (h, k, l))))
    {
        for site in sites {
            let along = |axis: usize| {
                (0..3).map(|j| (f64::from([h, k, l][j]) + site[j]) * basis[j][axis]).sum::<f64>()
            };
            atoms.extend((0..3).map(|axis| along(axis) + noise * normal(&mut rng)));
        }
    }
    atoms
}

const FACE_CENTRED: [[f64; 3]; 3] = [[0.0, 1.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 0.0]];

#[test]
fn a_small_crystal_of_diamond_has_two_sites_and_fit_says_so() {
    for seed in 0..4 {
        let atoms = crystal(seed, FACE_CENTRED, [4, 6, 7], &[[0.0; 3], [0.25; 3]], 0.02);
        let (result, plain) = (found(3, atoms.clone()), fit(&points(3, atoms)));
        let [best] = claimed(&result)[..] else { panic!("{seed}") };
        assert!(best.sites.as_ref().map(Vec::len) == Some(2) && (volume(best) - 2.0).abs() < 0.02, "{seed}");
        assert!(!plain.notes.is_empty(), "{seed}");
    }
}

#[test]
fn three_layers_of_atoms_are_no_twins() {
    for seed in 0..12 {
        let result = found(3, crystal(seed, FACE_CENTRED, [8, 13, 3], &[[0.0; 3]], 0.08));
        let best = result.best().unwrap();
        assert!(best.rank() == 3 && (volume(best) - 2.0).abs() < 0.05, "{seed}");
    }
}

#[test]
fn a_flat_grid_gets_no_third_vector_from_its_thinness() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (sheet, turn) =
            (crystal(seed, FACE_CENTRED, [8, 9, 1], &[[0.0; 3]], 0.002), rotation(&mut rng, 3));
        let tilted = nalgebra::DMatrix::from_vec(3, 72, sheet);
        let result = fit(&points(3, (turn * tilted).iter().copied()));
        assert!(claimed(&result).is_empty(), "{seed}");
    }
}

/// Ten random points, each with its echo (`sign` 1) or its image through a centre (−1).
fn pairs(seed: u64, n: usize, sign: f64) -> Vec<f64> {
    let mut rng = Rng::with_seed(seed);
    let (sources, shift) = (cloud(&mut rng, n, 10, 1.0).concat(), cloud(&mut rng, n, 1, 0.3).concat());
    let images = sources.iter().enumerate().map(|(i, x)| sign * x + shift[i % n] + 1e-5 * normal(&mut rng));
    images.chain(sources.iter().copied()).collect()
}

#[test]
fn a_few_echoes_or_mirror_images_make_no_layers() {
    for (n, sign) in [(2, 1.0), (3, -1.0)] {
        let claims = Vec::from_iter((0..40).filter(|&seed| found(n, pairs(seed, n, sign)).found()));
        assert!(claims.len() <= 1, "{n} {claims:?}");
    }
}

#[test]
fn sources_and_their_echoes_are_no_motif() {
    let sources =
        [-10.092, -6.591, -6.439, -6.213, -5.439, -4.823, -4.634, -4.12, -3.517, -3.012, -0.91, 0.381];
    let mut rng = Rng::with_seed(0);
    let lines = sources.map(|x| x + 1e-3 * rng.f64()).into_iter().flat_map(|x| [x, x + 1.0]);
    let result = found(1, lines.map(|x| 0.0169 * (x + 3e-7 * normal(&mut rng))));
    assert!(!result.found(), "{:?}", result.best());
}

#[test]
fn a_few_blurred_rows_are_found_with_their_spacing() {
    for (seed, count, noise) in
        (0..8).flat_map(|seed| [(seed, 60, 0.03), (seed, 130, 0.035), (seed, 340, 0.002)])
    {
        let mut rng = Rng::with_seed(seed);
        let point = |_| {
            let (across, along) = (f64::from(rng.u8(..12)) + noise * normal(&mut rng), 12.0 * rng.f64());
            [0.6 * across - 0.8 * along, 0.8 * across + 0.6 * along]
        };
        let result = found(2, (0..count).flat_map(point));
        let [rows] = claimed(&result)[..] else { panic!("{seed} {count}") };
        assert!(
            rows.rank() == 1 && (rows.basis[0][0].hypot(rows.basis[0][1]) - 1.0).abs() < 0.01,
            "{seed} {count}"
        );
    }
}
