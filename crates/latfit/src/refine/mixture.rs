//! Fitting a comb, its noise and its share of inliers together, by expectation and maximisation.

use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::evidence::charges::{self, Charges, WIDEST_DEVIATION};
use crate::evidence::likelihood::{self, Density, Moments};
use crate::evidence::{Fit, Knowledge};
use crate::numeric::matrix::{Matrix, dot};

/// The share of inliers stays this far below 1, so that its log-odds are finite.
pub(crate) const ALL_INLIERS: f64 = 1.0 - 1e-9;
/// A step is lengthened to Newton's, but by no more than this, since far from the top that overshoots.
const LONGEST_STEP: f64 = 2.5;
/// Iteration stops at a gain of this many nats, plus [`SETTLED_GAIN_PER_INLIER`] for each inlier.
const SETTLED_GAIN: f64 = 0.1;
const SETTLED_GAIN_PER_INLIER: f64 = 0.002;
/// Enough steps for noise that starts many orders of magnitude too wide.
pub(crate) const FULL_STEPS: usize = 24;

/// The best comb met in up to `steps` steps from `start`.
pub(crate) fn fit(cloud: &Cloud, start: Comb, knowledge: &Knowledge, steps: usize) -> Option<Fit> {
    let (mut comb, mut best) = (Some(start), None::<Fit>);
    for step in 0..=steps {
        let Some((current, density)) =
            comb.take().and_then(|comb| Density::new(&comb, knowledge).map(|d| (comb, d)))
        else {
            break;
        };
        let moments = likelihood::moments(cloud, &current, &density);
        comb = (step < steps).then(|| improved(cloud, &current, &moments, knowledge)).flatten();
        // The start's noise is a guess, which may be narrower than the rounding allows.
        if step == 0 {
            continue;
        }
        let Some(charges) = Charges::of(cloud, &current, &moments, knowledge) else { break };
        let fit = Fit { evidence: moments.log_ratio - charges.total, comb: current, moments, charges };
        let gain = best.as_ref().map_or(f64::INFINITY, |best| fit.evidence - best.evidence);
        let settled = gain < SETTLED_GAIN + SETTLED_GAIN_PER_INLIER * fit.moments.inliers;
        if gain > 0.0 {
            best = Some(fit);
        }
        if settled {
            break;
        }
    }
    best
}

/// As [`fit`], but a start with no room for outliers, which could never find any, is also tried with room.
pub(crate) fn fit_from_rough(cloud: &Cloud, rough: Comb, knowledge: &Knowledge) -> Option<Fit> {
    let sharper = (rough.share > 0.95).then(|| sharpened(&rough));
    let fits = [Some(rough), sharper]
        .into_iter()
        .flatten()
        .filter_map(|start| fit(cloud, start, knowledge, FULL_STEPS));
    fits.max_by(|a, b| a.evidence.total_cmp(&b.evidence))
}

/// Fits again from wider and from narrower noise, while that gains. A fit can settle on the sharpest part of
/// its lattice's points, and a stray among few points, or the weak sites of a finer cell, can widen the noise
/// enough to pass for inliers.
pub(crate) fn shaken(cloud: &Cloud, mut settled: Fit, knowledge: &Knowledge) -> Fit {
    const VARIANCE_FACTOR: f64 = 8.0;
    const MOST_SHAKES: usize = 4;
    /// A fit with this share of the points has not settled on a part, and one stray cannot widen this many.
    const MOST_POINTS: f64 = 0.75;
    const MANY_INLIERS: f64 = 50.0;
    /// A tenth of the points at a third of the cell widen the noise to this part of it, however many they are.
    const SWALLOWING: f64 = 0.1;
    for _ in 0..MOST_SHAKES {
        let comb = &settled.comb;
        let wider = (comb.share < MOST_POINTS).then(|| loosened(comb, VARIANCE_FACTOR));
        let may_be_widened = settled.moments.inliers < MANY_INLIERS || comb.widest_deviation() > SWALLOWING;
        let narrower = may_be_widened.then(|| sharpened(comb));
        // A blur of strays can hold more points, but it is much wider.
        let gains = |new: &Fit| {
            new.evidence > settled.evidence + 2.0
                && new.comb.widest_deviation() < 3.0 * comb.widest_deviation()
        };
        let mut fits =
            wider.into_iter().chain(narrower).filter_map(|start| fit(cloud, start, knowledge, FULL_STEPS));
        let Some(new) = fits.find(gains) else { break };
        settled = new;
    }
    settled
}

/// A comb with narrower noise and room for outliers.
fn sharpened(comb: &Comb) -> Comb {
    /// Outliers that were taken for inliers widen the noise by about this factor, in variance.
    const WIDENING: f64 = 5.0;
    Comb { noise: comb.noise.scaled(WIDENING.recip()), share: comb.share.min(0.6), ..comb.clone() }
}

/// The better of a fit and that on the same labels which calls no point an outlier.
pub(crate) fn or_all_points(cloud: &Cloud, own: Fit, knowledge: &Knowledge) -> Fit {
    /// Among more points than this, iteration finds that fit by itself.
    const FEW_POINTS: usize = 64;
    if cloud.len() > FEW_POINTS || own.comb.share >= ALL_INLIERS {
        return own;
    }
    let start = Comb::new(own.comb.duals.clone(), own.comb.phases.clone(), WIDEST_DEVIATION, ALL_INLIERS);
    fit(cloud, start, knowledge, 2).filter(|all| all.evidence > own.evidence).unwrap_or(own)
}

/// A comb with wider noise and room for outliers, to be fitted to points it has not seen.
pub(crate) fn loosened(comb: &Comb, variance_factor: f64) -> Comb {
    /// Widening further would let neighbouring sites blur together.
    const WIDEST_LOOSE: f64 = 0.15;
    const MOST_SHARE: f64 = 0.9;
    let factor = variance_factor.min((WIDEST_LOOSE / comb.widest_deviation()).powi(2)).max(1.0);
    Comb { noise: comb.noise.scaled(factor), share: comb.share.min(MOST_SHARE), ..comb.clone() }
}

fn improved(cloud: &Cloud, comb: &Comb, moments: &Moments, knowledge: &Knowledge) -> Option<Comb> {
    let freedom = charges::freedom(cloud, moments)?;
    let slopes = moments.offset_scatter.solve(&moments.cross_scatter)?.transposed();
    let mut scatter = moments.residual_scatter.plus(-1.0, &slopes.times(&moments.cross_scatter));
    let length = (moments.inliers / (moments.inliers - moments.doubt).max(1e-9)).min(LONGEST_STEP);
    let mut phases = comb.phases.clone();
    for j in 0..comb.rank() {
        let at_centre = dot(slopes.row(j), &cloud.centre) + dot(slopes.row(j), &moments.mean_offset);
        phases[j] -= length * (moments.mean_residual[j] - at_centre);
        // The subtraction above may have cancelled every digit.
        scatter[(j, j)] = scatter[(j, j)].max(0.0) + 1e-12 * moments.residual_scatter[(j, j)].abs();
    }
    let duals = comb.duals.plus(-length, &slopes);
    let (noise, shaped_noise) = noise(&duals, &scatter, freedom, knowledge)?;
    let share = (moments.inliers / moments.count).min(ALL_INLIERS);
    let comb = Comb { duals, phases, noise, share, shaped_noise };
    // A skew basis has wide phases of its own making.
    let narrow = |comb: &Comb| comb.widest_deviation() <= WIDEST_DEVIATION;
    if narrow(&comb) { Some(comb) } else { comb.reduced().filter(narrow) }
}

/// Round noise, unless the residuals pay for a shape; never narrower than the rounding.
fn noise(duals: &Matrix, scatter: &Matrix, freedom: f64, knowledge: &Knowledge) -> Option<(Matrix, bool)> {
    /// Stated uncertainties may be too small, but are seldom too large by more than this factor.
    const MOST_OVERSTATED: f64 = 2.0;
    let (rank, round) = (duals.rows(), duals.gram());
    let mut variance = round.solve(scatter)?.trace() / (rank as f64 * freedom);
    if variance > knowledge.widest_noise.powi(2) {
        return Some((round.scaled(knowledge.widest_noise.powi(2)), false));
    }
    let least = knowledge.sigma.map_or(0.0, |sigma| (sigma / MOST_OVERSTATED).powi(2));
    let may_be_shaped = rank > 1 && freedom > rank as f64 + 1.0 && variance > least;
    variance = variance.max(least);
    let rounding =
        Matrix::from_fn(rank, rank, |i, j| knowledge.rounding_covariance(duals.row(i), duals.row(j)));
    let plain = rounding.plus(variance, &round);
    if may_be_shaped {
        // One imagined point of round noise keeps a few real ones from looking flat.
        let shrink = (freedom + 1.0).recip();
        let shaped = rounding.plus(shrink, scatter).plus(variance * shrink, &round);
        let gain = 0.5 * freedom * (plain.log_determinant()? - shaped.log_determinant()?);
        if gain > charges::noise_shape(rank, freedom) {
            return Some((shaped, true));
        }
    }
    Some((plain, false))
}
