//! A compact part of the sample, and the dual vectors found in it.

use crate::data::sample::Sample;
use crate::evidence::{Fit, label};
use crate::model::Lattice;
use crate::model::Prior;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, dot};
use crate::refine::refiner;

/// Whitened dual vectors closer than this, in turns per standard deviation, are one peak.
const SAME_PEAK: f64 = 0.08;
/// A dual vector that is shorter than this, whitened, follows the outline of the patch and no layers.
pub(crate) const SHORTEST_WHITE: f64 = 0.3;
/// Steps that bring a rough dual vector near enough to rank it.
const POLISH_STEPS: usize = 5;

/// A fitted dual vector.
pub(crate) struct Dual {
    pub fit: Fit,
    /// The vector in whitened coordinates.
    pub white: Vector,
    /// What each point of the patch would gain by it, were the point an inlier of other dual vectors.
    pub gains: Vec<f64>,
}

pub(crate) struct Patch {
    pub sample: Sample,
    /// The mean of the points, in the frame of lattices.
    mean: Vector,
    /// The standard deviation along each principal axis, widest first.
    pub deviations: Vector,
    /// The principal axes over their deviations, one per row.
    whitener: Matrix,
    /// The points along those axes, one padded column each.
    pub white: Vec<Vec<f64>>,
    pub pool: Vec<Dual>,
    /// All dual vectors up to this length have been scanned.
    pub scanned: f64,
}

impl Patch {
    /// `None` when the points lie in a hyperplane.
    pub fn new(sample: Sample) -> Option<Patch> {
        /// Variances that differ by more than this are lost in the rounding of the larger.
        const FLATTEST: f64 = 1e-15;
        let (mut mean, moments) = sample.spread();
        let size = moments.trace();
        let (variances, axes) = moments.scaled(size.recip()).symmetric_eigen()?;
        let n = sample.dimension();
        let (deviations, whitener): (Vector, _) = if variances[n - 1] > FLATTEST {
            let deviations: Vector = variances.iter().map(|variance| (variance * size).sqrt()).collect();
            let whitener = Matrix::from_fn(n, n, |a, b| axes[(a, b)] / deviations[a]);
            (deviations, whitener)
        } else {
            // Axes in very different units are not flat, only beyond the eigenvalues' precision.
            let root = moments
                .cholesky()
                .filter(|root| (0..n).all(|a| root[(a, a)] > 1e-7 * moments[(a, a)].sqrt()))?;
            let (mut widest_first, inverse) = (Vec::from_iter(0..n), root.lower_inverse());
            widest_first.sort_by(|&a, &b| root[(b, b)].total_cmp(&root[(a, a)]));
            let whitener = Matrix::from_fn(n, n, |row, b| inverse[(widest_first[row], b)]);
            (widest_first.iter().map(|&a| root[(a, a)]).collect(), whitener)
        };
        let white = whitener.iter_rows().map(|axis| sample.project(axis, -dot(axis, &mean))).collect();
        add_scaled(&mut mean, 1.0, &sample.centre);
        let enough = sample.len() > sample.free_points();
        enough.then_some(Patch { sample, mean, deviations, whitener, white, pool: Vec::new(), scanned: 0.0 })
    }

    pub fn len(&self) -> usize {
        self.sample.len()
    }

    pub fn real_dual(&self, white: &[f64]) -> Vector {
        self.whitener.combine(white)
    }

    /// The lattice of a whitened dual vector whose phase at the mean is `phase`.
    pub fn lattice(&self, white: &[f64], phase: f64, deviation: f64, share: f64) -> Lattice {
        let dual = self.real_dual(white);
        let phase = if self.sample.pinned { 0.0 } else { phase - dot(&dual, &self.mean) };
        Lattice::single(&dual, phase, deviation, share)
    }

    pub fn whitened(&self, dual: &[f64]) -> Option<Vector> {
        let column = Matrix::from_fn(dual.len(), 1, |a, _| dual[a]);
        Some(Vector::from_slice(self.whitener.transposed().solve(&column)?.values()))
    }

    /// Fits a rough dual vector to the patch.
    pub fn polish(&self, rough: &Lattice, prior: &Prior) -> Option<Dual> {
        /// The chance that an inlier of the other dual vectors misses this one.
        const MISS: f64 = 0.1;
        let fit = refiner::fit(&self.sample, rough.clone(), prior, POLISH_STEPS)?;
        let white = self.whitened(fit.lattice().duals.row(0))?;
        let given_others = Lattice { share: 1.0 - MISS, ..fit.lattice().clone() };
        let gains = label(&self.sample, &given_others.into(), prior)?.1.log_ratios().to_vec();
        Some(Dual { fit, white, gains })
    }

    /// Adds a dual vector unless the pool has a better fit of the same one.
    pub fn add(&mut self, dual: Dual) {
        let same = |known: &&Dual| {
            let apart = |sign: f64| {
                known.white.iter().zip(&dual.white).map(|(a, b)| (a - sign * b).powi(2)).sum::<f64>()
            };
            apart(1.0).min(apart(-1.0)) < SAME_PEAK * SAME_PEAK
        };
        if self.pool.iter().filter(same).all(|known| dual.fit.score > known.fit.score + 1.0) {
            self.pool.push(dual);
        }
    }
}
