//! The right spots are chosen with no hint.

use fastrand::Rng;
use latfit::Options;
use latfit_image::{SpotKind, SpotOptions};

use crate::scene::{OBLIQUE, Point, Scene, assert_holds, disc, distance, gaussian, normal, sites};

fn atoms() -> (Scene, Vec<Point>) {
    let places = sites(OBLIQUE, 200, 8.0);
    (Scene::new(200, |_| 40.0).with(&places, 7.0, 80.0, gaussian).counted(1), places)
}

#[test]
fn spots_of_either_sign_and_any_width_are_found() {
    for (width, height, shape) in
        [(2.0, 200.0, gaussian as fn(f64) -> f64), (9.0, -60.0, gaussian), (100.0, 30.0, disc)]
    {
        let zoom = f64::max(width / 11.0, 0.4);
        let (basis, side) =
            (OBLIQUE.map(|vector| vector.map(|x| x * zoom)), (110.0 * zoom).max(150.0) as usize);
        let places = sites(basis, side, width);
        let finding = Scene::new(side, |_| 100.0).with(&places, width, height, shape).counted(2).fit();
        assert_holds(&finding, basis, &places);
        assert_eq!(finding.kind, Some(if height > 0.0 { SpotKind::Bright } else { SpotKind::Dark }));
        assert!((finding.spot_size().unwrap() / width - 1.0).abs() < 0.1, "{:?}", finding.spot_size());
        assert!((finding.spots[0].brightness / height - 1.0).abs() < 0.3, "{:?}", finding.spots[0]);
    }
}

#[test]
fn the_gaps_between_spots_are_not_chosen_although_there_are_more() {
    let basis = [[14.49, 3.88], [3.88, 14.49]];
    let places = sites(basis, 200, 7.0);
    let scene = Scene::new(200, |_| 30.0).with(&places, 6.0, 80.0, gaussian).counted(3);
    assert_holds(&scene.find(), basis, &places);
    let mut wanted = SpotOptions::default();
    wanted.kind = Some(SpotKind::Dark);
    assert_eq!(scene.search(&wanted, &Options::default()).kind, Some(SpotKind::Dark));
}

#[test]
fn a_flat_disc_in_uneven_light_is_one_spot() {
    let places = sites(OBLIQUE, 240, 8.0);
    let scene = Scene::new(240, |_| 4000.0).with(&places, 7.0, -2400.0, disc);
    let scene = scene.changed(|at, light| light * gaussian(distance(at, [90.0, 140.0]) / 130.0));
    assert_holds(&scene.counted(4).find(), OBLIQUE, &places);
}

#[test]
fn a_close_pair_is_two_sites() {
    let basis = [[25.0, 7.0], [-9.0, 28.0]];
    let pairs =
        sites(basis, 260, 12.0).into_iter().flat_map(|[x, y]| [[x - 3.7, y - 2.0], [x + 3.7, y + 2.0]]);
    let places: Vec<Point> = pairs.collect();
    assert_holds(
        &Scene::new(260, |_| 30.0).with(&places, 6.5, 100.0, gaussian).counted(5).find(),
        basis,
        &places,
    );
}

#[test]
fn a_dim_site_is_kept() {
    let basis = [[26.0, 4.0], [9.5, 24.5]];
    let bright = sites(basis, 260, 22.0);
    let dim: Vec<Point> = bright.iter().map(|[x, y]| [x + 11.8, y + 9.5]).collect();
    let scene = Scene::new(260, |_| 12.0).with(&bright, 8.0, 80.0, gaussian).with(&dim, 8.0, 40.0, gaussian);
    assert_holds(&scene.counted(12).find(), basis, &[bright, dim].concat());
}

#[test]
fn brightness_that_alternates_gets_a_note() {
    let has_note =
        |scene: Scene| scene.fit().result.notes.iter().any(|note| note.text.contains("2 times as large"));
    let every_other = sites([OBLIQUE[0].map(|x| 2.0 * x), OBLIQUE[1]], 200, 8.0);
    assert!(has_note(atoms().0.with(&every_other, 7.0, 40.0, gaussian)) && !has_note(atoms().0));
}

#[test]
fn the_beat_of_a_drawn_grid_with_the_pixels_is_no_larger_cell() {
    let hard = |radius: f64| f64::from(radius < 1.0);
    for (pitch, shape) in [(12.0, disc as fn(f64) -> f64), (12.5, disc), (12.37, disc), (13.25, hard)] {
        let basis = [[pitch, 0.0], [0.0, pitch]];
        let places = sites(basis, 200, 6.0);
        assert_holds(&Scene::new(200, |_| 0.0).with(&places, 6.0, 255.0, shape).find(), basis, &places);
    }
}

#[test]
fn a_hollow_disc_is_one_spot() {
    let basis = OBLIQUE.map(|vector| vector.map(|x| 2.3 * x));
    let (places, ring) = (sites(basis, 340, 18.0), |radius: f64| gaussian((radius - 0.85) / 0.15));
    let finding = Scene::new(340, |_| 40.0).with(&places, 28.0, 60.0, ring).counted(13).find();
    assert_holds(&finding, basis, &places);
    assert_eq!(finding.kind, Some(SpotKind::Bright));
}

#[test]
fn a_ridge_through_empty_sites_gives_no_spots() {
    let basis = [[20.3, 0.0], [0.0, 20.3]];
    let places = sites(basis, 240, 30.0);
    let left = places.iter().map(|place| place[0]).fold(f64::MAX, f64::min) - 20.3;
    let frame = Scene::new(240, |[x, _]| 40.0 + 120.0 * gaussian((x - left) / 2.5));
    let finding = frame.with(&places, 10.0, 60.0, disc).counted(14).fit();
    assert_holds(&finding, basis, &places);
    assert!(!finding.spots.iter().any(|spot| spot.is_recovered));
}

#[test]
fn streaks_gaps_and_hot_pixels_do_no_harm() {
    let (mut random, (scene, places)) = (Rng::with_seed(6), atoms());
    let offsets: Vec<f64> = (0..scene.side).map(|_| 80.0 * normal(&mut random)).collect();
    assert_holds(&scene.changed(|[_, y], light| light + offsets[y as usize]).fit(), OBLIQUE, &places);
    let damaged = atoms().0.changed(|[x, _], light| match random.u32(..2000) {
        0 => 65535.0,
        draw if draw < 40 || (100.0..102.0).contains(&x) => f64::NAN,
        _ => light.min(100.0),
    });
    assert_holds(&damaged.fit(), OBLIQUE, &places);
}

#[test]
fn spots_span_four_decades_around_a_beam_stop() {
    let (basis, beam) = (OBLIQUE.map(|vector| vector.map(|x| 2.0 * x)), [0.493 * 360.0; 2]);
    let is_stopped =
        |[x, y]: Point, margin: f64| x > beam[0] - 8.0 - margin && (y - beam[1]).abs() < 8.0 + margin;
    let mut places = sites(basis, 360, 8.0);
    places.retain(|&place| !is_stopped(place, 5.0));
    let halo = Scene::new(360, |at| 10.0 + 2000.0 / (1.0 + distance(at, beam).powi(2) / 600.0));
    let height = |place: Point| 1e6 * 10f64.powf(-distance(place, beam).min(200.0) / 45.0);
    let scene = places.iter().fold(halo, |scene, &place| scene.with(&[place], 5.0, height(place), gaussian));
    assert_holds(
        &scene.changed(|at, light| if is_stopped(at, 0.0) { 3.0 } else { light }).counted(7).fit(),
        basis,
        &places,
    );
}

#[test]
fn a_chessboard_gives_its_corners() {
    let ([a, b], origin) = (OBLIQUE, 0.493 * 200.0);
    let area = a[0] * b[1] - a[1] * b[0];
    let wave = |index: f64| (5.0 * (std::f64::consts::PI * index).sin()).tanh();
    let board = Scene::new(200, |at| {
        let [x, y] = at.map(|x| (x - origin) / area);
        500.0 + 400.0 * wave(x * b[1] - y * b[0]) * wave(y * a[0] - x * a[1])
    });
    let finding = board.counted(8).find();
    assert_eq!(finding.kind, Some(SpotKind::Corners));
    assert_holds(&finding, OBLIQUE, &sites(OBLIQUE, 200, 4.0));
    assert!(finding.result.lattices[0].rms < 0.1, "{}", finding.result.lattices[0].rms);
}

#[test]
fn the_saddles_between_large_discs_are_no_corners() {
    let basis = [[50.0, 9.0], [-4.0, 56.0]];
    let places = sites(basis, 400, 20.0);
    let mut wanted = SpotOptions::default();
    wanted.kind = Some(SpotKind::Corners);
    let scene = Scene::new(400, |_| 40.0).with(&places, 34.0, 60.0, disc).counted(15);
    assert!(!scene.search(&wanted, &Options::default()).result.found());
}

#[test]
fn spots_that_the_border_cuts_are_left_out() {
    let finding =
        Scene::new(200, |_| 40.0).with(&sites(OBLIQUE, 200, -6.0), 10.0, 80.0, disc).counted(9).fit();
    assert_holds(&finding, OBLIQUE, &sites(OBLIQUE, 200, 5.0));
    assert!(finding.spots.iter().flat_map(|spot| spot.position).all(|x| (4.0..195.0).contains(&x)));
}

#[test]
fn a_second_look_tells_weak_spots_from_vacancies_and_adds_no_evidence() {
    let places = sites(OBLIQUE, 300, 8.0);
    let part = |wanted: fn(usize) -> bool| -> Vec<Point> {
        let mut random = Rng::with_seed(10);
        places.iter().copied().filter(|_| wanted(random.usize(..10))).collect()
    };
    let (empty, weak, strong) = (part(|lot| lot == 0), part(|lot| lot == 1), part(|lot| lot > 1));
    let scene =
        Scene::new(300, |_| 100.0).with(&strong, 7.0, 200.0, gaussian).with(&weak, 7.0, 14.0, gaussian);
    let finding = scene.counted(11).fit();
    let is_seen = |place: &&Point| finding.spots.iter().any(|spot| distance(spot.position, **place) < 3.0);
    assert_eq!(empty.iter().filter(is_seen).count(), 0);
    let seen = weak.iter().filter(is_seen).count();
    assert!(10 * seen >= 8 * weak.len(), "{seen} of {}", weak.len());

    let detected = finding.spots.iter().take_while(|spot| !spot.is_recovered);
    let points = latfit::Points::new(2, detected.flat_map(|spot| spot.position).collect()).unwrap();
    assert!(points.rows() + weak.len() / 2 < finding.result.lattices[0].inliers);
    let alone = latfit::fit(&points, &Options::default()).unwrap().lattices[0].log10_false_alarms;
    let claimed = finding.result.lattices[0].log10_false_alarms;
    assert!((claimed / alone - 1.0).abs() < 0.02, "{claimed} against {alone}");
}

#[test]
fn the_evidence_pays_for_the_choice_of_spots() {
    let (image, said) = (atoms().0, std::cell::Cell::new(0.0));
    let image = latfit_image::Image::new(200, 200, image.light.iter().map(|&x| x as f32).collect()).unwrap();
    let judge = |points: &latfit::Points, options: &Options| {
        latfit::fit(points, options).inspect(|result| said.set(result.lattices[0].log10_false_alarms))
    };
    let finding = latfit_image::search(&image, &SpotOptions::default(), &Options::default(), &judge).unwrap();
    let charge = finding.result.lattices[0].log10_false_alarms - said.get();
    assert!((1.0..3.0).contains(&charge), "{charge}");
}
