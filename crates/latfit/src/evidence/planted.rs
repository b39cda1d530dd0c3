//! Small planted samples for the tests of the evidence and of the moves.

use fastrand::Rng;

use super::Fit;
use crate::data::sample::Sample;
use crate::model::{Component, Lattice, Prior};
use crate::numeric::matrix::{Matrix, Vector};
use crate::simulate::normal;

/// The whole points of a square about zero, row by row.
pub(crate) fn square(reach: i32) -> impl Iterator<Item = [f64; 2]> + Clone {
    (-reach..=reach).flat_map(move |x| (-reach..=reach).map(move |y| [f64::from(x), f64::from(y)]))
}

/// These places with normal noise, and so many strays in a square that reaches as far.
pub(crate) fn measured<const N: usize>(
    places: impl IntoIterator<Item = [f64; N]>,
    noise: f64,
    strays: usize,
    pinned: bool,
) -> Sample {
    let mut rng = Rng::with_seed(7);
    let mut points: Vec<[f64; N]> =
        places.into_iter().map(|place| place.map(|x| x + noise * normal(&mut rng))).collect();
    let reach = points.iter().flatten().fold(0.0, |most: f64, x| most.max(x.abs()));
    points.extend((0..strays).map(|_| [0.0; N].map(|_| reach * (2.0 * rng.f64() - 1.0))));
    Sample::from_fn(N, points.len(), pinned, |i, axis| points[i][axis])
}

/// The lattice of cubes with this edge, through zero.
pub(crate) fn cubic(n: usize, edge: f64, deviation: f64) -> Lattice {
    Lattice::new(Matrix::identity(n).scaled(edge.recip()), Vector::from_elem(0.0, n), deviation, 0.999)
}

pub(crate) fn scored(sample: &Sample, component: impl Into<Component>) -> Fit {
    Fit::recounted(sample, &component.into(), &Prior::none(sample.dimension())).unwrap()
}

pub(crate) fn volume(fit: &Fit) -> f64 {
    fit.lattice().site_density().recip()
}
