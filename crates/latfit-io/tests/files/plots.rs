//! Pictures.

use latfit::FitResult;
use latfit_io::{Dataset, Plot, PlotFormat};

use crate::{read, scored};

fn svg(dataset: &Dataset, result: &FitResult) -> String {
    let svg = String::from_utf8(Plot::of_dataset(dataset, result).render(PlotFormat::Svg).unwrap()).unwrap();
    assert!(!svg.contains("NaN") && !svg.contains("inf") && !svg.contains("<text"));
    svg
}

/// Points near a cubic lattice of this spacing, and their result.
fn cubic(dimension: usize, count: usize, spacing: f64) -> (Dataset, FitResult) {
    let mut random = fastrand::Rng::with_seed(1);
    let line = |cells: &mut dyn FnMut(usize) -> f64| {
        (0..dimension).map(|axis| format!("{:e}", cells(axis))).collect::<Vec<_>>().join(",")
    };
    let points: Vec<String> = (0..count)
        .map(|_| line(&mut |_| spacing * (f64::from(random.u8(..20)) + 0.1 * random.f64())))
        .collect();
    let basis: Vec<String> =
        (0..dimension).map(|row| line(&mut |axis| if axis == row { spacing } else { 0.0 })).collect();
    let dataset = read(points.join("\n"));
    let result = scored(&dataset, &line(&mut |_| 0.0), &basis.join(";"));
    (dataset, result)
}

#[test]
fn each_dimension_has_its_panels_at_any_scale() {
    let panels = [
        ["comb", "Residuals", "Folded"],
        ["Close-up", "Displacements", "Folded"],
        ["down b₁", "down b₃", "Folded"],
        ["but b₁ and b₂"; 3],
    ];
    for (titles, dimension) in panels.into_iter().zip(1..) {
        for spacing in [1e-30, 1.0, 1e30] {
            let (dataset, mut result) = cubic(dimension, 40, spacing);
            let picture = svg(&dataset, &result);
            assert!(titles.iter().all(|title| picture.contains(title)), "{dimension}-D at {spacing}");
            assert!(picture.matches("h.01").count() > 40);
            result.lattices.clear();
            assert!(svg(&dataset, &result).contains("No lattice found in 40 points"));
        }
    }
}

#[test]
fn many_points_make_a_small_file() {
    let (dataset, result) = cubic(2, 40_000, 1.0);
    assert!(svg(&dataset, &result).len() < 500_000);
}

#[test]
fn names_are_no_markup() {
    let dataset = read("\"<script>&\"\" [nm]\"\n0\n2.1\n6\n");
    let picture = svg(&dataset, &scored(&dataset, "0", "2"));
    assert!(
        picture.contains("aria-label=\"&#60;script&#62;&#38;&#34; [nm]\"") && !picture.contains("<script")
    );
}

#[test]
fn a_png_has_the_points_in_it() {
    let (dataset, result) = cubic(1, 10, 1.0);
    let png = Plot::new(&dataset.points, &result).render(PlotFormat::Png).unwrap();
    let pixels = tiny_skia::Pixmap::decode_png(&png).unwrap();
    assert!(
        pixels.pixels().iter().any(|pixel| (pixel.red(), pixel.green(), pixel.blue()) == (0x00, 0x72, 0xb2))
    );
    assert!(Plot::new(&read("1 2 4").points, &result).render(PlotFormat::Png).is_err());
}

#[test]
fn vacancies_are_marked_unasked() {
    let grid = |empty: i32| {
        let sites = (0..49).filter(|&site| site != empty);
        read(sites.map(|site| format!("{}.001,{}.002\n", 3 * (site % 7), 3 * (site / 7))).collect::<String>())
    };
    for (dataset, has_vacancy) in [(grid(24), true), (grid(-1), false)] {
        assert_eq!(svg(&dataset, &scored(&dataset, "0,0", "3,0;0,3")).contains("vacancy"), has_vacancy);
    }
}
