//! Dual vectors from LLL: on all points when they are few, else on small subsets that may be free of outliers.

use std::ops::Range;

use super::embedding::{Embedding, Labelling};
use super::patch::{Patch, SHORTEST_WHITE};
use crate::model::ALL_INLIERS;
use crate::model::Lattice;
use crate::model::Prior;
use crate::numeric::lanes::{MAX_LANES, phasor, vectorised};
use crate::numeric::matrix::{Matrix, add_scaled, norm};

/// A labelling is kept when no more than e to this power fit as well by chance.
const LEAST_EVIDENCE: f64 = -2.0;
/// With this evidence from its own subset, a labelling needs no support from the other points.
const PROVEN_EVIDENCE: f64 = 5.0;
/// A walk ends once every direction has this much, since finer lattices can only be its divisions.
const FINAL_EVIDENCE: f64 = 20.0;
/// ε shrinks by these factors: finely when there is only one walk, coarsely when there are many.
const FINE_FACTOR: f64 = 1.7;
const COARSE_FACTOR: f64 = 3.0;
/// Points beyond those that any lattice fits. Few are likelier to be clean; many bear more noise.
const SPARE_POINTS: [usize; 8] = [8, 5, 11, 7, 14, 4, 9, 18];
/// Most walks end where only data better than this, in cells, could stand out from chance.
const USUAL_LEAST_DEVIATION: f64 = 0.004;
/// One walk in this many goes on to the last digit. It has no factor in common with the sizes' cycle.
const FULL_WALK_EVERY: usize = 5;

/// The most points that are reduced all at once. The time grows with the fourth power.
pub(crate) fn most_at_once(n: usize) -> usize {
    (3 * n + 8).max(50).min(n + 48)
}

/// Rough lattices from one walk over all the points of the patch, best first.
pub(crate) fn from_all_points(patch: &Patch, prior: &Prior) -> Vec<Lattice> {
    let rows: Vec<usize> = (0..patch.len()).collect();
    let mut found = walk(patch, &rows, FINE_FACTOR, 0.0, prior);
    found.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    found.truncate(12 + 6 * patch.deviations.len());
    let lattice = |l: &Labelling| patch.lattice(&l.dual, l.phase, (2.0 * l.deviation).max(0.05), ALL_INLIERS);
    found.iter().map(lattice).collect()
}

/// Rough lattices from the subsets with these numbers. A subset's number fixes its size and its points.
pub(crate) fn from_subsets(patch: &Patch, numbers: Range<usize>, prior: &Prior) -> Vec<Lattice> {
    let (n, free) = (patch.deviations.len(), patch.sample.free_points());
    let mut lattices = Vec::new();
    for number in numbers {
        let spare = SPARE_POINTS[number % SPARE_POINTS.len()] + (n - 1) * (1 + number % 3) / 2;
        let size = (free + spare).min(most_at_once(n)).min(patch.len() - 1 - number % 3);
        if size < free + 2 {
            continue;
        }
        let mut rows: Vec<usize> = (0..patch.len()).collect();
        let mut rng = fastrand::Rng::with_seed(number as u64);
        (0..size).for_each(|i| rows.swap(i, rng.usize(i..patch.len())));
        let least_deviation = if number % FULL_WALK_EVERY == 0 { 0.0 } else { USUAL_LEAST_DEVIATION };
        let mut found = walk(patch, &rows[..size], COARSE_FACTOR, least_deviation, prior);
        found
            .retain(|labelling| labelling.evidence > PROVEN_EVIDENCE || is_supported(patch, labelling, size));
        found.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let lattice = |l: &Labelling| patch.lattice(&l.dual, l.phase, (3.0 * l.deviation).min(0.1), 0.7);
        lattices.extend(found.iter().take(2 * n).map(lattice));
    }
    lattices
}

fn walk(patch: &Patch, rows: &[usize], factor: f64, least_deviation: f64, prior: &Prior) -> Vec<Labelling> {
    let n = patch.deviations.len();
    let points = Matrix::from_fn(rows.len(), n, |i, axis| patch.white[axis][rows[i]]);
    let Some(mut embedding) = Embedding::new(&points, patch.sample.pinned) else { return Vec::new() };
    let allowed = prior.shortest_dual()..prior.longest_dual();
    // Past this the labels, even along the thinnest axis, are finer than any allowed lattice.
    let longest_white = allowed.end * patch.deviations.iter().copied().fold(0.0, f64::max);
    let (mut found, mut size, mut steps_left) = (Vec::<Labelling>::new(), 1.0, usize::MAX);
    while steps_left > 0 && embedding.step(factor) {
        let usable = |labelling: &Labelling| {
            norm(&labelling.dual) > SHORTEST_WHITE
                && allowed.contains(&norm(&patch.real_dual(&labelling.dual)))
        };
        found.extend(embedding.new_labellings(LEAST_EVIDENCE).filter(usable));
        size *= factor;
        steps_left -= 1;
        let strong = || found.iter().filter(|labelling| labelling.evidence > FINAL_EVIDENCE);
        if steps_left > 2 && strong().count() >= n && spans(strong().map(|labelling| &labelling.dual[..]), n)
        {
            steps_left = 2;
        }
        let chance = embedding.chance_deviation();
        if chance < least_deviation || size * chance > 8.0 * longest_white {
            break;
        }
    }
    found
}

/// Whether whitened dual vectors resolve every direction.
fn spans<'a>(duals: impl Iterator<Item = &'a [f64]>, n: usize) -> bool {
    let mut span = super::assemble::Span::default();
    duals.filter(|dual| span.extend(dual)).count() >= n
}

/// Whether the points outside the subset, of `size` points, also lean towards the labelling.
fn is_supported(patch: &Patch, labelling: &Labelling, size: usize) -> bool {
    /// Standard deviations of the sum that chance reaches about once in 300 tries.
    const DEVIATIONS: f64 = 2.75;
    let (mut turns, mut sums) = (vec![labelling.phase; patch.sample.stride()], [0.0; MAX_LANES]);
    vectorised!({
        for (column, &q) in patch.white.iter().zip(&labelling.dual) {
            add_scaled(&mut turns, q, column);
        }
        for (turns, weights) in
            turns.as_chunks::<MAX_LANES>().0.iter().zip(patch.sample.weights().as_chunks::<MAX_LANES>().0)
        {
            for lane in 0..MAX_LANES {
                sums[lane] += phasor(turns[lane]).0 * weights[lane] as f32;
            }
        }
    });
    let sum = f64::from(sums.iter().sum::<f32>());
    let others = (patch.len() - size) as f64;
    let own = size as f64 * (1.0 - 0.5 * (std::f64::consts::TAU * labelling.deviation).powi(2)).max(0.5);
    sum - own > (DEVIATIONS * (others / 2.0).sqrt()).min(0.5 * others)
        || others < 4.0 && labelling.evidence > 1.0
}
