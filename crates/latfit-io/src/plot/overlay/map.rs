//! A value for each spot, as a map in which each place has the colour of the nearest spot.

use crate::plot::panel::Panel;
use crate::plot::path::Point;
use crate::plot::raster::Raster;
use crate::plot::scene::{Anchor, Item};
use crate::plot::style::TICK_SIZE;

/// Ramps of five colours: blue through white to red for signed values, and dark to light for sizes.
const SIGNED: [[u8; 3]; 5] =
    [[33, 76, 160], [120, 168, 215], [246, 246, 246], [235, 145, 110], [165, 25, 40]];
const RISING: [[u8; 3]; 5] = [[45, 20, 85], [55, 90, 145], [35, 150, 140], [115, 200, 90], [250, 230, 60]];
const EMPTY: [u8; 3] = [205; 3];
/// This share of the values at each end may lie beyond the ramp.
const CLIPPED: f64 = 0.02;
const BAR: Point = [110.0, 8.0];

fn colour(ramp: &[[u8; 3]; 5], share: f64) -> [u8; 3] {
    let place = 4.0 * share.clamp(0.0, 1.0);
    let step = (place as usize).min(3);
    let mix = |low: u8, high: u8| {
        (f64::from(low) + (place - step as f64) * (f64::from(high) - f64::from(low))) as u8
    };
    [0, 1, 2].map(|channel| mix(ramp[step][channel], ramp[step + 1][channel]))
}

/// Fills a panel whose corner and size are given. A spot colours places up to `reach` away from it.
pub fn draw(
    panel: &mut Panel,
    [corner, size]: [Point; 2],
    values: &[(Point, f64)],
    reach: f64,
    is_signed: bool,
) {
    let mut sorted: Vec<f64> = values.iter().map(|&(_, value)| value).collect();
    sorted.sort_by(f64::total_cmp);
    let at = |share: f64| sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(0.0);
    let (low, high) = (at(CLIPPED), at(1.0 - CLIPPED));
    let (ramp, low, high) =
        if is_signed { (&SIGNED, -high.max(-low), high.max(-low)) } else { (&RISING, low, high) };

    let [width, height] = size.map(|length| (length as usize).max(1));
    let (mut pixels, mut nearest) = (vec![EMPTY; width * height], vec![f64::MAX; width * height]);
    let reach = panel.drawn(reach).clamp(1.0, size[0].max(size[1]) / 8.0);
    for &(position, value) in values {
        let (place, shade) =
            (panel.to_scene(position), colour(ramp, (value - low) / (high - low).max(f64::MIN_POSITIVE)));
        let [x, y] = [0, 1].map(|axis| place[axis] - corner[axis] - 0.5);
        let span = |centre: f64, count: usize| {
            (centre - reach) as usize..((centre + reach + 1.0) as usize).min(count)
        };
        for (i, j) in span(y, height).flat_map(|j| span(x, width).map(move |i| (i, j))) {
            let square = (i as f64 - x).powi(2) + (j as f64 - y).powi(2);
            if square < nearest[j * width + i].min(reach * reach) {
                (nearest[j * width + i], pixels[j * width + i]) = (square, shade);
            }
        }
    }
    panel.scene.items.push(Item::Raster(Raster { corner, size, width, pixels }));

    let start = [corner[0] + super::PANEL - BAR[0] - 48.0, corner[1] - 16.0];
    let pixels = (0..64).map(|step| colour(ramp, f64::from(step) / 63.0)).collect();
    panel.scene.items.push(Item::Raster(Raster { corner: start, size: BAR, width: 64, pixels }));
    panel.scene.text(&label(low), [start[0] - 4.0, start[1] + BAR[1]], TICK_SIZE, Anchor::End);
    panel.scene.text(&label(high), [start[0] + BAR[0] + 4.0, start[1] + BAR[1]], TICK_SIZE, Anchor::Start);
}

/// About three digits.
fn label(value: f64) -> String {
    let text = match value.abs() {
        0.0 => "0".into(),
        0.001..1e5 => format!("{value:.*}", (2.0 - value.abs().log10().floor()).clamp(0.0, 4.0) as usize),
        _ => format!("{value:.1e}"),
    };
    text.replace('-', "−")
}
