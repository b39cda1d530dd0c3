//! Fitting a component, its noise and its share of inliers together, by expectation and maximisation
//! (Dempster, Laird and Rubin 1977, doi:10.1111/j.2517-6161.1977.tb01600.x, section 4.3).

use super::{motif, warp};
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::charges::{self, WIDEST_DEVIATION};
use crate::evidence::likelihood::{self, Density, Moments};
use crate::model::{ALL_INLIERS, Component, Folded, Lattice, Prior};
use crate::numeric::matrix::Matrix;

/// Enough steps for noise that starts many orders of magnitude too wide.
pub(crate) const FULL_STEPS: usize = 24;

/// The best fit met in up to `steps` steps from `start`. It has a warp only if the start has.
pub(crate) fn fit(sample: &Sample, start: impl Into<Component>, prior: &Prior, steps: usize) -> Option<Fit> {
    let start = start.into();
    let may_bend = start.warp.is_some();
    iterate(sample, start, prior, steps, may_bend)
}

/// As [`fit`], with a warp wherever the prior allows one and it pays.
pub(crate) fn fit_bent(sample: &Sample, start: Component, prior: &Prior, steps: usize) -> Option<Fit> {
    iterate(sample, start, prior, steps, prior.warp_order > 1)
}

fn iterate(sample: &Sample, start: Component, prior: &Prior, steps: usize, may_bend: bool) -> Option<Fit> {
    /// Iteration stops at a gain of this many nats, plus so many for each inlier: more where a warp makes steps dear.
    const SETTLED_GAIN: f64 = 0.1;
    const SETTLED_GAIN_PER_INLIER: [f64; 2] = [0.002, 0.008];
    let (mut next, mut best) = (Some(start), None::<Fit>);
    for step in 0..=steps {
        let Some(current) = next.take() else { break };
        let Some((folded, density)) = current.fold(sample).zip(Density::new(&current.lattice, prior)) else {
            break;
        };
        let moments = likelihood::moments(&folded.sample, &current.lattice, &density);
        if step < steps {
            next = maximise(sample, &folded, (&current, &density), &moments, prior, may_bend);
        }
        // The start's noise is a guess, which may be narrower than the rounding allows.
        if step == 0 {
            continue;
        }
        let Some(fit) = Fit::new(&folded.sample, current, moments, prior) else { break };
        let gain = best.as_ref().map_or(f64::INFINITY, |best| fit.score - best.score);
        let is_settled =
            gain < SETTLED_GAIN + SETTLED_GAIN_PER_INLIER[usize::from(may_bend)] * fit.moments.inliers;
        if gain > 0.0 {
            best = Some(fit);
        }
        if is_settled {
            break;
        }
    }
    best
}

/// The component that is likeliest given each point's site and its chance of being an inlier.
fn maximise(
    sample: &Sample,
    folded: &Folded,
    (current, density): (&Component, &Density),
    moments: &Moments,
    prior: &Prior,
    may_bend: bool,
) -> Option<Component> {
    let (n, mut next) = (sample.dimension(), current.clone());
    let labels = (may_bend || !current.motif.is_empty())
        .then(|| likelihood::labels(&folded.sample, &current.lattice, density));
    let scatter = match &labels {
        Some(labels) if may_bend => warp::maximise(&mut next, sample, folded, labels, prior)?,
        _ => maximise_affine(&mut next.lattice, &folded.sample, moments)?,
    };
    if let Some(labels) = &labels {
        motif::maximise(&mut next, folded, labels, prior);
    }
    let spent = next.warp.as_ref().map_or(0, |warp| warp.parameters() / n) + next.site_count() - 1;
    let freedom = Some(charges::freedom(sample, moments)? - spent as f64).filter(|&freedom| freedom > 0.5)?;
    (next.lattice.noise, next.lattice.shaped_noise) = noise(&next.lattice.duals, &scatter, freedom, prior)?;
    next.lattice.share = (moments.inliers / moments.count).min(ALL_INLIERS);
    // A skew basis has wide phases of its own making.
    let is_narrow = |component: &Component| component.lattice.widest_deviation() <= WIDEST_DEVIATION;
    if is_narrow(&next) { Some(next) } else { next.reduced().filter(is_narrow) }
}

/// Regresses the residuals on the positions, and returns the scatter that is left.
fn maximise_affine(lattice: &mut Lattice, sample: &Sample, moments: &Moments) -> Option<Matrix> {
    /// A step is lengthened to Newton's, but by no more than this, since far from the top that overshoots.
    const LONGEST_STEP: f64 = 2.5;
    moments.regress(
        lattice,
        sample,
        (moments.inliers / (moments.inliers - moments.doubt).max(1e-9)).min(LONGEST_STEP),
    )
}

/// Round noise, unless the residuals pay for a shape; never narrower than the rounding.
fn noise(duals: &Matrix, scatter: &Matrix, freedom: f64, prior: &Prior) -> Option<(Matrix, bool)> {
    /// Stated uncertainties may be too small, but are seldom too large by more than this factor.
    const MOST_OVERSTATED: f64 = 2.0;
    let (rank, round) = (duals.rows(), duals.gram());
    let mut variance = round.solve(scatter)?.trace() / (rank as f64 * freedom);
    if variance > prior.widest_noise.powi(2) {
        return Some((round.scaled(prior.widest_noise.powi(2)), false));
    }
    let least = prior.sigma.map_or(0.0, |sigma| (sigma / MOST_OVERSTATED).powi(2));
    let may_be_shaped = rank > 1 && freedom > rank as f64 + 1.0 && variance > least;
    variance = variance.max(least);
    let rounding = Matrix::from_fn(rank, rank, |i, j| prior.rounding_covariance(duals.row(i), duals.row(j)));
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

/// The better of a fit and that on the same indices which calls no point a stray.
pub(crate) fn or_all_points(sample: &Sample, own: Fit, prior: &Prior) -> Fit {
    /// Among more points than this, iteration finds that fit by itself.
    const FEW_POINTS: usize = 64;
    let Lattice { duals, phases, share, .. } = own.lattice();
    if sample.len() > FEW_POINTS || *share >= ALL_INLIERS || !own.component.is_plain() {
        return own;
    }
    let start = Lattice::new(duals.clone(), phases.clone(), WIDEST_DEVIATION, ALL_INLIERS);
    fit(sample, start, prior, 2).filter(|all| all.score > own.score).unwrap_or(own)
}
