//! Weighing an exact lattice against the result of the ordinary search, which works in doubles.

use super::growth::{Found, LOG10_COINCIDENCE};
use super::hints::Shape;
use crate::{FitResult, LatticeFit, Number};

/// Cells of one lattice, fitted twice, differ by less than this in their logs.
const SAME_CELL: f64 = 0.01;
/// Doubles leave few digits of a residual that is more digits than this below the points' extent.
const RESIDUAL_DIGITS: f64 = 12.0;
/// With fewer sites than this for each point, a cell is at most a few times too small, and the ordinary
/// search has tried the coarser ones.
const SPARSE: f64 = 100.0;

pub(super) fn has_finding(result: &FitResult) -> bool {
    result.rhythm.is_some() || result.lattices.first().is_some_and(|fit| fit.significant)
}

/// The result's lattice, if that is all its model: affine, of full rank and with one site.
fn plain_lattice(result: &FitResult) -> Option<&LatticeFit> {
    let [fit] = &result.lattices[..] else { return None };
    let plain = fit.warp.is_none() && fit.site_count() == 1 && fit.basis.len() == result.dimension;
    (plain && result.rhythm.is_none() && !fit.rounding_grid).then_some(fit)
}

fn log10_cell(fit: &LatticeFit) -> Option<f64> {
    let written = |row: &Vec<String>| row.iter().map(|text| text.parse().ok()).collect();
    let doubles = |row: &Vec<f64>| row.iter().map(|&x| Number::try_from(x).ok()).collect();
    let rows: Option<Vec<Vec<Number>>> = match &fit.basis_digits {
        Some(rows) => rows.iter().map(written).collect(),
        None => fit.basis.iter().map(doubles).collect(),
    };
    Shape::of_numbers(&rows?).map(|shape| shape.cell)
}

/// Whether strays may have hidden a lattice, or have been taken in by one that is far too fine.
pub(super) fn may_hide_strays(result: &FitResult) -> bool {
    if !has_finding(result) {
        return !result.lattices.iter().any(|fit| fit.rounding_grid);
    }
    let Some(fit) = plain_lattice(result) else { return false };
    let Some(indices) = fit.indices.as_ref().filter(|indices| indices.fit_64_bits()) else { return true };
    let width = |axis: usize| {
        let column = || (0..indices.rows()).filter_map(|row| Some(indices.get(row)?[axis] as f64));
        column().fold(f64::MIN, f64::max) - column().fold(f64::MAX, f64::min) + 1.0
    };
    (0..result.dimension).map(width).product::<f64>() > SPARSE * fit.inliers as f64
}

impl Found<'_> {
    /// Whether the ordinary search found nothing, or only a finer lattice with far less evidence.
    pub fn outdoes(&self, ordinary: &FitResult) -> bool {
        let beats = |fit: &LatticeFit| {
            self.log10_false_alarms < fit.log10_false_alarms + LOG10_COINCIDENCE
                && log10_cell(fit).is_some_and(|cell| self.log10_cell > cell + SAME_CELL)
        };
        !has_finding(ordinary) || plain_lattice(ordinary).is_some_and(beats)
    }

    /// Whether this lattice is no finer than the ordinary one, and fits to more digits than doubles hold.
    pub fn sharpens(&self, ordinary: &FitResult, log10_extent: f64) -> bool {
        let cell = plain_lattice(ordinary).and_then(log10_cell);
        log10_extent - self.log10_noise > RESIDUAL_DIGITS
            && cell.is_some_and(|cell| self.log10_cell > cell - SAME_CELL)
    }
}
