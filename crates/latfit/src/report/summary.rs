//! From a labelled lattice to the figures that the user is given.

use std::f64::consts::LN_10;

use super::labelling::Labelling;
use super::least_squares::Setting;
use super::warp;
use crate::evidence::Candidate;
use crate::indexed::DirectLattice;
use crate::indexed::minimax;
use crate::numeric::matrix::{Matrix, difference};
use crate::paper::{Misfit, diameter, norms};
use crate::result::ABSENT;
use crate::views::View;
use crate::{Indices, LatticeFit, Options, Refine};

/// The covariance of a basis has n⁴ entries, and only cells of up to three dimensions are described.
const MOST_DIMENSIONS_WITH_COVARIANCE: usize = 3;

/// `None` when the points do not span the lattice.
pub(super) fn lattice_fit(
    view: &View,
    part: &Candidate,
    mut labelling: Labelling,
    options: &Options,
) -> Option<LatticeFit> {
    let (frame, points) = (&view.frame, view.frame.points);
    let (mut setting, n, rank) = (Setting::of(frame, &part.fit)?, points.dimension(), frame.dimension());
    setting.renumber(&mut labelling);
    let is_warped = warp::is_due(part, options) && rank == n;
    if rank == 1 && !frame.pinned && !frame.is_freed && !is_warped {
        setting.start_at_first(&mut labelling);
    }
    let mut leverage = setting.fit(frame, &labelling, options.refine != Refine::None)?;
    if is_warped {
        leverage = warp::fit(&mut setting, frame, &mut labelling, options).unwrap_or(leverage);
    } else if options.refine == Refine::Minimax && rank == n && setting.sites.is_empty() {
        let start = DirectLattice { origin: setting.origin, basis: setting.basis };
        DirectLattice { origin: setting.origin, basis: setting.basis } =
            minimax(points.local(), &labelling.indices, &start, frame.pinned);
    }
    let (sums, Labelling { indices, sites, inflation, .. }) = (setting.sums(frame, &labelling), labelling);
    let is_held = |row: usize| indices[row * rank] != ABSENT;
    let misfit = |volume: f64| Misfit {
        dimension: n,
        count: sums.count,
        max_distance: sums.largest_square.sqrt(),
        sum_of_squares: sums.sum_of_squares,
        volume: volume / setting.sites.len().max(1) as f64,
        diameter: diameter(points.local(), n, is_held),
    };
    let both_norms = (rank == n).then(|| norms(&misfit(setting.basis.determinant().abs()))).flatten();
    let (max_norm, square_norm) =
        both_norms.filter(|(max, square)| max.is_finite() && square.is_finite()).unzip();
    let site = (!sites.is_empty())
        .then(|| sites.iter().enumerate().map(|(row, &site)| is_held(row).then_some(site)).collect());
    let others = (rank < n).then(|| setting.basis.complement()).flatten().map(|others| others.to_rows());
    let mut fit = LatticeFit {
        origin: setting.origin.to_vec(),
        basis: setting.basis.to_rows(),
        site: site.map(|site| points.restore_rows(site, 1, None)),
        sites: (!sites.is_empty()).then(|| setting.sites.iter().map(|site| site.to_vec()).collect()),
        indices: Some(Indices::small(rank, points.restore_rows(indices, rank, ABSENT))),
        inliers: sums.count,
        rms: (sums.sum_of_squares / sums.count.max(1) as f64).sqrt(),
        max_norm,
        square_norm,
        log10_false_alarms: -part.verdict.evidence() / LN_10,
        significant: part.verdict.is_significant(),
        rounding_grid: view.is_recording_grid(),
        warp: setting.warp,
        free_directions: others.clone().filter(|_| frame.is_layered()),
        normals: others.filter(|_| !frame.is_layered()),
        origin_shift: frame.is_freed.then(|| difference(&setting.origin, &frame.zero).to_vec()),
        ..LatticeFit::default()
    };
    let freedom = sums.count.saturating_sub(rank + usize::from(!frame.pinned));
    if freedom > 0 {
        let mut noise = sums.scatter.scaled((freedom as f64).recip());
        // An exact fit to rounded values still knows the lattice no better than their rounding does.
        (0..n).for_each(|a| noise[(a, a)] = noise[(a, a)].max(view.recording.steps[a].powi(2) / 12.0));
        set_errors(&mut fit, &leverage.scaled(inflation), &noise);
    }
    Some(fit)
}

/// `leverage` is the covariance of the basis vectors and the origin for noise of variance 1.
fn set_errors(fit: &mut LatticeFit, leverage: &Matrix, noise: &Matrix) {
    let (rank, n) = (fit.basis.len(), noise.rows());
    let error = |unknown: usize| {
        (0..n).map(|a| (leverage[(unknown, unknown)] * noise[(a, a)]).abs().sqrt()).collect()
    };
    let entry = |i: usize, j: usize| leverage[(i / n, j / n)] * noise[(i % n, j % n)];
    (fit.basis_error, fit.origin_error) = (Some((0..rank).map(error).collect()), Some(error(rank)));
    fit.basis_covariance =
        (n <= MOST_DIMENSIONS_WITH_COVARIANCE).then(|| Matrix::from_fn(rank * n, rank * n, entry).to_rows());
    fit.noise_covariance = Some(noise.to_rows());
}
