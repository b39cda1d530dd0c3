//! Matrices, vector lanes, neighbours, lattice reduction and threads. Nothing here knows of fitting.

pub mod groups;
pub mod lanes;
pub mod matrix;
pub mod neighbours;
pub mod parallel;
pub mod polynomial;
pub mod reduction;
