//! Under `find` an expected cell is a belief, which the evidence may overrule.

use std::f64::consts::LN_2;

use crate::{FitResult, LatticeFit, Options, Result};

/// Lattices of the expected cell that hold this share of the points leave too few for a better explanation.
const MOST_POINTS: f64 = 0.75;
/// A search without the cell is a second chance for a false alarm, and pays so many nats for that.
const SECOND_LOOK: f64 = LN_2;
/// It replaces a significant result only with a hundred times the evidence, and a tenth more in the log. Less than
/// that is what two fits of one lattice differ by.
const LEAST_GAIN: f64 = 2.0;
const LEAST_RATIO: f64 = 1.1;

/// The result with the expected cell, or else the one without it if that is clearly better. The search takes the
/// options and a charge on its lattices.
pub(crate) fn with_or_without_cell(
    options: &Options,
    search: impl Fn(&Options, f64) -> Result<FitResult>,
) -> Result<FitResult> {
    let expected = search(options, 0.0)?;
    let held: usize = findings(&expected).map(|fit| fit.inliers).sum();
    if !options.find || options.like.is_none() || held as f64 >= MOST_POINTS * expected.points as f64 {
        return Ok(expected);
    }
    let mut blind = search(&Options { like: None, ..options.clone() }, SECOND_LOOK)?;
    let is_better = evidence(&blind) > LEAST_RATIO * evidence(&expected) + LEAST_GAIN;
    if !is_better && (held > 0 || blind.rhythm.is_none()) {
        return Ok(expected);
    }
    blind.lattices.retain(|fit| fit.significant || !is_better);
    Ok(blind)
}

fn findings(result: &FitResult) -> impl Iterator<Item = &LatticeFit> {
    result.lattices.iter().filter(|fit| fit.is_finding())
}

/// In powers of ten; zero when nothing was found.
fn evidence(result: &FitResult) -> f64 {
    findings(result).map(|fit| -fit.log10_false_alarms).sum()
}
