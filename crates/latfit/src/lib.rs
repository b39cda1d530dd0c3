//! Finds the lattice hidden in a set of noisy points, and says whether it could be chance.
//!
//! # Finding a lattice
//!
//! Give [`find`] the [`Points`]. It needs no hint: strays, missing sites and the choice of model are its
//! job. Finding nothing is a result too, so ask [`FitResult::found`] before you use [`FitResult::best`].
//!
//! ```
//! use latfit::{Options, Points};
//!
//! // A slightly shaken grid of 2 × 3 cells, and one stray.
//! let mut rows = vec![[7.1, 10.4]];
//! for k in 0..64 {
//!     let shake = |seed: i32| 0.02 * f64::from(seed * k * k).sin();
//!     rows.push([2.0 * f64::from(k % 8) + shake(1), 3.0 * f64::from(k / 8) + shake(2)]);
//! }
//! let result = latfit::find(&Points::from_rows(&rows)?, &Options::default())?;
//! assert!(result.found());
//!
//! let lattice = result.best().unwrap();
//! assert!((lattice.cell.as_ref().unwrap().parameters.volume - 6.0).abs() < 0.05);
//!
//! // A basis holds one vector per row, and a point is near origin + indices · basis.
//! let indices = lattice.indices.as_ref().unwrap();
//! assert_eq!(indices.get(0), None);
//! assert_eq!(indices.get(5), Some(&lattice.index(&rows[5]).unwrap().indices[..]));
//! assert!((lattice.fitted_position(5).unwrap()[0] - 8.0).abs() < 0.05);
//! # Ok::<(), latfit::Error>(())
//! ```
//!
//! # `find`, `fit` and `score`
//!
//! | Function | Model |
//! |---|---|
//! | [`find`] | Whatever the evidence supports: several lattices, a [`Warp`], sites, another [rank](LatticeFit::rank), a [`Tick`], a [`Rhythm`]. |
//! | [`fit`] | One affine lattice of full rank with one site, unless the [`Options`] allow more. A [`Note`] says when that is not the whole truth. |
//! | [`score`] | The lattice that you give it. |
//!
//! Under [`find`], map between indices and positions with [`LatticeFit::position`] and
//! [`LatticeFit::index`], which know about warps, sites and rank.
//!
//! # Saying what you know
//!
//! An option that you set pins that choice, and knowledge lets fewer points suffice. Here the values are
//! whole multiples of an unknown unit, so the lattice passes through zero.
//!
//! ```
//! use latfit::{Options, Points};
//!
//! let charges = Points::new(1, vec![4.81, 6.40, 8.03, 11.22, 12.79, 14.43, 17.61, 19.21, 22.45, 25.63])?;
//! let result = latfit::fit(&charges, &Options::default().with_origin(vec![0.into()]))?;
//!
//! let unit = result.best().unwrap();
//! assert!((unit.basis[0][0] - 1.602).abs() < 0.002);
//! // Fewer than one such fit is expected in ten thousand sets of random values.
//! assert!(unit.log10_false_alarms < -4.0);
//! # Ok::<(), latfit::Error>(())
//! ```
//!
//! # Going further
//!
//! - [`PointsBuilder`] keeps numbers that have more digits than a double.
//! - [`fit_with_progress`] reports on a long fit, and can stop it.
//! - [`simulate`] plants lattices, to see what your count and noise allow.
//! - [`Method`] selects the exact methods of the paper.
//! - The crate `latfit-io` reads files, and writes a result as text, JSON, a table or a picture.

mod data;
mod error;
mod evidence;
mod indexed;
#[cfg(feature = "kernels")]
#[doc(hidden)]
pub mod kernels;
mod learn;
mod long_digits;
mod model;
mod numeric;
mod options;
mod paper;
mod pipeline;
mod progress;
mod propose;
mod refine;
mod report;
mod result;
mod search;
mod simulate;
#[cfg(test)]
mod tests;
mod views;

pub use data::points::{Number, Points, PointsBuilder};
pub use error::{Error, Result};
pub use learn::{Learnt, LearntCell, RunSample};
pub use options::{Centring, Effort, Method, Options, Refine, WarpKind, parse_matrix, parse_vector};
pub use pipeline::{find, fit, fit_with_progress, score};
pub use progress::Progress;
pub use result::{
    Beat, Bounds, Bravais, BravaisCandidate, Cell, CellChange, CellParameters, Compared, FitResult,
    HigherRank, Indexed, Indices, LatticeFit, Lens, Misorientation, Modulation, Note, NoteKind, OrderKind,
    PointValues, Rhythm, RotationalSymmetry, Setting, Tick, TwinLaw, Vacancy, Warp, WarpTerm, Working,
};
pub use simulate::{Planted, PlantedLattice, Simulation, Truth, simulate};
