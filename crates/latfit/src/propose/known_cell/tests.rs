use fastrand::Rng;
use nalgebra::{Matrix3, Quaternion, RowVector3, UnitQuaternion};

use super::*;

const WAVELENGTH: f64 = 1.3;

/// The reciprocal basis of a triclinic cell with edges of about 60, 75 and 140.
fn triclinic() -> Matrix3<f64> {
    Matrix3::new(60.0, 0.0, 0.0, 12.0, 74.0, 0.0, -15.0, 22.0, 137.0).try_inverse().unwrap().transpose()
}

fn centred(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

fn turned(rng: &mut Rng, basis: Matrix3<f64>) -> Matrix3<f64> {
    let turn = UnitQuaternion::from_quaternion(Quaternion::from([(); 4].map(|()| centred(rng))));
    basis * turn.to_rotation_matrix()
}

fn in_ball(rng: &mut Rng, radius: f64) -> RowVector3<f64> {
    let mut draws = std::iter::repeat_with(|| RowVector3::from_fn(|_, _| centred(rng)));
    draws.find(|point| point.norm() < 1.0).unwrap() * radius
}

fn anywhere(_: &RowVector3<f64>) -> bool {
    true
}

fn on_ewald_sphere(spot: &RowVector3<f64>) -> bool {
    ((spot + RowVector3::new(0.0, 0.0, 1.0 / WAVELENGTH)).norm() - 1.0 / WAVELENGTH).abs() < 1e-3
}

/// Sites of `basis` that are `seen`, with a noise of 4 × 10⁻⁴; without a basis, false peaks.
fn spots(
    rng: &mut Rng,
    basis: Option<Matrix3<f64>>,
    count: usize,
    seen: fn(&RowVector3<f64>) -> bool,
) -> Vec<[f64; 3]> {
    let (mut spots, duals) = (Vec::new(), basis.map(|basis| basis.try_inverse().unwrap()));
    while spots.len() < count {
        let point = in_ball(rng, 0.22);
        let site = basis.zip(duals).map_or(point, |(basis, duals)| (point * duals).map(f64::round) * basis);
        if seen(&site) {
            spots.push((site + in_ball(rng, 4e-4 * 5f64.sqrt())).into());
        }
    }
    spots
}

fn matrix(basis: Matrix3<f64>) -> Matrix {
    Matrix::from_fn(3, 3, |i, j| basis[(i, j)])
}

fn is_lattice_of(proposal: &Proposal, truth: &Matrix) -> bool {
    let change = truth.times(&proposal.basis.inverse().unwrap());
    change.values().iter().all(|entry| (entry - entry.round()).abs() < 0.05)
        && change.determinant().abs().round() == 1.0
}

#[test]
fn a_sparse_still_is_oriented_among_as_many_false_peaks() {
    let rng = &mut Rng::with_seed(1);
    let mut right = 0;
    for _ in 0..50 {
        let truth = turned(rng, triclinic());
        let still = [spots(rng, Some(truth), 16, on_ewald_sphere), spots(rng, None, 16, on_ewald_sphere)];
        let best = &in_space(&still.concat(), &matrix(triclinic()), Effort::Normal)[0];
        if is_lattice_of(best, &matrix(truth)) {
            assert!((2e-4..7e-4).contains(&best.noise) && (0.35..0.7).contains(&best.share), "{best:?}");
            right += 1;
        }
    }
    assert!(right >= 47, "{right} of 50");
}

#[test]
fn a_cell_that_is_off_is_stretched_to_fit_a_rotation_set() {
    let rng = &mut Rng::with_seed(2);
    let known = matrix(Matrix3::from_diagonal(&[1.03, 0.97, 1.04].into()) * triclinic());
    for case in 0..5 {
        let truth = turned(rng, triclinic());
        let best = &in_space(&spots(rng, Some(truth), 3000, anywhere), &known, Effort::Normal)[0];
        assert!(is_lattice_of(best, &matrix(truth)) && best.share > 0.95, "case {case}");
        assert!((best.basis.determinant() / truth.determinant()).abs().ln().abs() < 1e-3);
    }
}

#[test]
fn each_of_several_crystals_is_proposed_once() {
    let rng = &mut Rng::with_seed(3);
    let tetragonal = Matrix3::from_diagonal(&[1.0 / 79.0, 1.0 / 79.0, 1.0 / 38.0].into());
    let truths = [(); 3].map(|()| turned(rng, tetragonal));
    let still = truths.map(|truth| spots(rng, Some(truth), 30, on_ewald_sphere)).concat();
    let proposals = in_space(&still, &matrix(tetragonal), Effort::Normal);
    for truth in truths {
        assert_eq!(proposals[..3].iter().filter(|found| is_lattice_of(found, &matrix(truth))).count(), 1);
    }
}

#[test]
fn spots_without_a_lattice_do_not_swell_the_cell() {
    let rng = &mut Rng::with_seed(6);
    let known = Matrix::from_rows(&[[0.04, 0.0, 0.0], [0.0, 0.033, 0.0], [0.0, 0.0, 0.022]]);
    for _ in 0..4 {
        for found in in_space(&spots(rng, None, 4000, anywhere), &known, Effort::Quick) {
            assert!((found.basis.determinant() / known.determinant()).abs().ln().abs() < 0.5, "{found:?}");
        }
    }
}

#[test]
fn neither_the_unit_nor_the_setting_of_the_cell_matters() {
    let rng = &mut Rng::with_seed(4);
    let truth = turned(rng, triclinic());
    let still = spots(rng, Some(truth), 25, on_ewald_sphere);
    let skew = Matrix3::new(1.0, 2.0, 0.0, 0.0, -1.0, 0.0, 3.0, 1.0, 1.0) * triclinic();
    for unit in [1e-40, 1.0, 1e40] {
        let scaled: Vec<_> = still.iter().map(|spot| spot.map(|x| x * unit)).collect();
        let best = &in_space(&scaled, &matrix(skew * unit), Effort::Quick)[0];
        assert!(is_lattice_of(best, &matrix(truth * unit)), "{unit}");
    }
}

#[test]
fn a_plane_lattice_is_found_turned_or_mirrored() {
    let rng = &mut Rng::with_seed(5);
    let known = Matrix::from_rows(&[[3.0, 0.0], [0.9, 4.4]]);
    for hand in [1.0, -1.0] {
        let (sine, cosine) = (6.0 * rng.f64()).sin_cos();
        let truth = known.times(&Matrix::from_rows(&[[cosine, sine * hand], [-sine, cosine * hand]]));
        let point = |number: usize| {
            let indices = [(); 2].map(|()| 20.0 * centred(rng));
            let site = truth.combine(&if number < 15 { indices.map(f64::round) } else { indices });
            [site[0] + 0.1 * centred(rng), site[1] + 0.1 * centred(rng)]
        };
        let points: Vec<_> = (0..25).map(point).collect();
        assert!(is_lattice_of(&in_plane(&points, &known, Effort::Normal)[0], &truth));
    }
}

#[test]
fn degenerate_input_gives_nothing_or_finite_proposals() {
    let known = matrix(triclinic());
    let line: Vec<_> = (1..30).map(|step| [f64::from(step) / 60.0, 0.0, 0.0]).collect();
    let far: Vec<_> = line.iter().map(|spot| [spot[0] * 100.0, 7.0, spot[0]]).collect();
    assert!(in_space(&line, &Matrix::zeros(3, 3), Effort::Quick).is_empty());
    for useless in [&[][..], &line[..2], &[[0.0; 3]; 9], &[[f64::NAN; 3]; 9], &[[1e200; 3]; 9]] {
        assert!(in_space(useless, &known, Effort::Quick).is_empty());
    }
    for poor in [&line[..], &far, &[[0.1; 3]; 40]] {
        let proposals = in_space(poor, &known, Effort::Quick);
        assert!(proposals.iter().all(|found| found.basis.determinant().is_normal() && found.noise > 0.0));
    }
}
