//! The places of the sites in a cell: folded into it, the points show each site as a cluster.

use crate::data::points::scattered;
use crate::evidence::likelihood::{Density, Labels};
use crate::model::{Component, Folded, Prior, Site};
use crate::numeric::groups::excess;
use crate::numeric::lanes::{nearest_whole, with_dimension};
use crate::numeric::matrix::{Vector, difference, wrapped};

/// Two sites closer than this many deviations are one blob that is not quite normal.
pub(super) const LEAST_SEPARATION: f64 = 4.0;
/// A site with under this share of the fullest one's points is more likely the tail of another.
pub(super) const LEAST_FILLING: f64 = 0.05;
/// A cluster reaches this many deviations from its site.
pub(super) const RADIUS: f64 = 2.5;

/// The refiner's step for the sites: each moves to the mean of its points.
pub(super) fn maximise(component: &mut Component, folded: &Folded, labels: &Labels, prior: &Prior) {
    let (n, count) = (component.lattice.rank(), component.motif.len());
    let mut sums = vec![(Vector::from_elem(0.0, n), 1e-9, 1e-9); count];
    for row in (0..folded.sample.len()).filter(|_| count > 0) {
        let ((residual, weight, inliers), chance) = (&mut sums[folded.site(row)], labels.posteriors()[row]);
        let own = chance * folded.sample.precisions()[row];
        (0..n).for_each(|j| residual[j] += own * labels.residuals(j)[row]);
        (*weight, *inliers) = (*weight + own, *inliers + chance);
    }
    let (weights, all) = sums.iter().fold((0.0, 0.0), |total, sum| (total.0 + sum.1, total.1 + sum.2));
    for j in (0..n).filter(|_| count > 0) {
        // The lattice has already taken the mean of all the residuals, unless its origin is fixed.
        let first = if folded.sample.pinned { 0.0 } else { sums[0].0[j] / sums[0].1 };
        if !folded.sample.pinned {
            component.lattice.phases[j] -= first - sums.iter().map(|sum| sum.0[j]).sum::<f64>() / weights;
        }
        component
            .motif
            .iter_mut()
            .zip(&sums)
            .skip(1)
            .for_each(|(site, sum)| site.place[j] += sum.0[j] / sum.1 - first);
    }
    for (site, sum) in component.motif.iter_mut().zip(&sums) {
        site.share = if prior.equal_sites { 1.0 / count as f64 } else { sum.2 / all };
    }
}

/// The places in the cell where these fractions, given row after row, are denser than chance allows; fullest first.
pub(super) fn clusters(fractions: &[f64], density: &Density, most: usize, probes: usize) -> Vec<Site> {
    /// A cluster must beat the even background by this many nats, which chance does once in thousands.
    const LEAST_EXCESS: f64 = 8.0;
    let (n, whitener) = (density.whitener.rows(), density.whitener.values());
    let (count, chance) = (fractions.len() / n, density.part_within(RADIUS * RADIUS));
    let gather = |centre: &[f64]| {
        let (mut sum, mut gap, mut held) = ([0.0; 3], [0.0; 3], 0.0f64);
        with_dimension!(n, n => for point in fractions.chunks_exact(n) {
            let mut distance = 0.0;
            for j in 0..n {
                gap[j] = point[j] - centre[j] - nearest_whole(point[j] - centre[j]);
                distance += (0..j + 1).fold(0.0, |normal, i| normal + whitener[j * n + i] * gap[i]).powi(2);
            }
            if distance < RADIUS * RADIUS {
                (0..n).for_each(|j| sum[j] += gap[j]);
                held += 1.0;
            }
        });
        (wrapped(&(0..n).map(|j| centre[j] + sum[j] / held.max(1.0)).collect::<Vector>()), held)
    };
    let mut peaks: Vec<(Vector, f64)> =
        scattered(count, probes).map(|i| gather(&fractions[i * n..][..n])).collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (mut sites, mut left) = (Vec::<Site>::new(), count as f64);
    let fullest = peaks.first().map_or(0.0, |peak| peak.1);
    for (peak, _) in peaks.iter().filter(|peak| peak.1 >= (LEAST_FILLING * fullest).max(2.0)) {
        let is_apart = |place: &[f64]| {
            sites.iter().all(|site| {
                density.square_length(&wrapped(&difference(place, &site.place))) > LEAST_SEPARATION.powi(2)
            })
        };
        if sites.len() < most && is_apart(peak) {
            let (place, held) = gather(&gather(peak).0);
            // Where the sites fill most of the cell, the points that are left are no even background.
            if is_apart(&place)
                && (excess(held - 1.0, left.max(held), chance) > LEAST_EXCESS || held > fullest / 2.0)
            {
                sites.push(Site { place, share: held / count as f64 });
                left -= held;
            }
        }
    }
    sites
}
