//! The one refiner, and the moves that turn a fit into its neighbours. None of them judges.

pub(crate) mod coarser;
pub(crate) mod finer;
pub(crate) mod growth;
pub(crate) mod inliers;
pub(crate) mod joint;
pub(crate) mod merge;
pub(crate) mod module;
mod motif;
pub(crate) mod moves;
pub(crate) mod pair;
pub(crate) mod refiner;
pub(crate) mod region;
pub(crate) mod rhythm;
pub(crate) mod signs;
pub(crate) mod sites;
pub(crate) mod split;
mod sublattices;
pub(crate) mod supercell;
#[cfg(test)]
mod tests;
pub(crate) mod walk;
pub(crate) mod warp;
