//! Cheap looks at a fit for signs of a richer model. They say which moves to try, and give `fit` its notes.

use super::motif::clusters;
use super::sublattices::{self, FEW_TRIALS};
use super::warp;
use crate::data::points::scattered;
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::likelihood::{Density, Labels};
use crate::model::{Folded, Prior};
use crate::numeric::groups::{Groups, divergence, excess, excess_of_squares, key};
use crate::numeric::matrix::wrapped;
use crate::numeric::matrix::{Matrix, Vector, dot};
use crate::numeric::polynomial::{Regression, term_count};
use crate::numeric::reduction::hermite_basis;

/// A sign counts when chance would show it less often than e to the minus this.
const SURPRISE: f64 = 12.0;
/// Sites that are shifted by less than this part of the step between them are the rounding, or a flaw of the instrument or the print.
const LEAST_SHIFT: f64 = 0.03;
/// A look at this many points costs microseconds.
pub(crate) const GLANCE: usize = 128;

fn some_inliers(labels: &Labels, most: usize) -> Vec<usize> {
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

/// An inlier's indices, its site, and its residual in deviations.
type Labelled = (Vector, usize, Vector);

/// The root mean square residual, in typical steps between sites.
fn noise_in_steps(fit: &Fit) -> Option<f64> {
    let (lattice, n) = (fit.lattice(), fit.lattice().rank() as f64);
    Some(
        lattice.noise_length()?
            * n.sqrt()
            * (lattice.site_density() * fit.component.site_count() as f64).powf(n.recip()),
    )
}

/// Whether a multiple cell holds the same points as a simple one, and shifts their sites too little to count.
pub(super) fn is_only_shifted(multiple: &Fit, simple: &Fit) -> bool {
    const SAME_POINTS: f64 = 0.97;
    let noises = noise_in_steps(simple).zip(noise_in_steps(multiple));
    simple.moments.inliers > SAME_POINTS * multiple.moments.inliers
        && simple.occupancy() > SAME_POINTS * multiple.occupancy()
        && noises.is_some_and(|(simple, multiple)| {
            simple * simple - multiple * multiple < LEAST_SHIFT * LEAST_SHIFT
        })
}

/// A larger cell in which the points' pattern repeats.
pub(crate) struct Supercell {
    /// Takes the lattice's fractions to those of the larger cell.
    pub transform: Matrix,
    /// The share of the lattice's sites that is regularly empty. It is 0 when they are only displaced.
    pub empty: f64,
}

/// Sorts up to `most` inliers by their indices modulo a number, and looks for classes that are empty or displaced.
pub(crate) fn supercell(
    folded: &Folded,
    labels: &Labels,
    fit: &Fit,
    prior: &Prior,
    most: usize,
) -> Option<Supercell> {
    /// A longer pattern has more sites than a cell may.
    const LONGEST_PATTERN: usize = 16;
    /// Enough for three points in each class of the longest pattern in the plane.
    const MOST_POINTS: usize = 1024;
    /// A pattern of displacements counts when it explains this share of the variance along one direction.
    const LEAST_DISPLACED: f64 = 0.25;
    if fit.occupancy() > 1.0 - 1.0 / LONGEST_PATTERN as f64 && noise_in_steps(fit)? < LEAST_SHIFT {
        return None;
    }
    let (n, density) = (folded.sample.dimension(), Density::new(fit.lattice(), prior)?);
    let (rows, sites) = (some_inliers(labels, most.min(MOST_POINTS)), fit.component.site_count());
    // A thin set misses classes by its shape. An even spread over a width w has the variance w²/12.
    let scatter = crate::evidence::charges::index_scatter(fit.lattice(), &fit.moments)
        .scaled(12.0 / fit.moments.weight);
    let width = scatter.inverse()?.trace().powf(-0.5) * (n as f64).sqrt();
    // Rounding displaces the sites in a pattern of its own.
    let rounding = (0..n)
        .map(|j| prior.rounding_variance(fit.lattice().duals.row(j)) / fit.lattice().noise[(j, j)])
        .sum::<f64>();
    let least_displaced = LEAST_DISPLACED.max((LEAST_SHIFT / noise_in_steps(fit)?).powi(2)) + 1.5 * rounding;
    let whitened = |&row: &usize| {
        (labels.index_of(row), folded.site(row), density.whitener.apply(&labels.residual_of(row)))
    };
    let points: Vec<Labelled> = rows.iter().map(whitened).collect();
    let is_covered =
        |&modulus: &usize| 3 * sites * modulus.pow(n as u32) <= points.len() && 2.0 * modulus as f64 <= width;
    let tables = (2..=LONGEST_PATTERN)
        .take_while(is_covered)
        .map(|modulus| Classes::new(&points, sites, modulus, least_displaced));
    let best =
        tables.filter(|table| table.surprise > SURPRISE).max_by(|a, b| a.surprise.total_cmp(&b.surprise));
    let pattern = best.and_then(|table| {
        let transform = table.repeat(n)?.dual()?;
        let empty = empty_share(&points, sites, &transform);
        (empty > 0.0 || table.is_displaced).then_some(Supercell { transform, empty })
    });
    pattern.or_else(|| (n == 1).then(|| repeat_of_series(labels, fit))?)
}

/// The share of the sites of a larger cell that are empty, and not just weak as some reflections are.
fn empty_share(points: &[Labelled], motif: usize, transform: &Matrix) -> f64 {
    /// Strays alone put under this share of an even filling on a site.
    const EMPTY: f64 = 0.08;
    let cells = transform.determinant().abs().recip().round();
    let sites = cells * motif as f64;
    let site = |(index, site, _): &Labelled| {
        key(transform
            .apply(index)
            .iter()
            .map(|x| (x * cells).round().rem_euclid(cells))
            .chain([*site as f64]))
    };
    let sizes = Groups::new(points.iter().map(site)).sizes;
    1.0 - sizes.iter().filter(|&&size| f64::from(size) > EMPTY * points.len() as f64 / sites).count() as f64
        / sites
}

/// The inliers in each class of indices: their number, then the sums of their residuals, in deviations.
struct Classes {
    modulus: usize,
    sums: Vec<[f64; 4]>,
    has_holes: bool,
    is_displaced: bool,
    surprise: f64,
}

impl Classes {
    fn new(points: &[Labelled], sites: usize, modulus: usize, least_displaced: f64) -> Classes {
        /// A class with under this share of an even filling counts as empty, strays allowed for.
        const NEARLY_EMPTY: f64 = 0.15;
        let (n, count) = (points[0].0.len(), points.len() as f64);
        let mut sums = vec![[0.0; 4]; sites * modulus.pow(n as u32)];
        for (index, site, residual) in points {
            let digit = |h: f64| {
                (h - modulus as f64 * crate::numeric::lanes::nearest_whole((h + 0.5) / modulus as f64 - 0.5))
                    as usize
                    % modulus
            };
            let sum = &mut sums[index.iter().rfold(*site, |class, &h| class * modulus + digit(h))];
            sum[0] += 1.0;
            sum[1..].iter_mut().zip(residual).for_each(|(sum, e)| *sum += e);
        }
        let classes = sums.len() as f64;
        let (empty, filled): (Vec<&[f64; 4]>, Vec<_>) =
            sums.iter().partition(|sum| sum[0] <= NEARLY_EMPTY * count / classes);
        let (share, strays) = (empty.len() as f64 / classes, empty.iter().map(|sum| sum[0]).sum::<f64>());
        let by_holes =
            count * divergence(strays / count, share) - classes * (2f64.ln() - divergence(share, 0.5));
        // By chance the classes' mean residuals have a χ² distribution.
        let freedom = (n * (filled.len() - 1).max(1)) as f64;
        let between = filled.iter().map(|sum| dot(&sum[1..], &sum[1..]) / sum[0]).sum::<f64>();
        let is_displaced = (between - freedom) / count > least_displaced;
        let by_shifts = if is_displaced { excess_of_squares(between, freedom) } else { 0.0 };
        Classes {
            modulus,
            sums,
            has_holes: by_holes > SURPRISE,
            is_displaced: by_shifts > SURPRISE,
            surprise: by_holes.max(0.0) + by_shifts,
        }
    }

    /// A basis, in the lattice's indices, of the steps that leave the table about as it is.
    fn repeat(&self, n: usize) -> Option<Matrix> {
        /// Such a step keeps this much of the table's departure from an even one; others keep half at most.
        const KEPT: f64 = 0.7;
        let (modulus, classes) = (self.modulus, self.sums.len());
        let even = self.sums.iter().map(|sum| sum[0]).sum::<f64>() / classes as f64;
        let departure =
            |sum: &[f64; 4]| [if self.has_holes { sum[0] - even } else { 0.0 }, sum[1], sum[2], sum[3]];
        let departures: Vec<[f64; 4]> = self.sums.iter().map(departure).collect();
        let digit = |class: usize, j: usize| class / modulus.pow(j as u32) % modulus;
        let cells = modulus.pow(n as u32);
        let moved = |class: usize, step: usize| {
            (0..n).rfold(class / cells, |sum, j| sum * modulus + (digit(class, j) + digit(step, j)) % modulus)
        };
        let overlap = |step: usize| {
            (0..classes).map(|class| dot(&departures[class], &departures[moved(class, step)])).sum::<f64>()
        };
        let by_noise = even * classes as f64 * (n as f64 + f64::from(self.has_holes) * 0.5);
        let least = KEPT * (overlap(0) - by_noise).max(0.3 * overlap(0));
        let steps = (1..cells)
            .filter(|&step| overlap(step) > least)
            .map(|step| (0..n).map(|j| digit(step, j) as f64).collect());
        let edges = Matrix::identity(n).scaled(modulus as f64).to_rows();
        hermite_basis(n, edges.into_iter().chain(steps)).filter(|basis| basis.determinant().abs() > 1.5)
    }
}

/// In a sparse series, the number of cycles after which most events recur.
fn repeat_of_series(labels: &Labels, fit: &Fit) -> Option<Supercell> {
    let mut cycles: Vec<i64> = labels.inliers().iter().map(|&row| labels.indices(0)[row] as i64).collect();
    cycles.sort_unstable();
    cycles.dedup();
    cycles.truncate(GLANCE / 2);
    let mut gaps: Vec<i64> =
        (1..=16).flat_map(|step| cycles.iter().zip(cycles.iter().skip(step)).map(|(a, b)| b - a)).collect();
    gaps.sort_unstable();
    let commonest = gaps.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len())?;
    let (count, held) = (cycles.len() as f64, commonest.len() as f64);
    let filled = count / (cycles[cycles.len() - 1] - cycles[0] + 1) as f64;
    let recurs = held > count / 2.0
        && commonest[0] > 1
        && excess(held, count, filled.max(fit.occupancy())) > 2.0 * SURPRISE;
    recurs.then(|| Supercell {
        transform: Matrix::from_rows(&[[1.0 / commonest[0] as f64]]),
        empty: 1.0 - filled,
    })
}

/// Whether many of the points that are left over lie at one place in the cell.
pub(crate) fn has_clustered_strays(labels: &Labels, fit: &Fit, prior: &Prior) -> bool {
    /// Such a place holds this share of the inliers' number, and a third of the strays is met by one of so many probes.
    const LEAST_SHARE: f64 = 0.08;
    const PROBES: usize = 8;
    let Some(density) = Density::new(fit.lattice(), prior) else { return false };
    let mut strays = labels.strays();
    // The nearest strays are the tails of the noise.
    strays.retain(|&row| labels.distances()[row] > 36.0);
    let fewest = (LEAST_SHARE * fit.moments.inliers).max(5.0);
    if (strays.len() as f64) < fewest {
        return false;
    }
    let fractions: Vec<f64> =
        scattered(strays.len(), GLANCE).flat_map(|i| labels.residual_of(strays[i])).collect();
    let count = strays.len().min(GLANCE) as f64;
    clusters(&fractions, &density, 1, PROBES).first().is_some_and(|site| {
        site.share * strays.len() as f64 > fewest
            && excess(site.share * count - 1.0, count, density.part_within(6.25)) > SURPRISE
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
    let rows = some_inliers(labels, GLANCE / 2);
    let (n, count) = (fit.lattice().rank(), rows.len() as f64);
    let is_shifted = |j: usize| {
        let mean = rows.iter().map(|&row| labels.residuals(j)[row]).sum::<f64>() / count;
        mean.abs() > COMMON_SHIFT
            && count * mean * mean > 2.0 * SURPRISE * (fit.lattice().noise[(j, j)] - mean * mean)
    };
    let misses = |coarse: &sublattices::Sublattice| {
        wrapped(&coarse.transform.apply(&coarse.through)).iter().any(|x| x.abs() > 1e-3)
            && coarse.kept > 0.6
            && excess(coarse.kept * count - 2.0 * n as f64, count, coarse.index().recip()) > SURPRISE
    };
    (0..n).any(is_shifted)
        || fit.occupancy() < 0.5 && sublattices::fullest(labels, &rows, false, FEW_TRIALS).iter().any(misses)
}
