//! The automatic method: sources of candidates.

mod assemble;
mod automatic;
mod differences;
mod embedding;
mod exact_grid;
mod fourier;
mod hunt;
pub(crate) mod long_digits;
mod nearby;
mod notes;
mod patch;
mod phase_sums;
mod ranking;
mod several;
mod subsets;
mod summary;

pub(crate) use automatic::find;
