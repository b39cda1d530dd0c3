//! Points that lie exactly on the grid of their last digit, or on a part of it, as typed integers do.
//!
//! Noise is never taken to be less than the rounding, so the other sources cannot see cells of a step or two.

use std::collections::BTreeSet;

use crate::data::sample::Sample;
use crate::model::{ALL_INLIERS, Lattice};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector, difference};
use crate::numeric::reduction::{hermite_basis, reduce_basis};

/// The points really use a lattice when this share of them have a neighbour on the next site.
const LEAST_ADJACENT: f64 = 0.5;

pub(crate) struct ExactGrid {
    pub lattice: Lattice,
    /// Zero for the rounding grid itself.
    pub evidence: f64,
    pub is_rounding_grid: bool,
}

/// The lattice that the rounded points generate, if they fill it densely or it is coarser in every direction.
pub(crate) fn find(sample: &Sample, steps: &Matrix) -> Option<ExactGrid> {
    let n = sample.dimension();
    let steps: Vector = (0..n).map(|axis| steps[(axis, axis)]).collect();
    let first = if sample.pinned { Vector::from_elem(0.0, n) } else { sample.offset(0) };
    let mut rows = Vec::new();
    for row in 0..sample.len() {
        let in_steps: Vector =
            difference(&sample.offset(row), &first).iter().zip(&steps).map(|(x, step)| x / step).collect();
        if !in_steps.iter().all(|&x| x.abs() < 1e12 && (x - nearest_whole(x)).abs() < 1e-3) {
            return None;
        }
        rows.push(in_steps.iter().map(|&x| nearest_whole(x)).collect::<Vector>());
    }
    let generated = hermite_basis(n, &rows)?;
    let log_index: f64 = (0..n).map(|j| generated[(j, j)].abs().ln()).sum();
    let basis = reduce_basis(&generated)?.0;
    let key = |row: &[f64]| row.iter().map(|&x| x as i64).collect::<Vec<i64>>();
    let occupied: BTreeSet<Vec<i64>> = rows.iter().map(|row| key(row)).collect();
    let is_unit = |step: &[f64]| crate::numeric::matrix::norm(step) < 1.1;
    let has_unit_step = basis.iter_rows().any(is_unit);
    let adjacent = |row: &&Vector| {
        let holds = |step: &[f64], sign: f64| {
            occupied.contains(&key(&row.iter().zip(step).map(|(x, s)| x + sign * s).collect::<Vector>()))
        };
        // Rows that are evenly spaced do not vouch for the last digit along them.
        basis
            .iter_rows()
            .filter(|step| !has_unit_step || is_unit(step))
            .any(|step| holds(step, 1.0) || holds(step, -1.0))
    };
    let dense = rows.iter().filter(adjacent).count() as f64 >= LEAST_ADJACENT * rows.len() as f64;
    if !dense && has_unit_step {
        return None;
    }
    // There are about index^(n − 1) lattices of each index, and the indices share the belief as 1 / index².
    let witnesses = (rows.len() - usize::from(!sample.pinned)) as f64;
    let evidence = (witnesses - n as f64 - 1.0).max(0.0) * log_index;
    let duals = Matrix::from_fn(n, n, |i, a| basis[(i, a)] * steps[a]).inverse()?.transposed();
    let through: Vector = first.iter().zip(&sample.centre).map(|(x, centre)| -x - centre).collect();
    let phases = duals.apply(&through);
    let lattice = Lattice::new(duals, phases, 0.01, ALL_INLIERS);
    Some(ExactGrid { lattice, evidence, is_rounding_grid: log_index < 0.1 })
}
