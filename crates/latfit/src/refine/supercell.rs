//! The sign of a larger cell with several sites: classes of indices that are empty, or displaced.

use super::signs::{LEAST_SHIFT, SURPRISE, noise_in_steps, some_inliers};
use crate::evidence::Fit;
use crate::evidence::charges::index_scatter;
use crate::evidence::likelihood::{Density, Labels};
use crate::model::{BETWEEN_INDICES, Folded, Prior};
use crate::numeric::groups::{Groups, divergence, excess_of_squares, key};
use crate::numeric::matrix::{Matrix, Vector, dot};
use crate::numeric::reduction::hermite_basis;

/// A longer pattern has more sites than a cell may.
const LONGEST_PATTERN: usize = 16;
/// The least common multiple of all their lengths.
const COMMON_PERIOD: i64 = 720_720;

/// A larger cell in which the points' pattern repeats.
pub(crate) struct Supercell {
    /// Takes the lattice's fractions to those of the larger cell.
    pub transform: Matrix,
    /// The share of the lattice's sites that is regularly empty. It is 0 when they are only displaced.
    pub empty: f64,
}

/// Sorts up to `most` inliers by their indices modulo a number, and looks for classes that are empty or displaced.
pub(crate) fn find(
    folded: &Folded,
    labels: &Labels,
    fit: &Fit,
    prior: &Prior,
    most: usize,
) -> Option<Supercell> {
    /// Enough for three points in each class of the longest pattern in the plane.
    const MOST_POINTS: usize = 1024;
    /// A pattern of displacements counts when it explains this share of the variance along one direction.
    const LEAST_DISPLACED: f64 = 0.25;
    /// A set that is this many times as wide as a pattern meets all its classes, whatever its shape.
    const WIDER_FOR_HOLES: f64 = 1.2;
    if fit.occupancy() > 1.0 - 1.0 / LONGEST_PATTERN as f64 && noise_in_steps(fit)? < LEAST_SHIFT {
        return None;
    }
    let (n, density) = (folded.sample.dimension(), Density::new(fit.lattice(), prior)?);
    let (rows, sites) = (some_inliers(labels, most.min(MOST_POINTS)), fit.component.site_count());
    // A thin set misses classes by its shape. An even spread over a width w has the variance w²/12.
    let scatter = index_scatter(fit.lattice(), &fit.moments).scaled(12.0 / fit.moments.weight);
    let width = scatter.inverse()?.trace().powf(-0.5) * (n as f64).sqrt();
    // Rounding displaces the sites in a pattern of its own.
    let rounding = (0..n)
        .map(|j| prior.rounding_variance(fit.lattice().duals.row(j)) / fit.lattice().noise[(j, j)])
        .sum::<f64>();
    let least_displaced = LEAST_DISPLACED.max((LEAST_SHIFT / noise_in_steps(fit)?).powi(2)) + 1.5 * rounding;
    let whitened = |&row: &usize| {
        let mut point = Labelled { index: [0; 3], site: folded.site(row), residual: [0.0; 3] };
        for j in 0..n {
            point.index[j] = (labels.indices(j)[row] as i64).rem_euclid(COMMON_PERIOD) as u32;
            point.residual[j] = (0..=j).map(|i| density.whitener[(j, i)] * labels.residuals(i)[row]).sum();
        }
        point
    };
    let points: Vec<Labelled> = rows.iter().map(whitened).collect();
    let is_covered = |&modulus: &usize| {
        3 * sites * modulus.pow(n as u32) <= points.len() && WIDER_FOR_HOLES * modulus as f64 <= width
    };
    // A smooth distortion displaces the classes too, unless each recurs across the set.
    let least_displaced =
        |modulus: usize| if 2.0 * modulus as f64 <= width { least_displaced } else { f64::INFINITY };
    let tables = (2..=LONGEST_PATTERN)
        .take_while(is_covered)
        .map(|modulus| Classes::new(&points, n, sites, modulus, least_displaced(modulus)));
    let best =
        tables.filter(|table| table.surprise > SURPRISE).max_by(|a, b| a.surprise.total_cmp(&b.surprise));
    best.and_then(|table| {
        let transform = table.repeat(n)?.dual()?;
        let empty = empty_share(&points, sites, &transform);
        (empty > 0.0 || table.is_displaced).then_some(Supercell { transform, empty })
    })
}

/// An inlier, padded to three dimensions.
struct Labelled {
    /// Its indices, modulo [`COMMON_PERIOD`].
    index: [u32; 3],
    site: usize,
    /// In deviations.
    residual: [f64; 3],
}

/// The share of the sites of a larger cell that are empty, and not just weak as some reflections are.
fn empty_share(points: &[Labelled], motif: usize, transform: &Matrix) -> f64 {
    /// Strays alone put under this share of an even filling on a site.
    const EMPTY: f64 = 0.08;
    let cells = transform.determinant().abs().recip().round();
    let sites = cells * motif as f64;
    let site = |point: &Labelled| {
        let fractions = transform
            .apply(&Vector::from_iter(point.index[..transform.rows()].iter().map(|&h| f64::from(h))));
        key(fractions.iter().map(|x| (x * cells).round().rem_euclid(cells)).chain([point.site as f64]))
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
    fn new(points: &[Labelled], n: usize, sites: usize, modulus: usize, least_displaced: f64) -> Classes {
        /// A class with under this share of an even filling counts as empty, strays allowed for.
        const NEARLY_EMPTY: f64 = 0.15;
        let count = points.len() as f64;
        let mut sums = vec![[0.0; 4]; sites * modulus.pow(n as u32)];
        for Labelled { index, site, residual } in points {
            let class =
                index[..n].iter().rfold(*site, |class, &h| class * modulus + (h % modulus as u32) as usize);
            let [held, x, y, z] = sums[class];
            sums[class] = [held + 1.0, x + residual[0], y + residual[1], z + residual[2]];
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
        hermite_basis(n, edges.into_iter().chain(steps))
            .filter(|basis| basis.determinant().abs() > BETWEEN_INDICES)
    }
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
