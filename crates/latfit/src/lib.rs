//! Finds the lattice hidden in a set of noisy points, and says whether it could be chance.
//!
//! A basis holds one vector per row: a point is near `origin + indices · basis`.

mod cloud;
mod comb;
mod data;
mod describe;
mod error;
mod evidence;
mod fit;
mod frame;
mod lattice;
mod learn;
mod long_digits;
mod numeric;
mod options;
mod paper;
mod progress;
mod propose;
mod refine;
mod result;
mod search;
mod shape;
mod simulate;

pub use data::points::{Number, Points, PointsBuilder};
pub use error::{Error, Result};
pub use fit::{find, fit, fit_with_progress, score};
pub use learn::{Learnt, LearntCell, RunSample};
pub use options::{Centring, Effort, Method, Options, Refine, WarpKind, parse_matrix, parse_vector};
pub use progress::Progress;
pub use result::{
    Bounds, Bravais, BravaisCandidate, Cell, CellParameters, Compared, FitResult, HigherRank, Indexed,
    Indices, LatticeFit, Lens, Misorientation, Modulation, Note, NoteKind, OrderKind, PointValues, Rhythm,
    RotationalSymmetry, Setting, Tick, Vacancy, Warp, WarpTerm, Working,
};
#[cfg(feature = "kernels")]
#[doc(hidden)]
pub use search::kernels;
pub use simulate::{Planted, PlantedLattice, Simulation, Truth, simulate};
