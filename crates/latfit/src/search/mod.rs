//! The automatic method: sources of candidates.

mod assemble;
mod automatic;
mod blocks;
mod differences;
mod embedding;
mod exact_grid;
mod fourier;
mod grains;
mod ground;
mod hunt;
#[cfg(feature = "kernels")]
pub mod kernels;
mod leads;
mod nearby;
mod notes;
mod orientations;
mod patch;
mod phase_sums;
mod pixels;
mod ranking;
mod schedule;
mod several;
mod subsets;
mod summary;
mod sums;

pub(crate) use automatic::find;
pub(crate) use notes::leftovers;
