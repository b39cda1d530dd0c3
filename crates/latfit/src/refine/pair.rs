//! The move from a blurred lattice to two that are nearly parallel: the halves of a split crystal, or twins.
//!
//! Their residuals are ±A x at the place x, a mixture of two regressions. It is started from the principal component of
//! the products of residuals and places (after Yi, Caramanis and Sanghavi 2014, arXiv:1310.3745, algorithm 2).

use super::joint;
use crate::data::points::scattered;
use crate::data::sample::Sample;
use crate::evidence::{Candidate, Fit};
use crate::model::{Lattice, Prior};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm};

/// Enough points to show the mixture, and few enough to try it on every fit.
const SAMPLE: usize = 300;
/// Far out the two may part by more than a cell, so they are also started from this share of the points, the innermost.
const INNER: f64 = 0.25;
/// A half with under this part of the noise of the whole is a crystal of its own, if it holds about half the points.
const IN_FOCUS: f64 = 0.3;
const ABOUT_HALF: f64 = 0.4;
const SWEEPS: usize = 5;
/// Two lattices are resolved when they lie this many deviations apart, a standard deviation out from the middle.
const RESOLVED: f64 = 2.0;

/// Two lattices that explain a fit's points better than it does, or just one of the two. Each has the fit's verdict.
pub(crate) fn halves(sample: &Sample, parent: &Candidate, prior: &Prior) -> Option<Vec<Candidate>> {
    let (fit, inliers) = (&parent.fit, parent.fit.inliers(sample, prior));
    let few = sample.subset(&scattered(inliers.len(), SAMPLE).map(|i| inliers[i]).collect::<Vec<_>>());
    let leverages = fit.ellipsoid()?.leverages(&few);
    let mut outwards = Vec::from_iter(0..few.len());
    outwards.sort_unstable_by(|&a, &b| leverages[a].total_cmp(&leverages[b]));
    let from_inner = |share: f64| {
        let stage = |share: f64| {
            let mut rows = outwards[..(share * few.len() as f64) as usize].to_vec();
            rows.sort_unstable();
            few.subset(&rows)
        };
        let mut parts = start(&stage(share), parent, prior)?;
        for share in [share, share.sqrt()].into_iter().filter(|&share| share < 1.0) {
            parts = joint::together(&stage(share), &parts, prior, SWEEPS / 2).parts;
        }
        let whole = joint::together(&few, &parts, prior, SWEEPS);
        Some((whole.score(&few), whole.parts))
    };
    let alone = joint::together(&few, std::slice::from_ref(parent), prior, 1).score(&few);
    let (_, parts) = [1.0, INNER]
        .into_iter()
        .filter_map(from_inner)
        .filter(|pair| pair.0 > alone)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let parts = joint::together(sample, &parts, prior, SWEEPS).parts;
    if are_two_crystals(&parts[0].fit, &parts[1].fit) {
        return Some(parts);
    }
    // One half may have come into focus while the other, whose cell is further off, has not.
    let is_in_focus = |half: &Candidate| {
        half.fit.lattice().noise_length() < fit.lattice().noise_length().map(|noise| IN_FOCUS * noise)
    };
    parts
        .into_iter()
        .find(|half| is_in_focus(half) && half.fit.lattice().share > ABOUT_HALF)
        .map(|half| vec![half])
}

fn start(sample: &Sample, parent: &Candidate, prior: &Prior) -> Option<Vec<Candidate>> {
    const POWER_STEPS: usize = 12;
    let (fit, n) = (&parent.fit, sample.dimension());
    let ((folded, labels), outline, basis) =
        (fit.labels(sample, prior)?, fit.ellipsoid()?, fit.lattice().basis()?);
    let places = Matrix::from_rows(
        &(0..folded.sample.len())
            .map(|row| outline.whitener.apply(&difference(&folded.sample.position(row), &outline.middle)))
            .collect::<Vec<_>>(),
    );
    let residuals = Matrix::from_fn(places.rows(), n, |row, j| labels.residuals(j)[row]);
    let product = |row: usize| -> Vec<f64> {
        let (gap, place) = (basis.combine(residuals.row(row)), places.row(row));
        gap.iter().flat_map(|e| place.iter().map(move |x| e * x / (1.0 + norm(place)))).collect()
    };
    let products = Matrix::from_rows(&(0..places.rows()).map(product).collect::<Vec<_>>());
    let mut axis: Vector = products.iter_rows().max_by(|a, b| norm(a).total_cmp(&norm(b)))?.into();
    for _ in 0..POWER_STEPS {
        let length = norm(&axis);
        axis = products.combine(&products.apply(&axis).iter().map(|x| x / length).collect::<Vector>());
    }
    let signed =
        Matrix::from_fn(places.rows(), n, |row, a| dot(products.row(row), &axis).signum() * places[(row, a)]);
    let slopes = signed.transposed().gram().solve(&signed.transposed().times(&residuals))?;
    let noise =
        residuals.plus(-1.0, &signed.times(&slopes)).transposed().gram().scaled(1.0 / places.rows() as f64);
    let change = slopes.transposed().times(&outline.whitener);
    let half = |sign: f64| {
        let mut lattice = Lattice {
            duals: fit.lattice().duals.plus(sign, &change),
            noise: noise.clone(),
            share: 0.48,
            ..fit.lattice().clone()
        };
        add_scaled(&mut lattice.phases, -sign, &change.apply(&outline.middle));
        Some(Candidate {
            fit: Fit::recounted(sample, &fit.component.with(lattice), prior)?,
            verdict: parent.verdict,
        })
    };
    [-1.0, 1.0].into_iter().map(half).collect()
}

/// Whether two fits are resolved, about as sharp as each other, and lie among each other. One crystal with heavy tails
/// gives a sharp and a wide one, and a distorted crystal gives two that lie side by side.
fn are_two_crystals(a: &Fit, b: &Fit) -> bool {
    const NOISIER: f64 = 1.8;
    /// The smaller holds this share of the larger's points.
    const LEAST_SHARE: f64 = 0.15;
    /// A goniometer or detector that is a little off gives two images of one crystal that differ by less than this turn, in radians.
    const LEAST_TURN: f64 = 0.009;
    let apart = |place: &Vector| {
        let gap = difference(&a.lattice().fractions(place), &b.lattice().fractions(place));
        let gap: Vector = gap
            .iter()
            .zip(difference(&a.lattice().fractions(&a.middle), &b.lattice().fractions(&a.middle)))
            .map(|(x, whole)| x - whole.round())
            .collect();
        Some(norm(
            &a.lattice()
                .noise
                .plus(1.0, &b.lattice().noise)
                .scaled(0.5)
                .cholesky()?
                .lower_inverse()
                .apply(&gap),
        ))
    };
    let change = a.lattice().basis().map(|basis| {
        basis.transposed().times(&b.lattice().duals).plus(-1.0, &Matrix::identity(basis.rows()))
    });
    let noises = a.lattice().noise_length().zip(b.lattice().noise_length());
    a.landmarks().iter().filter_map(apart).any(|apart| apart > RESOLVED)
        && noises.is_some_and(|(own, other)| (own / other).ln().abs() < NOISIER.ln())
        && (a.moments.inliers / b.moments.inliers).ln().abs() < -LEAST_SHARE.ln()
        && lie_among_each_other(a, b)
        && change.is_some_and(|change| norm(change.values()) > LEAST_TURN * 2f64.sqrt())
}

/// Whether two fits reach about equally far. The inner and the outer spots of a distorted pattern do not.
pub(crate) fn lie_among_each_other(a: &Fit, b: &Fit) -> bool {
    /// Their widths along any axis differ by under this factor, and their middles by under one deviation.
    const WIDER: f64 = 1.5;
    let are_alike = || {
        let (own, other) = (a.ellipsoid()?, b.ellipsoid()?);
        let (widths, _) = own.whitener.times(&other.whitener.inverse()?).gram().symmetric_eigen()?;
        Some(
            widths.iter().all(|square| square.ln().abs() < 2.0 * WIDER.ln())
                && norm(&own.whitener.apply(&difference(&a.middle, &b.middle))) < 1.0,
        )
    };
    are_alike() == Some(true)
}
