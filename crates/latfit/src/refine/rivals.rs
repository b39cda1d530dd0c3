//! The finer and coarser lattices that rival a fit to few points.
//!
//! Among few points, one decides the cell: a stray may fall on a fraction of it, or all but one true point on
//! a multiple. The evidence chooses, but the user must see a close second.

use super::mixture;
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::evidence::likelihood::{Density, Labels};
use crate::evidence::{Fit, Knowledge, SIGNIFICANT, inlier_radius};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector, difference};
use crate::numeric::reduction::hermite_basis;

/// Of more points, all but two fall on every second site in under 1 set of 10,000.
const FEW_POINTS: usize = 24;
/// More points than this seldom all mislead in the same way.
const MOST_STRAYS: usize = 2;
/// Six points fall on every twelfth site in 1 set of 250,000.
const FINEST_FRACTION: usize = 12;
/// The noise of few points is often underrated, so a stray may lie twice as far out as an inlier.
const SQUARE_SLACK: f64 = 4.0;

/// The lattices, good enough to be claimed, that differ from this one by a stray or two.
pub(crate) fn rivals(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Vec<Fit>> {
    if cloud.len() > FEW_POINTS {
        return None;
    }
    let (labels, density) = (fit.labels(cloud, knowledge)?, Density::new(&fit.comb, knowledge)?);
    let mut combs = holding_a_stray(cloud, &fit.comb, &labels, &density);
    let indices: Vec<Vector> = labels.inliers().into_iter().map(|row| labels.index_of(row)).collect();
    let mut sublattices = Sublattices { cloud, comb: &fit.comb, found: Vec::new() };
    sublattices.gather(&indices, 0, MOST_STRAYS);
    combs.extend(sublattices.found);
    let refit = |comb: &Comb| {
        let fit = mixture::fit(cloud, mixture::loosened(comb, SQUARE_SLACK), knowledge, mixture::FULL_STEPS)?;
        Some(mixture::or_all_points(cloud, fit, knowledge)).filter(|fit| fit.evidence > SIGNIFICANT)
    };
    Some(combs.iter().filter_map(refit).collect())
}

/// For each stray near a simple fraction of the cell, the finer comb that holds it.
fn holding_a_stray(cloud: &Cloud, comb: &Comb, labels: &Labels, density: &Density) -> Vec<Comb> {
    let n = comb.rank();
    let strays = labels.strays(cloud);
    let finer = |&row: &usize| {
        let residual: Vector = (0..n).map(|j| labels.residuals(j)[row]).collect();
        let is_on_site = |&parts: &f64| {
            let gap: Vector = residual.iter().map(|e| e - nearest_whole(e * parts) / parts).collect();
            density.square_length(&gap) <= SQUARE_SLACK * inlier_radius(n)
        };
        with_site_at(comb, &residual, (2..=FINEST_FRACTION).map(|parts| parts as f64).find(is_on_site)?)
    };
    if strays.len() > MOST_STRAYS { Vec::new() } else { strays.iter().filter_map(finer).collect() }
}

/// The comb that also has a site at `place`, rounded to so many parts of the cell.
fn with_site_at(comb: &Comb, place: &[f64], parts: f64) -> Option<Comb> {
    let n = place.len();
    let (edges, step) = (Matrix::identity(n).scaled(parts), place.iter().map(|e| nearest_whole(e * parts)));
    let basis = hermite_basis(n, edges.iter_rows().chain([&step.collect::<Vector>()[..]]))?;
    comb.transformed(&basis.inverse()?.transposed().scaled(parts)).reduced()
}

/// The coarser combs that the inliers generate when some are left out.
struct Sublattices<'a> {
    cloud: &'a Cloud,
    comb: &'a Comb,
    found: Vec<Comb>,
}

impl Sublattices<'_> {
    /// Tries these indices, and then leaves out up to `spare` of those from `first` on.
    fn gather(&mut self, indices: &[Vector], first: usize, spare: usize) -> Option<()> {
        if indices.len() <= self.cloud.free_points() {
            return None;
        }
        let n = self.comb.rank();
        let through = if self.cloud.pinned { Vector::from_elem(0.0, n) } else { indices[0].clone() };
        let mut read = 0;
        let steps = indices.iter().inspect(|_| read += 1).map(|index| difference(index, &through));
        let basis = hermite_basis(n, steps)?;
        if basis.determinant().abs() > 1.5 {
            self.found.extend(self.comb.sublattice(&through, &basis.inverse()?.transposed()).reduced());
        }
        // The rows that were read generate the whole lattice, so leaving out only later ones changes nothing.
        for row in (first..read).filter(|_| spare > 0) {
            self.gather(&[&indices[..row], &indices[row + 1..]].concat(), row, spare - 1);
        }
        Some(())
    }
}
