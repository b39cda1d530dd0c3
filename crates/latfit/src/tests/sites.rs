use super::*;
use crate::WarpKind;

fn with_sites(most: usize) -> Options {
    Options::default().with_max_sites(most)
}

/// The distances within each pair of sites, which no choice of setting changes.
fn bonds(basis: &Matrix, sites: &[Vec<f64>]) -> Vec<f64> {
    let lattice = crate::numeric::reduction::ClosestVector::new(basis).unwrap();
    let bond = |a: &[f64], b: &[f64]| {
        let step = basis.combine(&difference(a, b));
        distance(&step, &basis.combine(&lattice.nearest(&step)))
    };
    let pairs = sites.iter().enumerate().flat_map(|(i, a)| sites[..i].iter().map(move |b| (a, b)));
    let mut bonds: Vec<f64> = pairs.map(|(a, b)| bond(a, b)).collect();
    bonds.sort_by(f64::total_cmp);
    bonds
}

#[test]
fn the_true_cell_and_its_sites_are_found() {
    type Rows = &'static [&'static [f64]];
    let face_centred: Rows = &[&[0.0, 1.0, 1.0], &[1.0, 0.0, 1.0], &[1.0, 1.0, 0.0]];
    let cases: [(Rows, Rows, f64); 7] = [
        (HEXAGONAL, HONEYCOMB, 9.0),
        (HEXAGONAL, &[&[0.0, 0.0], &[0.5, 0.0], &[0.0, 0.5]], 8.0),
        (OBLIQUE, &[&[0.0, 0.0], &[0.371, 0.283]], 10.0),
        (OBLIQUE, &[&[0.0, 0.0], &[0.56, 0.45]], 10.0),
        (OBLIQUE, &[&[0.0, 0.0], &[0.21, 0.13], &[0.62, 0.41], &[0.33, 0.77]], 8.0),
        (&[&[1.0]], &[&[0.0], &[0.237], &[0.61]], 60.0),
        (face_centred, &[&[0.0; 3], &[0.25; 3]], 5.5),
    ];
    for (basis, sites, radius) in cases {
        for seed in 0..3 {
            let crystal = Crystal::new(basis, sites, radius).measured(seed, 0.012, 0.05);
            let fit = crystal.fit(&with_sites(4)).lattices.remove(0);
            assert!(fit.significant && crystal.agreement(basis, &fit) > 0.98, "{sites:?}");
            let found = bonds(&Matrix::from_rows(&fit.basis), fit.sites.as_ref().unwrap());
            let planted = bonds(&Matrix::from_rows(basis), &Matrix::from_rows(sites).to_rows());
            assert!(
                found.len() == planted.len() && distance(&found, &planted) < 0.01,
                "{found:?} {planted:?}"
            );
        }
    }
}

#[test]
fn a_plain_lattice_keeps_one_site() {
    for seed in 0..10 {
        let crystal = Crystal::simple(OBLIQUE, 10.0).measured(seed, 0.05, 0.3);
        assert_eq!(crystal.fit(&with_sites(4)).lattices[0].sites, Some(vec![vec![0.0; 2]]));
    }
}

#[test]
fn each_site_has_its_occupancy() {
    let mut rng = Rng::with_seed(0);
    let crystal = Crystal::new(HEXAGONAL, HONEYCOMB, 20.0).keep(|_, site| rng.f64() < [0.95, 0.4][site]);
    let fit = crystal.measured(0, 0.02, 0.05).fit(&with_sites(3)).lattices.remove(0);
    assert!(distance(fit.site_occupancy.as_ref().unwrap(), &[0.95, 0.4]) < 0.04, "{:?}", fit.site_occupancy);
}

#[test]
fn sites_combine_with_a_warp() {
    let bend = |[x, y]: [f64; 2]| [x + 0.006 * y * y, y + 0.005 * x * y];
    let crystal = Crystal::new(HEXAGONAL, HONEYCOMB, 13.0).moved(bend).measured(0, 0.015, 0.05);
    let fit = crystal.fit(&with_sites(4).with_warp(WarpKind::Auto)).lattices.remove(0);
    assert!(fit.warp.is_some() && fit.site_count() == 2);
    assert!(crystal.agreement(HEXAGONAL, &fit) > 0.98);
}

#[test]
fn two_honeycomb_grains_side_by_side_are_told_apart() {
    // At the last angle, one lattice point in seven of the two grains coincides.
    for (angle, seed) in [0.2, 0.3, 0.4, 21.787f64.to_radians()].into_iter().zip(0..) {
        let (sine, cosine) = angle.sin_cos();
        let turn = |[x, y]: [f64; 2]| [cosine * x - sine * y, sine * x + cosine * y];
        let sheet = Crystal::new(HEXAGONAL, HONEYCOMB, 13.0);
        let mut both = sheet.clone().keep(|point, _| point[0] < 0.8);
        let left = both.points.len();
        both.points.extend(sheet.moved(turn).keep(|point, _| point[0] > 1.2).points);
        let result = both.clone().measured(seed, 0.015, 0.0).fit(&with_sites(4).with_max_lattices(3));
        assert_eq!(result.lattices.iter().map(LatticeFit::site_count).collect::<Vec<_>>(), [2, 2]);
        for (fit, rows) in result.lattices.iter().zip([0..left, left..both.points.len()]) {
            let held = rows.clone().filter(|&row| fit.indices.as_ref().unwrap().is_inlier(row)).count();
            assert!(held as f64 > 0.98 * rows.len().max(fit.inliers) as f64, "{held} of {rows:?}");
        }
    }
}

#[test]
fn regular_holes_name_the_option() {
    let crystal = Crystal::new(HEXAGONAL, HONEYCOMB, 9.0).measured(0, 0.012, 0.05);
    assert!(has_note(&crystal.fit(&Options::default()), NoteKind::EmptySites));
    assert!(!has_note(&crystal.fit(&with_sites(2)), NoteKind::EmptySites));
}

#[test]
fn a_second_site_names_the_option_as_leftovers_or_as_noise() {
    let coarse = Options::default().with_min_spacing(0.8);
    let names_option =
        |crystal: &Crystal| crystal.fit(&coarse).notes.iter().any(|note| note.text.contains("--max-sites"));
    for (place, filled) in [([0.371, 0.283], 0.4), ([0.15, 0.1], 1.0)] {
        let mut rng = Rng::with_seed(0);
        let crystal = Crystal::new(OBLIQUE, &[&[0.0, 0.0], &place], 12.0);
        let crystal = crystal.keep(|_, site| site == 0 || rng.f64() < filled).measured(0, 0.01, 0.0);
        assert!(names_option(&crystal), "{place:?} {filled}");
    }
    assert!(!names_option(&Crystal::simple(OBLIQUE, 12.0).measured(0, 0.03, 0.6)));
}

#[test]
fn stripes_are_no_lattice_with_sites() {
    let mut rng = Rng::with_seed(0);
    let points = (0..300).map(|_| Vector::from_slice(&[f64::from(rng.u8(..12)), 10.0 * rng.f64()])).collect();
    let stripes = Crystal { n: 2, points, labels: Vec::new() }.measured(0, 0.01, 0.0);
    let result = stripes.fit(&with_sites(4).with_warp(WarpKind::Auto).with_effort(crate::Effort::Quick));
    assert!(result.lattices.iter().all(|fit| !fit.significant));
}
