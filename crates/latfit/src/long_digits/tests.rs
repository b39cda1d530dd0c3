//! Lattices planted in long numbers.

use dashu::integer::IBig;
use fastrand::Rng;

use super::*;
use crate::LatticeFit;
use crate::data::points::from_text;
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::{random_whole, subtract_multiple};

fn whole(rng: &mut Rng, digits: usize) -> IBig {
    (0..digits).map(|_| rng.digit(10)).collect::<String>().parse().unwrap()
}

/// The exact search alone, with options as they are typed.
fn search(n: usize, text: &str, settings: &[(&str, &str)]) -> FitResult {
    let mut options = Options::default();
    settings.iter().for_each(|(name, value)| options.set(name, value).unwrap());
    let nothing = |points: &Points, _: &Options| Ok(result_of(points, Vec::new()));
    fit(&from_text(n, text), &options, Watch::silent(), nothing).unwrap()
}

/// Points on a random lattice, rounded to as many digits past the cell as `places`, and the cell's volume.
fn planted(rng: &mut Rng, index_digits: &[usize], places: usize, count: usize) -> (String, f64) {
    let (n, spare) = (index_digits.len(), index_digits[0] + 5);
    let basis: Vec<Vec<IBig>> =
        (0..n).map(|_| (0..n).map(|_| whole(rng, places + spare)).collect()).collect();
    let mut text = String::new();
    for _ in 0..count {
        let mut point = vec![IBig::ZERO; n];
        for (row, &digits) in basis.iter().zip(index_digits) {
            subtract_multiple(&mut point, &whole(rng, digits), row);
        }
        text.extend(point.iter().map(|x| format!("{}e-{places} ", x / IBig::from(10).pow(spare))));
    }
    let entry = |i: usize, j: usize| format!("{}e-{}", basis[i][j], places + spare).parse().unwrap();
    (text, Matrix::from_fn(n, n, entry).determinant().abs())
}

#[track_caller]
fn assert_cell(fit: &LatticeFit, volume: f64, inliers: usize) {
    assert_eq!((fit.significant, fit.inliers), (true, inliers));
    assert!((Matrix::from_rows(&fit.basis).determinant() / volume - 1.0).abs() < 1e-6, "{:?}", fit.basis);
}

/// An approximate common divisor problem.
struct Multiples {
    divisor: IBig,
    factors: Vec<IBig>,
    text: String,
}

impl Multiples {
    /// The bits are those of a sample, of the divisor and of the noise.
    fn new(seed: u64, [sample, divisor, noise]: [usize; 3], count: usize) -> Multiples {
        let rng = &mut Rng::with_seed(seed);
        let factors: Vec<IBig> = (0..count).map(|_| random_whole(rng, sample - divisor)).collect();
        let divisor = random_whole(rng, divisor - 1) + (IBig::ONE << (divisor - 1));
        let mut error = || random_whole(rng, noise) - random_whole(rng, noise);
        let text = factors.iter().map(|factor| format!("{} ", factor * &divisor + error())).collect();
        Multiples { divisor, factors, text }
    }

    fn search(&self, settings: &[(&str, &str)]) -> FitResult {
        search(1, &self.text, &[&[("origin", "0")], settings].concat())
    }

    fn is_solved_by(&self, result: &FitResult) -> bool {
        let Some(indices) = result.lattices.first().and_then(|fit| fit.indices.as_ref()) else {
            return false;
        };
        self.factors
            .iter()
            .enumerate()
            .all(|(row, factor)| indices.digits(row) == Some(vec![factor.to_string()]))
    }
}

#[test]
fn finds_lattices_with_huge_indices() {
    let mut rng = Rng::with_seed(1);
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
        assert_cell(&search(index_digits.len(), &text, &[]).lattices[0], volume, count);
    }
}

#[test]
fn a_divisor_past_the_range_of_doubles_is_given_whole() {
    let problem = Multiples::new(1, [6600, 1500, 1200], 30);
    let result = problem.search(&[]);
    assert!(problem.is_solved_by(&result));
    assert_eq!(result.lattices[0].basis_digits, Some(vec![vec![problem.divisor.to_string()]]));
    assert!(result.lattices[0].rms_digits.as_ref().unwrap().ends_with("e360"));
    assert_eq!(serde_json::from_str::<FitResult>(&serde_json::to_string(&result).unwrap()).unwrap(), result);
}

#[test]
fn the_effort_that_is_advised_takes_enough_points() {
    let problem = Multiples::new(2, [332, 166, 160], 60);
    let quick = problem.search(&[("effort", "quick")]);
    assert!(quick.lattices.is_empty() && quick.notes[0].text.contains("--effort thorough"), "{quick:?}");
    assert!(problem.is_solved_by(&problem.search(&[("effort", "thorough")])));
}

#[test]
fn a_known_divisor_needs_few_points() {
    let problem = Multiples::new(3, [2000, 200, 100], 4);
    let alone = problem.search(&[]);
    let advice = &alone.notes[0].text;
    assert!(
        alone.lattices.is_empty() && advice.contains("more points") && advice.contains("--like"),
        "{advice}"
    );
    assert!(problem.is_solved_by(&problem.search(&[("like", &problem.divisor.to_string())])));
}

#[test]
fn long_hints_admit_a_lattice_or_say_that_they_rule_it_out() {
    let problem = Multiples::new(4, [2400, 1600, 1200], 8);
    let times = |top: u8, bottom: u8| (&problem.divisor * top / bottom).to_string();
    for (name, right, wrong) in [
        ("like", times(103, 100), times(3, 2)),
        ("min-spacing", times(1, 2), times(2, 1)),
        ("max-spacing", times(2, 1), times(1, 2)),
    ] {
        assert!(problem.is_solved_by(&problem.search(&[(name, &right), ("sigma", "1e361")])), "{name}");
        let refused = problem.search(&[(name, &wrong), ("effort", "quick")]);
        assert!(refused.lattices.is_empty() && refused.notes[0].text.contains(name), "{refused:?}");
    }
}

#[test]
fn gives_exact_primitive_indices_despite_strays() {
    let mut rng = Rng::with_seed(2);
    let step = whole(&mut rng, 40);
    // All but one index are even, so that most subsets lie on a lattice twice as coarse.
    let indices: Vec<IBig> = (0..200).map(|i| whole(&mut rng, 30) * 2 + u8::from(i == 77)).collect();
    let mut text: String = indices.iter().map(|index| format!("{} ", index * &step)).collect();
    for _ in 0..2 {
        let fit = search(1, &text, &[("origin", "0")]).lattices.remove(0);
        assert_eq!((fit.inliers, fit.basis_digits.unwrap()), (200, vec![vec![step.to_string()]]));
        assert_eq!(fit.indices.unwrap().digits(77).unwrap(), [indices[77].to_string()]);
        text += &format!("{} {}", whole(&mut rng, 70), whole(&mut rng, 70));
    }
}

#[test]
fn strays_among_few_points_do_not_make_the_cell_finer() {
    let mut rng = Rng::with_seed(4);
    for (n, index_digits, places, inliers, strays) in
        [(1, 15, 40, 10, 1), (2, 15, 40, 12, 1), (2, 3, 10, 10, 4), (2, 3, 20, 9, 5), (3, 3, 10, 14, 4)]
    {
        for _ in 0..6 {
            let (mut text, volume) = planted(&mut rng, &vec![index_digits; n], places, inliers);
            text.extend(
                (0..n * strays).map(|_| format!("-{}e-{places} ", whole(&mut rng, index_digits + places))),
            );
            let result = crate::fit(&from_text(n, &text), &Options::default()).unwrap();
            assert_cell(&result.lattices[0], volume, inliers);
        }
    }
}

#[test]
fn two_lattices_are_told_apart() {
    let mut rng = Rng::with_seed(5);
    let ((first, larger), (second, smaller)) =
        (planted(&mut rng, &[20], 60, 14), planted(&mut rng, &[20], 60, 10));
    let result = search(1, &(first + &second), &[("max-lattices", "3")]);
    assert_eq!(result.lattices.len(), 2);
    assert_cell(&result.lattices[0], larger, 14);
    assert_cell(&result.lattices[1], smaller, 10);
}

#[test]
fn random_digits_hold_no_lattice_even_with_their_mirror_images() {
    let mut rng = Rng::with_seed(3);
    for trial in 0..30 {
        let (n, digits) = (1 + trial % 3, 19 + trial);
        let numbers: Vec<IBig> = (0..n * (5 + trial)).map(|_| whole(&mut rng, digits)).collect();
        let mirrored = numbers.iter().map(|x| -x).filter(|_| trial % 2 == 1);
        let text: String = numbers.iter().cloned().chain(mirrored).map(|x| format!("{x}e-9 ")).collect();
        assert_eq!(search(n, &text, &[("effort", "quick")]).lattices, [], "{text}");
    }
}

#[test]
fn the_binary_digits_of_doubles_are_no_finding() {
    let mut rng = Rng::with_seed(6);
    for (scale, places) in [(1.0, 60), (100.0, 50), (100.0, 48), (100.0, 50)] {
        let text: String = (0..20).map(|_| format!("{:.places$} ", scale * rng.f64())).collect();
        assert_eq!(search(1, &text, &[("effort", "quick")]).lattices, [], "{text}");
    }
}

#[test]
fn a_few_exact_multiples_give_their_greatest_common_divisor() {
    let problem = Multiples::new(5, [2000, 60, 0], 5);
    assert!(problem.is_solved_by(&problem.search(&[])));
}
