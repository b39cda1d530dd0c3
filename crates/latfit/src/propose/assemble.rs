//! Choosing dual vectors that hold the same points, until they make a lattice.

use super::patch::Patch;
use crate::evidence::Fit;
use crate::model::Prior;
use crate::numeric::matrix::{Vector, add_scaled, dot, norm};
use crate::refine::refiner;

/// The span of some whitened dual vectors.
#[derive(Default)]
pub(crate) struct Span {
    units: Vec<Vector>,
}

impl Span {
    /// A vector nearer to the span than this, in turns per standard deviation, adds no layers of its own.
    pub const LEAST_HEIGHT: f64 = 0.3;

    fn outside(&self, vector: &[f64]) -> Vector {
        let mut rest = Vector::from_slice(vector);
        self.units.iter().for_each(|unit| add_scaled(&mut rest, -dot(unit, vector), unit));
        rest
    }

    pub fn height(&self, vector: &[f64]) -> f64 {
        norm(&self.outside(vector))
    }

    /// Adds the vector if it is independent, and says whether it was.
    pub fn extend(&mut self, vector: &[f64]) -> bool {
        let rest = self.outside(vector);
        let height = norm(&rest);
        self.units.extend((height >= Span::LEAST_HEIGHT).then(|| rest.iter().map(|x| x / height).collect()));
        height >= Span::LEAST_HEIGHT
    }
}

/// Dual vectors of one pool, fitted together.
pub(crate) struct Assembly {
    /// Their places in the pool, ascending.
    pub members: Vec<usize>,
    pub fit: Fit,
    /// The best of the fits that have too few dual vectors for a lattice.
    pub partial: Option<Fit>,
}

/// Starting from one dual vector of the pool, adds that which best fits the inliers so far, while any does.
pub(crate) fn from_seed(patch: &Patch, seed: usize, prior: &Prior) -> Assembly {
    /// Steps after each addition, enough to tell its inliers.
    const STEPS: usize = 2;
    /// Worth is a guess, so this many partners are fitted, unless one gains so many nats.
    const MOST_PARTNERS: usize = 4;
    const CLEAR_GAIN: f64 = 8.0;
    let (n, pool) = (patch.sample.dimension(), &patch.pool);
    let mut assembly = Assembly { members: vec![seed], fit: pool[seed].fit.clone(), partial: None };
    let mut span = Span::default();
    span.extend(&pool[seed].white);
    while assembly.members.len() < n {
        if assembly.partial.as_ref().is_none_or(|partial| assembly.fit.score > partial.score) {
            assembly.partial = Some(assembly.fit.clone());
        }
        let Some((_, labels)) = assembly.fit.labels(&patch.sample, prior) else { break };
        let worth = |number: usize| {
            let dual = &pool[number];
            let height = span.height(&dual.white);
            // A vector is charged for its height alone: adding the others to it gives the same lattice.
            let charge = dual.fit.charges.total + n as f64 * (height / norm(&dual.white)).ln();
            (height >= Span::LEAST_HEIGHT).then(|| (dot(labels.posteriors(), &dual.gains) - charge, number))
        };
        let mut offers: Vec<(f64, usize)> = (0..pool.len()).filter_map(worth).collect();
        offers.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut best: Option<(Fit, usize)> = None;
        for &(_, next) in offers.iter().take(MOST_PARTNERS) {
            let joined = refiner::fit(
                &patch.sample,
                assembly.fit.lattice().joined(pool[next].fit.lattice()),
                prior,
                STEPS,
            );
            let fits = best.into_iter().chain(joined.map(|fit| (fit, next)));
            best = fits.max_by(|a, b| a.0.score.total_cmp(&b.0.score));
            if best.as_ref().is_some_and(|(fit, _)| fit.score > assembly.fit.score + CLEAR_GAIN) {
                break;
            }
        }
        let Some((fit, next)) = best else { break };
        span.extend(&pool[next].white);
        assembly.members.push(next);
        assembly.fit = fit;
    }
    assembly.members.sort_unstable();
    assembly
}
