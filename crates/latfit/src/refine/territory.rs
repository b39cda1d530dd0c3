//! Which points belong to a lattice.

use super::domains::Region;
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::evidence::likelihood::Density;
use crate::evidence::{Fit, Knowledge, inlier_radius, rings};
use crate::numeric::lanes::nearest_whole;

/// The neighbourhoods of a lattice's sites in which points count as inliers.
#[derive(Debug, Clone)]
pub(crate) struct Territory {
    pub comb: Comb,
    /// Relative to uniform phases.
    density: Density,
    /// Squared, in standard deviations.
    radius: f64,
    log_inliers: f64,
    region: Option<Region>,
    /// How much doubt about which points are inliers widens the errors, as a factor on the variance.
    pub inflation: f64,
}

/// A territory's numbers as plain slices, for loops over very many points.
#[derive(Clone, Copy)]
pub(crate) struct Ruler<'a> {
    duals: &'a [f64],
    phases: &'a [f64],
    whitener: &'a [f64],
    pub radius: f64,
}

impl Territory {
    /// `complete` says that the cloud holds all the points that the territory will be asked about.
    pub fn new(cloud: &Cloud, fit: &Fit, complete: bool, knowledge: &Knowledge) -> Option<Territory> {
        let mut density = Density::new(&fit.comb, knowledge)?;
        let (n, moments) = (cloud.dimension(), &fit.moments);
        let outliers = moments.count - moments.inliers;
        let even_odds = 2.0 * (density.log_peak + (moments.inliers / outliers.max(1.0)).ln());
        density.log_peak += knowledge.log_crowding;
        let mut territory = Territory {
            comb: fit.comb.clone(),
            density,
            radius: if complete && outliers < 0.25 { f64::INFINITY } else { even_odds.max(inlier_radius(n)) },
            log_inliers: moments.inliers.ln(),
            region: Region::of(fit, &cloud.centre),
            inflation: 1.0,
        };
        if outliers >= 0.25 {
            let distances = fit.labels(cloud, knowledge)?.distances()[..cloud.len()].to_vec();
            // Along a powder ring the strays themselves look like a halo.
            if rings::crowding(cloud, fit, knowledge).is_none() {
                territory.take_in_halo(&distances);
            }
            let labelled = distances.iter().filter(|&&distance| distance <= territory.radius).count() as f64;
            territory.inflation =
                (labelled / (moments.inliers - moments.doubt).max(0.2 * moments.inliers)).max(1.0);
        }
        Some(territory)
    }

    /// The territory of a comb that was not fitted, within its stated noise.
    pub fn exact(comb: Comb) -> Option<Territory> {
        let density = Density::new(&comb, &Knowledge::none(comb.rank()))?;
        Some(Territory {
            radius: inlier_radius(comb.rank()),
            comb,
            density,
            log_inliers: 0.0,
            region: None,
            inflation: 1.0,
        })
    }

    /// The part of all space that the territory covers.
    pub fn part(&self) -> f64 {
        self.density.part_within(self.radius).min(1.0)
    }

    /// Real noise has heavy tails: widens the radius while most of the points gained are beyond chance.
    fn take_in_halo(&mut self, distances: &[f64]) {
        /// The halo's evidence, in nats, and the most of a cell that it may cover.
        const LEAST_EVIDENCE: f64 = 7.0;
        const MOST_PART: f64 = 0.3;
        let (inner, power) = (self.part(), self.comb.rank() as f64 / 2.0);
        let farthest = self.radius * (MOST_PART / inner).powf(power.recip());
        let outside = distances.iter().filter(|&&distance| distance > self.radius).count() as f64;
        let mut near: Vec<f64> =
            distances.iter().copied().filter(|&d| d > self.radius && d < farthest).collect();
        near.sort_unstable_by(f64::total_cmp);
        let (mut best, mut radius) = (0.0, self.radius);
        for (held, &distance) in (1..).map(f64::from).zip(&near) {
            let shell = inner * ((distance / self.radius).powf(power) - 1.0) / (1.0 - inner);
            let (rest, by_chance) = (outside - held, (outside - held + 1.0) * shell / (1.0 - shell));
            let evidence = held * (held / (outside * shell)).ln()
                + rest * (rest.max(1.0) / (outside * (1.0 - shell))).ln();
            if held - 2.0 * by_chance > best && evidence > LEAST_EVIDENCE {
                (best, radius) = (held - 2.0 * by_chance, distance * (1.0 + 1e-6));
            }
        }
        self.radius = radius;
    }

    pub fn ruler(&self) -> Ruler<'_> {
        let (duals, whitener) = (self.comb.duals.values(), self.density.whitener.values());
        Ruler { duals, phases: &self.comb.phases, whitener, radius: self.radius }
    }

    /// How strongly the territory claims a point at a squared distance from its site, against other territories.
    pub fn claim(&self, place: &[f64], distance: f64) -> f64 {
        let here = self.region.as_ref().map_or(0.0, |region| region.log_density(place));
        self.log_inliers + here + self.density.log_peak - 0.5 * distance
    }
}

impl Ruler<'_> {
    /// Writes a point's indices and residuals, in cells, and returns its squared distance in deviations.
    #[inline(always)]
    pub fn measure(&self, point: &[f64], zero: &[f64], indices: &mut [f64], residuals: &mut [f64]) -> f64 {
        let n = point.len();
        let (duals, whitener) = (&self.duals[..n * n], &self.whitener[..n * n]);
        let mut distance = 0.0;
        for j in 0..n {
            let fraction =
                (0..n).fold(self.phases[j], |sum, a| sum + duals[j * n + a] * (point[a] - zero[a]));
            indices[j] = nearest_whole(fraction);
            residuals[j] = fraction - indices[j];
            let normal = (0..j + 1).fold(0.0, |sum, i| sum + whitener[j * n + i] * residuals[i]);
            // So far out, doubles have no fraction left, and every point would seem to fit.
            distance += if fraction.abs() < 1e15 { normal * normal } else { f64::NAN };
        }
        distance
    }
}
