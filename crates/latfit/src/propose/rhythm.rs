//! Rough rhythms, from the gaps between times.

use crate::model::renewal::Renewal;

/// Gaps within this ratio of each other count as alike.
const ALIKE: f64 = 1.65;
/// A rhythm makes at least this share of the gaps alike. Poisson times reach 0.18.
const LEAST_SHARE_ALIKE: f64 = 0.25;
/// A gap of more than this many median gaps is an outage, not jitter.
const OUTAGE: f64 = 4.0;

/// Starts for distinct, rising times: the commonest gap with drops, and the mean gap with none, which
/// serves when the jitter is as large as the period. There are none when no gap is common.
pub(crate) fn rough_rhythms(times: &[f64]) -> Vec<Renewal> {
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(f64::total_cmp);
    let alike =
        (0..gaps.len()).map(|first| &gaps[first..gaps.partition_point(|&gap| gap <= ALIKE * gaps[first])]);
    let Some(commonest) = alike.max_by_key(|run| run.len()) else { return Vec::new() };
    if (commonest.len() as f64) < LEAST_SHARE_ALIKE * gaps.len() as f64 {
        return Vec::new();
    }
    let quantile = |share: f64| commonest[(share * commonest.len() as f64) as usize];
    let short = &gaps[..gaps.partition_point(|&gap| gap < OUTAGE * quantile(0.5))];
    let mean = short.iter().sum::<f64>() / short.len() as f64;
    let variance = short.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / short.len() as f64;
    let rough = |period: f64, variance: f64, drop_rate: f64, odd: f64| Renewal {
        period,
        variances: [variance / 2.0, variance / 2.0, 0.0],
        shares: [1.0 - 4.0 * odd, odd, odd, odd, odd],
        drop_rate,
    };
    let never = (gaps.len() as f64).powi(-2).min(0.01);
    vec![
        rough(quantile(0.5), (quantile(0.75) - quantile(0.25)).powi(2), 0.2, 0.03),
        rough(mean, variance, never, never),
    ]
}
