//! Signs that a plain fit would gain from a warp or from more sites. They cost microseconds.

use fastrand::Rng;

use super::cloud::{Vec3, padded};
use super::warp::{Design, Monomials, Observation};
use crate::matrix::Matrix;
use crate::{LatticeFit, Note, NoteKind, Options, Points, WarpKind};

/// The hints look at no more rows than this.
const SAMPLE: usize = 256;
/// The test for distortion needs fewer.
const DISTORTION_SAMPLE: usize = 96;
/// A hint is given when chance would show the sign less often than e to the minus this.
const SURPRISE: f64 = 12.0;
/// A smooth field must explain this share of the squared residuals to be worth a warp.
const LEAST_SMOOTH_SHARE: f64 = 0.4;
/// A class of sites with under this share of an even filling counts as empty, strays allowed for.
const NEARLY_EMPTY: f64 = 0.15;
/// The periods tried for a pattern of holes; they cover honeycomb, kagome and diamond.
const MODULI: [i64; 5] = [2, 3, 4, 5, 6];

/// Notes on a significant one-site affine fit in the frame of [`Points::local`].
pub(super) fn hints(points: &Points, options: &Options, fit: &LatticeFit) -> Vec<Note> {
    let n = points.dimension();
    if n > 3 || !fit.significant || fit.rounding_grid || fit.warp.is_some() || fit.sites.is_some() {
        return Vec::new();
    }
    let sample = sample(points, fit);
    let mut notes = Vec::new();
    if options.warp == WarpKind::None
        && let Some(share) = smooth_share(n, &sample)
    {
        let text = format!(
            "The residuals vary smoothly from place to place: a distortion explains {:.0}% of their \
             variance. Try --warp auto.",
            100.0 * share
        );
        notes.push(Note::new(NoteKind::Distortion, text));
    }
    // Diffraction patterns have regular absences that are no sites.
    if options.max_sites == 1
        && !options.reciprocal
        && let Some(share) = empty_share(n, &sample)
    {
        let text = format!(
            "A regular {:.0}% of the sites is empty, so the true cell may be a larger one with several \
             sites, as in a honeycomb. Try --max-sites 4.",
            100.0 * share
        );
        notes.push(Note::new(NoteKind::EmptySites, text));
    }
    notes
}

/// Inliers with their residuals in place of their positions, in units of the typical residual.
fn sample(points: &Points, fit: &LatticeFit) -> Vec<Observation> {
    let (n, count, mut rng) = (points.dimension(), points.count(), Rng::with_seed(0));
    let (origin, basis) =
        (padded(&fit.origin), [0, 1, 2].map(|i| fit.basis.get(i).map_or(Vec3::zeros(), |row| padded(row))));
    let taken = count.min(SAMPLE);
    let observe = |i: usize| {
        // Even steps through a grid stored row by row would skip a regular part of it.
        let place = rng.usize(i * count / taken..(i + 1) * count / taken);
        let whole = fit.indices.as_ref()?.get(points.input_row(place))?;
        let indices = Vec3::from_fn(|axis, _| whole.get(axis).map_or(0.0, |&index| index as f64));
        let ideal = origin + basis[0] * indices.x + basis[1] * indices.y + basis[2] * indices.z;
        Some(Observation {
            indices,
            point: (padded(&points.local()[place * n..][..n]) - ideal) / fit.rms,
            weight: 1.0,
        })
    };
    let mut sample: Vec<Observation> = (0..taken).filter_map(observe).collect();
    rng.shuffle(&mut sample);
    sample
}

/// The share of the residuals' variance that a cubic field explains, if that is large and no accident.
fn smooth_share(n: usize, sample: &[Observation]) -> Option<f64> {
    /// Residuals under this share of the typical one are not noise but arithmetic.
    const EXACT: f64 = 1e-6;
    let sample = &sample[..sample.len().min(DISTORTION_SAMPLE)];
    let terms = Monomials::of(n).count(3);
    let spare = sample.len().checked_sub(terms).filter(|&spare| spare >= terms)? as f64;
    let design = Design::new(n, sample, 3, None)?;
    let left = design.squares(3) / design.squares(1).max(EXACT);
    let added = (terms - n - 1) as f64;
    // Chernoff's bound on the beta distribution, for one axis, since noise need not be round.
    let expected = spare / (spare + added);
    let surprise = (spare + added) / 2.0 * divergence(expected, left);
    let share = 1.0 - left / expected;
    (share > LEAST_SMOOTH_SHARE && surprise > SURPRISE && design.squares(1) > EXACT).then_some(share)
}

/// The Kullback–Leibler divergence of one share from another.
fn divergence(share: f64, other: f64) -> f64 {
    let part = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    part(share, other) + part(1.0 - share, 1.0 - other)
}

/// The share of the sites that lies in empty classes of the indices, if chance cannot explain them.
fn empty_share(n: usize, sample: &[Observation]) -> Option<f64> {
    let count = sample.len() as f64;
    let test = |modulus: i64| {
        let classes = Some((modulus as usize).pow(n as u32)).filter(|classes| 3 * classes <= sample.len())?;
        let mut members = vec![0u32; classes];
        for Observation { indices, .. } in sample {
            let class =
                indices.iter().take(n).fold(0, |class, &i| class * modulus + (i as i64).rem_euclid(modulus));
            members[class as usize] += 1;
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
