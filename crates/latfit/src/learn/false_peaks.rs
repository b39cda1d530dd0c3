//! Peaks that stand at one place in set after set: hot pixels, and scatter from the instrument.

use super::cells::interquartile_mean;
use crate::data::points::median;
use crate::numeric::matrix::square_distance;
use crate::{LatticeFit, Points};

/// Two peaks are at one place within this share of the pattern's radius. That is about a pixel, and covers the
/// jitter of a free-electron laser's wavelength.
const SAME_PLACE: f64 = 0.003;
/// The count at a place is compared with that within so many times its radius. Bragg spots crowd on rings, where the
/// count grows only as the radius, so that is what chance is taken to give.
const SURROUNDINGS: f64 = 10.0;
/// So many places may be taken for false peaks by chance, in a whole run.
const CHANCE_PLACES: f64 = 0.01;
const FEWEST_SETS: usize = 4;
/// The search for neighbours takes time as the square of this.
const MOST_POOLED: usize = 100_000;

struct Peak {
    position: Vec<f64>,
    set: usize,
    is_indexed: bool,
}

/// The places where peaks recur, and their radius. `fits` are the sets' lattices: a place whose peaks are mostly on
/// those is a true spot of a crystal that has not moved.
pub(super) fn recurring(sets: &[Points], fits: &[Option<LatticeFit>]) -> (Vec<Vec<f64>>, f64) {
    let peaks = pooled(sets, fits);
    let mean = |peaks: &[&Peak]| -> Vec<f64> {
        let axes = 0..sets[0].dimension();
        axes.map(|axis| interquartile_mean(peaks.iter().map(|peak| peak.position[axis]))).collect()
    };
    let centre = mean(&peaks.iter().collect::<Vec<_>>());
    let radius =
        SAME_PLACE * median(peaks.iter().map(|peak| square_distance(&peak.position, &centre))).sqrt();
    let within = |place: &[f64], radius: f64| -> Vec<usize> {
        let below = |limit: f64| peaks.partition_point(|peak| peak.position[0] < limit);
        let strip = below(place[0] - radius)..below(place[0] + radius);
        strip.filter(|&other| square_distance(&peaks[other].position, place) <= radius * radius).collect()
    };
    let (mut places, mut seen) = (Vec::new(), vec![false; peaks.len()]);
    for first in 0..peaks.len() {
        if seen[first] {
            continue;
        }
        let near = within(&peaks[first].position, radius);
        if near.len() < FEWEST_SETS {
            continue;
        }
        let place = mean(&near.iter().map(|&peak| &peaks[peak]).collect::<Vec<_>>());
        let members = within(&place, radius);
        members.iter().for_each(|&peak| seen[peak] = true);
        let mut owners: Vec<usize> = members.iter().map(|&peak| peaks[peak].set).collect();
        owners.sort_unstable();
        owners.dedup();
        // Only the sets that have a lattice can vouch for a place.
        let judged = members.iter().filter(|&&peak| fits[peaks[peak].set].is_some()).count();
        let indexed = members.iter().filter(|&&peak| peaks[peak].is_indexed).count();
        if owners.len() < FEWEST_SETS || (indexed > 1 && 2 * indexed > judged) {
            continue;
        }
        let around = within(&place, SURROUNDINGS * radius).len() - members.len();
        let expected = (around + 1) as f64 / (SURROUNDINGS - 1.0);
        // The first peak chose the place, so only the others are evidence.
        if poisson_tail(owners.len() - 1, expected) * (peaks.len() as f64) < CHANCE_PLACES {
            places.push(place);
        }
    }
    (places, radius)
}

/// The peaks of the first sets, by their first coordinate.
fn pooled(sets: &[Points], fits: &[Option<LatticeFit>]) -> Vec<Peak> {
    let rows =
        sets.iter().enumerate().flat_map(|(set, points)| (0..points.rows()).map(move |row| (set, row)));
    let peak = |(set, row): (usize, usize)| {
        let indices = fits[set].as_ref().and_then(|fit| fit.indices.as_ref());
        let is_indexed = indices.is_some_and(|indices| indices.is_inlier(row));
        Some(Peak { position: sets[set].position(row)?, set, is_indexed })
    };
    let mut peaks: Vec<Peak> = rows.filter_map(peak).take(MOST_POOLED).collect();
    peaks.sort_by(|a, b| a.position[0].total_cmp(&b.position[0]));
    peaks
}

/// Chernoff's bound on the chance that a Poisson count of this mean reaches `count`.
fn poisson_tail(count: usize, mean: f64) -> f64 {
    let count = count as f64;
    if count > mean { (count - mean - count * (count / mean).ln()).exp() } else { 1.0 }
}
