//! The evidence for a fitted lattice, against chance that is not uniform.

use std::f64::consts::{LN_2, TAU};

use super::charges::{Charges, index_scatter};
use super::likelihood::{self, Density, Labels};
use super::witnesses::{Groups, Witnesses, site_key, supporters};
use super::{Fit, Knowledge, SIGNIFICANT, like, rings, spectrum};
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::numeric::matrix::{Matrix, Vector};
use crate::numeric::reduction::reduce_basis;

/// Each direction must earn this many nats given the others, or stripes would pass for a lattice.
const LEAST_PER_DIRECTION: f64 = 2.0;
/// Chance offers stripes a last direction that is much less sharp than theirs, so a direction pays this
/// many nats for each factor e by which its noise, in cells, is wider than an ordinary cell's can be.
const LOPSIDED_CHARGE: f64 = 5.0;
const ORDINARY_ASPECT: f64 = 2.0;
/// Evidence, in nats, that leaves no room for doubt: in all, and for the weakest direction.
const DECISIVE: f64 = 20.0;
const DECISIVE_PER_DIRECTION: f64 = 11.0;
/// Below this, unexplained power is the scatter of its own estimate.
const PLAIN_POWER: f64 = 1.3;

/// How far a lattice can be believed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Verdict {
    /// Minus the log of the number of false alarms, all directions together.
    pub evidence: f64,
    /// The evidence for the weakest direction, given the others.
    pub weakest: f64,
    /// `evidence` before the broad power beside the peaks is allowed for. That power also comes from
    /// distortion and from other lattices, so it tells whether a lattice is real, but not which is best.
    pub merit: f64,
}

impl Verdict {
    /// Whether the points are periodic, but not in every direction.
    pub fn is_partial(&self) -> bool {
        self.evidence > SIGNIFICANT && self.weakest < LEAST_PER_DIRECTION
    }

    /// The evidence to report: a lattice is only as believable as its weakest direction allows.
    pub fn believed(&self) -> f64 {
        /// A lattice is far likelier than stripes to begin with, so that direction counts this many times.
        const WEIGHT: f64 = 3.0;
        let margin = self.weakest - LEAST_PER_DIRECTION;
        let allowed = SIGNIFICANT + if margin > 0.0 { WEIGHT * margin } else { margin };
        if self.evidence > SIGNIFICANT { self.evidence.min(allowed) } else { self.evidence }
    }

    pub fn is_significant(&self) -> bool {
        self.believed() > SIGNIFICANT
    }

    /// Whether there surely is a lattice, though one direction may be in doubt.
    pub fn is_strong(&self) -> bool {
        self.is_significant() && self.evidence > DECISIVE
    }

    pub fn is_decisive(&self) -> bool {
        self.is_strong() && self.weakest > DECISIVE_PER_DIRECTION
    }

    /// Whether the lattice leaves little structure unexplained.
    pub fn is_clear_cut(&self) -> bool {
        /// A second lattice or a distortion costs more than the rest of the merit.
        const KEPT_MERIT: f64 = 0.7;
        self.evidence > KEPT_MERIT * self.merit
    }

    /// Orders lattices of one cloud, the best last.
    pub fn standing(&self) -> (bool, f64) {
        /// A lattice within so many nats of the threshold may be the ghost of a better one with a weak direction.
        const NARROWLY: f64 = 3.0;
        let trust = if self.is_significant() { (self.believed() / DECISIVE).min(1.0) } else { 0.0 };
        (
            self.is_significant() && self.evidence > SIGNIFICANT + NARROWLY,
            self.evidence + trust * (self.merit - self.evidence),
        )
    }
}

/// Judges a fit of full rank. `None` when it does not resemble the cell that the user expects.
pub(crate) fn judge(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Verdict> {
    let on_rings = (fit.evidence > 0.0).then(|| rings::crowding(cloud, fit, knowledge));
    let Some(crowding) = on_rings.flatten() else {
        return judge_against_smooth_chance(cloud, fit, knowledge);
    };
    let cloud = cloud.crowded(&crowding);
    judge_against_smooth_chance(&cloud, &recounted(&cloud, &fit.comb, knowledge)?, knowledge)
}

fn judge_against_smooth_chance(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Verdict> {
    let n = cloud.dimension() as f64;
    let hint = match &knowledge.like {
        Some(like) => like::log_prior(&fit.comb.basis()?, like)? + fit.charges.choice_of_cell,
        None => 0.0,
    };
    let labels = fit.labels(cloud, knowledge)?;
    let mut verdict = match Witnesses::crowded(cloud, &labels) {
        None => by_likelihood(cloud, fit, knowledge)?,
        Some(witnesses) => {
            let thinned = witnesses.thinned();
            let by_sites = recounted(&thinned, &fit.comb, knowledge)
                .and_then(|fit| by_likelihood(&thinned, &fit, knowledge));
            let merit = by_sites.map_or(f64::NEG_INFINITY, |verdict| verdict.merit);
            let ways = by_sites
                .into_iter()
                .chain(by_means(&witnesses, fit, knowledge))
                .chain(by_contrast(cloud, fit));
            let best = ways.max_by(|a, b| a.believed().total_cmp(&b.believed()))?;
            // The best of several ways to count pays for the choice.
            let evidence = (best.evidence - LN_2).min(fit.evidence);
            Verdict { evidence, merit: merit.max(evidence), ..best }
        }
    };
    verdict.evidence += hint;
    verdict.merit += hint;
    // A known cell has no spacing to choose for its last direction.
    verdict.weakest +=
        if knowledge.like.is_some() { hint.max(0.0) / n + fit.charges.labelling / 2.0 } else { 0.0 };
    Some(verdict)
}

/// The verdict on the sites' mean positions, which are far more precise than their points.
fn by_means(witnesses: &Witnesses, fit: &Fit, knowledge: &Knowledge) -> Option<Verdict> {
    /// Wider noise, or more strays, would pull the means towards the sites by themselves.
    const WIDEST_DEVIATION: f64 = 0.14;
    const LEAST_SHARE: f64 = 0.85;
    /// With fewer points on a site, its mean says no more than they do.
    const FEWEST_PER_SITE: f64 = 4.0;
    let apart = fit.comb.widest_deviation() < WIDEST_DEVIATION && fit.comb.share > LEAST_SHARE;
    let means = (apart && witnesses.per_site() >= FEWEST_PER_SITE).then(|| witnesses.means())?;
    let (mut comb, mut verdict) = (Comb { shaped_noise: false, ..fit.comb.clone() }, None::<Verdict>);
    // The noise of the means is between that of the points and that over their number.
    for _ in 0..=witnesses.per_site().log(4.0) as usize {
        comb.noise = comb.noise.scaled(0.25);
        let Some(fit) = recounted(&means, &comb, knowledge) else { break };
        let both = verdict.into_iter().chain(by_likelihood(&means, &fit, knowledge));
        verdict = both.max_by(|a, b| a.believed().total_cmp(&b.believed()));
    }
    verdict
}

/// The same lattice and noise, with the share of inliers that the reweighted points give.
fn recounted(cloud: &Cloud, comb: &Comb, knowledge: &Knowledge) -> Option<Fit> {
    let (mut comb, density) = (comb.clone(), Density::new(comb, knowledge)?);
    let first = likelihood::moments(cloud, &comb, &density);
    comb.share = (first.inliers / first.count).min(comb.share);
    let moments = likelihood::moments(cloud, &comb, &density);
    let charges = Charges::of(cloud, &comb, &moments, knowledge)?;
    Some(Fit { evidence: moments.log_ratio - charges.total, comb, moments, charges })
}

fn by_likelihood(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Verdict> {
    let n = cloud.dimension();
    let powers = spectrum::unexplained_power(cloud, &fit.comb);
    // The power is an estimate, so its excess is taken at the top of its range.
    let deflation = |power: f64| {
        if power > PLAIN_POWER { power + (PLAIN_POWER - 1.0) * (power - PLAIN_POWER) } else { 1.0 }
    };
    let mean_deflation = deflation(powers.iter().sum::<f64>() / n as f64);
    let mut evidence = fit.evidence - fit.moments.log_ratio.max(0.0) * (1.0 - mean_deflation.recip());
    let mut merit = fit.evidence;
    if n == 1 {
        return Some(Verdict { evidence, weakest: f64::INFINITY, merit });
    }
    let mut weakest = f64::INFINITY;
    for j in 0..n {
        let (gain, charge) = last_direction(cloud, fit, &fit.comb, j, knowledge)?;
        weakest = weakest.min(gain / deflation(powers[j]) - charge);
    }
    // Points of one layer support any spacing of the layers, so the fullest layer counts no more than the next.
    let labels = fit.labels(cloud, knowledge)?;
    let rows = supporters(cloud, &labels);
    let thin = fit.comb.transformed(&fewest_layers_first(&labels, &rows, n)?);
    let excess = fullest_layer_excess(cloud, &labels, &rows, &thin);
    if excess > 0.0 {
        let (gain, charge) = last_direction(cloud, fit, &thin, 0, knowledge)?;
        let unearned = (excess * (-0.5 * (TAU * thin.noise[(0, 0)]).ln() - 0.5)).clamp(0.0, gain.max(0.0));
        weakest = weakest.min((gain - unearned) / mean_deflation - charge);
        evidence -= unearned / mean_deflation;
        merit -= unearned;
    }
    Some(Verdict { evidence, weakest, merit })
}

/// What dual vector `j` of `comb`, a setting of the fit, adds to the likelihood of the others, and its charge.
fn last_direction(
    cloud: &Cloud,
    fit: &Fit,
    comb: &Comb,
    j: usize,
    knowledge: &Knowledge,
) -> Option<(f64, f64)> {
    let n = comb.rank();
    let others = comb
        .transformed(&Matrix::from_fn(n - 1, n, |i, column| f64::from(column == i + usize::from(i >= j))));
    let without = likelihood::moments(cloud, &others, &Density::new(&others, knowledge)?).log_ratio;
    let log_variance = comb.noise.log_determinant()? - others.noise.log_determinant()?;
    let lopsided = 0.5 * (log_variance - others.noise.log_determinant()? / (n - 1) as f64);
    let lopsided = (lopsided - ORDINARY_ASPECT.ln()).max(0.0);
    let charge = fit.charges.labelling - 0.5 * cloud.free_points() as f64 * (TAU.ln() + log_variance)
        + LOPSIDED_CHARGE * lopsided;
    Some((fit.moments.log_ratio - without.max(0.0), charge))
}

/// The change of setting that puts first the dual vector along which these rows lie in the fewest layers.
fn fewest_layers_first(labels: &Labels, rows: &[usize], n: usize) -> Option<Matrix> {
    /// Keeps the scatter of a single layer from being singular.
    const LEAST_VARIANCE: f64 = 0.01;
    let mut indices = Matrix::from_fn(n, rows.len(), |j, i| labels.indices(j)[rows[i]]);
    for j in 0..n {
        let mean = indices.row(j).iter().sum::<f64>() / rows.len() as f64;
        indices.row_mut(j).iter_mut().for_each(|index| *index -= mean);
    }
    let scatter = indices.gram().plus(LEAST_VARIANCE * (rows.len() + 1) as f64, &Matrix::identity(n));
    Some(reduce_basis(&scatter.cholesky()?)?.1)
}

/// How many more inliers the fullest layer of the first dual vector holds than an even filling allows.
fn fullest_layer_excess(cloud: &Cloud, labels: &Labels, rows: &[usize], comb: &Comb) -> f64 {
    /// The middle layer of a round cloud of a few layers holds up to this many times the points of the next.
    const EVEN_RATIO: f64 = 2.0;
    let fractions = cloud.project(comb.duals.row(0), comb.fractions(&cloud.centre)[0]);
    let layer = |row: usize| {
        crate::numeric::lanes::nearest_whole(if cloud.pinned { fractions[row].abs() } else { fractions[row] })
    };
    let Groups { of_point, sizes } = Groups::new(rows.iter().map(|&row| site_key([layer(row)].into_iter())));
    let Some(top) = (0..sizes.len()).max_by_key(|&layer| sizes[layer]) else { return 0.0 };
    let next = (0..sizes.len()).filter(|&layer| layer != top).map(|layer| sizes[layer]).max().unwrap_or(0);
    let in_top = rows.iter().zip(of_point).filter(|&(_, layer)| layer == top);
    let held: f64 = in_top.map(|(&row, _)| labels.posteriors()[row]).sum();
    (held - EVEN_RATIO * f64::from(next + 1)).max(0.0)
}

/// The verdict for many points on few sites, where counting sites would throw the evidence away.
fn by_contrast(cloud: &Cloud, fit: &Fit) -> Option<Verdict> {
    /// Above one dimension a small share on crowded sites is clumps and rings, whose spectrum is uneven.
    const LEAST_SHARE: f64 = 0.6;
    let n = Some(cloud.dimension()).filter(|&n| n == 1 || fit.comb.share > LEAST_SHARE)?;
    let scatter = index_scatter(&fit.comb, &fit.moments);
    let direction = |j: usize| {
        let spread = (scatter[(j, j)] / fit.moments.weight).sqrt();
        let contrast = spectrum::peak_contrast(cloud, &fit.comb, j, spread);
        // Rice's formula for the number of maxima of a random spectrum that reach this height.
        contrast - n as f64 * (2.0 * spread * (1.0 + contrast).sqrt()).ln().max(0.0)
    };
    let each: Vector = (0..n).map(direction).collect();
    let weakest = if n == 1 { f64::INFINITY } else { each.iter().copied().fold(f64::INFINITY, f64::min) };
    let evidence = each.iter().sum::<f64>() - fit.charges.choice_of_cell;
    Some(Verdict { evidence, weakest, merit: evidence })
}
