//! What a module makes of some points: their indices, and the likelihood.

use crate::model::module::{Module, commonest};
use crate::numeric::matrix::Vector;
use crate::numeric::reduction::reduce_basis;

/// A point with its indices, and the probability that it is an inlier.
#[derive(Debug, Clone)]
pub(crate) struct Witness<'a> {
    pub point: &'a [f64],
    pub indices: Vector,
    pub weight: f64,
    /// The log of how much likelier the point is with the module than among points with no order.
    pub gain: f64,
}

/// A module with what it makes of some points.
#[derive(Debug, Clone)]
pub(crate) struct ModuleFit<'a> {
    pub module: Module,
    pub witnesses: Vec<Witness<'a>>,
    /// The log-likelihood ratio against points with no order.
    pub log_ratio: f64,
}

impl<'a> ModuleFit<'a> {
    /// The expectation step.
    pub fn new(module: Module, points: impl Iterator<Item = &'a [f64]>) -> Option<ModuleFit<'a>> {
        let (indexer, mut log_ratio) = (module.indexer()?, 0.0);
        let witness = |point: &'a [f64]| {
            let (indices, log_density) = indexer.index(point);
            let inlier = module.share * log_density.exp().max(0.0);
            let gain = (1.0 - module.share + inlier).ln();
            log_ratio += gain;
            Witness { point, indices, gain, weight: inlier / (1.0 - module.share + inlier) }
        };
        let witnesses = points.map(witness).collect();
        log_ratio.is_finite().then_some(ModuleFit { module, witnesses, log_ratio })
    }

    /// The indices past the first n that most inliers have, and the share that has them.
    pub fn commonest_satellite(&self) -> Option<(Vector, f64)> {
        let satellites = self.inliers().map(|witness| witness.indices[self.module.dimension()..].into());
        let (indices, count) = commonest(satellites).into_iter().next()?;
        Some((indices, count as f64 / self.inliers().count() as f64))
    }

    /// Whether the points lie in a plane or in space, and their first n indices range widely while the others do not.
    pub fn has_main_lattice(&self) -> bool {
        /// A quasicrystal's smallest indices all vary alike, to within this factor in variance.
        const ALIKE: f64 = 2.2;
        /// Three vectors with satellites of first order leave a seventh of the points to the main lattice.
        const LEAST_SHARE: f64 = 0.1;
        let (n, variance) = (self.module.dimension(), |j: usize| self.module.index_covariance[(j, j)]);
        n > 1
            && variance(n - 1) > ALIKE * variance(n)
            && self.commonest_satellite().is_some_and(|(_, share)| share > LEAST_SHARE)
            && reduce_basis(&self.module.main_basis()).is_some()
    }

    pub fn inliers(&self) -> impl Iterator<Item = &Witness<'a>> + Clone {
        self.witnesses.iter().filter(|witness| witness.weight > 0.5)
    }
}
