//! What is known before the points are looked at.

use std::f64::consts::TAU;

use crate::Options;
use crate::comb::Comb;
use crate::numeric::matrix::{Matrix, Vector, norm};
use crate::numeric::reduction::reduce_basis;

/// A fitted length may overstep a stated bound by this factor, since the bound may be the true value.
const BOUND_SLACK: f64 = 1.02;

/// The user's hints and the rounding of the input.
#[derive(Debug, Clone)]
pub(crate) struct Knowledge {
    /// The step to which each axis was rounded.
    pub steps: Vector,
    pub min_spacing: Option<f64>,
    pub max_spacing: Option<f64>,
    /// A reduced basis that the cell resembles.
    pub like: Option<Matrix>,
    pub sigma: Option<f64>,
    /// Lattices whose points have been taken out.
    pub found: Vec<Comb>,
    /// The noise is no wider than this, as a length.
    pub widest_noise: f64,
    /// The log of how much denser than uniform the phases near a site are by chance.
    pub log_crowding: f64,
}

impl Knowledge {
    pub fn none(dimension: usize) -> Knowledge {
        let steps = Vector::from_elem(0.0, dimension);
        Knowledge {
            steps,
            min_spacing: None,
            max_spacing: None,
            like: None,
            sigma: None,
            found: Vec::new(),
            widest_noise: f64::INFINITY,
            log_crowding: 0.0,
        }
    }

    pub fn new(options: &Options, steps: Vector) -> Knowledge {
        let like = options.like.as_ref().and_then(|rows| reduce_basis(&Matrix::from_rows(rows)));
        Knowledge {
            min_spacing: options.min_spacing,
            max_spacing: options.max_spacing,
            like: like.map(|(reduced, _)| reduced),
            sigma: options.sigma,
            steps,
            ..Knowledge::none(0)
        }
    }

    /// The least variance of a phase: that at which a site is as likely as one step of the rounding.
    pub fn rounding_variance(&self, dual: &[f64]) -> f64 {
        self.rounding_covariance(dual, dual)
    }

    pub fn rounding_covariance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.steps.iter().zip(a).zip(b).map(|((step, a), b)| (step * a) * (step * b)).sum::<f64>() / TAU
    }

    /// Whether the reduced basis respects the bounds on spacing.
    pub fn allows(&self, basis: &Matrix) -> bool {
        self.long_enough(basis) && self.short_enough(basis)
    }

    pub fn long_enough(&self, basis: &Matrix) -> bool {
        self.min_spacing.is_none_or(|least| lengths(basis).iter().all(|length| length * BOUND_SLACK >= least))
    }

    pub fn short_enough(&self, basis: &Matrix) -> bool {
        self.max_spacing.is_none_or(|most| lengths(basis).iter().all(|&length| length <= most * BOUND_SLACK))
    }

    /// No dual vector of an allowed basis is longer than this.
    pub fn longest_dual(&self) -> f64 {
        /// With noise of a third of their spacing, layers cannot be told apart.
        const WIDEST_NOISE: f64 = 0.33;
        let n = self.steps.len() as f64;
        // Layers of a reduced basis lie closer than its shortest vector, by up to √2 in three dimensions.
        let skew = BOUND_SLACK * 2f64.powf((n - 1.0) / 4.0);
        let finest_step = self.steps.iter().copied().fold(f64::INFINITY, f64::min);
        let like_spacing =
            self.like.as_ref().map(|like| norm(like.row(0)) * (1.0 - super::like::MOST_STRAIN));
        [
            self.min_spacing.map(|least| skew / least),
            like_spacing.map(|least| skew / least),
            self.sigma.map(|sigma| WIDEST_NOISE / sigma),
        ]
        .into_iter()
        .flatten()
        .fold(0.5 / finest_step, f64::min)
    }

    /// No dual vector of an allowed lattice is shorter than this.
    pub fn shortest_dual(&self) -> f64 {
        self.max_spacing.map_or(0.0, |most| 1.0 / (most * BOUND_SLACK))
    }
}

fn lengths(basis: &Matrix) -> Vector {
    reduce_basis(basis).map_or(basis.clone(), |(reduced, _)| reduced).iter_rows().map(norm).collect()
}
