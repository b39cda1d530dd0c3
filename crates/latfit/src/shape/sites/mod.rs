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
/// Each finer cell at least halves the volume, and a walk seldom starts more than eight times too coarse.
const MOST_DIVISIONS: usize = 3;

/// The other structures, of up to `max_sites` sites, that a one-site shape leads to.
pub(super) fn related_structures(
    cloud: &Cloud,
    shape: &Shape,
    max_sites: usize,
    family: Family,
) -> Vec<Shape> {
    let (mut found, mut current) = (Vec::new(), shape.clone());
    for _ in 0..=MOST_DIVISIONS {
        let map = &current.model.map;
        let indices: Vec<Option<Vec3>> = cloud.points.iter().map(|point| map.indices_of(point)).collect();
        let metric = current.model.whitener * map.cell();
        let fold = |multiple: &Mat3| Folded::new(cloud, &indices, multiple, &metric);
        let Some(own) = fold(&Mat3::identity()) else { break };
        if max_sites > 1 {
            let multiples = supercells::likely(cloud, &current, max_sites);
            found.extend(with_more_sites(cloud, &own, max_sites, family));
            for folded in multiples.iter().filter_map(fold) {
                found.extend(with_more_sites(cloud, &folded, max_sites, family));
            }
        }
        let one_site =
            |division: Mat3| settle(cloud, &fold(&division)?.sites(1.0, 1).1, &[Vec3::zeros()], family);
        let finer = own.divisions().into_iter().filter_map(one_site);
        let Some(finer) = finer.max_by(|a, b| a.score.total_cmp(&b.score)) else { break };
        found.push(finer.clone());
        current = finer;
    }
    found
}

/// The structures with from two to `max_sites` sites in one folded cell.
fn with_more_sites(cloud: &Cloud, folded: &Folded, max_sites: usize, family: Family) -> Vec<Shape> {
    let (mut found, mut most_sites) = (Vec::new(), 1);
    for noise in NOISE_SHARES {
        let (sites, labels) = folded.sites(noise, max_sites);
        if sites.len() > most_sites {
            most_sites = sites.len();
            let shape = settle(cloud, &labels, &sites, family);
            found.extend(shape.and_then(|shape| pruned(cloud, shape, family)));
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
            shares[site] < LEAST_FILLING * fullest
                || lies_elsewhere(cloud, &shape, site)
                || sites[..site].iter().any(too_near)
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

/// Whether a site's points are centred beyond the rms radius of the first site's. Another grain at a
/// coincidence angle also folds into clusters, but the sites of one structure share its cells.
fn lies_elsewhere(cloud: &Cloud, shape: &Shape, site: usize) -> bool {
    let moments = |site: usize| {
        let is_member = |&place: &usize| {
            shape.holds(place) && shape.labels[place].is_some_and(|label| label.site == site)
        };
        let members = (0..cloud.len()).filter(is_member).map(|place| cloud.points[place]);
        let count = members.clone().count() as f64;
        let mean = members.clone().sum::<Vec3>() / count;
        (mean, members.map(|point| (point - mean).norm_squared()).sum::<f64>() / count)
    };
    let ((first, square_radius), (own, _)) = (moments(0), moments(site));
    (own - first).norm_squared() > square_radius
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
