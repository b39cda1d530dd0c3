//! What a comb pays, in nats, for having been chosen and fitted.
//!
//! Log-likelihood ratio less charges is the log of a Bayes factor, by Laplace's approximation. Under
//! chance a Bayes factor exceeds t with probability at most 1/t, which makes it a false-alarm count.

use std::f64::consts::{LN_2, PI, TAU};

use super::Knowledge;
use super::likelihood::Moments;
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::numeric::matrix::{Matrix, norm};

/// Half the prior belief is in lattices of under e to this power cells across.
const TYPICAL_LOG_CELLS: f64 = 5.0;
/// Half the prior belief is in noise within e to this power of the widest.
const TYPICAL_LOG_SHARPNESS: f64 = 4.0;
/// Phases with more noise than this, in cells, are as good as uniform.
pub(crate) const WIDEST_DEVIATION: f64 = 0.27;
/// A stated uncertainty is taken to be right to about this, in its log.
const STATED_SIGMA_DOUBT: f64 = 0.5;

/// The charge for a value `distance` along a half-line, under a prior with a heavy tail.
fn half_line(distance: f64, typical: f64) -> f64 {
    ((distance.max(0.0) + typical).powi(2) / typical).ln()
}

/// The charge for the size of the cell, and for its shape among all lattices of that size.
pub(crate) fn choice_of_cell(n: usize, rank: usize, log_cells: f64, knowledge: &Knowledge) -> f64 {
    let mut size = half_line(log_cells, TYPICAL_LOG_CELLS);
    if let (Some(least), Some(most)) = (knowledge.min_spacing, knowledge.max_spacing) {
        size = size.min(((most / least).ln() + 0.01).ln());
    }
    // Lattices of one volume have the measure n ζ(2)…ζ(n), below 2.3 n; a dual vector's directions, half a sphere.
    let n_f = n as f64;
    match (n, rank == n) {
        (1, _) => size,
        (_, true) => size + (2.0 * n_f).ln(),
        _ => size + rank as f64 * (0.5 * n_f * PI.ln() - libm::lgamma(0.5 * n_f)),
    }
}

/// The charge for giving the noise a shape, with `freedom` points to fit it.
pub(crate) fn noise_shape(rank: usize, freedom: f64) -> f64 {
    let extra_parameters = (rank * (rank + 1) / 2 - 1) as f64;
    1.0 + extra_parameters * 0.5 * (1.0 + freedom).ln()
}

fn noise_size(comb: &Comb, log_deviation: f64, freedom: f64, knowledge: &Knowledge) -> f64 {
    let variance = 0.5 / (freedom * comb.rank() as f64);
    let unstated =
        half_line(WIDEST_DEVIATION.ln() - log_deviation, TYPICAL_LOG_SHARPNESS) - 0.5 * (TAU * variance).ln();
    let Some(sigma) = knowledge.sigma else { return unstated.max(0.0) };
    let excess = 0.5 * (comb.noise[(0, 0)] / (sigma * norm(comb.duals.row(0))).powi(2)).ln();
    let doubt = STATED_SIGMA_DOUBT.powi(2);
    let stated = 0.5 * (excess * excess / (doubt + variance) + (1.0 + doubt / variance).ln());
    // Stated uncertainties are often too small, so a wrong one costs a little, not everything.
    stated.min(unstated.max(0.0) + 2.0)
}

/// Half the prior belief is in no outliers at all.
fn share(moments: &Moments) -> f64 {
    let outliers = moments.count - moments.inliers;
    if outliers < 0.5 {
        return LN_2;
    }
    LN_2 + 0.5 * (moments.count.powi(3) / (TAU * moments.inliers * outliers)).ln()
}

/// The charges of one comb, in the parts that a verdict needs apart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Charges {
    /// The log of the number of distinct labellings near this one, for each dual vector.
    pub labelling: f64,
    pub choice_of_cell: f64,
    pub total: f64,
}

/// Points that are left to witness, after those that any comb fits.
pub(crate) fn freedom(cloud: &Cloud, moments: &Moments) -> Option<f64> {
    Some(moments.inliers - cloud.free_points() as f64).filter(|&freedom| freedom > 0.5)
}

/// The scatter of the inliers' indices.
pub(crate) fn index_scatter(comb: &Comb, moments: &Moments) -> Matrix {
    comb.duals.times(&moments.offset_scatter).times(&comb.duals.transposed())
}

impl Charges {
    /// `None` when the inliers are too few, or do not span the comb.
    pub fn of(cloud: &Cloud, comb: &Comb, moments: &Moments, knowledge: &Knowledge) -> Option<Charges> {
        /// Inliers that spread over less than this, in cells, are one layer and no comb.
        const LEAST_SPREAD: f64 = 0.2;
        let (n, rank) = (cloud.dimension(), comb.rank() as f64);
        let freedom = freedom(cloud, moments)?;
        let log_scatter = index_scatter(comb, moments).log_determinant()? / rank;
        let log_cells = 0.5 * (log_scatter - moments.weight.ln());
        if log_cells < LEAST_SPREAD.ln() {
            return None;
        }
        let log_deviation = 0.5 * comb.noise.log_determinant()? / rank;
        let phase = if cloud.pinned { 0.0 } else { 0.5 * moments.weight.ln() };
        let labelling = 0.5 * n as f64 * log_scatter + phase;
        let fitting = labelling - cloud.free_points() as f64 * (log_deviation + 0.5 * TAU.ln());
        let choice_of_cell = choice_of_cell(n, comb.rank(), log_cells, knowledge);
        let shape = if comb.shaped_noise { noise_shape(comb.rank(), freedom) } else { 0.0 };
        let noise = noise_size(comb, log_deviation, freedom, knowledge) + shape;
        Some(Charges {
            labelling,
            choice_of_cell,
            total: rank * fitting + choice_of_cell + noise + share(moments),
        })
    }
}
