//! How far from its site a point may lie and still count as an inlier.

use crate::data::sample::Sample;
use crate::evidence::likelihood::Density;
use crate::evidence::rivals::rings;
use crate::evidence::{Fit, inlier_radius};
use crate::model::Prior;

/// With fewer strays than this expected, there most likely are none.
const NO_STRAYS: f64 = 0.25;

#[derive(Debug, Clone, Copy)]
pub(crate) struct InlierRule {
    /// Squared, in standard deviations.
    pub radius: f64,
    /// The same without the halo, in which another lattice may lie.
    pub core: f64,
    /// The part of all space that lies within the core of a site.
    pub part: f64,
    /// How much doubt about which points are inliers widens the errors, as a factor on the variance.
    pub inflation: f64,
}

impl InlierRule {
    /// Takes the points likelier to be inliers than not, at least 99% of normal noise, and any halo that is denser than
    /// chance. `complete` says that the sample holds all the points that the rule will be asked about.
    pub fn new(sample: &Sample, fit: &Fit, complete: bool, prior: &Prior) -> Option<InlierRule> {
        let (mut density, moments) = (Density::new(fit.lattice(), prior)?, &fit.moments);
        density.log_peak -= (fit.component.site_count() as f64).ln();
        let strays = moments.count - moments.inliers;
        let even_odds = 2.0 * (density.log_peak + (moments.inliers / strays.max(1.0)).ln());
        let (mut radius, mut inflation) = (even_odds.max(inlier_radius(sample.dimension())), 1.0);
        let core = radius;
        if strays >= NO_STRAYS {
            let (folded, labels) = fit.labels(sample, prior)?;
            let distances = &labels.distances()[..folded.sample.len()];
            // Along a powder ring the strays themselves look like a halo, and so does a corner that a warp follows badly.
            if fit.component.warp.is_none() && rings::log_crowding(sample, fit, prior).is_none() {
                radius = with_halo(radius, &density, distances);
            }
            let labelled = distances.iter().filter(|&&distance| distance <= radius).count() as f64;
            inflation = (labelled / (moments.inliers - moments.doubt).max(0.2 * moments.inliers)).max(1.0);
        }
        let part = density.part_within(core).min(1.0);
        Some(InlierRule {
            radius: if complete && strays < NO_STRAYS { f64::INFINITY } else { radius },
            core,
            part,
            inflation,
        })
    }
}

/// Real noise has heavy tails: widens the radius while most of the points gained are beyond chance.
fn with_halo(radius: f64, density: &Density, distances: &[f64]) -> f64 {
    /// The halo's evidence, in nats, and the most of a cell that it may cover.
    const LEAST_EVIDENCE: f64 = 7.0;
    const MOST_PART: f64 = 0.3;
    let (inner, power) = (density.part_within(radius).min(1.0), density.whitener.rows() as f64 / 2.0);
    let farthest = radius * (MOST_PART / inner).powf(power.recip());
    let outside = distances.iter().filter(|&&distance| distance > radius).count() as f64;
    let mut near: Vec<f64> = distances.iter().copied().filter(|&d| d > radius && d < farthest).collect();
    near.sort_unstable_by(f64::total_cmp);
    let (mut best, mut widest) = (0.0, radius);
    for (held, &distance) in (1..).map(f64::from).zip(&near) {
        let shell = inner * ((distance / radius).powf(power) - 1.0) / (1.0 - inner);
        let by_chance = (outside - held + 1.0) * shell / (1.0 - shell);
        if held - 2.0 * by_chance > best
            && crate::numeric::groups::excess(held, outside, shell) > LEAST_EVIDENCE
        {
            (best, widest) = (held - 2.0 * by_chance, distance * (1.0 + 1e-6));
        }
    }
    widest
}
