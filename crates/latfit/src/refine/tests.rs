use fastrand::Rng;

use super::refiner::{self, FULL_STEPS};
use super::*;
use crate::data::sample::Sample;
use crate::evidence::planted::*;
use crate::evidence::{Candidate, Fit, Verdict};
use crate::model::{Lattice, Prior};
use crate::numeric::matrix::Matrix;

fn refined(sample: &Sample, start: Lattice, prior: &Prior) -> Fit {
    refiner::fit(sample, start.loosened(1.0), prior, FULL_STEPS).unwrap()
}

fn rich() -> Prior {
    Prior {
        warp_order: 8,
        max_sites: 16,
        equal_sites: true,
        has_places: true,
        crosses_walls: true,
        ..Prior::none(2)
    }
}

fn turned([x, y]: [f64; 2], angle: f64) -> [f64; 2] {
    [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos()]
}

/// The rows of a sample within a distance of zero.
fn middle(sample: &Sample, radius: f64) -> Sample {
    sample.subset(&sample.rows_where(|row| crate::numeric::matrix::norm(&sample.position(row)) < radius))
}

#[test]
fn the_refiner_finds_cell_noise_and_share_from_a_rough_start() {
    let sample = measured(square(7), 0.03, 75, false);
    let fit = refined(&sample, cubic(2, 1.01, 0.12), &Prior::none(2));
    assert!((volume(&fit) - 1.0).abs() < 0.002 && (fit.lattice().share - 0.75).abs() < 0.03);
    assert!((fit.lattice().widest_deviation() / 0.03 - 1.0).abs() < 0.15 && !fit.lattice().shaped_noise);
}

#[test]
fn the_noise_gets_a_shape_when_it_has_one_and_is_never_below_the_rounding() {
    let mut rng = Rng::with_seed(0);
    let needles = measured(square(7).map(|[x, y]| [x + 0.2 * (rng.f64() - 0.5), y]), 0.005, 0, false);
    assert!(refined(&needles, cubic(2, 1.0, 0.1), &Prior::none(2)).lattice().shaped_noise);
    let rounded = Prior { steps: Matrix::identity(2).scaled(0.1), ..Prior::none(2) };
    assert!(
        refined(&measured(square(3), 0.0, 0, false), cubic(2, 1.0, 0.1), &rounded)
            .lattice()
            .widest_deviation()
            > 0.039
    );
}

#[test]
fn growth_keeps_the_count_across_a_set_that_the_start_would_miscount() {
    let sample = measured((-3000..3000).step_by(3).map(|i| [f64::from(i + i % 2)]), 0.05, 0, false);
    let (patch, prior) = (middle(&sample, 30.0), Prior::none(1));
    let grown =
        growth::grow(&sample, &patch, refined(&patch, cubic(1, 2.002, 0.05), &prior), &prior).unwrap();
    assert!((volume(&grown) - 2.0).abs() < 1e-5 && grown.lattice().share > 0.99);
}

#[test]
fn a_cell_that_is_too_fine_is_coarsened_although_it_holds_the_strays() {
    let places = square(2).map(|p| p.map(|x| 7.0 * x)).chain([[1.0, 3.0], [-4.0, 2.0]]);
    let (sample, prior) = (measured(places, 0.01, 0, false), Prior::none(2));
    let coarse = coarser::coarsest(&sample, refined(&sample, cubic(2, 1.0, 0.01), &prior), &prior);
    assert!((volume(&coarse) - 49.0).abs() < 0.1);
}

#[test]
fn a_cell_is_divided_for_weak_sites_and_not_for_strays() {
    let weak = square(7).step_by(8).map(|[x, y]| [x + 0.5, y]);
    let prior = Prior::none(2);
    let finest =
        |sample: Sample| finer::finest(&sample, &refined(&sample, cubic(2, 1.0, 0.02), &prior), &prior);
    assert!((volume(&finest(measured(square(7).chain(weak), 0.02, 20, false)).unwrap()) - 0.5).abs() < 0.01);
    assert!(finest(measured(square(7), 0.02, 50, false)).is_none());
}

#[test]
fn two_twins_on_one_finer_lattice_are_taken_apart() {
    let twin = square(4).map(|p| turned(p, 0.8f64.acos())).filter(|p| p[0] > -1.5);
    let (sample, prior) = (measured(square(4).chain(twin), 0.005, 0, false), Prior::none(2));
    let common = Lattice { duals: Matrix::from_rows(&[[2.0, -1.0], [1.0, 2.0]]), ..cubic(2, 1.0, 0.015) };
    let common = [common.clone(), Lattice { duals: Matrix::from_rows(&[[2.0, 1.0], [-1.0, 2.0]]), ..common }];
    let fine = common
        .map(|start| refined(&sample, start, &prior))
        .into_iter()
        .max_by(|a, b| a.score.total_cmp(&b.score))
        .unwrap();
    assert!(fine.lattice().share > 0.99);
    assert!(split::parts(&sample, &fine, &prior).iter().any(|part| (volume(part) - 1.0).abs() < 0.01));
}

#[test]
fn a_block_is_taken_apart_only_if_it_has_an_origin_of_its_own() {
    for (offset, parts) in [(0.0, 0), (0.08, 1)] {
        let far = square(5).map(|[x, y]| [x + 30.0 + offset, y]);
        let sample = measured(square(7).chain(far), 0.02, 20, false);
        let whole = refined(&sample, Lattice { share: 0.9, ..cubic(2, 1.0, 0.05) }, &rich());
        assert_eq!(split::parts(&sample, &whole, &rich()).len(), parts, "{offset}");
    }
}

#[test]
fn a_blur_of_two_crystals_is_halved_and_one_crystal_is_not() {
    let halves = |angle: f64| {
        let sample = measured(
            square(8).chain(square(8).map(|p| turned(p, angle))).filter(|p| *p != [0.0; 2]),
            0.015,
            0,
            true,
        );
        let fit = refined(&sample, cubic(2, 1.0, 0.1), &Prior::none(2));
        pair::halves(&sample, &Candidate { fit, verdict: Verdict::counted(100.0) }, &Prior::none(2))
    };
    let angles: Vec<f64> =
        halves(0.02).unwrap().iter().map(|half| half.fit.lattice().duals[(0, 1)]).collect();
    assert!(((angles[0] - angles[1]).abs() - 0.02).abs() < 0.002);
    assert!(halves(0.0).is_none());
}

#[test]
fn empty_or_displaced_sites_make_a_larger_cell_and_a_plain_grid_gets_nothing() {
    let enriched = |places: Vec<[f64; 2]>| {
        let sample = measured(places, 0.015, 0, false);
        moves::enriched(&sample, &refined(&sample, cubic(2, 1.0, 0.1), &rich()), &rich())
    };
    let holes = enriched(square(9).filter(|[x, y]| x % 2.0 != 0.0 || y % 2.0 != 0.0).collect()).unwrap();
    assert_eq!((holes.component.site_count(), volume(&holes).round()), (3, 4.0));
    let pairs = enriched(square(9).map(|[x, y]| [x + 0.15 * x.rem_euclid(2.0), y]).collect()).unwrap();
    assert_eq!((pairs.component.site_count(), volume(&pairs).round()), (2, 2.0));
    assert!(enriched(square(9).collect()).is_none());
}

#[test]
fn a_slight_bend_shows_its_sign_and_gets_the_lowest_order_that_fits() {
    let sample = measured(square(8).map(|[x, y]| [x + 0.003 * y * y, y]), 0.01, 0, false);
    let flat = refined(&sample, cubic(2, 1.0, 0.1), &rich());
    assert!(
        signs::smooth_share(&sample, &flat.labels(&sample, &rich()).unwrap().1, &flat, &rich()).unwrap()
            > 0.9
    );
    assert_eq!(moves::enriched(&sample, &flat, &rich()).unwrap().component.warp.unwrap().order, 2);
}

#[test]
fn a_walk_follows_a_bend_of_several_cells() {
    let sample = measured(square(14).map(|[x, y]| [x + 0.015 * y * y, y + 0.01 * x * y]), 0.01, 40, false);
    let patch = middle(&sample, 3.0);
    let fits = walk::fits(&sample, &patch, &refined(&patch, cubic(2, 1.0, 0.1), &rich()), &rich());
    assert!(fits.iter().any(|fit| fit.moments.inliers > 835.0 && fit.lattice().widest_deviation() < 0.02));
}

#[test]
fn a_grain_is_confined_to_its_own_side() {
    let other = square(16).map(|p| turned(p, 0.5)).filter(|[x, y]| (0.7..10.0).contains(x) && y.abs() < 10.0);
    let sample = measured(square(10).filter(|p| p[0] <= 0.0).chain(other), 0.02, 0, false);
    let grain = region::confined(&sample, &refined(&sample, cubic(2, 1.0, 0.03), &rich()), &rich()).unwrap();
    let rows = grain.component.rows_in(&sample);
    assert!(rows.len() > 225 && rows.iter().all(|&row| sample.position(row)[0] < 2.5), "{}", rows.len());
}

#[test]
fn a_lattice_that_misses_the_stated_origin_shows_it() {
    let misses = |shift: f64, edge: f64| {
        let sample = measured(square(5).map(|[x, y]| [x + shift, y + shift]), 0.01, 0, true);
        let fit = refined(&sample, cubic(2, edge, 0.05), &Prior::none(2));
        signs::misses_origin(&fit.labels(&sample, &Prior::none(2)).unwrap().1, &fit)
    };
    assert!(misses(1.0 / 3.0, 1.0 / 3.0) && misses(0.1, 1.0) && !misses(0.0, 1.0));
}
