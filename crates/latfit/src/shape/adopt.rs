//! Taking in the points that leave the map together with their neighbours.
//!
//! No smooth field follows a domain wall, so the points there look like strays. They are the ones that
//! the user wants most. They earn no evidence.

use std::collections::HashSet;

use super::cloud::{Cloud, Mat3, Vec3, rounded};
use super::model::{Label, Model};
use super::settle::Shape;
use crate::numeric::neighbours::Neighbours;

/// By dimension: a point and the ring of cells around it.
const RING: [usize; 3] = [3, 9, 27];
/// A point may miss the place that its neighbours predict by this many σ, and by this share of their own
/// departure from the map.
const NOISE_TOLERANCE: f64 = 3.5;
const DEPARTURE_TOLERANCE: f64 = 0.5;
/// It never misses by more than this share of a cell.
const MOST_MISS: f64 = 0.25;
/// Each wave reaches one ring further; a region wider than twice this is another lattice.
const MAX_WAVES: usize = 16;
/// Fewer points than this are not a region but the tail of the noise.
const FEWEST_ADOPTED: usize = 8;

/// Labels those of the free points that continue the shape from neighbour to neighbour, and refits it.
pub(super) fn adopt_neighbours(cloud: &Cloud, shape: &mut Shape, is_free: &[bool]) {
    let mut free: Vec<usize> = (0..cloud.len()).filter(|&place| is_free[place]).collect();
    if shape.model.map.bend_parameters() == 0 || free.len() < FEWEST_ADOPTED {
        return;
    }
    let (n, model, mut labels) = (cloud.n, &shape.model, shape.labels.clone());
    let coordinates =
        cloud.coordinates(&model.map.cell().try_inverse().unwrap_or(Mat3::identity()), cloud.len());
    let (tree, mut near) = (Neighbours::new(n, &coordinates), Vec::new());
    let key = |label: &Label| (label.cell.map(|index| index as i64), label.site);
    let mut taken: HashSet<_> = labels.iter().flatten().filter(|label| label.is_inlier()).map(key).collect();
    let mut adopted = 0;
    for _ in 0..MAX_WAVES {
        let (mut wave, mut woken) = (Vec::new(), Vec::new());
        for &place in &free {
            tree.nearest(&coordinates[place * n..][..n], RING[n - 1] * model.sites.len(), &mut near);
            let held = |row: usize| labels[row].filter(Label::is_inlier);
            let residuals: Vec<Vec3> = near
                .iter()
                .filter_map(|other| Some(residual(cloud, model, other.row, &held(other.row)?)))
                .collect();
            let departure = residuals.iter().sum::<Vec3>() / residuals.len() as f64;
            let label =
                (residuals.len() >= n).then(|| continuation(cloud, model, place, &departure)).flatten();
            if let Some(label) = label.filter(|label| taken.insert(key(label))) {
                wave.push((place, label));
                woken.extend(near.iter().map(|other| other.row));
            }
        }
        adopted += wave.len();
        wave.iter().for_each(|&(place, label)| labels[place] = Some(label));
        woken.retain(|&place| is_free[place] && !labels[place].is_some_and(|label| label.is_inlier()));
        woken.sort_unstable();
        woken.dedup();
        free = woken;
    }
    if adopted >= FEWEST_ADOPTED
        && let Some(model) = Model::fit(cloud, &labels, &model.sites, model.family(), Some(&model.map))
    {
        (shape.model, shape.labels) = (model, labels);
    }
}

fn residual(cloud: &Cloud, model: &Model, place: usize, label: &Label) -> Vec3 {
    cloud.points[place] - model.map.at(&(label.cell + model.sites[label.site])).0
}

/// The site of a point that departs from the map about as its neighbours do.
fn continuation(cloud: &Cloud, model: &Model, place: usize, departure: &Vec3) -> Option<Label> {
    let indices = model.map.indices_of(&(cloud.points[place] - departure))?;
    let offer = |(site, position): (usize, &Vec3)| {
        let label = Label::sure(rounded(indices - position), site);
        let miss = (model.whitener * (residual(cloud, model, place, &label) - departure)).norm();
        (miss, (indices - position - label.cell).norm(), label)
    };
    let (miss, in_cells, label) =
        model.sites.iter().enumerate().map(offer).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let tolerance = NOISE_TOLERANCE + DEPARTURE_TOLERANCE * (model.whitener * departure).norm();
    (miss < tolerance && in_cells < MOST_MISS).then_some(label)
}
