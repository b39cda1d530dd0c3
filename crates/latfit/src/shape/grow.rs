//! Indexing from neighbour to neighbour, surest step first, with a cell that follows the distortion.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use super::cloud::{CORE, Cloud, Mat3, Vec3, completed, rounded};
use super::model::{Family, Label, Labels, Model};
use super::seeds::{Seed, neighbour_count};
use crate::numeric::neighbours::Neighbours;

/// A point further than this share of a cell from the predicted site is a false one.
const TOLERANCE: f64 = 0.3;
/// The cell handed on by a neighbour counts as much as this many steps along each axis.
const INHERITED_STEPS: f64 = 3.0;
/// A step is taken to be this uncertain, in cells, for each cell of its length.
const STEP_ERROR: f64 = 0.05;
/// No lens changes the cell's volume by more than this factor; a cell that does has lost the lattice.
const MOST_SWELLING: f64 = 10.0;
/// Fewer points than this per dimension cannot start a model.
const FEWEST_PER_DIMENSION: usize = 5;

/// The labels that grow from a seed, cut back to the part that one global map explains best.
/// `None` when no part is better than chance.
pub(super) fn grow(cloud: &Cloud, seed: &Seed, max_sites: usize, family: Family) -> Option<Labels> {
    let path = walk(cloud, seed, neighbour_count(cloud.n, max_sites))?;
    // The walk goes astray last, at a grain boundary or in clutter, so try its halves.
    let lengths = std::iter::successors(Some(path.len()), |length| Some(length / 2));
    let mut best: Option<(f64, Labels)> = None;
    for length in lengths.take_while(|&length| length >= FEWEST_PER_DIMENSION * cloud.n) {
        let mut labels = vec![None; cloud.len()];
        path[..length].iter().for_each(|&(place, cell)| labels[place] = Some(Label::sure(cell, 0)));
        let Some(model) = Model::fit(cloud, &labels, &[Vec3::zeros()], family, None) else { continue };
        let worth = model.support * model.gain_per_point() - model.charge;
        match &best {
            Some((most, _)) if worth <= *most => break,
            _ if worth > 0.0 => best = Some((worth, labels)),
            _ => {}
        }
    }
    best.map(|(_, labels)| labels)
}

/// The points reached, in order, with their indices.
fn walk(cloud: &Cloud, seed: &Seed, neighbours: usize) -> Option<Vec<(usize, Vec3)>> {
    let (n, points) = (cloud.n, &cloud.points);
    // Measured in cells, the neighbours lie all around even when the cell is long.
    let coordinates = cloud.coordinates(&seed.cell.try_inverse()?, CORE);
    let tree = Neighbours::new(n, &coordinates);
    let count = coordinates.len() / n;
    let (mut indices, mut offers) = (vec![None::<Vec3>; count], vec![(f64::INFINITY, seed.cell); count]);
    let (mut path, mut taken, mut near) = (Vec::new(), HashSet::new(), Vec::new());
    // Doubles that are not negative order as their bits do.
    let mut queue = BinaryHeap::from([Reverse((0, seed.place))]);
    while let Some(Reverse((doubt, place))) = queue.pop() {
        if indices[place].is_some() || doubt > offers[place].0.to_bits() {
            continue;
        }
        tree.nearest(&coordinates[place * n..][..n], neighbours + 1, &mut near);
        let known = near.iter().filter_map(|other| Some((indices[other.row]?, points[other.row])));
        let local = match Local::fit(n, known, &offers[place].1) {
            Some(local) => local,
            None if path.is_empty() => Local::new(Vec3::zeros(), points[place], seed.cell)?,
            None => continue,
        };
        let (cell, miss) = local.locate(&points[place]);
        let swelling = local.cell.determinant() / seed.cell.determinant();
        let sound = miss < TOLERANCE * TOLERANCE && (1.0 / MOST_SWELLING..MOST_SWELLING).contains(&swelling);
        if !sound || !taken.insert(cell.map(|index| index as i64)) {
            continue;
        }
        indices[place] = Some(cell);
        path.push((place, cell));
        for other in near.iter().map(|other| other.row).filter(|&other| indices[other].is_none()) {
            let (target, miss) = local.locate(&points[other]);
            let doubt = miss + STEP_ERROR * STEP_ERROR * (target - cell).norm_squared();
            if miss < TOLERANCE * TOLERANCE && doubt < offers[other].0 {
                offers[other] = (doubt, local.cell);
                queue.push(Reverse((doubt.to_bits(), other)));
            }
        }
    }
    Some(path)
}

/// An affine lattice that holds near one point.
struct Local {
    indices: Vec3,
    position: Vec3,
    cell: Mat3,
    inverse: Mat3,
}

impl Local {
    fn new(indices: Vec3, position: Vec3, cell: Mat3) -> Option<Local> {
        Some(Local { indices, position, cell, inverse: cell.try_inverse()? })
    }

    /// Fits pairs of indices and position, leaning on the inherited cell where they say little.
    fn fit(n: usize, known: impl Iterator<Item = (Vec3, Vec3)> + Clone, inherited: &Mat3) -> Option<Local> {
        let add = |(a, b, count): (Vec3, Vec3, f64), (i, p): (Vec3, Vec3)| (a + i, b + p, count + 1.0);
        let (indices, position, count) = known.clone().fold((Vec3::zeros(), Vec3::zeros(), 0.0), add);
        if count == 0.0 {
            return None;
        }
        let (indices, position) = (indices / count, position / count);
        let (mut normal, mut right) = (Mat3::identity() * INHERITED_STEPS, inherited * INHERITED_STEPS);
        for (step, offset) in known.map(|(i, p)| (i - indices, p - position)) {
            normal += step * step.transpose();
            right += offset * step.transpose();
        }
        Local::new(indices, position, completed(right * normal.try_inverse()?, n))
    }

    /// The nearest indices, and the square of the distance to them in cells.
    fn locate(&self, point: &Vec3) -> (Vec3, f64) {
        let fractions = self.indices + self.inverse * (point - self.position);
        (rounded(fractions), (fractions - rounded(fractions)).norm_squared())
    }
}
