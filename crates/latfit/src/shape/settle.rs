//! Labelling and fitting in turn, which also carries a model outwards and across gaps.
//!
//! The evidence comes only from the one global model and all points. A local index that bends to
//! follow glassy points earns nothing here.

use std::f64::consts::TAU;

use super::cloud::{Cloud, Vec3, rounded};
use super::model::{Family, Label, Labels, Model};
use super::seeds::reduced;

/// Each round can about double the region, so this is enough for any number of points.
const MAX_ROUNDS: usize = 40;
/// Rounds that may pass without a gain, since a change of order can cost one.
const PATIENCE: usize = 2;
/// A gain below one nat, or this many nats per point, changes no decision.
const LEAST_GAIN_PER_POINT: f64 = 1e-3;
/// A point is labelled only where the map's standard error is under this share of a cell.
const REACH: f64 = 0.12;
/// A point less likely than this to be on the lattice has no say in the fit.
const LEAST_BELIEF: f64 = 0.05;
/// A point keeps its site without a new search while its residual is within this many σ.
const SURE_DISTANCE: f64 = 2.0;

/// A model with the points that it holds.
#[derive(Debug, Clone)]
pub(super) struct Shape {
    pub model: Model,
    pub labels: Labels,
    /// Minus the log of the false alarms.
    pub score: f64,
}

/// A point's best site, and how much likelier its position is with that site than with uniform phases.
#[derive(Debug, Clone, Copy)]
pub(super) struct Match {
    pub cell: Vec3,
    pub site: usize,
    pub ratio: f64,
    /// The same, allowing for the map's own error where the point is new to it.
    lenient_ratio: f64,
}

/// The best shape reached from these labels. `None` when they cannot be fitted.
pub(super) fn settle(
    cloud: &Cloud,
    labels: &[Option<Label>],
    sites: &[Vec3],
    family: Family,
) -> Option<Shape> {
    let mut current = Shape::new(cloud, Model::fit(cloud, labels, sites, family, None)?, labels);
    let (mut best, mut idle) = (current.clone(), 0);
    for _ in 0..MAX_ROUNDS {
        let Some(next) = current.refitted(cloud, family) else { break };
        let least_gain = (LEAST_GAIN_PER_POINT * next.model.support).max(1.0);
        let at_rest = (next.score - current.score).abs() < least_gain && next.inliers() <= current.inliers();
        idle = if next.score > best.score + least_gain { 0 } else { idle + 1 };
        current = next;
        if current.score > best.score {
            best = current.clone();
        }
        if at_rest || idle > PATIENCE {
            break;
        }
    }
    Some(best)
}

impl Shape {
    /// Labels the points by the model. `before` may be shorter than the cloud.
    pub fn new(cloud: &Cloud, model: Model, before: &[Option<Label>]) -> Shape {
        let matches = model.matches(cloud, before);
        Shape::from_matches(model, &matches)
    }

    pub fn from_matches(model: Model, matches: &[Option<Match>]) -> Shape {
        let within_reach: Vec<f64> = matches.iter().flatten().map(|m| m.lenient_ratio).collect();
        let share = best_share(&within_reach, 0);
        let label = |m: &Option<Match>| {
            let Match { cell, site, lenient_ratio, .. } = (*m)?;
            let belief = share * lenient_ratio / (share * lenient_ratio + 1.0 - share);
            (belief > LEAST_BELIEF).then_some(Label { cell, site, belief })
        };
        let labels = matches.iter().map(label).collect();
        Shape { score: log_likelihood_ratio(matches) - model.charge, model, labels }
    }

    pub fn refitted(&self, cloud: &Cloud, family: Family) -> Option<Shape> {
        let model = Model::fit(cloud, &self.labels, &self.model.sites, family, Some(&self.model.map))?;
        Some(Shape::new(cloud, model, &self.labels))
    }

    pub fn inliers(&self) -> usize {
        self.labels.iter().flatten().filter(|label| label.is_inlier()).count()
    }

    /// Whether the points are periodic along every axis of the cell. Stripes, or two flat clumps, earn
    /// all their score across one direction, and the rest of such a cell is arbitrary.
    pub fn is_periodic_everywhere(&self) -> bool {
        /// Three layers have a variance of 2/3, and two, which any spacing fits, of at most 1/4.
        const LEAST_LAYER_VARIANCE: f64 = 0.4;
        let (n, model) = (self.model.map.n, &self.model);
        let Some((in_sigmas, change)) = reduced(&(model.whitener * model.map.cell()), n) else {
            return false;
        };
        let (Some(duals), Some(to_reduced)) = (in_sigmas.try_inverse(), change.try_inverse()) else {
            return false;
        };
        let inliers = self.labels.iter().flatten().filter(|label| label.is_inlier());
        let layers = inliers.map(|label| to_reduced * (label.cell + model.sites[label.site]));
        let count = layers.clone().count() as f64;
        let mean = layers.clone().sum::<Vec3>() / count;
        let variance = layers.map(|layer| (layer - mean).map(|x| x * x)).sum::<Vec3>() / count;
        (0..n).all(|axis| {
            let gain_per_point = -(duals.row(axis).norm_squared() * TAU).ln() / 2.0 - 0.5;
            variance[axis] > LEAST_LAYER_VARIANCE && count * gain_per_point > count.ln()
        })
    }

    pub fn holds(&self, place: usize) -> bool {
        self.labels[place].is_some_and(|label| label.is_inlier())
    }
}

impl Model {
    /// `None` for a point that is beyond the map's reach.
    pub fn matches(&self, cloud: &Cloud, before: &[Option<Label>]) -> Vec<Option<Match>> {
        let n = cloud.n as i32;
        let peak = self.whitener.determinant().abs() / TAU.sqrt().powi(n);
        let central = self.whitener * self.map.cell();
        let noise_in_cells = central.try_inverse().map_or(f64::INFINITY, |inverse| {
            (0..cloud.n).map(|axis| inverse.row(axis).norm_squared()).fold(0.0, f64::max)
        });
        let most_leverage = (REACH * REACH / noise_in_cells).max(1.0);
        let match_point = |(i, (point, &weight)): (usize, (&Vec3, &f64))| {
            let measure = |cell: Vec3, site: usize| {
                let (position, local) = self.map.at(&(cell + self.sites[site]));
                let square = weight * (self.whitener * (point - position)).norm_squared();
                let height = self.shares[site] * peak * weight.sqrt().powi(n) * local.determinant().abs();
                (cell, site, square, height)
            };
            let label = before.get(i).copied().flatten();
            let kept = label.map(|label| measure(label.cell, label.site));
            let (cell, site, square, height) = match kept {
                Some(kept) if kept.2 < SURE_DISTANCE * SURE_DISTANCE * f64::from(n) => kept,
                _ => {
                    let indices = self.map.indices_of(point)?;
                    let gap = |site: usize| {
                        let offset = indices - self.sites[site];
                        ((central * (offset - rounded(offset))).norm_squared(), rounded(offset), site)
                    };
                    let (_, cell, site) =
                        (0..self.sites.len()).map(gap).min_by(|a, b| a.0.total_cmp(&b.0))?;
                    measure(cell, site)
                }
            };
            let ratio = height * (-square / 2.0).exp();
            let lenient_ratio = if label.is_some() {
                ratio
            } else {
                let leverage = self.design.leverage(self.map.order() + 1, &(cell + self.sites[site]));
                let widening = Some(1.0 + weight * leverage).filter(|_| leverage < most_leverage)?;
                height / widening.sqrt().powi(n) * (-square / widening / 2.0).exp()
            };
            (ratio + lenient_ratio).is_finite().then_some(Match { cell, site, ratio, lenient_ratio })
        };
        cloud.points.iter().zip(&cloud.weights).enumerate().map(match_point).collect()
    }
}

/// The likeliest share of inliers among points with these ratios and `strays` more with none.
fn best_share(ratios: &[f64], strays: usize) -> f64 {
    /// Newton's method on a concave function, kept inside a shrinking bracket.
    const STEPS: usize = 8;
    let (mut low, mut high, mut share) = (0.0, 1.0, 0.5);
    // Half a point of each kind keeps the share away from 0 and 1.
    let strays = strays as f64 + 0.5;
    for _ in 0..STEPS {
        let (mut slope, mut curvature) = (0.5 / share - strays / (1.0 - share), 0.5 / (share * share));
        curvature += strays / ((1.0 - share) * (1.0 - share));
        for ratio in ratios {
            let term = (ratio - 1.0) / (1.0 + share * (ratio - 1.0));
            slope += term;
            curvature += term * term;
        }
        *(if slope > 0.0 { &mut low } else { &mut high }) = share;
        // A step in the log of the odds comes near 0 or 1 quickly.
        let odds = share / (1.0 - share) * (slope / (curvature * share * (1.0 - share))).exp();
        let next = odds / (1.0 + odds);
        share = if (low..=high).contains(&next) { next } else { (low + high) / 2.0 };
    }
    share
}

/// "A share of the points is near the sites" against "all phases are uniform". Of the points that crowd
/// one site only the best is a witness.
fn log_likelihood_ratio(matches: &[Option<Match>]) -> f64 {
    let key = |m: &Match| {
        let mix = |hash: u64, index: &f64| {
            (hash.rotate_left(23) ^ *index as i64 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        m.cell.iter().fold((m.site as u64) << 32, mix)
    };
    let mut near: Vec<(u64, f64)> =
        matches.iter().flatten().filter(|m| m.ratio > 1.0).map(|m| (key(m), m.ratio)).collect();
    near.sort_unstable_by_key(|&(key, _)| key);
    let witnesses =
        near.chunk_by(|a, b| a.0 == b.0).map(|crowd| crowd.iter().map(|m| m.1).fold(1.0, f64::max));
    let others = matches.iter().flatten().map(|m| m.ratio).filter(|&ratio| ratio <= 1.0);
    let ratios: Vec<f64> = witnesses.chain(others).collect();
    let strays = matches.iter().filter(|m| m.is_none()).count();
    let share = best_share(&ratios, strays);
    ratios.iter().map(|ratio| (1.0 + share * (ratio - 1.0)).ln()).sum::<f64>()
        + strays as f64 * (1.0 - share).ln()
}
