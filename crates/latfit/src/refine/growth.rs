//! Extending a comb from a patch to a whole cloud, never predicting further than its errors allow.

use std::ops::RangeInclusive;

use super::domains::Region;
use super::mixture::{self, FULL_STEPS};
use crate::cloud::Cloud;
use crate::evidence::likelihood::{self, Density};
use crate::evidence::{Fit, Knowledge};

/// New points are taken while their predicted phase is good to this, in cells.
const SAFE_ERROR: f64 = 0.1;
/// Each stage reaches this much further, squared: distortion spoils longer strides that noise would allow.
const STRIDE: f64 = 5.0;
/// A stage that adds a smaller part than this is not worth a fit of its own.
const LEAST_GROWTH: f64 = 1.3;
/// At [`STRIDE`] a stage, this many span every size that a double can tell apart.
const MOST_STAGES: usize = 48;
const STAGE_STEPS: usize = 2;

/// Grows `start`, which was fitted to `patch`, over all of `cloud`.
pub(crate) fn grow(cloud: &Cloud, patch: &Cloud, start: Fit, knowledge: &Knowledge) -> Option<Fit> {
    let n = cloud.dimension() as f64;
    let (mut fit, mut centre, mut held) = (start, patch.centre.clone(), patch.len());
    for _ in 0..MOST_STAGES {
        let region = Region::of(&fit, &centre)?;
        let leverages = region.leverages(cloud);
        let within = |reach: f64| leverages.iter().filter(|&&leverage| leverage <= reach).count();
        let safe = fit.moments.weight * (SAFE_ERROR / fit.comb.widest_deviation()).powi(2);
        let mut reach = (STRIDE * (n + 2.0)).min(safe.max(2.0 * (n + 2.0)));
        let enough = (LEAST_GROWTH * held as f64).min(cloud.len() as f64);
        while reach < safe && (within(reach) as f64) < enough {
            reach = (reach * STRIDE).min(safe);
        }
        if within(reach) <= held {
            if n > 1.0 || held >= cloud.len() {
                break;
            }
            (fit, reach) = cross_gap(cloud, fit, region.middle[0], &leverages, knowledge);
        }
        let rows: Vec<usize> = (0..cloud.len()).filter(|&row| leverages[row] <= reach).collect();
        if rows.len() == cloud.len() || rows.len() <= held {
            break;
        }
        let stage = cloud.subset(&rows);
        let loose = mixture::loosened(&fit.comb, 2.0 + reach / fit.moments.weight);
        fit = mixture::fit(&stage, loose, knowledge, STAGE_STEPS)?;
        (centre, held) = (stage.centre, rows.len());
    }
    mixture::fit(cloud, mixture::loosened(&fit.comb, 3.0), knowledge, FULL_STEPS)
}

/// In one dimension, grows a fit again from the densest half of its inliers. A few far points that fit by
/// chance can hold it on a wrong count of cycles.
pub(crate) fn regrow(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Fit> {
    let (labels, values) = (fit.labels(cloud, knowledge)?, &cloud.column(0)[..cloud.len()]);
    let inliers = values.iter().zip(labels.posteriors()).filter(|(_, chance)| **chance > 0.5);
    let mut inliers: Vec<f64> = inliers.map(|(value, _)| *value).collect();
    let half = inliers.len().div_ceil(2);
    let window = densest_window(&mut inliers, half)?;
    let core =
        cloud.subset(&(0..cloud.len()).filter(|&row| window.contains(&values[row])).collect::<Vec<_>>());
    let start = mixture::fit(&core, mixture::loosened(&fit.comb, 2.0), knowledge, FULL_STEPS)?;
    grow(cloud, &core, start, knowledge)
}

/// The shortest range that holds `count` of the values.
pub(crate) fn densest_window(values: &mut [f64], count: usize) -> Option<RangeInclusive<f64>> {
    values.sort_unstable_by(f64::total_cmp);
    let windows = values.windows(count.max(1)).map(|window| window[0]..=window[window.len() - 1]);
    windows.min_by(|a, b| (a.end() - a.start()).total_cmp(&(b.end() - b.start())))
}

/// In one dimension, tries every count of cycles across a gap that the errors leave open.
/// Returns the best, and the leverage up to which it was tested.
fn cross_gap(cloud: &Cloud, fit: Fit, middle: f64, leverages: &[f64], knowledge: &Knowledge) -> (Fit, f64) {
    /// The period is tried out to this many standard errors.
    const ERRORS: f64 = 5.0;
    /// Points times trials in one crossing.
    const MOST_WORK: f64 = 4e6;
    let deviation = fit.comb.widest_deviation();
    let tolerance = deviation.max(SAFE_ERROR / 2.0);
    let most_trials = MOST_WORK / (cloud.len() + 200) as f64;
    let drift_per_error = |leverage: f64| deviation * (leverage / fit.moments.weight).sqrt();
    let trials_for = |leverage: f64| (ERRORS * drift_per_error(leverage) / tolerance).ceil();
    let reach =
        leverages.iter().copied().filter(|&leverage| trials_for(leverage) <= most_trials).fold(0.0, f64::max);
    let rows: Vec<usize> = (0..cloud.len()).filter(|&row| leverages[row] <= reach).collect();
    let (stage, trials) = (cloud.subset(&rows), trials_for(reach).max(1.0));
    let loose = mixture::loosened(&fit.comb, 2.0 * (tolerance / deviation).powi(2));
    let Some(density) = Density::new(&loose, knowledge) else { return (fit, 0.0) };
    let error = deviation / fit.moments.offset_scatter[(0, 0)].sqrt();
    let shifted = |trial: i64| {
        let (mut comb, change) = (loose.clone(), ERRORS * error * trial as f64 / trials);
        comb.duals[(0, 0)] += change;
        comb.phases[0] -= if cloud.pinned { 0.0 } else { change * middle };
        (likelihood::moments(&stage, &comb, &density).log_ratio, comb)
    };
    let best = (-(trials as i64)..=trials as i64).map(shifted).max_by(|a, b| a.0.total_cmp(&b.0));
    (Fit { comb: best.map_or(loose.clone(), |(_, comb)| comb), ..fit }, reach)
}
