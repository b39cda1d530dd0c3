//! Fitting a module by expectation and maximisation, outwards from the points that were first indexed.

use crate::evidence::module_fit::{ModuleFit, Witness};
use crate::model::module::{Labelled, Module, sum_of_products, to_small_indices};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::reduction::hermite_basis;

/// The most rounds on one set of points. A good start needs three.
const MAX_ROUNDS: usize = 12;
/// Rounds end when one gains less log-likelihood than this.
const LEAST_GAIN: f64 = 0.5;
/// The noise is drawn towards a round shape by this many imagined points per dimension.
const ROUND_POINTS: f64 = 3.0;

/// The maximisation step: least squares, in the basis with the smallest indices that the inliers generate.
/// No coordinate's noise is taken to be below `least_noise`.
pub(crate) fn least_squares(witnesses: &[Witness], least_noise: f64) -> Option<Module> {
    let held = || witnesses.iter().filter(|witness| witness.weight > 1e-3);
    let first = held().find(|witness| witness.weight > 0.5)?;
    let (r, n) = (first.indices.len(), first.point.len());
    let total: f64 = held().map(|witness| witness.weight).sum();
    let freedom = Some(total - r as f64 - 1.0).filter(|&freedom| freedom > 1.0)?;
    let (mut mean, mut middle) = (Vector::from_elem(0.0, r), Vector::from_elem(0.0, n));
    for witness in held() {
        add_scaled(&mut mean, witness.weight / total, &difference(&witness.indices, &first.indices));
        add_scaled(&mut middle, witness.weight / total, &difference(witness.point, first.point));
    }
    let steps = held()
        .filter(|witness| witness.weight > 0.5)
        .map(|witness| difference(&witness.indices, &first.indices));
    let coarser = hermite_basis(r, steps)?.inverse()?;
    let centred = |witness: &Witness| difference(&difference(&witness.indices, &first.indices), &mean);
    let scatter =
        sum_of_products((r, r), held().map(|witness| (witness.weight, centred(witness), centred(witness))));
    let change = coarser.times(&to_small_indices(&coarser.transposed().times(&scatter).times(&coarser))?);

    let offset = |witness: &Witness| difference(&difference(witness.point, first.point), &middle);
    let terms: Vec<_> =
        held().map(|witness| (witness.weight, change.combine(&centred(witness)), offset(witness))).collect();
    let scatter = sum_of_products((r, r), terms.iter().map(|(weight, h, _)| (*weight, h, h)));
    let basis =
        scatter.solve(&sum_of_products((r, n), terms.iter().map(|(weight, h, x)| (*weight, h, x))))?;
    let residuals = terms.iter().map(|(weight, h, x)| (*weight, difference(x, &basis.combine(h))));
    let squares =
        sum_of_products((n, n), residuals.map(|(weight, residual)| (weight, residual.clone(), residual)));
    let round = ROUND_POINTS * squares.trace() / freedom;
    let mut noise =
        squares.plus(round, &Matrix::identity(n)).scaled(1.0 / (freedom + ROUND_POINTS * n as f64));
    (0..n).for_each(|axis| noise[(axis, axis)] = noise[(axis, axis)].max(least_noise * least_noise));
    let index_mean = change.combine(&mean);
    let mut origin = difference(&middle, &basis.combine(&index_mean));
    add_scaled(&mut origin, 1.0, first.point);
    let share = (total + 0.5) / (witnesses.len() as f64 + 1.0);
    Some(Module { origin, basis, noise, index_mean, index_covariance: scatter.scaled(1.0 / total), share })
}

/// Refines a module on some points.
pub(crate) fn refine_module<'a>(
    module: Module,
    points: &[&'a [f64]],
    least_noise: f64,
) -> Option<ModuleFit<'a>> {
    let mut fit = ModuleFit::new(module, points.iter().copied())?;
    for _ in 0..MAX_ROUNDS {
        let next = ModuleFit::new(least_squares(&fit.witnesses, least_noise)?, points.iter().copied())?;
        let gain = next.log_ratio - std::mem::replace(&mut fit, next).log_ratio;
        if gain < LEAST_GAIN {
            break;
        }
    }
    Some(fit)
}

/// Refines a module on all of `points`, from the indices of some.
pub(crate) fn module_from<'a>(
    labelled: Labelled,
    points: &[&'a [f64]],
    least_noise: f64,
) -> Option<ModuleFit<'a>> {
    let witness =
        |(&row, indices): (&usize, Vector)| Witness { point: points[row], indices, weight: 1.0, gain: 0.0 };
    let witnesses: Vec<Witness> = labelled.rows.iter().zip(labelled.indices).map(witness).collect();
    let share = witnesses.len() as f64 / (points.len() + 1) as f64;
    let mut fit =
        refine_module(Module { share, ..least_squares(&witnesses, least_noise)? }, points, least_noise)?;
    for _ in 0..MAX_ROUNDS {
        let Some(coarser) = coarsened(&fit, points, least_noise) else { break };
        fit = coarser;
    }
    Some(fit)
}

/// A submodule that fits better. A modulation near a simple fraction is first seen as a tiny one of a
/// supercell, whose indices then nearly all obey one rule u · h ≡ c (mod p).
fn coarsened<'a>(fit: &ModuleFit<'a>, points: &[&'a [f64]], least_noise: f64) -> Option<ModuleFit<'a>> {
    /// The most rules that are tried for one prime, on so many inliers.
    const MOST_RULES: usize = 2500;
    const TESTED: usize = 48;
    /// A rule is followed up when this share of them obey it. By chance about a half would, at most.
    const LEAST_SHARE: f64 = 0.7;
    let rank = fit.module.rank() as u32;
    let tested: Vec<&Witness> =
        fit.inliers().step_by(fit.inliers().count().div_ceil(TESTED).max(1)).collect();
    let primes = [2usize, 3, 5, 7].into_iter().filter(|prime| prime.pow(rank) <= MOST_RULES);
    primes.flat_map(|prime| (1..prime.pow(rank)).map(move |code| (prime, code))).find_map(|(prime, code)| {
        let rule: Vector = (0..rank).map(|j| (code / prime.pow(j) % prime) as f64).collect();
        rule.iter().find(|&&digit| digit != 0.0).filter(|&&first| first == 1.0)?;
        let class =
            |witness: &Witness| (dot(&rule, &witness.indices) as i64).rem_euclid(prime as i64) as usize;
        let mut counts = [0usize; 7];
        tested.iter().for_each(|witness| counts[class(witness)] += 1);
        let commonest = (0..prime).find(|&class| counts[class] as f64 > LEAST_SHARE * tested.len() as f64)?;
        let obeying: Vec<Witness> =
            fit.inliers().filter(|witness| class(witness) == commonest).cloned().collect();
        let module = Module { share: fit.module.share, ..least_squares(&obeying, least_noise)? };
        let coarser = ModuleFit::new(module, points.iter().copied())?;
        (coarser.log_ratio > fit.log_ratio + LEAST_GAIN)
            .then(|| refine_module(coarser.module, points, least_noise))?
    })
}
