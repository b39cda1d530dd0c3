//! Order with more basis vectors than dimensions is found as such, and nothing else is taken for it.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use latfit::{FitResult, HigherRank, LatticeFit, NoteKind, Options, OrderKind, Points, RotationalSymmetry};

use crate::planting::*;

const GOLDEN: f64 = 1.618_033_988_749_895;

/// Sums of some vectors, with normal noise.
fn sums(basis: &[Vec<f64>], indices: &[Vec<i64>], noise: f64) -> Points {
    let (n, mut rng) = (basis[0].len(), Rng::with_seed(1));
    let sum = |row: &[i64], axis: usize| {
        row.iter().zip(basis).map(|(&h, vector)| h as f64 * vector[axis]).sum::<f64>()
    };
    let exact = indices.iter().flat_map(|row| (0..n).map(move |axis| sum(row, axis)));
    points(n, exact.map(|x| x + noise * normal(&mut rng)))
}

/// All rows of indices up to these sizes.
fn rows_up_to(sizes: &[i64]) -> Vec<Vec<i64>> {
    let longer = |rows: Vec<Vec<i64>>, &size: &i64| {
        rows.iter().flat_map(|row| (-size..=size).map(move |h| [row, &[h][..]].concat())).collect()
    };
    sizes.iter().fold(vec![Vec::new()], longer)
}

/// The vertices of de Bruijn's tiling by rhombs with edges in so many directions.
fn tiling(directions: usize) -> Points {
    let turn = if directions % 2 == 1 { TAU } else { PI } / directions as f64;
    let star: Vec<Vec<f64>> =
        (0..directions).map(|j| 0.3 + turn * j as f64).map(|angle| vec![angle.cos(), angle.sin()]).collect();
    // The grids' shifts add up to zero.
    let shifts = [0.31, -0.17, 0.42, -0.56, 0.0, 0.0];
    let mesh = |at: Vec<i64>| {
        star.iter()
            .zip(shifts)
            .map(|(e, shift)| (0.03 * (at[0] as f64 * e[0] + at[1] as f64 * e[1]) + shift).ceil() as i64)
            .collect()
    };
    let mut vertices: Vec<Vec<i64>> = rows_up_to(&[110, 110]).into_iter().map(mesh).collect();
    vertices.sort();
    vertices.dedup();
    sums(&star, &vertices, 0.003)
}

fn fibonacci_chain(noise: f64) -> Points {
    let steps: Vec<Vec<i64>> = (0..150).map(|k| vec![k, (k as f64 / GOLDEN + 0.3) as i64]).collect();
    sums(&[vec![1.0], vec![1.0 / GOLDEN]], &steps, noise)
}

/// The reflections of an orthorhombic crystal, a third of which have each satellite at ±q b*.
fn modulated(q: f64) -> Points {
    let basis = [vec![0.11, 0.0, 0.0], vec![0.0, 0.16, 0.0], vec![0.0, 0.0, 0.19], vec![0.0, 0.16 * q, 0.0]];
    let (mut rng, mut indices) = (Rng::with_seed(2), rows_up_to(&[4, 3, 3, 1]));
    indices.retain(|row| rng.f64() < if row[3] == 0 { 0.9 } else { 0.3 });
    sums(&basis, &indices, 5e-4)
}

fn find(points: &Points) -> FitResult {
    latfit::find(points, &Options::default()).unwrap()
}

/// The one claim, which must hold nearly all points, put them where they are, and index them again as it did.
fn only_claim<'a>(result: &'a FitResult, points: &Points, rank: usize) -> (&'a LatticeFit, &'a HigherRank) {
    let [found] = claimed(result)[..] else { panic!("{} claims", claimed(result).len()) };
    assert_eq!(found.rank(), rank);
    assert!(100 * found.inliers >= 98 * points.count(), "{} of {}", found.inliers, points.count());
    for row in (0..points.count()).filter(|&row| found.indices.as_ref().unwrap().is_inlier(row)) {
        let again = found.index(&points.position(row).unwrap()).unwrap();
        assert_eq!(Some(&again.indices[..]), found.indices.as_ref().unwrap().get(row));
        assert!(again.residual.iter().all(|miss| miss.abs() < 5.0 * found.rms));
    }
    (found, found.higher_rank.as_ref().unwrap())
}

#[test]
fn two_tones_are_named_by_their_smallest_combinations() {
    let mut lines = rows_up_to(&[4, 4]);
    lines.retain(|line| 440.0 * line[0] as f64 + 161.3717 * line[1] as f64 > 0.0);
    let points = sums(&[vec![440.0], vec![161.3717]], &lines, 0.002);
    let result = find(&points);
    let (found, order) = only_claim(&result, &points, 2);
    assert_eq!(order.kind, OrderKind::Tones);
    let first = usize::from(found.basis[0][0] < found.basis[1][0]);
    assert!(
        (found.basis[first][0] - 440.0).abs() < 0.002 && (found.basis[1 - first][0] - 161.3717).abs() < 0.002
    );
    for (row, line) in lines.iter().enumerate() {
        assert_eq!(found.indices.as_ref().unwrap().get(row).unwrap(), [line[first], line[1 - first]]);
    }
}

#[test]
fn a_fibonacci_chain_is_a_quasicrystal_at_any_noise() {
    for noise in [1e-7, 1e-4, 1e-2] {
        let points = fibonacci_chain(noise);
        let result = find(&points);
        let (found, order) = only_claim(&result, &points, 2);
        let ratio = found.basis[0][0] / found.basis[1][0];
        assert!(
            order.kind == OrderKind::Quasicrystal && (ratio.max(1.0 / ratio) - GOLDEN).abs() < noise,
            "{ratio}"
        );
    }
}

#[test]
fn tilings_get_their_rotational_symmetry() {
    use RotationalSymmetry::*;
    for (directions, symmetry) in [(4, Octagonal), (5, Decagonal)] {
        let points = tiling(directions);
        let result = find(&points);
        assert_eq!(only_claim(&result, &points, 4).1.symmetry, Some(symmetry));
    }
}

#[test]
fn a_twelvefold_and_an_icosahedral_pattern_get_theirs() {
    let ray =
        |twelfths: usize| vec![(twelfths as f64 * TAU / 12.0).cos(), (twelfths as f64 * TAU / 12.0).sin()];
    let star = |turn: usize| (0..4).map(|j| ray(j * turn)).collect::<Vec<_>>();
    let vertices = |g: f64| {
        [[1.0, g, 0.0], [-1.0, g, 0.0], [0.0, 1.0, g], [0.0, -1.0, g], [g, 0.0, 1.0], [g, 0.0, -1.0]]
            .map(Vec::from)
            .to_vec()
    };
    let length = |basis: &[Vec<f64>], row: &[i64]| {
        (matrix(&[row.iter().map(|&h| h as f64).collect()]) * matrix(basis)).norm()
    };
    let patterns = [
        (star(1), star(5), [6.0, 2.0], RotationalSymmetry::Dodecagonal),
        (vertices(GOLDEN), vertices(-1.0 / GOLDEN), [9.0, 1.75], RotationalSymmetry::Icosahedral),
    ];
    for (along, across, [radius, window], symmetry) in patterns {
        let mut strong = rows_up_to(&vec![if along.len() == 4 { 5 } else { 2 }; along.len()]);
        strong.retain(|row| length(&across, row) < window && length(&along, row) < radius);
        let points = sums(&along, &strong, 0.003);
        let result = latfit::find(&points, &Options::default().with_reciprocal(true)).unwrap();
        let (found, order) = only_claim(&result, &points, along.len());
        assert!(order.symmetry == Some(symmetry) && found.origin.iter().all(|&x| x == 0.0));
    }
}

#[test]
fn satellites_give_the_modulation_vector_and_a_rational_one_is_a_supercell() {
    for (q, supercell) in [(0.2634, None), (0.345, None), (0.2, Some(5))] {
        let points = modulated(q);
        let result = latfit::find(&points, &Options::default().with_reciprocal(true)).unwrap();
        let (found, order) = only_claim(&result, &points, 4);
        assert_eq!((order.kind, order.modulations[0].supercell), (OrderKind::Modulated, supercell));
        for ((fraction, error), wanted) in
            order.modulations[0].fractions.iter().zip(&order.modulations[0].errors).zip([0.0, q, 0.0])
        {
            assert!((fraction - wanted).abs() < 4.0 * error && *error < 5e-4, "{fraction} ± {error}");
        }
        let main = (0..points.count()).filter(|&row| found.satellite_order(row) == Some(0)).count();
        assert!(order.satellites.len() == 2 && order.satellites[0] == main && main > order.satellites[1]);
    }
}

#[test]
fn weak_reflections_that_fill_a_supercell_are_a_plain_lattice() {
    for q in [0.5, 1.0 / 3.0] {
        let result = latfit::find(&modulated(q), &Options::default().with_reciprocal(true)).unwrap();
        assert!((volume(claimed(&result)[0]) / (0.11 * 0.16 * 0.19) - q).abs() < 0.01);
    }
}

#[test]
fn a_twin_is_no_modulation() {
    // The twin's layer h is shifted along c* by h times the last vector.
    let basis = [vec![0.2, 0.0, 0.02], vec![0.0, 0.11, 0.0], vec![0.0, 0.0, 0.15], vec![0.0, 0.0, -0.04]];
    let (mut rng, mut indices) = (Rng::with_seed(5), rows_up_to(&[2, 5, 4, 2]));
    indices.retain(|row| row[3] == 0 || row[3] == row[0] && rng.bool());
    let options = Options::default().with_reciprocal(true).with_max_lattices(1);
    let result = latfit::find(&sums(&basis, &indices, 5e-4), &options).unwrap();
    assert_eq!(claimed(&result)[0].rank(), 3);
}

#[test]
fn fit_warns_of_an_approximant() {
    let reciprocal = Options::default().with_reciprocal(true);
    let results = [
        fit(&fibonacci_chain(1e-5)),
        fit(&fibonacci_chain(1e-2)),
        fit(&tiling(5)),
        latfit::fit(&modulated(0.2634), &reciprocal).unwrap(),
    ];
    for result in results.iter().filter(|result| result.found()) {
        assert_eq!(result.lattices[0].rank(), result.dimension);
        assert!(
            result
                .notes
                .iter()
                .any(|note| note.kind == NoteKind::RicherModel && note.text.contains("latfit find"))
        );
    }
    assert!(results[0].found() && results[3].found());
}

#[test]
fn a_stated_rank_is_kept() {
    let (chain, with_rank) = (fibonacci_chain(1e-4), |rank| Options::default().with_rank(rank));
    only_claim(&latfit::fit(&chain, &with_rank(2)).unwrap(), &chain, 2);
    assert!(latfit::find(&chain, &with_rank(1)).unwrap().lattices.iter().all(|found| found.rank() == 1));
    let error = latfit::fit(&chain, &with_rank(5)).unwrap_err().to_string();
    assert!(error.contains("at most 3 above the dimension"), "{error}");
    let plain = latfit::fit(&plant(0, |s| s.dimension = 2).points, &with_rank(3)).unwrap();
    assert!(!plain.found() && plain.notes[0].text.contains("No order with 3 basis vectors"));
}

#[test]
fn what_a_module_could_imitate_gets_no_extra_vector() {
    let mut rng = Rng::with_seed(3);
    let grid = block(&mut rng, [0.0; 2], 0.4, 14, 0.01);
    let shifted = |by: [f64; 2]| grid.chunks(2).flat_map(move |point| [point[0] + by[0], point[1] + by[1]]);
    let (columns, rows): (Vec<f64>, Vec<f64>) = (0..9).map(|_| (rng.f64(), rng.f64())).unzip();
    let table = columns
        .iter()
        .flat_map(|&x| rows.iter().flat_map(move |&y| [x, y]))
        .map(|x| x + 1e-5 * normal(&mut rng));
    let sets = [
        ("a table with uneven rows", points(2, table)),
        ("whole pixels", points(2, grid.iter().map(|x| (17.3 * x).round()))),
        (
            "a converter's steps in fixed point",
            points(1, (0..900).map(|k| (156.816 * f64::from(k)).round() / 65536.0)),
        ),
        ("two sites", points(2, shifted([0.0; 2]).chain(shifted([0.31, 0.12])))),
        (
            "three sites in a row",
            points(2, [0.0, 1.0, 2.0].into_iter().flat_map(|k| shifted([0.21 * k, 0.08 * k]))),
        ),
        (
            "a source on a clock",
            points(1, (0..300).map(|k| 0.731 * ((7.37 * f64::from(k)).round() + 1e-3 * normal(&mut rng)))),
        ),
    ];
    for (name, points) in sets {
        assert!(find(&points).lattices.iter().all(|found| found.rank() <= points.dimension()), "{name}");
    }
}
