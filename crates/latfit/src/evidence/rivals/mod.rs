//! Structure that is no lattice, but that a lattice can soak up.

pub(super) mod directions;
mod layers;
pub(super) mod recording;
pub(crate) mod rings;
mod rows;
pub(crate) mod spectrum;
pub(super) mod submodules;
pub(crate) mod ties;
pub(crate) mod waits;
pub(super) mod witnesses;
