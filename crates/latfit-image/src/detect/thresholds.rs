//! The few ways of telling spots from the other peaks of one scale.

use super::Peak;
use crate::curvature::curvature_noise;

/// Noise alone seldom reaches this prominence.
const CLEAR: f32 = 4.5;
/// Faint spots among noise; spots that are packed too closely to stand out; and all but the dregs.
const LESSER_PROMINENCES: [f32; 3] = [3.0, 2.0, 0.5];
/// A spot that does not stand out from its neighbours has at least this share of their strength.
const LEAST_SHARE: f32 = 0.3;
/// Weaker than this share of the strong peaks are only the ripples of rounding.
const DREGS: f32 = 2e-3;
/// Lists whose lengths differ by less than this share are taken to be the same.
const SAME_LENGTH: f64 = 0.08;

/// The strength of the strong peaks: half of the sum of squares lies above it.
fn typical(sorted: &[f32]) -> f32 {
    let square = |strength: &f32| f64::from(*strength).powi(2);
    let mut rest = sorted.iter().map(square).sum::<f64>() / 2.0;
    let has_half = |strength: &&f32| {
        rest -= square(strength);
        rest <= 0.0
    };
    sorted.iter().find(has_half).copied().unwrap_or(0.0)
}

/// Distinct selections of the peaks. The first holds those that are clearly more than noise, and may be empty.
pub fn selections(peaks: &[Peak], noise: f64, sigma: f64) -> impl Iterator<Item = Vec<Peak>> {
    let sorted = strongest(peaks);
    let strong = typical(&sorted);
    let above_noise = (CLEAR * curvature_noise(noise, sigma) as f32).max(DREGS * strong);
    let gap = widest_gap(&sorted, DREGS * strong);
    let keeps = move |rule: usize, peak: &Peak| match rule {
        0 => peak.strength > above_noise && (peak.prominence > CLEAR || peak.strength > LEAST_SHARE * strong),
        1 => peak.strength >= gap,
        2 => peak.strength > DREGS * strong && peak.prominence > CLEAR,
        _ => peak.strength > DREGS * strong && peak.prominence > LESSER_PROMINENCES[rule - 3],
    };
    let mut lengths: Vec<f64> = Vec::new();
    (0..3 + LESSER_PROMINENCES.len()).filter_map(move |rule| {
        let kept = || peaks.iter().filter(|peak| keeps(rule, peak));
        let length = kept().count() as f64;
        let is_new = lengths.iter().all(|other| (length - other).abs() > SAME_LENGTH * other);
        is_new.then(|| {
            lengths.push(length);
            kept().copied().collect()
        })
    })
}

/// The strengths, largest first.
fn strongest(peaks: &[Peak]) -> Vec<f32> {
    let mut strengths: Vec<f32> = peaks.iter().map(|peak| peak.strength).collect();
    // Positive floats order as their bits do, and integers sort faster.
    strengths.sort_unstable_by_key(|strength| std::cmp::Reverse(strength.to_bits()));
    strengths
}

/// The strength above the steepest fall, where spots end and noise begins.
fn widest_gap(sorted: &[f32], floor: f32) -> f32 {
    /// A fall is measured over this ratio of ranks, and counts for more the more peaks are above it.
    const SPAN: f64 = 1.25;
    const FIRST_RANK: usize = 6;
    let ranks = std::iter::successors(Some(FIRST_RANK), |rank| Some(rank + 1 + rank / 16));
    let falls = ranks.map_while(|rank| {
        let (upper, lower) = (*sorted.get(rank - 1)?, sorted.get((SPAN * rank as f64) as usize)?.max(floor));
        // The weakest peaks fall away in any picture.
        (upper > floor && 10 * rank < 7 * sorted.len())
            .then(|| ((upper / lower).ln() * (rank as f32).ln(), (upper * lower).sqrt()))
    });
    falls.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(floor, |fall| fall.1)
}
