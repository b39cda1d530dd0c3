//! Powder rings: when points lie at the radii of a lattice's sites, it fits some of them in any orientation.

use super::likelihood::{self, Density};
use super::{Knowledge, inlier_radius};
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::matrix::Matrix;

/// Turned copies of the lattice that are tried.
const DECOYS: usize = 8;

/// The log of how many more points than uniform phases would give lie near the sites of the comb
/// when it is turned at random about zero. Zero unless the excess is beyond doubt.
pub(super) fn log_crowding(cloud: &Cloud, comb: &Comb, knowledge: &Knowledge) -> Option<f64> {
    let (n, density) = (cloud.dimension(), Density::new(comb, knowledge)?);
    let (mut rng, radius) = (fastrand::Rng::with_seed(0), inlier_radius(n));
    let mut hits = 0.0;
    for _ in 0..DECOYS {
        let random = Matrix::from_fn(n, n, |_, _| rng.f64() - 0.5);
        let turn = random.gram().cholesky()?.lower_inverse().times(&random);
        let labels =
            likelihood::labels(cloud, &Comb { duals: comb.duals.times(&turn), ..comb.clone() }, &density);
        hits +=
            labels.distances()[..cloud.len()].iter().filter(|&&distance| distance < radius).count() as f64;
    }
    let expected = (DECOYS * cloud.len()) as f64 * density.part_within(radius);
    Some(if hits > expected + 3.0 * expected.sqrt() + 3.0 { (hits / expected).ln() } else { 0.0 })
}
