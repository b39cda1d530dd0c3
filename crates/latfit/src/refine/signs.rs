//! Cheap looks at a fit for signs of a richer model. They say which moves to try, and give `fit` its notes.

use super::motif::{RADIUS, clusters};
use super::sublattices::{self, FEW_TRIALS};
use super::warp;
use crate::data::points::scattered;
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::likelihood::{Density, Labels};
use crate::model::Prior;
use crate::numeric::groups::{divergence, excess};
use crate::numeric::matrix::{dot, wrapped};
use crate::numeric::polynomial::{Regression, term_count};

/// A sign counts when chance would show it less often than e to the minus this.
pub(super) const SURPRISE: f64 = 12.0;
/// Sites that are shifted by less than this part of the step between them are the rounding, or a flaw of the instrument or the print.
pub(super) const LEAST_SHIFT: f64 = 0.03;
/// A look at this many points costs microseconds.
pub(crate) const GLANCE: usize = 128;

pub(super) fn some_inliers(labels: &Labels, most: usize) -> Vec<usize> {
    let inliers = labels.inliers();
    scattered(inliers.len(), most).map(|i| inliers[i]).collect()
}

/// Whether the points that a fit leaves out may lie apart from those that it holds.
pub(crate) fn is_confined(sample: &Sample, fit: &Fit, prior: &Prior) -> bool {
    /// A region pays for itself only by leaving out this share of the points.
    const FEWEST_OUTSIDE: f64 = 0.08;
    let rim = 1.25 * (sample.dimension() + 2) as f64;
    let outside = |outline: crate::evidence::Ellipsoid| {
        outline.leverages(sample).iter().filter(|&&leverage| leverage > rim).count()
    };
    let has_strays = fit.lattice().share < 1.0 - FEWEST_OUTSIDE || fit.component.region.is_some();
    has_strays
        && (!prior.is_plain()
            || fit.ellipsoid().map_or(0, outside) as f64 > 2.0 * FEWEST_OUTSIDE * sample.len() as f64)
}

/// Whether a period may gain or lose a cycle in each gap between the seasons of a series. Within a season its phase
/// then drifts, which passes for noise.
pub(crate) fn may_be_alias(fit: &Fit) -> bool {
    /// Seasons of a sixth of the year leave this much, in cycles.
    const LEAST_DRIFT: f64 = 0.045;
    /// A series that fills more of its cycles has no such gaps.
    const MOST_FILLED: f64 = 0.7;
    fit.lattice().rank() == 1
        && fit.lattice().widest_deviation() > LEAST_DRIFT
        && fit.occupancy() < MOST_FILLED
}

/// The share of the residuals' variance that a cubic field explains, if that is large and no accident.
pub(crate) fn smooth_share(folded: &Sample, labels: &Labels, fit: &Fit, prior: &Prior) -> Option<f64> {
    /// A field that explains less than this is not worth a warp to most users.
    const LEAST_SHARE: f64 = 0.3;
    let (n, rows) = (folded.dimension(), some_inliers(labels, GLANCE));
    let (held, count) = (folded.subset(&rows), rows.len() as f64);
    let order = (2..=3).rfind(|&order| 2 * term_count(n, order) <= rows.len())?;
    let padded = |j: usize| {
        (0..held.stride()).map(|i| rows.get(i).map_or(0.0, |&row| labels.residuals(j)[row])).collect()
    };
    let targets: Vec<Vec<f64>> = (0..n).map(padded).collect();
    let regression =
        Regression::new(&warp::frame_of(&held)?.terms(&held, order), held.weights(), &targets, false);
    let terms = Some(regression.terms()).filter(|&terms| terms > n + 1)?;
    let rounding: f64 =
        fit.lattice().duals.iter_rows().map(|dual| count * prior.rounding_variance(dual)).sum();
    let left = (regression.squares(terms) + rounding) / (regression.squares(n + 1) + rounding);
    // Chernoff's bound on the beta distribution, for one axis, since noise need not be round.
    let (freedom, spare) = (count - (n + 1) as f64, count - terms as f64);
    let share = 1.0 - left * freedom / spare;
    (share > LEAST_SHARE && freedom / 2.0 * divergence(spare / freedom, left) > SURPRISE).then_some(share)
}

/// The root mean square residual, in typical steps between sites.
pub(super) fn noise_in_steps(fit: &Fit) -> Option<f64> {
    let (lattice, n) = (fit.lattice(), fit.lattice().rank() as f64);
    Some(
        lattice.noise_length()?
            * n.sqrt()
            * (lattice.site_density() * fit.component.site_count() as f64).powf(n.recip()),
    )
}

/// Whether many of the points that are left over lie at one place in the cell.
pub(crate) fn has_clustered_strays(labels: &Labels, fit: &Fit, prior: &Prior) -> bool {
    /// Such a place holds this share of the inliers' number, and a third of the strays is met by one of so many probes.
    const LEAST_SHARE: f64 = 0.08;
    const PROBES: usize = 8;
    /// Strays within so many deviations of a site are the tail of its noise.
    const TAIL: f64 = 6.0;
    let Some(density) = Density::new(fit.lattice(), prior) else { return false };
    let mut strays = labels.strays();
    strays.retain(|&row| labels.distances()[row] > TAIL * TAIL);
    let fewest = (LEAST_SHARE * fit.moments.inliers).max(5.0);
    if (strays.len() as f64) < fewest {
        return false;
    }
    let fractions: Vec<f64> =
        scattered(strays.len(), GLANCE).flat_map(|i| labels.residual_of(strays[i])).collect();
    let count = strays.len().min(GLANCE) as f64;
    clusters(&fractions, &density, 1, PROBES).first().is_some_and(|site| {
        site.share * strays.len() as f64 > fewest
            && excess(site.share * count - 1.0, count, density.part_within(RADIUS * RADIUS)) > SURPRISE
    })
}

/// Whether what passes for noise along one direction is the step between two sites or lattices.
pub(crate) fn has_grouped_residuals(labels: &Labels, fit: &Fit) -> bool {
    /// Kurtosis less squared skewness is 1 for two values, 1.8 for an even spread and 3 for normal noise.
    const TWO_GROUPS: f64 = 1.5;
    /// With fewer points, an even spread can fall below that.
    const FEWEST: usize = 40;
    let (Some(basis), rows) = (fit.lattice().basis(), some_inliers(labels, GLANCE)) else { return false };
    let noise = basis.transposed().times(&fit.lattice().noise).times(&basis);
    let widest = (0..noise.rows()).max_by(|&a, &b| noise[(a, a)].total_cmp(&noise[(b, b)])).unwrap_or(0);
    if rows.len() < FEWEST || noise_in_steps(fit) < Some(LEAST_SHIFT) {
        return false;
    }
    let values: Vec<f64> =
        rows.iter().map(|&row| dot(noise.row(widest), &basis.combine(&labels.residual_of(row)))).collect();
    let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
    let [second, third, fourth] =
        [2, 3, 4].map(|power| values.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / count);
    fourth / (second * second) - third * third / second.powi(3) < TWO_GROUPS
}

/// Whether the inliers of a lattice through a stated origin keep to a coarser one that misses it, or all miss their sites
/// in the same way.
pub(crate) fn misses_origin(labels: &Labels, fit: &Fit) -> bool {
    /// A common shift counts when it is this part of a cell.
    const COMMON_SHIFT: f64 = 0.08;
    /// A coarser lattice speaks for the inliers when it holds this share of them.
    const MOST: f64 = 0.6;
    let rows = some_inliers(labels, GLANCE / 2);
    let (n, count) = (fit.lattice().rank(), rows.len() as f64);
    let is_shifted = |j: usize| {
        let mean = rows.iter().map(|&row| labels.residuals(j)[row]).sum::<f64>() / count;
        mean.abs() > COMMON_SHIFT
            && count * mean * mean > 2.0 * SURPRISE * (fit.lattice().noise[(j, j)] - mean * mean)
    };
    let misses = |coarse: &sublattices::Sublattice| {
        wrapped(&coarse.transform.apply(&coarse.through)).iter().any(|x| x.abs() > 1e-3)
            && coarse.kept > MOST
            && excess(coarse.kept * count - 2.0 * n as f64, count, coarse.index().recip()) > SURPRISE
    };
    (0..n).any(is_shifted)
        || fit.occupancy() < 0.5 && sublattices::fullest(labels, &rows, false, FEW_TRIALS).iter().any(misses)
}
