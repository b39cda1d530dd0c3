//! The norms, the verdict and the standard errors of a placement.

use std::f64::consts::LOG10_2;

use super::{Placement, View};
use crate::data::points::LastDigit;
use crate::evidence::residual::{Residuals, Scatter};
use crate::indexed::Design;
use crate::numeric::matrix::{Matrix, add_scaled, dot, norm};
use crate::paper::norms::log10_fairness;
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;
use crate::{LatticeFit, Refine};

/// Rounding to a step of 1 leaves errors with this variance.
const ROUNDING_VARIANCE: f64 = 1.0 / 12.0;
/// A basis this near to whole steps of the last digit is taken to be on them.
const ON_GRID: f64 = 1e-6;

/// How a lattice came to be, which its verdict must pay for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Chosen {
    Fitted { refine: Refine, fixed_origin: bool },
    Given,
}

/// A finished fit, with what its callers still need.
pub(crate) struct Summary {
    pub fit: LatticeFit,
    /// The log of N⁽²⁾ with the residuals no less than the rounding, by which fits are ranked.
    pub rank: f64,
    /// `None` when the sites do not span every direction.
    pub residuals: Option<Residuals>,
}

/// The log of the root of the sum of squares of numbers given by their logs.
fn log10_hypot(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(f64::MIN, f64::max);
    largest + 0.5 * logs.map(|log| 100f64.powf(log - largest)).sum::<f64>().log10()
}

/// Measures a placement whose points are at their nearest sites.
pub(crate) fn summarise(placement: &dyn Placement, digits: &[LastDigit], chosen: Chosen) -> Summary {
    measure(placement, digits, chosen, placement.report())
}

/// Only the log of the count of false alarms, without the cost of writing the lattice out.
pub(crate) fn false_alarms(placement: &dyn Placement, digits: &[LastDigit], chosen: Chosen) -> f64 {
    measure(placement, digits, chosen, LatticeFit::default()).fit.log10_false_alarms
}

fn measure(placement: &dyn Placement, digits: &[LastDigit], chosen: Chosen, mut fit: LatticeFit) -> Summary {
    let view = placement.view();
    let (n, count) = (digits.len(), view.gaps.len() / digits.len());
    let (gap_unit, basis_unit) = (view.gap_shift as f64 * LOG10_2, view.basis_shift as f64 * LOG10_2);
    let (mut scatter, mut largest) = (Matrix::zeros(n, n), 0f64);
    for gap in view.gaps.chunks_exact(n) {
        (0..n).for_each(|j| add_scaled(scatter.row_mut(j), gap[j], gap));
        largest = largest.max(dot(gap, gap));
    }
    let residual = 0.5 * (0..n).map(|j| scatter[(j, j)]).sum::<f64>().log10() + gap_unit;
    let directions = Matrix::from_fn(n, n, |i, j| view.basis[(i, j)] / norm(view.basis.row(i)));
    let lengths: f64 = view.basis.iter_rows().map(|row| norm(row).log10()).sum();
    let cell = (lengths + directions.determinant().abs().log10()) / n as f64 + basis_unit;
    let diameter = placement.log10_diameter();
    let fairness = log10_fairness(n, count, diameter - cell);
    let rounding = |axis: usize| digits[axis].log10_rounding + 0.5 * ROUNDING_VARIANCE.log10();
    let all_rounding = log10_hypot((0..n).map(rounding));

    let fixed_origin = matches!(chosen, Chosen::Fitted { fixed_origin: true, .. });
    let design = Design::new(&view.indices, n, fixed_origin);
    let residuals = design.as_ref().zip(view.basis.inverse()).map(|(design, inverse)| {
        let across = |dual: &[f64]| Scatter {
            log10_residual: 0.5 * dot(dual, &scatter.apply(dual)).abs().log10() + gap_unit - basis_unit,
            log10_rounding: log10_hypot((0..n).map(|j| rounding(j) + dual[j].abs().log10())) - basis_unit,
        };
        let log10_rounding = all_rounding - 0.5 * (n as f64).log10() - cell;
        Residuals {
            points: count,
            sites: placement.sites(),
            whole: Scatter { log10_residual: residual - cell, log10_rounding },
            directions: inverse.transposed().iter_rows().map(across).collect(),
            log10_design: design.log10_volume() + view.index_shifts.iter().sum::<isize>() as f64 * LOG10_2,
            log10_resolution: diameter - (0..n).map(rounding).fold(f64::MAX, f64::min),
        }
    });

    fit.inliers = count;
    fit.set_log10_rms(residual - 0.5 * (count as f64).log10());
    fit.max_norm = fairness.map(|fairness| 10f64.powf(0.5 * largest.log10() + gap_unit - cell + fairness));
    fit.square_norm = fairness.map(|fairness| 10f64.powf(residual - cell + fairness));
    fit.rounding_grid = is_rounding_grid(&view, digits);
    let judge =
        |all: &Residuals| if chosen == Chosen::Given { all.given() } else { all.fitted(fixed_origin) };
    fit.log10_false_alarms = residuals.as_ref().map_or(0.0, judge);
    fit.significant = fit.log10_false_alarms < SIGNIFICANT_LOG10_FALSE_ALARMS;
    if let (Some(design), Chosen::Fitted { refine: Refine::LeastSquares, .. }) = (&design, chosen) {
        add_errors(&mut fit, &view, design, &scatter);
    }
    let floor = all_rounding + 0.5 * (count.saturating_sub(n + 1) as f64).log10();
    let rank = residual.max(floor) - cell + fairness.unwrap_or(0.0);
    Summary { fit, rank: if residuals.is_some() { rank } else { f64::MAX }, residuals }
}

fn is_rounding_grid(view: &View, digits: &[LastDigit]) -> bool {
    let unit = |step: i64| 10f64.powf(view.basis_shift as f64 * LOG10_2 - step as f64);
    let units: Option<Vec<f64>> = digits.iter().map(|digit| digit.step.map(unit)).collect();
    units.is_some_and(|units| {
        let steps = Matrix::from_fn(units.len(), units.len(), |i, j| view.basis[(i, j)] * units[j]);
        let whole = steps.values().iter().all(|x| (x - x.round()).abs() < ON_GRID);
        whole && (steps.determinant().abs() - 1.0).abs() < 0.5
    })
}

fn add_errors(fit: &mut LatticeFit, view: &View, design: &Design, scatter: &Matrix) {
    let (n, freedom) = (scatter.rows(), design.axes.columns() - design.axes.rows());
    if freedom == 0 || view.mixing.is_some() {
        return;
    }
    let (noise, spread) = (scatter.scaled(1.0 / freedom as f64), design.unit_covariance());
    // Row 0 of a correction is the origin, and the others are the basis.
    let shift = |row: usize| (view.gap_shift - if row == 0 { 0 } else { view.index_shifts[row - 1] }) as i32;
    let errors = |row: usize| {
        (0..n).map(|j| libm::scalbn((spread[(row, row)] * noise[(j, j)]).sqrt(), shift(row))).collect()
    };
    let covariance = |a: usize, b: usize| {
        let (first, second) = (1 + a / n, 1 + b / n);
        libm::scalbn(spread[(first, second)] * noise[(a % n, b % n)], shift(first) + shift(second))
    };
    fit.origin_error = Some(errors(0));
    fit.basis_error = Some((1..=n).map(errors).collect());
    fit.basis_covariance = (n <= 3).then(|| Matrix::from_fn(n * n, n * n, covariance).to_rows());
    fit.noise_covariance =
        Some(Matrix::from_fn(n, n, |i, j| libm::scalbn(noise[(i, j)], 2 * shift(0))).to_rows());
    fit.drop_errors_past_doubles();
}
