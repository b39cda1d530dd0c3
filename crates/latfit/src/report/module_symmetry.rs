//! The rotations that take a module to itself, among those that no lattice allows.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use crate::RotationalSymmetry;
use crate::model::module::Module;
use crate::numeric::matrix::{Matrix, Vector, difference, dot, norm};
use crate::numeric::reduction::{ClosestVector, reduce_basis};

/// A turned vector may miss the module by this part of the mean spacing, for a camera or a strain that distorts.
const TOLERANCE: f64 = 0.02;
/// Axes are sought among the vectors up to this many times as long as the longest of a reduced basis.
const REACH: f64 = 1.5;
const MOST_AXES: usize = 400;

pub(super) fn rotational_symmetry(module: &Module) -> Option<RotationalSymmetry> {
    let (r, n) = (module.rank(), module.dimension());
    if n < 2 || r < n + 2 {
        return None;
    }
    let (lattice, _) = reduce_basis(&module.superspace()?)?;
    let reach = REACH * norm(lattice.row(r - 1));
    // Here a miss by the tolerance weighs as much as the longest step across the window.
    let sharp = Matrix::from_fn(r, r, |i, j| lattice[(i, j)] / if j < n { TOLERANCE } else { reach });
    let closest = ClosestVector::new(&sharp)?;
    let is_symmetry = |axis: &[f64], order: f64| {
        sharp.iter_rows().all(|vector| {
            let mut target = turned(&vector[..n], axis, TAU / order);
            target.resize(r, 0.0);
            let miss = difference(&target, &sharp.combine(&closest.nearest(&target)));
            norm(&miss[..n]) < 1.0 && norm(&miss[n..]) < 1.0
        })
    };
    // In space, an axis of a module lies along one of its vectors.
    let mut axes = vec![Vector::from_slice(&[0.0, 0.0, 1.0])];
    if n == 3 {
        ClosestVector::new(&lattice)?.for_each_within(&vec![0.0; r], reach, |indices, _| {
            let vector = lattice.combine(indices);
            let length = norm(&vector[..n]);
            axes.extend((length > TOLERANCE).then(|| vector[..n].iter().map(|x| x / length).collect()));
            if axes.len() < MOST_AXES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
    }
    let of_order = |order: f64| axes.iter().filter(move |axis| is_symmetry(axis, order));
    if let Some(first) = of_order(5.0).next() {
        // The five-fold axes of an icosahedron meet at a cosine of 1/√5.
        let has_another = of_order(5.0).any(|other| dot(first, other).abs() < 0.5);
        return Some(if has_another {
            RotationalSymmetry::Icosahedral
        } else {
            RotationalSymmetry::Decagonal
        });
    }
    let others = [(8.0, RotationalSymmetry::Octagonal), (12.0, RotationalSymmetry::Dodecagonal)];
    others.into_iter().find_map(|(order, symmetry)| of_order(order).next().map(|_| symmetry))
}

/// A vector of two or three coordinates, turned about a unit axis in space by Rodrigues's formula.
fn turned(vector: &[f64], axis: &[f64], angle: f64) -> Vector {
    let (at, (sin, cos)) = (|j: usize| vector.get(j % 3).copied().unwrap_or(0.0), angle.sin_cos());
    let along = (1.0 - cos) * (0..3).map(|j| axis[j] * at(j)).sum::<f64>();
    let across = |j: usize| axis[(j + 1) % 3] * at(j + 2) - axis[(j + 2) % 3] * at(j + 1);
    (0..vector.len()).map(|j| cos * at(j) + sin * across(j) + along * axis[j]).collect()
}
