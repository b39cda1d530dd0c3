//! Where in space a lattice's points are, for lattices that lie side by side.

use std::collections::HashSet;

use super::mixture::{self, FULL_STEPS};
use crate::cloud::Cloud;
use crate::evidence::{Fit, Knowledge, Verdict, judge, site_key};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};

/// The ellipsoid that a fit's inliers fill.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    /// In the frame of combs.
    pub middle: Vector,
    /// Turns an offset from the middle into standard deviations. Lower triangular.
    whitener: Matrix,
    /// Minus the log of the volume of one standard deviation.
    log_density: f64,
}

impl Region {
    /// `centre` is that of the cloud to which the fit was made.
    pub fn of(fit: &Fit, centre: &[f64]) -> Option<Region> {
        let mut middle = Vector::from_slice(centre);
        add_scaled(&mut middle, 1.0, &fit.moments.mean_offset);
        let whitener =
            fit.moments.offset_scatter.scaled(fit.moments.weight.recip()).cholesky()?.lower_inverse();
        let log_density = (0..middle.len()).map(|j| whitener[(j, j)].ln()).sum();
        Some(Region { middle, whitener, log_density })
    }

    /// The squared distance of each point from the middle, in standard deviations.
    pub fn leverages(&self, cloud: &Cloud) -> Vec<f64> {
        cloud.squared_distances(&difference(&self.middle, &cloud.centre), &self.whitener)
    }

    /// The log of the density of the inliers at a place, up to a constant, were they normally spread.
    pub fn log_density(&self, place: &[f64]) -> f64 {
        let offset = difference(place, &self.middle);
        self.log_density - 0.5 * self.whitener.iter_rows().map(|row| dot(row, &offset).powi(2)).sum::<f64>()
    }
}

/// The rows that one fit holds and another does not.
pub(crate) fn gained(cloud: &Cloud, old: &Fit, new: &Fit, knowledge: &Knowledge) -> Option<Vec<usize>> {
    let (old, new) = (old.labels(cloud, knowledge)?, new.labels(cloud, knowledge)?);
    Some((0..cloud.len()).filter(|&row| new.posteriors()[row] > 0.5 && old.posteriors()[row] < 0.5).collect())
}

/// Whether these rows lie beside a fit's inliers and not among them. They are then another grain's,
/// and no reason for a finer cell.
pub(crate) fn lie_elsewhere(cloud: &Cloud, fit: &Fit, rows: &[usize], knowledge: &Knowledge) -> Option<bool> {
    /// With fewer neighbours than this to expect, their absence says nothing.
    const FEWEST_EXPECTED: f64 = 15.0;
    /// Chance inliers and the boundary give another grain about this part of them.
    const MOST_FOUND: f64 = 0.3;
    let n = Some(cloud.dimension()).filter(|&n| n > 1 && !cloud.pinned)?;
    let labels = fit.labels(cloud, knowledge)?;
    let site = |row: usize, step: f64| {
        site_key((0..n).map(|j| labels.indices(j)[row] + if j == 0 { step } else { 0.0 }))
    };
    let inliers = labels.inliers();
    let taken: HashSet<u64> = inliers.iter().map(|&row| site(row, 0.0)).collect();
    let with_neighbour = |rows: &[usize], step: f64| {
        rows.iter().filter(|&&row| taken.contains(&site(row, step))).count() as f64
    };
    let expected = rows.len() as f64 * with_neighbour(&inliers, 1.0) / inliers.len() as f64;
    Some(expected >= FEWEST_EXPECTED && with_neighbour(rows, 0.0) < MOST_FOUND * expected)
}

/// The verdict on a fit. Grains of one cell raise the spectrum beside each other's peaks, so a good fit
/// that fails for that reason is judged again within its own region.
pub(crate) fn judge_where_it_lies(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Verdict> {
    /// Merit, in nats, that is worth a second look, and the charge for choosing a region.
    const LEAST_MERIT: f64 = 100.0;
    const CHOICE_OF_REGION: f64 = 15.0;
    /// A region with more of the points than this is the whole cloud again.
    const MOST_POINTS: f64 = 0.75;
    let whole = judge(cloud, fit, knowledge)?;
    let within_region = || {
        let (leverages, reach) =
            (Region::of(fit, &cloud.centre)?.leverages(cloud), cloud.dimension() as f64 + 2.0);
        let rows: Vec<usize> = (0..cloud.len()).filter(|&row| leverages[row] < reach).collect();
        let part = ((rows.len() as f64) < MOST_POINTS * cloud.len() as f64).then(|| cloud.subset(&rows))?;
        let own = judge(&part, &mixture::fit(&part, fit.comb.clone(), knowledge, FULL_STEPS)?, knowledge)?;
        Some(Verdict {
            evidence: (own.evidence - CHOICE_OF_REGION).min(whole.merit),
            merit: whole.merit,
            ..own
        })
    };
    let doubted = !whole.is_decisive() && whole.merit > LEAST_MERIT && !cloud.pinned && cloud.dimension() > 1;
    Some(doubted.then(within_region).flatten().filter(Verdict::is_decisive).unwrap_or(whole))
}
