//! The rival of a rhythm: waits from any smooth distribution, with no clock behind them.
//!
//! That covers Poisson times, bursts, dead times, random sleeps, and short and long waits that alternate.

/// A wait that is known to this relative deviation or worse is typical, not periodic: after two such
/// waits the phase is over a quarter of a cycle off.
const BANDWIDTH: f64 = 0.2;
/// The density is tabulated at this many places per bandwidth, and out to this many bandwidths.
const FINENESS: usize = 4;
const BIN: f64 = BANDWIDTH / FINENESS as f64;

/// The log density of each gap between three or more distinct, rising times, given whether the gap before
/// it was short or long.
pub(crate) fn log_densities(times: &[f64]) -> Vec<f64> {
    let logs: Vec<f64> = times.windows(2).map(|pair| (pair[1] - pair[0]).ln()).collect();
    let mean = logs.iter().sum::<f64>() / logs.len() as f64;
    let mut densities = vec![0.0; logs.len()];
    for after_short in [false, true] {
        let group = || (0..logs.len()).filter(|&at| (at > 0 && logs[at - 1] < mean) == after_short);
        let estimates = kernel_estimate(&group().map(|at| logs[at]).collect::<Vec<f64>>());
        group().zip(estimates).for_each(|(at, estimate)| densities[at] = estimate);
    }
    densities
}

/// The log density at each of some gaps, from their logs.
fn kernel_estimate(logs: &[f64]) -> Vec<f64> {
    let least = logs.iter().copied().fold(f64::INFINITY, f64::min);
    let bin = |log: f64| ((log - least) / BIN + 0.5) as usize;
    let mut counts = vec![0.0; logs.iter().map(|&log| bin(log) + 1).max().unwrap_or(0)];
    logs.iter().for_each(|&log| counts[bin(log)] += 1.0);
    let reach = FINENESS * FINENESS;
    let kernel: Vec<f64> =
        (0..=reach).map(|step| (-0.5 * (step as f64 / FINENESS as f64).powi(2)).exp()).collect();
    let total = logs.len() as f64 * BANDWIDTH * std::f64::consts::TAU.sqrt();
    let smooth = |at: usize| {
        let near = at.saturating_sub(reach)..counts.len().min(at + reach + 1);
        (near.map(|other| counts[other] * kernel[other.abs_diff(at)]).sum::<f64>() / total).ln()
    };
    let table: Vec<f64> = (0..counts.len()).map(smooth).collect();
    logs.iter().map(|&log| table[bin(log)] - log).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn poisson_times_get_the_exponential_density() {
        let mut rng = fastrand::Rng::with_seed(1);
        let times: Vec<f64> =
            (0..20_000).scan(0.0, |time, _| Some(*time - rng.f64().ln()).inspect(|&t| *time = t)).collect();
        let mean = super::log_densities(&times).iter().sum::<f64>() / times.len() as f64;
        assert!((mean + 1.0).abs() < 0.02, "{mean}");
    }
}
