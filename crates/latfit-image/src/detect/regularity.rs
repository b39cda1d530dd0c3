//! A quick guess at how much a list of peaks repeats itself. It only decides which lists the judge sees.
//!
//! Around a few peaks, each step to a neighbour is tried as a translation of the nearest peaks. That needs
//! no cell, and works under distortion, across grains and with several sites.

use std::f32::consts::PI;

use super::Peak;
use crate::image::Point;
use crate::neighbours::{Neighbour, Neighbours};
use crate::statistics::spread;

/// How many peaks are moved, by how many steps, and among how many they may land.
const MOVED: usize = 6;
const STEPS: usize = 24;
const AROUND: usize = 64;
/// A moved peak is expected to find a partner this often.
const PARTNERED: f32 = 0.6;
/// Its miss is expected between these shares of the distance between peaks, evenly in the logarithm.
const LEAST_MISS: f32 = 0.03;
const MOST_MISS: f32 = 0.25;
/// The peaks of noise, which keep their distance, score under this on average.
const CHANCE: f64 = 0.7;
/// A list is dropped if the first few probes score no more than chance.
const FIRST_PROBES: usize = 16;
const PROBES: usize = 64;

#[derive(Debug, Clone, Copy, Default)]
pub struct Regularity {
    /// Roughly the log likelihood ratio of the whole list; zero when it shows no order.
    pub promise: f64,
    /// A place in the midst of the order.
    pub centre: Point,
}

pub fn regularity(peaks: &[Peak]) -> Regularity {
    let (all, mut near) = (Neighbours::new(peaks.iter().map(Peak::position)), Vec::new());
    let (mut scores, mut total) = (Vec::new(), 0.0);
    for position in spread(peaks.len(), PROBES).map(|number| peaks[number].position()) {
        all.nearest(position, AROUND, &mut near);
        let score = f64::from(best_translation(&near));
        scores.push((position, score));
        total += score - CHANCE;
        if scores.len() >= FIRST_PROBES && total <= 0.0 {
            break;
        }
    }
    let nearness = |from: Point| {
        let terms = scores.iter().map(|&(other, score)| score * crate::image::distance(from, other).sqrt());
        terms.sum::<f64>()
    };
    let promise = (total / scores.len() as f64).max(0.0) * peaks.len() as f64;
    let central =
        scores.iter().map(|&(position, _)| (position, if promise > 0.0 { nearness(position) } else { 0.0 }));
    Regularity { promise, centre: central.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default().0 }
}

/// The log likelihood ratio of the best step, less the choice among the steps. `near[0]` is the probe.
fn best_translation(near: &[Neighbour]) -> f32 {
    let Some(outer) = near.get(MOVED + 2).or(near.last()).filter(|_| near.len() > 3) else { return 0.0 };
    // Along a ridge, peaks are far closer together than their number per area says.
    let area = (PI * outer.square_distance / (near.len() - 1).min(MOVED + 2) as f32)
        .min(2.0 * near[2].square_distance);
    let [xs, ys] = [0, 1]
        .map(|axis| std::array::from_fn::<f32, AROUND, _>(|i| near.get(i).map_or(1e9, |n| n.offset[axis])));
    let scale = PARTNERED / (PI * (1.0 + (MOST_MISS / LEAST_MISS).powi(2)).ln());
    let ratio = |step: usize, moved: usize| {
        let miss = least_square_distance(&xs, &ys, xs[moved] + xs[step], ys[moved] + ys[step]) / area;
        1.0 - PARTNERED
            + if miss < MOST_MISS * MOST_MISS { scale / (miss + LEAST_MISS * LEAST_MISS) } else { 0.0 }
    };
    let steps = 1..near.len().min(STEPS + 1);
    let product = |step| (1..near.len().min(MOVED + 1)).map(|moved| ratio(step, moved)).product::<f32>();
    (steps.clone().map(product).fold(0.0, f32::max) / steps.len() as f32).ln().max(0.0)
}

fn least_square_distance(xs: &[f32; AROUND], ys: &[f32; AROUND], x: f32, y: f32) -> f32 {
    const LANES: usize = 8;
    let smaller = |a: f32, b: f32| if a < b { a } else { b };
    let mut least = [f32::MAX; LANES];
    for (xs, ys) in xs.as_chunks::<LANES>().0.iter().zip(ys.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            least[lane] =
                smaller(least[lane], (xs[lane] - x) * (xs[lane] - x) + (ys[lane] - y) * (ys[lane] - y));
        }
    }
    least.into_iter().fold(f32::MAX, smaller)
}
