//! Dividing the cell when points that it left out sit at simple fractions of it.

use smallvec::SmallVec;

use super::coarser::{Sublattice, TRIALS, fullest_sublattices};
use super::{domains, mixture};
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::data::points::spread;
use crate::evidence::likelihood::Density;
use crate::evidence::{Fit, Knowledge, inlier_radius};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector};

/// Larger factors are reached in several steps, or proposed by the search itself.
const PRIMES: [i64; 4] = [2, 3, 5, 7];
/// Enough outliers to show a weak class among mostly strays.
const SAMPLE: usize = 400;
/// Fewer points than this share of the inliers are harmonics or a second phase, not a finer cell.
const LEAST_WEAK_SHARE: f64 = 0.04;
/// Strays are not quite independent, so it takes this many, and this many times those expected, to outweigh
/// the evidence for a coarser cell.
const FEWEST_WEAK: f64 = 5.0;
const LEAST_CONTRAST: f64 = 1.5;
/// Evidence, in nats, that the new sites must show beyond the charge for choosing them.
const WEAK_EVIDENCE: f64 = 6.0;
/// The new sites are all in use when each class has this much of its even share.
const LEAST_EVENNESS: f64 = 0.3;
/// With less evidence than this, in nats, the finer cell is not even fitted.
const WORTH_A_FIT: f64 = 4.0;
/// A second look takes in points within this part of the finer spacing of the new sites.
const BLUNT_REACH: f64 = 0.15;
/// Six halvings turn a cell into its quarter along each of three axes.
const MOST_STEPS: usize = 6;

/// A fraction of the cell, in whole steps of one over a prime.
type Class = SmallVec<[i64; 4]>;

/// The finest lattice around this one that the points need, if it is not this one.
pub(crate) fn finest(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Fit> {
    std::iter::successors(finer(cloud, fit, knowledge), |fit| finer(cloud, fit, knowledge))
        .take(MOST_STEPS)
        .last()
}

/// Whether the points that a finer lattice gains are another grain's. Two grains lie on one finer lattice
/// whenever their sites coincide now and then, but each keeps to its own sites, or to its own place.
pub(crate) fn joins_grains(cloud: &Cloud, coarse: &Fit, fine: &Fit, knowledge: &Knowledge) -> Option<bool> {
    /// Fewer points, or a smaller share of them, keep to some sublattice by chance.
    const FEWEST: usize = 20;
    const LEAST_KEPT: f64 = 0.85;
    let gained = domains::gained(cloud, coarse, fine, knowledge).filter(|rows| rows.len() >= FEWEST)?;
    let coarse_steps = fine.comb.duals.times(&coarse.comb.basis()?.transposed());
    let is_another = |sublattice: &Sublattice| {
        let steps = sublattice.transform.times(&coarse_steps);
        // A denser lattice than the coarse one is no twin of it, only a better guess at the same crystal.
        sublattice.kept >= LEAST_KEPT
            && steps.determinant().abs() < 1.5
            && steps.values().iter().any(|&x| (x - nearest_whole(x)).abs() > 0.05)
    };
    let labels = fine.labels(cloud, knowledge)?;
    Some(
        domains::lie_elsewhere(cloud, coarse, &gained, knowledge) == Some(true)
            || fullest_sublattices(&labels, &gained, false, TRIALS).iter().any(is_another),
    )
}

fn finer(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Fit> {
    let n = cloud.dimension();
    if fit.moments.count - fit.moments.inliers < 0.5 {
        return None;
    }
    let (labels, density) = (fit.labels(cloud, knowledge)?, Density::new(&fit.comb, knowledge)?);
    let strays = labels.strays(cloud);
    let residuals: Vec<f64> = spread(strays.len(), SAMPLE)
        .flat_map(|i| (0..n).map(|j| labels.residuals(j)[strays[i]]).collect::<Vector>())
        .collect();
    let sampled = (residuals.len() / n) as f64;
    // Weak points are often the less precise ones, and sometimes much less.
    let sharp = 1.2 * inlier_radius(n);
    // The strays are those that missed the old sites.
    let room = 1.0 - density.part_within(sharp).min(0.5);
    let divide = |(prime, radius): (i64, f64)| {
        let (site, site_volume) = (Site { density: &density, radius }, density.part_within(radius));
        let (generator, counts) = fullest_classes(&residuals, prime, &site)?;
        let (held, classes) = (counts.iter().sum::<usize>() as f64, (prime - 1) as f64);
        // Streaks from site to site would fill the places half-way between the new sites just as well.
        let between = |step: i64| {
            let place: Vector =
                generator.iter().map(|&g| g as f64 * (step as f64 + 0.5) / prime as f64).collect();
            residuals.chunks_exact(n).filter(|residual| site.holds(residual, &place)).count() as f64
        };
        let by_chance = sampled * (site_volume * classes / room).min(1.0);
        let choice = n as f64 * (prime as f64).ln() - classes.ln();
        let excess = |expected: f64| {
            if held > expected { held * (held / expected).ln() - held + expected } else { 0.0 }
        };
        if excess(by_chance) < choice.min(WORTH_A_FIT) {
            return None;
        }
        let by_chance = by_chance.max((0..prime).map(between).sum::<f64>() * classes / prime as f64);
        let needed = excess(by_chance) > choice + WEAK_EVIDENCE
            && held >= FEWEST_WEAK.max(LEAST_CONTRAST * by_chance)
            && (held - by_chance) * strays.len() as f64 / sampled >= LEAST_WEAK_SHARE * fit.moments.inliers
            && counts.iter().all(|&count| count as f64 >= LEAST_EVENNESS * held / classes);
        let comb = divided(&fit.comb, &generator, prime).reduced()?;
        let allowed = knowledge.long_enough(&comb.basis()?);
        let fine = mixture::fit(
            cloud,
            mixture::loosened(&comb, 1.5 * radius / sharp),
            knowledge,
            mixture::FULL_STEPS,
        )?;
        let fine = mixture::or_all_points(cloud, fine, knowledge);
        let too_coarse = !knowledge.short_enough(&fit.comb.basis()?);
        let better = (needed || fine.evidence > fit.evidence)
            && joins_grains(cloud, fit, &fine, knowledge) != Some(true);
        (allowed && (better || too_coarse)).then_some(fine)
    };
    let blunt = |prime: i64| {
        let radius = (BLUNT_REACH / (prime as f64 * fit.comb.widest_deviation())).powi(2);
        (radius > 4.0 * sharp && prime <= 3).then_some((prime, radius))
    };
    PRIMES
        .map(|prime| (prime, sharp))
        .into_iter()
        .chain(PRIMES.into_iter().filter_map(blunt))
        .find_map(divide)
}

/// The neighbourhood of a site in which its points lie.
struct Site<'a> {
    density: &'a Density,
    /// Squared, in standard deviations.
    radius: f64,
}

impl Site<'_> {
    fn holds(&self, residual: &[f64], place: &[f64]) -> bool {
        let gap: Vector = residual.iter().zip(place).map(|(e, p)| e - p - nearest_whole(e - p)).collect();
        self.density.square_length(&gap) <= self.radius
    }
}

/// The class, leading with 1, whose multiples hold the most residuals, and the count at each multiple.
fn fullest_classes(residuals: &[f64], prime: i64, site: &Site) -> Option<(Class, Vec<usize>)> {
    let (n, steps) = (site.density.whitener.rows(), prime as f64);
    let mut hits: Vec<(Class, i64)> = Vec::new();
    let mut place = Vector::from_elem(0.0, n);
    for residual in residuals.chunks_exact(n) {
        place.iter_mut().zip(residual).for_each(|(place, e)| *place = nearest_whole(e * steps) / steps);
        if !site.holds(residual, &place) {
            continue;
        }
        let class: Class =
            residual.iter().map(|e| (nearest_whole(e * steps) as i64).rem_euclid(prime)).collect();
        let Some(&multiple) = class.iter().find(|&&step| step != 0) else { continue };
        let inverse = (1..prime).find(|inverse| inverse * multiple % prime == 1)?;
        hits.push((class.iter().map(|step| step * inverse % prime).collect(), multiple));
    }
    hits.sort_unstable();
    let fullest = hits.chunk_by(|a, b| a.0 == b.0).max_by_key(|group| group.len())?;
    let count = |multiple| fullest.iter().filter(|hit| hit.1 == multiple).count();
    Some((fullest[0].0.clone(), (1..prime).map(count).collect()))
}

/// The comb that also has sites at the multiples of `generator / prime`.
fn divided(comb: &Comb, generator: &[i64], prime: i64) -> Comb {
    let lead = generator.iter().position(|&step| step != 0).unwrap_or(0);
    let entry = |i: usize, j: usize| match (j == lead, i == lead) {
        (true, true) => prime as f64,
        (true, false) => -generator[i] as f64,
        (false, _) => f64::from(i == j),
    };
    comb.transformed(&Matrix::from_fn(generator.len(), generator.len(), entry))
}
