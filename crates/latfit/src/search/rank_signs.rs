//! A cheap look at a lattice for signs that it only approximates order of higher rank.

use std::f64::consts::PI;

use crate::data::points::spread;
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::likelihood::{Density, Labels};
use crate::model::Prior;
use crate::model::module::simple_normals;
use crate::numeric::groups::{excess, excess_of_squares};
use crate::numeric::matrix::{Matrix, Vector, difference, dot, norm, square_distance};
use crate::propose::nearby;
use crate::refine::signs::{self, GLANCE};

/// The steps between all pairs of this many points are counted in some microseconds.
const PATCH: usize = GLANCE / 2;
/// A step that joins fewer pairs does not recur.
const FEWEST_PAIRS: usize = 6;
/// Chance shows one of the hundreds of steps or cosets that are tried with this excess, in nats, in under 1% of sets.
const SURPRISE: f64 = 11.0;
/// In each dimension, χ² is below this in 15% of cases.
const NEAR: [f64; 3] = [0.036, 0.325, 0.8];

/// Whether the steps between inliers behave as on no true lattice, or there are signs of satellites: among the strays,
/// within the noise, or in a `reciprocal` supercell. In other supercells the search for sites sees those.
pub(crate) fn may_be_approximant(sample: &Sample, fit: &Fit, prior: &Prior, reciprocal: bool) -> bool {
    /// Fewer strays than this share are not worth labelling the whole sample for.
    const FEWEST_SATELLITES: f64 = 0.05;
    /// A lattice with this much noise, in cells, may be no more than the points' mean spacing.
    const BLURRED: f64 = 0.14;
    /// An approximant is sparse, blurred or leaves points out. One that is none of these fills, and holds, these shares.
    const PLAIN: [f64; 2] = [0.6, 0.9];
    const SHARP: f64 = 0.05;
    if fit.occupancy() > PLAIN[0]
        && fit.lattice().share > PLAIN[1]
        && fit.lattice().widest_deviation() < SHARP
        && !reciprocal
    {
        return false;
    }
    let patch = sample.subset(&nearby::nearest(sample, &nearby::hub(sample, PATCH), PATCH));
    let Some((folded, labels)) = fit.labels(&patch, prior) else { return false };
    let (pairs, is_measured) = (commonest_step(&labels, sample.dimension()), !is_rounded(fit, prior));
    let is_diffraction = sample.pinned && sample.dimension() == 3;
    let by_steps = || {
        is_measured && fit.lattice().widest_deviation() > BLURRED
            || is_far_too_common(&pairs, &labels, fit, is_diffraction)
            // An instrument that is a little off gives the steps between spots fixed errors too.
            || is_measured && !is_diffraction && has_fixed_errors(&pairs, &folded.sample, &labels, fit, prior)
    };
    let by_strays =
        || fit.labels(sample, prior).is_some_and(|(_, all)| signs::has_clustered_strays(&all, fit, prior));
    pairs.len() >= FEWEST_PAIRS && by_steps()
        || is_measured && has_split_sites(&labels, fit)
        || fit.lattice().share < 1.0 - FEWEST_SATELLITES && by_strays()
        || reciprocal && main_lattice(sample, fit, prior).is_some()
}

/// Whether rounding makes much of the noise. It too gives errors a few fixed values.
fn is_rounded(fit: &Fit, prior: &Prior) -> bool {
    const MUCH: f64 = 0.3;
    let lattice = fit.lattice();
    (0..lattice.rank()).any(|j| prior.rounding_variance(lattice.duals.row(j)) > MUCH * lattice.noise[(j, j)])
}

/// The share of the pairs of values that are as near as 15% would be, were they normal with this variance.
fn agreeing(values: &[Vector], variance: f64) -> f64 {
    let near = |a: usize| {
        values[..a]
            .iter()
            .filter(|b| square_distance(&values[a], b) < 2.0 * variance * NEAR[b.len() - 1])
            .count()
    };
    (0..values.len()).map(near).sum::<usize>() as f64 / (values.len() * (values.len() - 1) / 2) as f64
}

/// The pairs of inliers, as (from, to), that the commonest difference of indices joins.
fn commonest_step(labels: &Labels, n: usize) -> Vec<(usize, usize)> {
    /// The code of a difference is the difference of the codes. These weights keep distinct ones apart.
    const WEIGHTS: [i64; 3] = [1, (1 << 20) + 7, (1 << 40) + 12_345];
    let code = |row: usize| {
        (0..n).fold(0i64, |sum, j| sum.wrapping_add((labels.indices(j)[row] as i64).wrapping_mul(WEIGHTS[j])))
    };
    let mut codes: Vec<(i64, usize)> = labels.inliers().into_iter().map(|row| (code(row), row)).collect();
    codes.sort_unstable();
    codes.dedup_by_key(|(code, _)| *code);
    let mut steps = Vec::with_capacity(codes.len() * codes.len() / 2);
    (0..codes.len())
        .for_each(|to| steps.extend(codes[..to].iter().map(|from| codes[to].0.wrapping_sub(from.0))));
    steps.sort_unstable();
    let Some(&[step, ..]) = steps.chunk_by(|a, b| a == b).max_by_key(|run| run.len()) else {
        return Vec::new();
    };
    let row_of = |code: i64| Some(codes[codes.binary_search_by_key(&code, |entry| entry.0).ok()?].1);
    codes.iter().filter_map(|&(code, from)| Some((from, row_of(code.wrapping_add(step))?))).collect()
}

/// Whether the step passes over many sites, and still meets a point far more often than sites are filled.
fn is_far_too_common(pairs: &[(usize, usize)], labels: &Labels, fit: &Fit, is_diffraction: bool) -> bool {
    /// On the Ewald sphere the commonest step is the shortest along it, whose ball may hold this many times the sites.
    const ALONG_SPHERE: f64 = 6.0;
    /// The volume of a unit ball, and twice the sites that a lattice can have in the ball of its shortest vector.
    const BALLS: [(f64, f64); 3] = [(2.0, 3.9), (PI, 7.3), (4.0 * PI / 3.0, 11.8)];
    let (lattice, (from, to)) = (fit.lattice(), pairs[0]);
    let Some(basis) = lattice.basis() else { return false };
    let (length, (ball, most_sites)) = (
        norm(&basis.combine(&difference(&labels.index_of(to), &labels.index_of(from)))),
        BALLS[lattice.rank() - 1],
    );
    ball * length.powi(lattice.rank() as i32) * lattice.site_density()
        > most_sites * if is_diffraction { ALONG_SPHERE } else { 1.0 }
        && excess(pairs.len() as f64, labels.inliers().len() as f64, fit.occupancy()) > SURPRISE
}

/// Whether the step errs by one of a few fixed vectors. Then the residuals are no noise: they are the differences
/// between the true vectors and the lattice's.
fn has_fixed_errors(
    pairs: &[(usize, usize)],
    patch: &Sample,
    labels: &Labels,
    fit: &Fit,
    prior: &Prior,
) -> bool {
    /// Two values, as in a Fibonacci chain, make half the errors agree, and three make a third.
    const LEAST_AGREEING: f64 = 0.33;
    /// Under a smooth distortion errors agree too, but neighbours err by less than this share of the noise's variance.
    const SMOOTH: f64 = 0.5;
    let Some(density) = Density::new(fit.lattice(), prior) else { return false };
    let error = |(from, to): (usize, usize)| {
        density.whitener.apply(&difference(&labels.residual_of(to), &labels.residual_of(from)))
    };
    let (errors, inliers): (Vec<Vector>, _) = (pairs.iter().copied().map(error).collect(), labels.inliers());
    let between_neighbours = || {
        let held = patch.subset(&inliers);
        let neighbours =
            (0..held.len()).filter_map(|i| Some((inliers[i], inliers[held.graph().around(i).first()?.row])));
        neighbours.map(error).map(|error| dot(&error, &error)).sum::<f64>()
            / (held.len() * held.dimension()) as f64
    };
    agreeing(&errors, 2.0) > LEAST_AGREEING
        && Some(between_neighbours())
            .is_some_and(|variance| variance > SMOOTH && agreeing(&errors, variance) > LEAST_AGREEING)
}

/// Whether the residuals along the noise's longest axis fall in groups, as when it has swallowed near satellites.
fn has_split_sites(labels: &Labels, fit: &Fit) -> bool {
    /// Three groups make over a third of the residuals agree, and long tails up to a quarter.
    const LEAST_AGREEING: f64 = 0.28;
    let (lattice, inliers) = (fit.lattice(), labels.inliers());
    let Some(basis) = lattice.basis().filter(|_| 2 * inliers.len() > PATCH) else { return false };
    let Some((_, axes)) = basis.transposed().times(&lattice.noise).times(&basis).symmetric_eigen() else {
        return false;
    };
    let along = basis.apply(axes.row(0));
    let values: Vec<Vector> =
        inliers.iter().map(|&row| Vector::from_elem(dot(&along, &labels.residual_of(row)), 1)).collect();
    let [mean, square] = [1, 2]
        .map(|power| values.iter().map(|value| value[0].powi(power)).sum::<f64>() / values.len() as f64);
    agreeing(&values, square - mean * mean) > LEAST_AGREEING
}

/// The basis of every third, fourth or further layer of a lattice, if those hold more points than the others or the
/// layers between are shifted. The lattice is then a supercell, near that main lattice with satellites.
pub(crate) fn main_lattice(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Matrix> {
    /// Unequal layers seldom show among fewer points, and mostly do among this many.
    const POINTS: [usize; 2] = [100, 300];
    /// A finer supercell is far too sparse, which the commonest step shows.
    const MOST_COSETS: usize = 12;
    const MOST_LAYERS: usize = 10_000;
    if fit.moments.inliers < POINTS[0] as f64 {
        return None;
    }
    let some = sample.subset(&Vec::from_iter(spread(sample.len(), POINTS[1])));
    let (_, labels) = fit.labels(&some, prior)?;
    let (lattice, inliers) = (fit.lattice(), labels.inliers());
    let inliers: Vec<(Vector, Vector)> =
        inliers.iter().map(|&row| (labels.index_of(row), labels.residual_of(row))).collect();
    let count = inliers.len() as f64;
    let mut best = (SURPRISE, 0, Vector::new());
    for normal in simple_normals(lattice.rank()) {
        let layer = |row: &(Vector, Vector)| (dot(&normal, &row.0) as i32, dot(&normal, &row.1));
        let (layers, variance): (Vec<(i32, f64)>, _) =
            (inliers.iter().map(layer).collect(), dot(&normal, &lattice.noise.apply(&normal)));
        let (low, high) = layers
            .iter()
            .fold((i32::MAX, i32::MIN), |(low, high), layer| (layer.0.min(low), layer.0.max(high)));
        let across =
            Some(high.saturating_sub(low) as usize).filter(|&across| across < MOST_LAYERS).unwrap_or(0);
        let mut by_layer = vec![(0.0, 0.0); across + 1];
        for &(layer, shift) in layers.iter().filter(|_| across > 0) {
            let sum = &mut by_layer[(layer - low) as usize];
            *sum = (sum.0 + 1.0, sum.1 + shift);
        }
        // Among few layers, the middle ones hold the most points anyway.
        for cosets in 2..=MOST_COSETS.min(across / 3) {
            let mut sums = [(0.0, 0.0); MOST_COSETS];
            for period in by_layer.chunks(cosets) {
                sums.iter_mut()
                    .zip(period)
                    .for_each(|(sum, layer)| *sum = (sum.0 + layer.0, sum.1 + layer.1));
            }
            let fullest = sums.iter().fold(0.0, |most, sum| f64::max(most, sum.0));
            let (shifted, freedom) = (
                sums.iter().map(|(held, shift)| shift * shift / (variance * held.max(1.0))).sum::<f64>(),
                cosets as f64,
            );
            let surprise = excess(fullest, count, freedom.recip()) + excess_of_squares(shifted, freedom);
            if surprise > best.0 {
                best = (surprise, cosets, normal.clone());
            }
        }
    }
    // Satellites halfway between the main reflections are weak reflections.
    let (_, cosets, normal) = Some(best).filter(|best| best.1 > 2)?;
    let (mut duals, axis) = (lattice.duals.clone(), normal.iter().position(|&entry| entry != 0.0)?);
    duals.row_mut(axis).copy_from_slice(&lattice.duals.scaled(1.0 / cosets as f64).combine(&normal));
    duals.dual()
}
