//! The false-alarm count of a lattice that is asked to hold every point, from its residuals.
//!
//! By chance, the f free coordinates of the residuals are uniform over the cell, so they fall within a
//! ball of radius r (in cells) with the ball's volume as probability. Labellings whose columns
//! (1, indices) span a volume near H number about Hⁿ for each e-fold of H. The count is the product of
//! the two, times the e-folds that a search could have tried. All sizes here are base-10 logs, since
//! exact input takes them far past the range of doubles.

use std::f64::consts::{LN_10, PI};

use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;

/// The measure of all shapes of cell, ζ(2) ζ(3) ⋯ ζ(n), is below this in every dimension.
const SHAPES: f64 = 2.3;

/// The scatter of the points about their sites, beside the least that their rounding allows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scatter {
    /// The log of the root of the sum of squared residuals, in cells.
    pub log10_residual: f64,
    /// The log of the root mean square error, in cells, that rounding gives one coordinate.
    pub log10_rounding: f64,
}

/// What the count needs to know of a fit.
#[derive(Debug, Clone)]
pub(crate) struct Residuals {
    pub points: usize,
    /// The number of different sites. Points that share one are a single witness.
    pub sites: usize,
    /// In all directions together, with the n-th root of the volume as the cell.
    pub whole: Scatter,
    /// Across each of the n families of lattice planes.
    pub directions: Vec<Scatter>,
    /// The log of the volume that the columns of the design span.
    pub log10_design: f64,
    /// The log of the points' diameter over their last digit.
    pub log10_resolution: f64,
}

impl Residuals {
    /// The count for a lattice that was fitted to these points.
    pub fn fitted(&self, fixed_origin: bool) -> f64 {
        let n = self.directions.len();
        let columns = n + usize::from(!fixed_origin);
        let scales = 1.0 + n as f64 * LN_10 * self.log10_resolution.max(0.0);
        let design = self.log10_design + columns as f64 * self.log10_thinning();
        self.count(columns, design.max(0.0), (SHAPES * scales).log10())
    }

    /// The count for a lattice that was chosen without seeing the points, but for its origin.
    pub fn given(&self) -> f64 {
        self.count(1, 0.0, 0.0)
    }

    /// Keeping one point per site shrinks a root sum of squares by this.
    fn log10_thinning(&self) -> f64 {
        0.5 * (self.sites as f64 / self.points as f64).log10()
    }

    fn count(&self, spent: usize, design: f64, charge: f64) -> f64 {
        let n = self.directions.len();
        if self.sites <= spent {
            return 0.0;
        }
        let chance = |scatter: &Scatter, coordinates: usize| {
            let freedom = (coordinates * (self.sites - spent)) as f64;
            let floor = scatter.log10_rounding + 0.5 * freedom.log10();
            let radius = (scatter.log10_residual + self.log10_thinning()).max(floor);
            let ball = freedom * (radius + 0.5 * PI.log10()) - libm::lgamma(freedom / 2.0 + 1.0) / LN_10;
            ball.min(0.0) + coordinates as f64 * design
        };
        let whole = chance(&self.whole, n) + charge;
        // Real planes in some directions must not lend their evidence to chance ones in the others.
        let mut each: Vec<f64> = self.directions.iter().map(|scatter| chance(scatter, 1)).collect();
        each.sort_by(f64::total_cmp);
        let together = |part: &[f64]| part.iter().sum::<f64>() + charge;
        let splits = (1..n).map(|real| (together(&each[..real]), together(&each[real..])));
        let is_real = |count: f64| count < SIGNIFICANT_LOG10_FALSE_ALARMS;
        splits
            .filter(|&(best, rest)| is_real(best) && !is_real(rest))
            .map(|(_, rest)| rest)
            .fold(whole, f64::max)
    }
}
