//! What is known before the points are looked at.

use std::f64::consts::TAU;

use crate::data::frame::Frame;
use crate::data::recording::Recording;
use crate::numeric::matrix::{Matrix, Vector, dot, norm};
use crate::numeric::reduction::reduce_basis;
use crate::{Options, WarpKind};

/// A fitted length may overstep a stated bound by this factor, since the bound may be the true value.
const BOUND_SLACK: f64 = 1.02;
/// A cell that is strained more than this from a known one is another cell.
pub(crate) const MOST_STRAIN: f64 = 0.08;

/// The user's hints, the grid on which the points were recorded, and the models that are allowed.
#[derive(Debug, Clone)]
pub(crate) struct Prior {
    /// The steps of the recording grid, one per row.
    pub steps: Matrix,
    /// A coarser grid that some of the values keep to: its steps, and the share of the values on it.
    pub coarse_steps: Option<(Matrix, f64)>,
    pub min_spacing: Option<f64>,
    pub max_spacing: Option<f64>,
    /// A reduced basis that the cell resembles.
    pub like: Option<Matrix>,
    pub sigma: Option<f64>,
    /// The noise is no wider than this, as a length.
    pub widest_noise: f64,
    /// The highest order of a warp; 1 for none.
    pub warp_order: usize,
    pub max_sites: usize,
    /// Whether sites are taken to be equally filled, so that unequal occupancy alone makes no larger cell.
    pub equal_sites: bool,
    /// Whether the points are places in a specimen, of which a lattice may fill a region. Diffraction spots are not.
    pub has_places: bool,
    /// Whether a warp may cross a wall at which the lattice turns, where another grain may as well begin.
    pub crosses_walls: bool,
}

impl Prior {
    #[cfg(any(test, feature = "kernels"))]
    pub fn none(dimension: usize) -> Prior {
        Prior {
            steps: Matrix::zeros(dimension, dimension),
            coarse_steps: None,
            min_spacing: None,
            max_spacing: None,
            like: None,
            sigma: None,
            widest_noise: f64::INFINITY,
            warp_order: 1,
            max_sites: 1,
            equal_sites: false,
            has_places: false,
            crosses_walls: false,
        }
    }

    pub fn new(options: &Options, frame: &Frame, recording: &Recording) -> Prior {
        let n = frame.dimension();
        let like = options.like.as_ref().and_then(|rows| reduce_basis(&Matrix::from_rows(rows)));
        Prior {
            steps: frame.steps(&recording.steps),
            coarse_steps: recording.coarse.as_ref().map(|(steps, share)| (frame.steps(steps), *share)),
            min_spacing: options.min_spacing,
            max_spacing: options.max_spacing,
            like: like.map(|(reduced, _)| reduced).filter(|like| like.rows() == n),
            sigma: options.sigma,
            widest_noise: f64::INFINITY,
            warp_order: match options.warp {
                WarpKind::None => 1,
                WarpKind::Perspective => super::warp::PERSPECTIVE_ORDER,
                _ => super::warp::highest_order(n),
            },
            max_sites: options.max_sites,
            equal_sites: options.find,
            has_places: options.origin.is_none(),
            crosses_walls: options.warp != WarpKind::None,
        }
    }

    /// Whether only affine lattices with one site are allowed.
    pub fn is_plain(&self) -> bool {
        self.warp_order == 1 && self.max_sites == 1
    }

    /// The least variance of a phase: that at which a site is as likely as one step of the rounding.
    pub fn rounding_variance(&self, dual: &[f64]) -> f64 {
        self.rounding_covariance(dual, dual)
    }

    pub fn rounding_covariance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.steps.iter_rows().map(|step| dot(step, a) * dot(step, b)).sum::<f64>() / TAU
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
        let n = self.steps.columns() as f64;
        // Layers of a reduced basis lie closer than its shortest vector, by up to √2 in three dimensions.
        let skew = BOUND_SLACK * 2f64.powf((n - 1.0) / 4.0);
        let finest_step = self.steps.iter_rows().map(norm).fold(f64::INFINITY, f64::min);
        let like_spacing = self.like.as_ref().map(|like| norm(like.row(0)) * (1.0 - MOST_STRAIN));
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
