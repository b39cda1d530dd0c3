//! The finer lattices that rival a fit to few points.
//!
//! Among few points, all but one may fall on a coarser lattice by chance, which then calls that one a stray.

use super::mixture;
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::evidence::likelihood::Density;
use crate::evidence::{Fit, Knowledge, SIGNIFICANT, inlier_radius};
use crate::lanes::nearest_whole;
use crate::matrix::{Matrix, Vector, dot};
use crate::reduction::hermite_basis;

/// Of more points, all but two fall on every second site in under 1 set of 10,000.
const FEW_POINTS: usize = 24;
/// More strays than this are seldom all points of the lattice.
const MOST_STRAYS: usize = 2;
/// Six points fall on every twelfth site in 1 set of 250,000.
const FINEST_FRACTION: usize = 12;
/// The noise of few points is often underrated, so a stray may lie twice as far out as an inlier.
const SQUARE_SLACK: f64 = 4.0;

/// The lattices, good enough to be claimed, that hold this one's points and a stray too.
pub(crate) fn holding_a_stray(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Vec<Fit>> {
    if cloud.len() > FEW_POINTS {
        return None;
    }
    let (labels, density) = (fit.labels(cloud, knowledge)?, Density::new(&fit.comb, knowledge)?);
    let strays: Vec<usize> = (0..cloud.len()).filter(|&row| labels.posteriors()[row] < 0.5).collect();
    let n = cloud.dimension();
    let rival = |&row: &usize| {
        let residual: Vector = (0..n).map(|j| labels.residuals(j)[row]).collect();
        let is_on_site = |&parts: &f64| {
            let gap: Vector = residual.iter().map(|e| e - nearest_whole(e * parts) / parts).collect();
            let deviations = density.whitener.iter_rows().map(|axis| dot(axis, &gap).powi(2));
            deviations.sum::<f64>() <= SQUARE_SLACK * inlier_radius(n)
        };
        let parts = (2..=FINEST_FRACTION).map(|parts| parts as f64).find(is_on_site)?;
        let start = mixture::loosened(&with_site_at(&fit.comb, &residual, parts)?, SQUARE_SLACK);
        let fine = mixture::fit(cloud, start, knowledge, mixture::FULL_STEPS)?;
        Some(mixture::or_all_points(cloud, fine, knowledge)).filter(|fine| fine.evidence > SIGNIFICANT)
    };
    (strays.len() <= MOST_STRAYS).then(|| strays.iter().filter_map(rival).collect())
}

/// The comb that also has a site at `place`, rounded to so many parts of the cell.
fn with_site_at(comb: &Comb, place: &[f64], parts: f64) -> Option<Comb> {
    let n = place.len();
    let (edges, step) = (Matrix::identity(n).scaled(parts), place.iter().map(|e| nearest_whole(e * parts)));
    let basis = hermite_basis(n, edges.iter_rows().chain([&step.collect::<Vector>()[..]]))?;
    comb.transformed(&basis.inverse()?.transposed().scaled(parts)).reduced()
}
