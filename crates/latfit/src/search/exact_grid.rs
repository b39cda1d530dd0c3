//! Points that lie exactly on the grid of their last digit, or on a part of it, as typed integers do.
//!
//! Noise is never taken to be less than the rounding, so the other sources cannot see cells of a step or two.

use std::collections::BTreeSet;

use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector, difference};
use crate::numeric::reduction::{hermite_basis, reduce_basis};

/// The points really use a lattice when this share of them have a neighbour on the next site.
const LEAST_ADJACENT: f64 = 0.5;

pub(super) struct ExactGrid {
    pub comb: Comb,
    /// Zero for the rounding grid itself.
    pub evidence: f64,
    pub is_rounding_grid: bool,
}

/// The lattice that the rounded points generate, if they fill it densely or it is coarser in every direction.
pub(super) fn find(cloud: &Cloud, steps: &[f64]) -> Option<ExactGrid> {
    let n = cloud.dimension();
    let first = if cloud.pinned { Vector::from_elem(0.0, n) } else { cloud.offset(0) };
    let mut rows = Vec::new();
    for row in 0..cloud.len() {
        let in_steps: Vector =
            difference(&cloud.offset(row), &first).iter().zip(steps).map(|(x, step)| x / step).collect();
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
    let adjacent = |row: &&Vector| {
        let holds = |step: &[f64], sign: f64| {
            occupied.contains(&key(&row.iter().zip(step).map(|(x, s)| x + sign * s).collect::<Vector>()))
        };
        basis.iter_rows().any(|step| holds(step, 1.0) || holds(step, -1.0))
    };
    let dense = rows.iter().filter(adjacent).count() as f64 >= LEAST_ADJACENT * rows.len() as f64;
    let has_unit_step = basis.iter_rows().any(|step| crate::numeric::matrix::norm(step) < 1.1);
    if !dense && has_unit_step {
        return None;
    }
    // There are about index^(n − 1) lattices of each index, and the indices share the belief as 1 / index².
    let witnesses = (rows.len() - usize::from(!cloud.pinned)) as f64;
    let evidence = (witnesses - n as f64 - 1.0).max(0.0) * log_index;
    let duals = Matrix::from_fn(n, n, |i, a| basis[(i, a)] * steps[a]).inverse()?.transposed();
    let through: Vector = first.iter().zip(&cloud.centre).map(|(x, centre)| -x - centre).collect();
    let phases = duals.apply(&through);
    let comb = Comb::new(duals, phases, 0.01, 1.0);
    Some(ExactGrid { comb, evidence, is_rounding_grid: log_index < 0.1 })
}
