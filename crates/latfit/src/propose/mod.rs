//! Proposers make rough lattices from points. None of them judges.

pub(crate) mod assemble;
pub(crate) mod differences;
mod embedding;
pub(crate) mod exact_grid;
pub(crate) mod flats;
pub(crate) mod fourier;
pub(crate) mod known_cell;
pub(crate) mod nearby;
pub(crate) mod patch;
mod phase_sums;
pub(crate) mod recurring;
pub(crate) mod relations;
pub(crate) mod rhythm;
pub(crate) mod satellites;
pub(crate) mod subsets;
pub(crate) mod sums;
pub(crate) mod translations;
