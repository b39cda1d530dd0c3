//! Positions against the Cramér–Rao bound.

use crate::scene::{Point, Scene, distance, gaussian, sites};

/// The least variance of x that any unbiased estimate can have under Poisson noise. By symmetry, not
/// knowing the height, width and background does not raise it.
fn bound(centre: Point, width: f64, height: f64, background: f64) -> f64 {
    let (radius, reach) = (width / 2.0, (2.0 * width) as i32);
    let pixels = (-reach..=reach).flat_map(|i| (-reach..=reach).map(move |j| [i, j].map(f64::from)));
    let information = pixels.map(|[i, j]| {
        let at = [centre[0].round() + i, centre[1].round() + j];
        let signal = height * gaussian(distance(at, centre) / radius);
        (signal * 4f64.ln() * (at[0] - centre[0]) / (radius * radius)).powi(2) / (signal + background)
    });
    information.sum::<f64>().recip()
}

#[test]
fn positions_come_near_the_bound_and_their_uncertainties_are_true() {
    for (width, height, background) in
        [(2.5, 300.0, 10.0), (4.0, 30.0, 30.0), (6.0, 2000.0, 2.0), (6.0, 12.0, 1.0), (12.0, 100.0, 100.0)]
    {
        let side = (50.0 * width) as usize;
        let places = sites([[3.03 * width, 0.41 * width], [-0.83 * width, 3.11 * width]], side, 2.0 * width);
        let finding =
            Scene::new(side, |_| background).with(&places, width, height, gaussian).counted(1).fit();
        let (mut squares, mut bounds, mut stated, mut count) = (0.0, 0.0, 0.0, 0);
        for &place in &places {
            if let Some(spot) = finding.spots.iter().find(|spot| distance(spot.position, place) < width) {
                squares += distance(spot.position, place).powi(2) / 2.0;
                bounds += bound(place, width, height, background);
                (stated, count) = (stated + spot.uncertainty.powi(2), count + 1);
            }
        }
        let (excess, honesty) = ((squares / bounds).sqrt(), (squares / stated).sqrt());
        println!(
            "width {width}, {height} on {background}: {excess:.2} × the bound, {honesty:.2} × the stated error"
        );
        assert!(100 * count >= 99 * places.len(), "{count} of {}", places.len());
        assert!((0.85..1.25).contains(&excess) && (0.8..1.25).contains(&honesty));
    }
}
