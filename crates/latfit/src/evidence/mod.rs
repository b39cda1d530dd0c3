//! The score, and its model of chance.

pub(crate) mod charges;
mod knowledge;
pub(crate) mod like;
pub(crate) mod likelihood;
pub(crate) mod residual;
pub(crate) mod rings;
mod rounding;
mod spectrum;
mod verdict;
mod witnesses;

use charges::Charges;
pub(crate) use knowledge::Knowledge;
use likelihood::{Density, Labels, Moments};
pub(crate) use rounding::rounding_steps;
pub(crate) use spectrum::unexplained_power;
pub(crate) use verdict::{Verdict, judge};
pub(crate) use witnesses::site_key;

use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;

/// The evidence, in nats, above which a lattice is significant.
pub(crate) const SIGNIFICANT: f64 = -SIGNIFICANT_LOG10_FALSE_ALARMS * std::f64::consts::LN_10;

/// A comb, scored on one cloud against uniform phases.
#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub comb: Comb,
    pub moments: Moments,
    pub charges: Charges,
    /// The log-likelihood ratio less the charges.
    pub evidence: f64,
}

impl Fit {
    /// The share of the sites in the inliers' region that hold one.
    pub fn occupancy(&self) -> f64 {
        let half = self.comb.rank() as f64 / 2.0;
        // An evenly filled ellipsoid reaches √(n + 2) standard deviations.
        let log_ball = half * (std::f64::consts::PI * (2.0 * half + 2.0) / self.moments.weight).ln()
            - libm::lgamma(half + 1.0);
        let log_scatter = charges::index_scatter(&self.comb, &self.moments).log_determinant();
        log_scatter.map_or(0.0, |log_scatter| self.moments.inliers / (log_ball + 0.5 * log_scatter).exp())
    }

    pub fn labels(&self, cloud: &Cloud, knowledge: &Knowledge) -> Option<Labels> {
        Some(likelihood::labels(cloud, &self.comb, &Density::new(&self.comb, knowledge)?))
    }
}

/// The squared distance, in standard deviations, that holds 99% of normal noise in `n` dimensions,
/// by Wilson and Hilferty's approximation.
pub(crate) fn inlier_radius(n: usize) -> f64 {
    const NORMAL_QUANTILE: f64 = 2.326;
    let variance = 2.0 / (9.0 * n as f64);
    n as f64 * (1.0 - variance + NORMAL_QUANTILE * variance.sqrt()).powi(3)
}
