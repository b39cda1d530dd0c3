//! Signs that a plain fit would gain from a warp or from more sites. They cost microseconds.

use fastrand::Rng;

use super::cloud::{Mat3, Vec3, ball_volume, completed, padded, rounded};
use super::warp::{Design, Monomials, Observation};
use crate::data::points::spread;
use crate::numeric::matrix::{Matrix, norm};
use crate::{LatticeFit, Note, NoteKind, Options, Points, WarpKind};

/// By dimension, the most rows looked at: three for each class of sites in the longest pattern that matters.
const SAMPLE: [usize; 3] = [96, 128, 224];
/// The test for distortion needs fewer.
const DISTORTION_SAMPLE: usize = 96;
/// A hint is given when chance would show the sign less often than e to the minus this.
const SURPRISE: f64 = 12.0;
/// A smooth field must explain this share of the squared residuals to be worth a warp.
const LEAST_SMOOTH_SHARE: f64 = 0.4;
/// A class of sites with under this share of an even filling counts as empty, strays allowed for.
const NEARLY_EMPTY: f64 = 0.15;
/// The periods tried for a pattern of holes; they cover honeycomb, kagome and diamond.
const MODULI: [usize; 5] = [2, 3, 4, 5, 6];
const COMMON_MULTIPLE: i64 = 60;
/// Leftover points suggest another site when this share of the inliers' number lies on it.
const LEAST_SITE_SHARE: f64 = 0.2;

/// Notes on a significant one-site affine fit in the frame of [`Points::local`].
pub(super) fn hints(points: &Points, options: &Options, fit: &LatticeFit) -> Vec<Note> {
    let n = points.dimension();
    if n > 3 || !fit.significant || fit.rounding_grid || fit.warp.is_some() || fit.sites.is_some() {
        return Vec::new();
    }
    // An exact fit still needs a unit for its residuals.
    let rms = fit.rms.max(f64::EPSILON * norm(&fit.basis[0]));
    let cell = completed(Mat3::from_fn(|i, j| if i.max(j) < n { fit.basis[j][i] / rms } else { 0.0 }), n);
    let (sample, strays) = sample(points, fit, &cell, rms);
    let mut notes = Vec::new();
    if options.warp == WarpKind::None
        && let Some(share) = smooth_share(n, &sample, &cell, fit.inliers)
    {
        let text = format!(
            "The residuals vary smoothly from place to place: a distortion explains {:.0}% of their \
             variance. Try --warp auto.",
            100.0 * share
        );
        notes.push(Note::new(NoteKind::Distortion, text));
    }
    // Diffraction patterns have regular absences that are no sites.
    if options.max_sites > 1 || options.reciprocal {
        return notes;
    }
    if let Some(share) = empty_share(n, &sample) {
        let text = format!(
            "A regular {:.0}% of the sites is empty, so the true cell may be a larger one with several \
             sites, as in a honeycomb. Try --max-sites 4.",
            100.0 * share
        );
        notes.push(Note::new(NoteKind::EmptySites, text));
    } else if strays_share_a_site(n, &strays, &cell, LEAST_SITE_SHARE * sample.len() as f64) {
        let text = "Many of the points that are left over lie at one place in the cell, so it may have \
                    several sites. Try --max-sites 4.";
        notes.push(Note::new(NoteKind::Leftovers, text));
    } else if residuals_form_two_groups(&sample, &cell) {
        let text = "The points form two groups around each lattice point, so the cell may have several \
                    sites. Try --max-sites 4.";
        notes.push(Note::new(NoteKind::Other, text));
    }
    notes
}

/// Inliers with their residuals in place of their positions, and the strays' offsets from the origin.
/// Those and `cell` are in units of the typical residual.
fn sample(points: &Points, fit: &LatticeFit, cell: &Mat3, rms: f64) -> (Vec<Observation>, Vec<Vec3>) {
    let (n, count, mut rng) = (points.dimension(), points.count(), Rng::with_seed(0));
    let (origin, taken, scale) = (padded(&fit.origin), count.min(SAMPLE[n - 1]), rms.recip());
    let (mut sample, mut strays) = (Vec::with_capacity(taken), Vec::new());
    let (stride, mut start) = (count as f64 / taken as f64, 0);
    for i in 1..=taken {
        // Even steps through a grid stored row by row would skip a regular part of it.
        let end = ((i as f64 * stride) as usize).clamp(start + 1, count);
        let place = rng.usize(std::mem::replace(&mut start, end)..end);
        let offset = (padded(&points.local()[place * n..][..n]) - origin) * scale;
        match fit.indices.as_ref().and_then(|indices| indices.get(points.input_row(place))) {
            Some(whole) => {
                let indices = Vec3::from([0, 1, 2].map(|i| whole.get(i).map_or(0.0, |&index| index as f64)));
                sample.push(Observation { indices, point: offset - cell * indices, weight: 1.0 });
            }
            None => strays.push(offset),
        }
    }
    (sample, strays)
}

/// Whether more than `fewest` strays fold to one place in the cell, and chance cannot explain that.
fn strays_share_a_site(n: usize, strays: &[Vec3], cell: &Mat3, fewest: f64) -> bool {
    /// A site that holds a third of the strays is missed by this many probes one time in ten.
    const PROBES: usize = 6;
    /// Two points of one site are seldom further apart than this many typical residuals.
    const RADIUS: f64 = 2.5;
    let Some(inverse) = cell.try_inverse().filter(|_| strays.len() as f64 > fewest) else { return false };
    let phases: Vec<Vec3> = strays.iter().map(|offset| inverse * offset).collect();
    let square_gap = |step: Vec3| (cell * (step - rounded(step))).norm_squared();
    let (chance, count) = (ball_volume(n, RADIUS) / cell.determinant().abs(), strays.len() as f64);
    let mut probes = phases.iter().filter(|phase| square_gap(**phase) > 4.0 * RADIUS * RADIUS).take(PROBES);
    probes.any(|probe| {
        let near = phases.iter().filter(|phase| square_gap(*phase - probe) < RADIUS * RADIUS).count() as f64;
        near > fewest.max(chance * count) && count * divergence((near - 1.0) / count, chance) > SURPRISE
    })
}

/// Whether what passes for noise along one direction is the step between two sites.
fn residuals_form_two_groups(sample: &[Observation], cell: &Mat3) -> bool {
    /// Kurtosis less squared skewness is 1 for two values, 1.8 for an even spread and 3 for normal noise.
    const TWO_GROUPS: f64 = 1.35;
    /// With fewer points, an even spread can fall below that.
    const FEWEST: usize = 40;
    /// In a cell of more typical residuals than this, two groups are more likely steps of the rounding.
    const LONGEST_CELL: f64 = 20.0;
    if sample.len() < FEWEST || cell.column(0).norm() > LONGEST_CELL {
        return false;
    }
    let scatter: Mat3 = sample.iter().map(|o| o.point * o.point.transpose()).sum();
    let widest = scatter * scatter.column(scatter.diagonal().imax());
    let count = sample.len() as f64;
    let mean = sample.iter().map(|o| o.point.dot(&widest)).sum::<f64>() / count;
    let [second, third, fourth] = [2, 3, 4]
        .map(|power| sample.iter().map(|o| (o.point.dot(&widest) - mean).powi(power)).sum::<f64>() / count);
    fourth / (second * second) - third * third / second.powi(3) < TWO_GROUPS
}

/// Whether the mean residual differs among a few blocks of the region. It spares most fits the cubic field.
fn varies_by_block(n: usize, sample: &[Observation]) -> bool {
    /// By dimension, the blocks along each axis.
    const SIDES: [usize; 3] = [8, 4, 3];
    /// Blocks catch at least this much of what a cubic field explains.
    const CAUGHT: f64 = 0.3;
    let (side, count) = (SIDES[n - 1], sample.len() as f64);
    let mean = sample.iter().map(|o| o.indices).sum::<Vec3>() / count;
    let spread = sample.iter().map(|o| (o.indices - mean).abs()).sum::<Vec3>() / count;
    // An even spread is four times as wide as its mean distance from the middle.
    let scale = spread.map(|spread| side as f64 / (4.0 * spread));
    let (mut blocks, mut squares) = ([(Vec3::zeros(), 0.0); 27], 0.0);
    for Observation { indices, point, .. } in sample {
        let step =
            |i: usize| (((indices[i] - mean[i]) * scale[i] + side as f64 / 2.0) as usize).min(side - 1);
        let (sum, members) = &mut blocks[(0..n).fold(0, |block, i| block * side + step(i))];
        (*sum, *members, squares) = (*sum + point, *members + 1.0, squares + point.norm_squared());
    }
    let used = blocks.iter().filter(|block| block.1 > 0.0);
    let chance = used.clone().count() as f64 / count;
    let explained = used.map(|(sum, members)| sum.norm_squared() / members).sum::<f64>() / squares;
    explained - chance > CAUGHT * LEAST_SMOOTH_SHARE * (1.0 - chance)
}

/// The share of the residuals' variance that a cubic field explains, if that is large and no accident.
fn smooth_share(n: usize, sample: &[Observation], cell: &Mat3, inliers: usize) -> Option<f64> {
    /// Residuals under this share of the typical one are not noise but arithmetic.
    const EXACT: f64 = 1e-6;
    if !varies_by_block(n, sample) {
        return None;
    }
    let sample: &[Observation] =
        &spread(sample.len(), DISTORTION_SAMPLE).map(|i| sample[i]).collect::<Vec<_>>();
    let terms = Monomials::of(n).count(3);
    let spare = sample.len().checked_sub(terms).filter(|&spare| spare >= terms)? as f64;
    let design = Design::new(n, sample, 3, None)?;
    let left = design.squares(3) / design.squares(1).max(EXACT);
    let added = (terms - n - 1) as f64;
    // Chernoff's bound on the beta distribution, for one axis, since noise need not be round.
    let expected = spare / (spare + added);
    let surprise = (spare + added) / 2.0 * divergence(expected, left);
    let share = 1.0 - left / expected;
    let is_smooth = share > LEAST_SMOOTH_SHARE && surprise > SURPRISE && design.squares(1) > EXACT;
    let variance = design.squares(3) / (n * inliers) as f64;
    (is_smooth && design.tells_cell(2, variance, cell)).then_some(share)
}

/// The Kullback–Leibler divergence of one share from another.
fn divergence(share: f64, other: f64) -> f64 {
    let part = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    part(share, other) + part(1.0 - share, 1.0 - other)
}

/// The share of the sites that lies in empty classes of the indices, if chance cannot explain them.
fn empty_share(n: usize, sample: &[Observation]) -> Option<f64> {
    let count = sample.len() as f64;
    let residue =
        |o: &Observation| [0, 1, 2].map(|i| (o.indices[i] as i64).rem_euclid(COMMON_MULTIPLE) as u8);
    let residues: Vec<[u8; 3]> = sample.iter().map(residue).collect();
    let test = |modulus: usize| {
        let classes = Some(modulus.pow(n as u32)).filter(|classes| 3 * classes <= sample.len())?;
        // A table, since dividing would take most of the time.
        let mut digits = [0; COMMON_MULTIPLE as usize];
        digits.iter_mut().zip((0..modulus).cycle()).for_each(|(digit, value)| *digit = value);
        let mut members = vec![0u32; classes];
        for residue in &residues {
            let [x, y, z] = residue.map(|residue| digits[usize::from(residue)]);
            members[x + modulus * (y + modulus * z)] += 1;
        }
        let empty =
            members.iter().filter(|&&members| f64::from(members) <= NEARLY_EMPTY * count / classes as f64);
        let (empty, strays) =
            empty.fold((0.0, 0.0), |(empty, strays), &members| (empty + 1.0, strays + f64::from(members)));
        let share = empty / classes as f64;
        let choices = classes as f64 * (2f64.ln() - divergence(share, 0.5));
        let surprise = count * divergence(strays / count, share) - choices;
        (surprise > SURPRISE && spans_periods(n, sample, modulus as f64)).then_some(share)
    };
    MODULI.into_iter().find_map(test)
}

/// Whether the points cover about two periods in every direction. A thin set misses classes by its shape.
fn spans_periods(n: usize, sample: &[Observation], modulus: f64) -> bool {
    let mean = sample.iter().map(|o| o.indices).sum::<Vec3>() / sample.len() as f64;
    let moment =
        |i, j| sample.iter().map(|o| (o.indices[i] - mean[i]) * (o.indices[j] - mean[j])).sum::<f64>();
    let variances = Matrix::from_fn(n, n, moment).scaled(1.0 / sample.len() as f64).symmetric_eigen();
    // An even spread over a width w has the variance w²/12.
    variances.is_some_and(|(variances, _)| variances[n - 1] * 12.0 >= (2.0 * modulus).powi(2))
}
