//! Sharing the points among several shapes, which were found one after another.

use super::cloud::{Cloud, Mat3};
use super::found::Found;
use super::model::{Labels, Model};
use super::settle::Shape;
use crate::numeric::neighbours::Neighbours;

/// This many neighbours say which grain a point is in.
const VOTERS: usize = 12;
/// A shape with no neighbour's vote still has this much of one, since lattices can interleave.
const LEAST_VOTE: f64 = 0.1;

/// Gives each point of the cloud to the shape that fits it and its neighbours best, and refits the shapes.
pub(super) fn share_points(cloud: &Cloud, found: &mut [Found]) {
    let mut claims: Vec<Vec<(usize, f64)>> = vec![Vec::new(); cloud.len()];
    let mut labels: Vec<Labels> = Vec::new();
    for (number, Found { shape, .. }) in found.iter().enumerate() {
        let matches = shape.model.matches(cloud, &[]);
        let whole = Shape::from_matches(shape.model.clone(), &matches);
        for (place, found) in matches.iter().enumerate().filter(|(place, _)| whole.holds(*place)) {
            claims[place].extend(found.map(|found| (number, found.ratio)));
        }
        labels.push(whole.labels);
    }
    let coordinates = cloud.coordinates(&Mat3::identity(), cloud.len());
    let (tree, mut near) = (Neighbours::new(cloud.n, &coordinates), Vec::new());
    for (place, point) in coordinates.chunks_exact(cloud.n).enumerate() {
        tree.nearest(point, if claims[place].len() > 1 { VOTERS } else { 0 }, &mut near);
        let strength = |&(number, ratio): &(usize, f64)| {
            let votes =
                near.iter().filter(|other| matches!(claims[other.row][..], [(only, _)] if only == number));
            ratio * (LEAST_VOTE + votes.count() as f64)
        };
        let owner =
            claims[place].iter().max_by(|a, b| strength(a).total_cmp(&strength(b))).map(|claim| claim.0);
        for (_, labels) in labels.iter_mut().enumerate().filter(|(number, _)| Some(*number) != owner) {
            labels[place] = None;
        }
    }
    for (Found { shape, .. }, labels) in found.iter_mut().zip(labels) {
        let Model { sites, map, .. } = &shape.model;
        if let Some(model) = Model::fit(cloud, &labels, sites, shape.model.family(), Some(map)) {
            shape.model = model;
        }
        shape.labels = labels;
    }
}
