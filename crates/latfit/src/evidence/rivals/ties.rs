//! Echoes and mirror images: a lattice that holds a point also holds its image, if it holds one such pair.
//!
//! On a true lattice a translation or an inversion takes a point to another only as often as sites are filled, and only
//! to within the noise. Tied points do so more often, or more exactly.

use rustc_hash::FxHashMap;

use crate::data::points::spread;
use crate::evidence::likelihood::Labels;
use crate::evidence::{DECISIVE, Fit};
use crate::model::Prior;
use crate::numeric::groups::{Groups, excess, key};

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
    /// A lattice that fits a table by chance leaves out some of its rows, or has this much noise, in cells.
    const BLURRED: f64 = 0.08;
    if fit.moments.log_ratio / MOST_IMAGES - fit.charges.total > DECISIVE || rows.len() < ANCHORS {
        return false;
    }
    let is_sparse = fit.occupancy() < DENSE || is_handful(rows, fit);
    let may_be_table = is_sparse || fit.lattice().share < 0.8 || fit.lattice().widest_deviation() > BLURRED;
    may_be_table
        && join_sums(keys, rows, labels, fit, prior) | (is_sparse && join_images(keys, rows, labels, fit))
}

/// Whether the supporters are a handful among strays. A few points and their mirror images always fill a small lattice.
fn is_handful(rows: &[usize], fit: &Fit) -> bool {
    rows.len() <= 3 * (fit.lattice().rank() + 1) && fit.lattice().share < 0.6
}

/// A point a + b − c of three others says nothing new, if that sum is far more exact than the lattice.
fn join_sums(keys: &mut [u64], rows: &[usize], labels: &Labels, fit: &Fit, prior: &Prior) -> bool {
    /// All pairs of so many points are compared.
    const MOST_POINTS: usize = 64;
    /// Among points that mostly lie so many cells apart, equal steps are no accident however exact they are.
    const REMOTE: f64 = 8.0;
    /// The sums count when they tie the first share of the points, at a precision at which noise would tie the second.
    const TIED: [f64; 2] = [0.4, 0.1];
    let (lattice, rank, count) = (fit.lattice(), fit.lattice().rank(), rows.len());
    let step = |values: &[f64], (to, from): (usize, usize)| values[rows[to]] - values[rows[from]];
    let coded = |ends: (usize, usize)| (key((0..rank).map(|j| step(labels.indices(j), ends))), ends);
    // Points that share sites are counted by their sites, or by their means.
    let is_due = count <= MOST_POINTS && 4 * Groups::new(keys.iter().copied()).sizes.len() > count * 3;
    let pairs = (0..count).filter(|_| is_due).flat_map(|to| (0..to).map(move |from| (to, from)));
    let mut steps: Vec<_> = pairs.map(|(to, from)| coded((to, from)).min(coded((from, to)))).collect();
    steps.sort_unstable();
    let equal = || steps.chunk_by(|a, b| a.0 == b.0);
    let comparisons: usize = equal().map(|run| run.len() * (run.len() - 1) / 2).sum();
    // Two steps differ by twice the noise, and lie within t of each other with a chance of 0.4 t in each direction.
    let tolerance = (TIED[1] * count as f64 / comparisons as f64).min(0.003).powf(1.0 / rank as f64) / 0.4;
    let least = |j: usize| tolerance * tolerance * lattice.noise[(j, j)];
    let is_short = |&&(_, ends): &&(u64, (usize, usize))| {
        (0..rank).all(|j| step(labels.indices(j), ends).abs() <= REMOTE)
    };
    let is_remote = fit.occupancy() < REMOTE.powi(-2) && 3 * steps.iter().filter(is_short).count() < count;
    // Rounded values have exact sums by construction, unless the noise is far wider.
    if !is_remote && (0..rank).any(|j| prior.rounding_variance(lattice.duals.row(j)) > least(j)) {
        return false;
    }
    let mut follows = vec![None; count];
    for (a, b) in equal().flat_map(|run| {
        (0..run.len()).flat_map(move |i| run[..i].iter().map(move |other| (run[i].1, other.1)))
    }) {
        if is_remote
            || (0..rank)
                .all(|j| (step(labels.residuals(j), a) - step(labels.residuals(j), b)).powi(2) < least(j))
        {
            follows[a.0.max(a.1).max(b.0).max(b.1)] = Some(a.0.min(a.1).min(b.0).min(b.1));
        }
    }
    let is_tied = follows.iter().flatten().count() as f64 >= TIED[0] * count as f64;
    for (last, first) in follows.into_iter().enumerate().filter(|_| is_tied) {
        keys[last] = keys[first.unwrap_or(last)];
    }
    is_tied
}

/// A point and its image under a translation or an inversion of the whole set are one witness.
fn join_images(keys: &mut [u64], rows: &[usize], labels: &Labels, fit: &Fit) -> bool {
    let (lattice, count) = (fit.lattice(), rows.len());
    let (rank, overall) = (
        lattice.rank(),
        if is_handful(rows, fit) { 0.0 } else { fit.occupancy().min(1.0) }.max(0.1 / count as f64),
    );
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
    let filled = (0..rank)
        .map(|j| beside(j) / (2 * count.min(8 * PROBES)) as f64)
        .filter(|_| !is_handful(rows, fit))
        .fold(overall, f64::max);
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
