use fastrand::Rng;

use super::planted::*;
use super::*;
use crate::data::sample::Sample;
use crate::model::{Component, Lattice, Prior, Region, Site};
use crate::numeric::matrix::{Matrix, Vector};
use crate::simulate::normal;

fn verdict(sample: &Sample, lattice: Lattice) -> Verdict {
    judge(sample, &scored(sample, lattice), &Prior::none(sample.dimension())).unwrap()
}

#[test]
fn a_finer_cell_is_charged_more_and_a_stated_range_less() {
    let sample = measured(square(4), 0.02, 0, false);
    let (own, half) = (scored(&sample, cubic(2, 1.0, 0.02)), scored(&sample, cubic(2, 0.5, 0.04)));
    assert!(half.charges.labelling > own.charges.labelling && half.score < own.score - 81.0);
    let bounded = Prior { min_spacing: Some(0.9), max_spacing: Some(1.1), ..Prior::none(2) };
    assert!(
        Fit::recounted(&sample, &own.component, &bounded).unwrap().charges.total < own.charges.total - 2.0
    );
}

#[test]
fn sites_and_regions_are_charged() {
    let sample = measured(square(6), 0.02, 0, false);
    let plain = scored(&sample, cubic(2, 1.0, 0.02));
    let motif = [[0.0, 0.0], [0.5, 0.5]].map(|place| Site { place: place[..].into(), share: 0.5 }).to_vec();
    let with_sites = scored(&sample, Component { motif, ..plain.component.clone() });
    let region = Region::of(&sample, &Vec::from_iter(0..100));
    let in_region = scored(&sample, Component { region, ..plain.component.clone() });
    assert_eq!((plain.charges.sites, plain.charges.layout), (0.0, 0.0));
    assert!(with_sites.charges.sites > 10.0 && in_region.charges.layout > 12.0);
}

/// The score is the log of a Bayes factor, whose mean under chance is 1: so it is seldom positive.
#[test]
fn a_fixed_lattice_scores_below_zero_on_uniform_points() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let sample = measured((0..30).map(|_| [40.0 * rng.f64()]), 0.0, 0, false);
        let lattice = Lattice { share: 0.5, ..cubic(1, 1.0, 0.1) };
        assert!(
            Fit::recounted(&sample, &lattice.into(), &Prior::none(1)).is_none_or(|fit| fit.score < 0.0),
            "{seed}"
        );
    }
}

#[test]
fn a_grid_keeps_its_score_and_repeats_add_nothing() {
    let once = measured(square(3), 0.03, 0, false);
    let (fit, single) = (scored(&once, cubic(2, 1.0, 0.03)), verdict(&once, cubic(2, 1.0, 0.03)));
    assert!(single.is_decisive() && single.score > 0.95 * fit.score);
    let twice = measured(square(3).chain(square(3)), 0.03, 0, false);
    assert!(verdict(&twice, cubic(2, 1.0, 0.03)).score < 1.15 * single.score);
}

#[test]
fn friedel_mates_are_one_witness() {
    let half = square(4).filter(|[x, y]| *x > 0.0 && (x + 2.0 * y) % 3.0 == 0.0);
    let (one, both) = (
        measured(half.clone(), 0.02, 0, true),
        measured(half.flat_map(|p| [p, p.map(|x| -x)]), 0.02, 0, true),
    );
    let [one, both] = [one, both].map(|sample| verdict(&sample, cubic(2, 1.0, 0.02)).score);
    assert!(both < 1.2 * one, "{both} {one}");
}

#[test]
fn echoes_are_one_witness() {
    let mut rng = Rng::with_seed(1);
    let firsts: Vec<f64> = (0..14).map(|_| f64::from(rng.u32(..3000)) + 0.1 * normal(&mut rng)).collect();
    let sample = measured(firsts.iter().flat_map(|&x| [[x], [x + 57.0]]), 1e-4, 0, false);
    let lattice = cubic(1, 1.0, 0.1);
    assert!(
        scored(&sample, lattice.clone()).score > SIGNIFICANT && !verdict(&sample, lattice).is_significant()
    );
}

#[test]
fn stripes_are_periodic_in_part() {
    let mut rng = Rng::with_seed(1);
    let sample = measured((0..200).map(|_| [f64::from(rng.u8(..12)), 12.0 * rng.f64()]), 0.02, 0, false);
    let noise = Matrix::from_rows(&[[0.02 * 0.02, 0.0], [0.0, 0.26 * 0.26]]);
    assert!(verdict(&sample, Lattice { noise, shaped_noise: true, ..cubic(2, 1.0, 0.02) }).is_partial());
}

#[test]
fn the_rows_and_columns_of_a_table_are_one_witness_each() {
    let mut rng = Rng::with_seed(3);
    let [xs, ys] = [0, 1].map(|_| {
        (0..8).map(|i| f64::from(2 * i + rng.u8(..2)) + 0.12 * normal(&mut rng)).collect::<Vec<_>>()
    });
    let sample = measured(xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y])), 1e-4, 0, false);
    let lattice = cubic(2, 1.0, 0.12);
    assert!(scored(&sample, lattice.clone()).score > DECISIVE && !verdict(&sample, lattice).is_significant());
}

#[test]
fn a_wandering_phase_is_no_period() {
    let (mut rng, mut phase) = (Rng::with_seed(2), 0.0);
    let beat = |count: u32| {
        phase += 0.03 * normal(&mut rng);
        [f64::from(count) + phase]
    };
    let sample = measured((0..1500).map(beat), 0.01, 0, false);
    let at_phase = |step: u8| Lattice {
        phases: Vector::from_elem(f64::from(step) / 10.0, 1),
        share: 0.4,
        ..cubic(1, 1.0, 0.15)
    };
    let best = (0..10)
        .map(|step| scored(&sample, at_phase(step)))
        .max_by(|a, b| a.score.total_cmp(&b.score))
        .unwrap();
    assert!(
        best.score > SIGNIFICANT && !judge(&sample, &best, &Prior::none(1)).unwrap().is_significant(),
        "{}",
        best.score
    );
}

#[test]
fn a_weak_direction_caps_the_evidence_and_a_charge_lowers_it() {
    let sure = Verdict::counted(50.0);
    assert!(sure.is_decisive() && !sure.charged(46.0).is_significant());
    assert!(sure.standing() > sure.charged(1.0).standing());
}

#[test]
fn a_long_shear_does_not_hide_the_rows_of_a_table() {
    let mut rng = Rng::with_seed(0);
    let rows = Vec::from_iter((0..13).map(|_| f64::from(rng.u16(..7000)) + 0.08 * normal(&mut rng)));
    let sample =
        measured(rows.iter().flat_map(|&y| (0..7).map(move |x| [1000.0 * f64::from(x), y])), 0.02, 0, false);
    let lattice = Lattice {
        duals: Matrix::from_rows(&[[0.001, 0.0], [0.9, 1.0]]),
        noise: Matrix::from_rows(&[[4e-10, 0.0], [0.0, 0.007]]),
        ..cubic(2, 1.0, 0.02)
    };
    assert!(verdict(&sample, lattice).is_partial());
}

#[test]
fn only_a_sure_and_straight_period_outlasts_a_rhythm() {
    let outlasts = |evidence, is_warped| Verdict::counted(evidence).beside_rhythm(is_warped).is_significant();
    assert_eq!([outlasts(60.0, false), outlasts(60.0, true), outlasts(15.0, false)], [true, false, false]);
}
