//! Echoes and mirror images: a lattice that holds a point also holds its image, if it holds one such pair.
//!
//! On a true lattice a translation or an inversion takes a point to another only as often as sites are filled, and only
//! to within the noise. Tied points do so more often, or more exactly.

use rustc_hash::FxHashMap;

use crate::data::points::spread;
use crate::evidence::likelihood::Labels;
use crate::evidence::{DECISIVE, Fit};
use crate::model::Prior;
use crate::numeric::groups::{excess, key};

/// Symmetries are sought among those that take one of so many points to another point.
const ANCHORS: usize = 4;
/// A symmetry is tried on this many points before all are.
const PROBES: usize = 12;
/// Residuals that agree to this part of the noise do so by chance for one pair in six in each direction.
const EXACT: f64 = 0.3;
const EXACT_BY_CHANCE: f64 = 0.17;
/// An echo and a mirror together put this many points in one group.
const MOST_IMAGES: f64 = 4.0;
/// Random points and their images never fill this share of the sites around them.
const DENSE: f64 = 0.3;

/// The map x → to + sign × (x − from), as (sign, from, to).
type Symmetry = (f64, usize, usize);

/// Gives the supporters in `rows` that are tied the same key, and says whether any are.
pub(super) fn join(keys: &mut [u64], rows: &[usize], labels: &Labels, fit: &Fit, prior: &Prior) -> bool {
    let may_matter = fit.moments.log_ratio / MOST_IMAGES - fit.charges.total < DECISIVE;
    may_matter
        && rows.len() >= ANCHORS
        && fit.occupancy() < DENSE
        && (join_sums(keys, rows, labels, fit, prior) || join_images(keys, rows, labels, fit))
}

/// A point a + b − c of three others says nothing new, if that sum is far more exact than the lattice.
fn join_sums(keys: &mut [u64], rows: &[usize], labels: &Labels, fit: &Fit, prior: &Prior) -> bool {
    /// Noise makes a sum exact to this part of itself once in thousands.
    const EXACT_SUM: f64 = 1e-3;
    /// All pairs of so many points are compared.
    const MOST_POINTS: usize = 64;
    let (lattice, mut is_tied) = (fit.lattice(), false);
    // Rounded values have exact sums by construction, unless the noise is far wider.
    let is_resolved =
        |j: usize| prior.rounding_variance(lattice.duals.row(j)) < EXACT_SUM * lattice.noise[(j, j)];
    let mut steps = FxHashMap::<u64, (usize, usize)>::default();
    for (last, first) in (0..rows.len())
        .filter(|_| rows.len() <= MOST_POINTS)
        .flat_map(|last| (0..last).map(move |first| (last, first)))
    {
        let (ends, sign) = (
            [rows[last], rows[first]],
            (labels.indices(0)[rows[last]] - labels.indices(0)[rows[first]]).signum(),
        );
        let ends = if sign < 0.0 { (ends[1], ends[0]) } else { (ends[0], ends[1]) };
        let step = |values: &[f64], (to, from): (usize, usize)| values[to] - values[from];
        let earlier =
            *steps.entry(key((0..lattice.rank()).map(|j| step(labels.indices(j), ends)))).or_insert(ends);
        let is_exact = |j: usize| {
            (step(labels.residuals(j), ends) - step(labels.residuals(j), earlier)).powi(2)
                < EXACT_SUM.powi(2) * lattice.noise[(j, j)]
        };
        if earlier != ends && (0..lattice.rank()).all(|j| is_resolved(j) && is_exact(j)) {
            (keys[last], is_tied) = (keys[first], true);
        }
    }
    is_tied
}

/// A point and its image under a translation or an inversion of the whole set are one witness.
fn join_images(keys: &mut [u64], rows: &[usize], labels: &Labels, fit: &Fit) -> bool {
    let (lattice, count) = (fit.lattice(), rows.len());
    let (rank, overall) = (lattice.rank(), fit.occupancy().clamp(1.0 / count as f64, 1.0));
    let at: FxHashMap<u64, usize> = (0..count).map(|i| (key(labels.index_of(rows[i])), i)).collect();
    // The supporter on the site of an image, or a step beside it, and whether it has the image's residual too.
    let image = |(sign, from, to): Symmetry, beside: (usize, f64), i: usize| {
        let mapped = |values: &[f64]| values[rows[to]] + sign * (values[rows[i]] - values[rows[from]]);
        let site = (0..rank).map(|j| mapped(labels.indices(j)) + if j == beside.0 { beside.1 } else { 0.0 });
        let other = *at.get(&key(site)).filter(|&&other| other != i)?;
        let miss = |j: usize| (mapped(labels.residuals(j)) - labels.residuals(j)[rows[other]]).powi(2);
        Some((other, (0..rank).all(|j| miss(j) < 2.0 * EXACT * EXACT * lattice.noise[(j, j)])))
    };
    let tally = |symmetry: Symmetry, beside: (usize, f64), tried: usize| {
        let others = spread(count, tried).filter(|&i| i != symmetry.1 && i != symmetry.2);
        let images = others.filter_map(|i| image(symmetry, beside, i));
        images.fold((0.0, 0.0), |(met, exact), (_, is)| (met + 1.0, exact + f64::from(is)))
    };
    let surprise = |symmetry: Symmetry, tried: usize, filled: f64| {
        let (met, exact) = tally(symmetry, (0, 0.0), tried);
        // An inversion meets each pair from both ends.
        let (ends, tried) = (if symmetry.0 < 0.0 { 2.0 } else { 1.0 }, tried.min(count) as f64);
        excess(met, tried, filled).max(excess(exact, tried, filled * EXACT_BY_CHANCE.powi(rank as i32)))
            / ends
    };
    let pairs = spread(count, ANCHORS)
        .flat_map(|from| (0..count).filter(move |&to| to != from).map(move |to| (from, to)));
    let symmetries = pairs.flat_map(|(from, to)| [(1.0, from, to), (-1.0, from, to)]);
    let likely = symmetries.filter(|&symmetry| surprise(symmetry, PROBES, overall) > 0.0);
    let best = likely
        .map(|symmetry| (surprise(symmetry, 8 * PROBES, overall), symmetry))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, symmetry)) = best else { return false };
    // Where the points are denser than overall, the sites beside the images are filled too.
    let beside =
        |j: usize| [-1.0, 1.0].map(|step| tally(symmetry, (j, step), 8 * PROBES).0).iter().sum::<f64>();
    let filled = (0..rank).map(|j| beside(j) / (2 * count.min(8 * PROBES)) as f64).fold(overall, f64::max);
    if filled > DENSE || surprise(symmetry, 8 * PROBES, filled) < ((2 * ANCHORS * count) as f64).ln() {
        return false;
    }
    for i in 0..count {
        if let Some((other, _)) = image(symmetry, (0, 0.0), i) {
            keys[other] = keys[i];
        }
    }
    true
}
