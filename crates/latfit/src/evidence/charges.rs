//! What a lattice pays, in nats, for having been chosen and fitted.
//!
//! Log-likelihood ratio less charges is the log of a Bayes factor, by Laplace's approximation (Kass and
//! Raftery 1995, doi:10.1080/01621459.1995.10476572, section 4.1). Under chance a Bayes factor exceeds t with probability at most 1/t, which makes it a false-alarm count.

use std::f64::consts::{LN_2, PI, TAU};

use super::likelihood::Moments;
use crate::data::sample::Sample;
use crate::model::{Component, Lattice, Prior, Region};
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
pub(crate) fn choice_of_cell(n: usize, rank: usize, log_cells: f64, prior: &Prior) -> f64 {
    let mut size = half_line(log_cells, TYPICAL_LOG_CELLS);
    if let (Some(least), Some(most)) = (prior.min_spacing, prior.max_spacing) {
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

fn noise_size(lattice: &Lattice, log_deviation: f64, freedom: f64, prior: &Prior) -> f64 {
    let variance = 0.5 / (freedom * lattice.rank() as f64);
    let unstated =
        half_line(WIDEST_DEVIATION.ln() - log_deviation, TYPICAL_LOG_SHARPNESS) - 0.5 * (TAU * variance).ln();
    let Some(sigma) = prior.sigma else { return unstated.max(0.0) };
    let excess = 0.5 * (lattice.noise[(0, 0)] / (sigma * norm(lattice.duals.row(0))).powi(2)).ln();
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

/// The charge for a parameter that could lie anywhere in a cell, and that so many points with this noise fix.
pub(crate) fn parameter(deviation: f64, points: f64) -> f64 {
    ((points / TAU).sqrt() / deviation).ln_1p()
}

/// A region costs its place and size, and the choice of each point on its boundary.
fn region(region: &Region) -> f64 {
    const PLACE_AND_SIZE: f64 = 12.0;
    PLACE_AND_SIZE + LN_2 * region.boundary as f64
}

/// The charges of one lattice, in the parts that a verdict needs apart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Charges {
    /// The log of the number of distinct labellings near this one, for each dual vector.
    pub labelling: f64,
    pub choice_of_cell: f64,
    /// The parts of the total that are for further sites, and for the warp and the region.
    pub sites: f64,
    pub layout: f64,
    pub total: f64,
}

/// Points that are left to witness, after those that any lattice fits.
pub(crate) fn freedom(sample: &Sample, moments: &Moments) -> Option<f64> {
    Some(moments.inliers - sample.free_points() as f64).filter(|&freedom| freedom > 0.5)
}

/// The scatter of the inliers' indices.
pub(crate) fn index_scatter(lattice: &Lattice, moments: &Moments) -> Matrix {
    lattice.duals.times(&moments.offset_scatter).times(&lattice.duals.transposed())
}

impl Charges {
    /// `None` when the inliers are too few, or do not span the lattice.
    pub fn of(sample: &Sample, component: &Component, moments: &Moments, prior: &Prior) -> Option<Charges> {
        /// Inliers that spread over less than this, in cells, are one layer and no lattice.
        const LEAST_SPREAD: f64 = 0.2;
        /// A warp puts any two lines in two layers. The indices of three have more than this variance.
        const THREE_LAYERS: f64 = 0.4;
        let lattice = &component.lattice;
        let (n, rank) = (sample.dimension(), lattice.rank() as f64);
        let freedom = freedom(sample, moments)?;
        let log_scatter = index_scatter(lattice, moments).log_determinant()? / rank;
        let log_cells = 0.5 * (log_scatter - moments.weight.ln());
        if log_cells < LEAST_SPREAD.ln() {
            return None;
        }
        let is_thin = |(variances, _): (crate::numeric::matrix::Vector, Matrix)| {
            variances[variances.len() - 1] < THREE_LAYERS * moments.weight
        };
        if component.warp.is_some() && index_scatter(lattice, moments).symmetric_eigen().is_none_or(is_thin) {
            return None;
        }
        let log_deviation = 0.5 * lattice.noise.log_determinant()? / rank;
        let phase = if sample.pinned { 0.0 } else { 0.5 * moments.weight.ln() };
        let labelling = 0.5 * n as f64 * log_scatter + phase;
        let fitting = labelling - sample.free_points() as f64 * (log_deviation + 0.5 * TAU.ln());
        let choice_of_cell = choice_of_cell(n, lattice.rank(), log_cells, prior);
        let shape = if lattice.shaped_noise { noise_shape(lattice.rank(), freedom) } else { 0.0 };
        let noise = noise_size(lattice, log_deviation, freedom, prior) + shape;
        let price = |points: f64| parameter(log_deviation.exp(), points);
        let site = |share: f64| rank * price(share * moments.inliers) + 0.5 * moments.inliers.ln();
        let sites = component.motif.iter().skip(1).map(|other| site(other.share)).sum();
        let layout = component.warp.as_ref().map_or(0.0, |warp| {
            warp.parameters() as f64 * (price(moments.inliers) + warp.size(lattice).ln_1p())
        }) + component.region.as_ref().map_or(0.0, region);
        let total = rank * fitting + choice_of_cell + noise + share(moments) + sites + layout;
        Some(Charges { labelling, choice_of_cell, sites, layout, total })
    }
}
