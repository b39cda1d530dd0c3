//! The cell that truly repeats, and its sites.
//!
//! A one-site lattice may hold one site of the structure, with the others as outliers, or all of them
//! on a finer cell with regular holes. Folding the points into its cell, or a multiple, shows both.

mod fold;
mod supercells;

use super::cloud::{Cloud, Mat3, Vec3};
use super::model::{Family, Label};
use super::settle::{Shape, settle};
use fold::Folded;

/// Two sites closer than this many σ are one blob that is not quite Gaussian.
const LEAST_SEPARATION: f64 = 4.0;
/// A site with under this share of the fullest one's points is more likely the tail of another.
const LEAST_FILLING: f64 = 0.05;
/// The noise is tried at its fitted size, and at a part of it in case one site has swallowed two.
const NOISE_SHARES: [f64; 2] = [1.0, 0.35];

/// The structures with from two to `max_sites` sites that a one-site shape leads to.
pub(super) fn with_more_sites(cloud: &Cloud, shape: &Shape, max_sites: usize, family: Family) -> Vec<Shape> {
    if max_sites == 1 {
        return Vec::new();
    }
    let map = &shape.model.map;
    let indices: Vec<Option<Vec3>> = cloud.points.iter().map(|point| map.indices_of(point)).collect();
    let mut found = Vec::new();
    for multiple in std::iter::once(Mat3::identity()).chain(supercells::likely(cloud, shape, max_sites)) {
        let metric = shape.model.whitener * map.cell();
        let Some(folded) = Folded::new(cloud, &indices, &multiple, &metric) else { continue };
        let mut most_sites = 1;
        for noise in NOISE_SHARES {
            let (sites, labels) = folded.sites(noise, max_sites);
            if sites.len() <= most_sites {
                continue;
            }
            most_sites = sites.len();
            found.extend(
                settle(cloud, &labels, &sites, family).and_then(|shape| pruned(cloud, shape, family)),
            );
        }
    }
    found
}

/// Drops the sites that are unsound or do not pay. `None` when only one is left.
fn pruned(cloud: &Cloud, mut shape: Shape, family: Family) -> Option<Shape> {
    while shape.model.sites.len() > 1 {
        let (sites, shares) = (&shape.model.sites, &shape.model.shares);
        let metric = shape.model.whitener * shape.model.map.cell();
        let fullest = shares.iter().copied().fold(0.0, f64::max);
        let is_unsound = |&site: &usize| {
            let too_near =
                |other: &Vec3| fold::square_gap(&metric, &sites[site], other) < LEAST_SEPARATION.powi(2);
            shares[site] < LEAST_FILLING * fullest || sites[..site].iter().any(too_near)
        };
        let unsound = (1..sites.len()).rev().find(is_unsound);
        let weakest = (1..sites.len()).min_by(|&a, &b| shares[a].total_cmp(&shares[b]))?;
        let fewer = without_site(cloud, &shape, unsound.unwrap_or(weakest), family);
        if unsound.is_none() && fewer.as_ref().is_none_or(|fewer| fewer.score < shape.score) {
            return Some(shape);
        }
        shape = fewer?;
    }
    None
}

fn without_site(cloud: &Cloud, shape: &Shape, gone: usize, family: Family) -> Option<Shape> {
    let mut sites = shape.model.sites.clone();
    sites.remove(gone);
    let renumber = |label: &Option<Label>| {
        let label = label.filter(|label| label.site != gone)?;
        Some(Label { site: label.site - usize::from(label.site > gone), ..label })
    };
    settle(cloud, &shape.labels.iter().map(renumber).collect::<Vec<_>>(), &sites, family)
}
