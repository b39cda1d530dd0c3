use super::*;
use crate::WarpKind;

fn with_strain() -> Options {
    Options::default().with_strain(true)
}

#[test]
fn a_planted_strain_field_is_recovered() {
    let field = |[x, y]: [f64; 2]| [x + 1e-3 * x * x + 2e-3 * y * y, y - 1.5e-3 * x * y];
    // The derivatives of the measured position along x and y, as rows.
    let gradient =
        |x: f64, y: f64| Matrix::from_rows(&[[1.0 + 2e-3 * x, -1.5e-3 * y], [4e-3 * y, 1.0 - 1.5e-3 * x]]);
    let ideal = Crystal::simple(OBLIQUE, 15.0);
    let crystal = ideal.clone().moved(field).measured(0, 0.001, 0.05);
    let fit = crystal.fit(&with_strain().with_warp(WarpKind::Auto)).lattices.remove(0);
    let (strain, displacement) = (fit.strain.as_ref().unwrap(), fit.displacement.as_ref().unwrap());
    assert_eq!(strain.columns(), ["strain_xx", "strain_yy", "strain_xy", "rotation"]);
    // Strain and displacement are relative to the cell at the fit's origin.
    let at_origin = |&row: &usize| fit.indices.as_ref().unwrap().get(row) == Some(&[0, 0]);
    let centre = &ideal.points[(0..ideal.points.len()).find(at_origin).unwrap()];
    let reference = gradient(centre[0], centre[1]);
    let mut checked = 0;
    for (row, point) in ideal.points.iter().enumerate().filter(|(_, point)| norm(point) < 13.0) {
        let Some(found) = strain.get(row) else { continue };
        let g = reference.inverse().unwrap().times(&gradient(point[0], point[1]));
        let planted =
            [g[(0, 0)] - 1.0, g[(1, 1)] - 1.0, (g[(0, 1)] + g[(1, 0)]) / 2.0, (g[(0, 1)] - g[(1, 0)]) / 2.0];
        assert!(distance(found, &planted) < 0.003, "{found:?} against {planted:?}");
        let mut unbent = reference.combine(&difference(point, centre));
        add_scaled(&mut unbent, 1.0, &field([centre[0], centre[1]]));
        assert!(distance(displacement.get(row).unwrap(), &difference(&crystal.points[row], &unbent)) < 0.001);
        checked += 1;
    }
    assert!(checked > 440, "{checked}");
}

#[test]
fn planted_vacancies_are_recovered_and_the_outside_is_not_counted() {
    let cube: &[&[f64]] = &[&[1.0, 0.0, 0.0], &[0.1, 1.1, 0.0], &[0.0, 0.2, 1.2]];
    let cases = [
        (Crystal::simple(&[&[1.0]], 150.0), 150.0, 1),
        (Crystal::simple(OBLIQUE, 14.0), 14.0, 1),
        (Crystal::new(HEXAGONAL, HONEYCOMB, 12.0), 12.0, 2),
        (Crystal::simple(cube, 7.0), 7.0, 1),
    ];
    for (crystal, radius, sites) in cases {
        let (mut rng, mut holes) = (Rng::with_seed(1), Vec::new());
        let crystal = crystal.keep(|point, _| {
            let is_hole = norm(point) < radius - 2.5 && rng.f64() < 0.06;
            holes.extend(is_hole.then(|| point.to_vec()));
            !is_hole
        });
        let fit = crystal.measured(1, 0.02, 0.0).fit(&with_strain().with_max_sites(sites)).lattices.remove(0);
        let found = fit.vacancies.unwrap();
        assert!(holes.len() > 10 && found.len() == holes.len(), "{} of {}", found.len(), holes.len());
        assert!(holes.iter().all(|hole| found.iter().any(|empty| distance(&empty.position, hole) < 0.02)));
    }
}

#[test]
fn a_sparse_set_has_no_vacancies_and_a_default_fit_no_tables() {
    let mut rng = Rng::with_seed(0);
    let crystal = Crystal::simple(OBLIQUE, 30.0).keep(|_, _| rng.f64() < 0.05).measured(0, 0.02, 0.0);
    let fit = crystal.fit(&with_strain()).lattices.remove(0);
    assert!(fit.vacancies.is_none() && fit.displacement.is_some());
    let fit = crystal.fit(&Options::default()).lattices.remove(0);
    assert!(fit.displacement.is_none() && fit.strain.is_none() && fit.cell.is_some());
}
