//! Extending a lattice from a patch to a whole sample, never predicting further than its errors allow.

use std::ops::RangeInclusive;

use super::refiner::{self, FULL_STEPS};
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::likelihood::{self, Density};
use crate::model::{Lattice, Prior};

/// New points are taken while their predicted phase is good to this, in cells.
const SAFE_ERROR: f64 = 0.1;
/// Each stage reaches this much further, squared: distortion spoils longer strides that noise would allow.
const STRIDE: f64 = 5.0;
/// A stage that adds a smaller part than this is not worth a fit of its own.
const LEAST_GROWTH: f64 = 1.3;
/// At [`STRIDE`] a stage, this many span every size that a double can tell apart.
const MOST_STAGES: usize = 48;
const STAGE_STEPS: usize = 2;
/// Fewer events do not tell their noise from an error in the period.
const FEWEST_IN_CORE: usize = 6;

/// Grows `start`, which was fitted to `patch`, over all of `sample`.
pub(crate) fn grow(sample: &Sample, patch: &Sample, start: Fit, prior: &Prior) -> Option<Fit> {
    let n = sample.dimension() as f64;
    let (mut fit, mut held) = (start, patch.len());
    for _ in 0..MOST_STAGES {
        let leverages = fit.ellipsoid()?.leverages(sample);
        let within = |reach: f64| leverages.iter().filter(|&&leverage| leverage <= reach).count();
        let safe = fit.moments.weight * (SAFE_ERROR / fit.lattice().widest_deviation()).powi(2);
        let mut reach = (STRIDE * (n + 2.0)).min(safe.max(2.0 * (n + 2.0)));
        let enough = (LEAST_GROWTH * held as f64).min(sample.len() as f64);
        while reach < safe && (within(reach) as f64) < enough {
            reach = (reach * STRIDE).min(safe);
        }
        if within(reach) <= held {
            if n > 1.0 || held >= sample.len() {
                break;
            }
            (fit, reach) = cross_gap(sample, fit, &leverages, prior);
        }
        let rows: Vec<usize> = (0..sample.len()).filter(|&row| leverages[row] <= reach).collect();
        if rows.len() == sample.len() || rows.len() <= held {
            break;
        }
        let stage = sample.subset(&rows);
        let loose = fit.component.loosened(2.0 + reach / fit.moments.weight);
        fit = refiner::fit(&stage, loose, prior, STAGE_STEPS)?;
        held = rows.len();
    }
    refiner::fit(sample, fit.component.loosened(3.0), prior, FULL_STEPS)
}

/// In one dimension, grows a fit again from the stretch that holds one in `parts` of its inliers most densely.
/// A few far points that fit by chance, or the gaps between seasons, can hold it on a wrong count of cycles.
pub(crate) fn regrown(sample: &Sample, fit: &Fit, parts: usize, prior: &Prior) -> Option<Fit> {
    let (labels, values) = (fit.labels(sample, prior)?.1, &sample.column(0)[..sample.len()]);
    let inliers = values.iter().zip(labels.posteriors()).filter(|(_, chance)| **chance > 0.5);
    let mut inliers: Vec<f64> = inliers.map(|(value, _)| *value).collect();
    let count = inliers.len().div_ceil(parts).max(FEWEST_IN_CORE.min(inliers.len().div_ceil(2)));
    let window = densest_window(&mut inliers, count)?;
    let core =
        sample.subset(&(0..sample.len()).filter(|&row| window.contains(&values[row])).collect::<Vec<_>>());
    let start = refiner::fit(&core, fit.component.loosened(2.0), prior, FULL_STEPS)?;
    grow(sample, &core, start, prior)
}

/// The shortest range that holds `count` of the values.
pub(crate) fn densest_window(values: &mut [f64], count: usize) -> Option<RangeInclusive<f64>> {
    values.sort_unstable_by(f64::total_cmp);
    let windows = values.windows(count.max(1)).map(|window| window[0]..=window[window.len() - 1]);
    windows.min_by(|a, b| (a.end() - a.start()).total_cmp(&(b.end() - b.start())))
}

/// In one dimension, tries every count of cycles across a gap that the errors leave open.
/// Returns the best, and the leverage up to which it was tested.
fn cross_gap(sample: &Sample, fit: Fit, leverages: &[f64], prior: &Prior) -> (Fit, f64) {
    /// The period is tried out to this many standard errors.
    const ERRORS: f64 = 5.0;
    /// Points times trials in one crossing.
    const MOST_WORK: f64 = 4e6;
    let deviation = fit.lattice().widest_deviation();
    let tolerance = deviation.max(SAFE_ERROR / 2.0);
    let most_trials = MOST_WORK / (sample.len() + 200) as f64;
    let drift_per_error = |leverage: f64| deviation * (leverage / fit.moments.weight).sqrt();
    let trials_for = |leverage: f64| (ERRORS * drift_per_error(leverage) / tolerance).ceil();
    let reach =
        leverages.iter().copied().filter(|&leverage| trials_for(leverage) <= most_trials).fold(0.0, f64::max);
    let rows: Vec<usize> = (0..sample.len()).filter(|&row| leverages[row] <= reach).collect();
    let (stage, trials) = (sample.subset(&rows), trials_for(reach).max(1.0));
    let loose = fit.lattice().loosened(2.0 * (tolerance / deviation).powi(2));
    let Some(density) = Density::new(&loose, prior) else { return (fit, 0.0) };
    let error = deviation / fit.moments.offset_scatter[(0, 0)].sqrt();
    let shifted = |trial: i64| {
        let (mut lattice, change) = (loose.clone(), ERRORS * error * trial as f64 / trials);
        lattice.duals[(0, 0)] += change;
        lattice.phases[0] -= if sample.pinned { 0.0 } else { change * fit.middle[0] };
        (likelihood::moments(&stage, &lattice, &density).log_ratio, lattice)
    };
    let best = (-(trials as i64)..=trials as i64).map(shifted).max_by(|a, b| a.0.total_cmp(&b.0));
    let lattice: Lattice = best.map_or(loose.clone(), |(_, lattice)| lattice);
    (Fit { component: fit.component.with(lattice), ..fit }, reach)
}
