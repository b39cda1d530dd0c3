//! Making the indices primitive in spite of a few outliers.

use super::mixture;
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::data::points::spread;
use crate::evidence::likelihood::Labels;
use crate::evidence::{Fit, Knowledge};
use crate::numeric::matrix::{Matrix, Vector, difference, dot};
use crate::numeric::reduction::hermite_basis;

/// Enough inliers to tell a share of two thirds from one of a half.
const SAMPLE: usize = 128;
/// A coarser lattice is tried when it keeps this share of the inliers; the evidence then decides.
const LEAST_KEPT: f64 = 0.66;
/// All sublattices of a prime index are counted when the prime to the power n is at most this.
const MOST_CLASSES: usize = 27;
/// This many points beyond a basis generate their whole lattice 19 times in 20.
const SPARE_POINTS: usize = 4;
/// With one false inlier in ten, all these trials meet one about once in a hundred times.
pub(super) const TRIALS: usize = 8;
/// Sites whose deviation is this part of a cell cover a tenth of it in 2-D, so they take in strays.
const WIDE_SITES: f64 = 0.05;
/// A lattice that is five or more times too fine fills less of its sites than this.
const SPARSE: f64 = 0.3;
/// With one false inlier in three, all these trials meet one about once in a hundred times.
const TRIALS_FOR_WIDE_SITES: usize = 80;
/// Each step at least halves the number of cells, of which a double can count 2⁵³.
const MOST_STEPS: usize = 53;

/// The coarsest lattice within this one that the evidence prefers.
pub(crate) fn coarsest(cloud: &Cloud, mut fit: Fit, knowledge: &Knowledge) -> Fit {
    for _ in 0..MOST_STEPS {
        let Some(coarse) = coarser(cloud, &fit, knowledge, TRIALS) else { break };
        fit = coarse;
    }
    fit
}

/// A coarser lattice that was hidden by the strays which a too fine one takes in. Too slow for every fit.
pub(crate) fn hidden_by_strays(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Fit> {
    let suspect = fit.comb.widest_deviation() > WIDE_SITES && fit.occupancy() < SPARSE;
    let coarse = suspect.then(|| coarser(cloud, fit, knowledge, TRIALS_FOR_WIDE_SITES))??;
    Some(coarsest(cloud, coarse, knowledge))
}

fn coarser(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge, trials: usize) -> Option<Fit> {
    let better = |comb: Comb| {
        let allowed = knowledge.short_enough(&comb.basis()?);
        let start = mixture::loosened(&comb.reduced().filter(|_| allowed)?, 1.5);
        let coarse = mixture::fit(cloud, start, knowledge, mixture::FULL_STEPS)?;
        (coarse.evidence > fit.evidence || !knowledge.long_enough(&fit.comb.basis()?)).then_some(coarse)
    };
    sublattices(cloud, &fit.comb, &fit.labels(cloud, knowledge)?, trials).into_iter().find_map(better)
}

/// Sublattices that hold most of the inliers, those that hold more first.
fn sublattices(cloud: &Cloud, comb: &Comb, labels: &Labels, trials: usize) -> Vec<Comb> {
    let found = fullest_sublattices(labels, &labels.inliers(), cloud.pinned, trials);
    let comb_of = |sublattice: Sublattice| comb.sublattice(&sublattice.through, &sublattice.transform);
    found.into_iter().filter(|sublattice| sublattice.kept >= LEAST_KEPT).map(comb_of).collect()
}

/// The indices h for which `transform · (h − through)` is whole.
pub(super) struct Sublattice {
    pub transform: Matrix,
    through: Vector,
    /// The share of the points that it holds.
    pub kept: f64,
}

/// The sublattices that hold the most of these rows, those that hold more first.
pub(super) fn fullest_sublattices(
    labels: &Labels,
    rows: &[usize],
    pinned: bool,
    trials: usize,
) -> Vec<Sublattice> {
    let sample: Vec<Vector> = spread(rows.len(), SAMPLE).map(|i| labels.index_of(rows[i])).collect();
    let Some(n) = sample.first().map(Vector::len).filter(|n| sample.len() > n + usize::from(!pinned)) else {
        return Vec::new();
    };
    let mut found = generated(&sample, pinned, trials);
    for prime in [2usize, 3, 5, 7, 11, 13, 17, 19, 23] {
        if prime.checked_pow(n as u32).is_some_and(|classes| classes <= MOST_CLASSES) {
            found.extend(fullest_of_index(&sample, prime, pinned));
        }
    }
    found.sort_by(|a, b| b.kept.total_cmp(&a.kept));
    found.dedup_by(|a, b| a.kept == b.kept && a.transform == b.transform);
    found
}

/// The lattices that a few inliers generate, which finds an index of any size in any dimension.
fn generated(sample: &[Vector], pinned: bool, trials: usize) -> Vec<Sublattice> {
    let n = sample[0].len();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut order: Vec<&Vector> = sample.iter().collect();
    let trials = if sample.len() <= n + SPARE_POINTS + 1 { 1 } else { trials };
    let trial = |_| {
        rng.shuffle(&mut order);
        let through = if pinned { Vector::from_elem(0.0, n) } else { order[0].clone() };
        let steps = order.iter().take(n + SPARE_POINTS + 1).map(|index| difference(index, &through));
        let basis = hermite_basis(n, steps).filter(|basis| (0..n).any(|j| basis[(j, j)].abs() > 1.5))?;
        let transform = crate::numeric::reduction::reduce_basis(&basis)?.0.inverse()?.transposed();
        let whole = |index: &&Vector| {
            let step = difference(index, &through);
            transform
                .iter_rows()
                .map(|row| dot(row, &step))
                .all(|x| (x - crate::numeric::lanes::nearest_whole(x)).abs() < 1e-4)
        };
        let kept = sample.iter().filter(whole).count() as f64 / sample.len() as f64;
        Some(Sublattice { transform, through, kept })
    };
    (0..trials).filter_map(trial).collect()
}

/// Of all sublattices of a prime index, and their shifts, the one that holds the most inliers.
fn fullest_of_index(sample: &[Vector], prime: usize, pinned: bool) -> Option<Sublattice> {
    let n = sample[0].len();
    let classes = prime.pow(n as u32);
    let mut counts = [0usize; MOST_CLASSES];
    for index in sample {
        counts[index
            .iter()
            .rfold(0, |class, &h| class * prime + (h as i64).rem_euclid(prime as i64) as usize)] += 1;
    }
    let mut digits = [[0usize; 4]; MOST_CLASSES];
    for class in 0..classes {
        (0..n).for_each(|j| digits[class][j] = class / prime.pow(j as u32) % prime);
    }
    let mut best = (0, 0, 0, 0);
    for form in 1..classes {
        // A form and its multiples give one sublattice; take that which leads with 1.
        let lead = digits[form].iter().position(|&digit| digit != 0)?;
        if digits[form][lead] != 1 {
            continue;
        }
        let mut held = [0usize; MOST_CLASSES];
        for class in 0..classes {
            held[(0..n).map(|j| digits[form][j] * digits[class][j]).sum::<usize>() % prime] += counts[class];
        }
        for remainder in 0..if pinned { 1 } else { prime } {
            best = best.max((held[remainder], form, lead, remainder));
        }
    }
    let (held, form, lead, remainder) = best;
    let entry = |i, j| if i == lead { digits[form][j] as f64 / prime as f64 } else { f64::from(i == j) };
    let through = (0..n).map(|j| if j == lead { remainder as f64 } else { 0.0 }).collect();
    Some(Sublattice {
        transform: Matrix::from_fn(n, n, entry),
        through,
        kept: held as f64 / sample.len() as f64,
    })
}
