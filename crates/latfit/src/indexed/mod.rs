//! Placing a lattice once every point has its indices: by least squares, or by the least largest distance.

mod design;
mod direct;
mod minimax;

pub(crate) use design::Design;
pub(crate) use direct::DirectLattice;
pub(crate) use minimax::{correct, minimax, minimax_parts};
