//! What the caller knows and wants.

mod builder;
mod choices;
mod given;
mod lengths;
mod resolve;
mod spelling;
mod validate;

pub use choices::{Centring, Effort, Method, Refine, WarpKind};
pub use spelling::{parse_matrix, parse_vector};
pub(crate) use validate::MAX_EXTRA_RANK;

use crate::Number;

/// What the caller knows and wants. The default needs no tuning.
///
/// ```
/// use latfit::{Effort, Options};
///
/// let options = Options::default().with_max_lattices(2).with_effort(Effort::Thorough);
/// assert!(options.validate(3).is_ok());
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How the lattice is looked for.
    pub method: Method,
    /// Let the evidence choose the model, as [`crate::find`] does. A `warp`, `max_sites` or `max_lattices`
    /// that was set, by its `with_` method or to other than its default, still pins that choice.
    pub find: bool,
    /// The number of basis vectors, where that is not the dimension. At most three more are allowed.
    pub rank: Option<usize>,
    /// The paper's ε, one result for each. Empty means a sweep.
    pub eps: Vec<f64>,
    /// Prescribed directions of the basis vectors, one per row; implies [`Method::Axes`].
    pub directions: Option<Vec<Vec<f64>>>,
    /// For [`Method::Optimal`]: spacings down to the diameter over this are covered.
    pub max_steps: Option<u64>,
    /// How origin and basis are fitted once the indices are known.
    pub refine: Refine,
    /// Record the working in the result.
    pub explain: bool,
    /// A point that the lattice passes through.
    pub origin: Option<Vec<Number>>,
    /// No reduced basis vector is shorter than this.
    pub min_spacing: Option<f64>,
    /// No reduced basis vector is longer than this.
    pub max_spacing: Option<f64>,
    /// The cell is about this basis, in any orientation.
    pub like: Option<Vec<Vec<f64>>>,
    /// The measurement uncertainty of every coordinate. See also [`crate::Points::with_sigmas`].
    pub sigma: Option<f64>,
    /// Report up to this many lattices.
    pub max_lattices: usize,
    /// Allow up to this many sites per cell.
    pub max_sites: usize,
    /// Which smooth distortion is allowed.
    pub warp: WarpKind,
    /// The order of a [`WarpKind::Smooth`] field; chosen by evidence when absent.
    pub warp_order: Option<usize>,
    /// Compute displacements, local strain and vacancies.
    pub strain: bool,
    /// The points are diffraction vectors: the origin is 0, and the real-space cell is described.
    pub reciprocal: bool,
    /// No edge of the reduced real-space cell is longer than this; implies `reciprocal`.
    pub max_cell: Option<f64>,
    /// The real-space cell is about this: a, b, c, then α, β, γ in degrees; implies `reciprocal`.
    pub cell: Option<Vec<f64>>,
    /// The centring of `cell`, when that is a conventional cell and not a primitive one.
    pub centring: Centring,
    /// How long to look before giving up.
    pub effort: Effort,
    /// The most threads to use; all cores when absent. The result does not depend on it.
    pub threads: Option<usize>,
    pub(crate) given: given::Given,
    /// The lengths that [`Options::set`] was given, where their doubles say less.
    pub(crate) typed: lengths::Lengths,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            method: Method::Auto,
            find: false,
            rank: None,
            eps: Vec::new(),
            directions: None,
            max_steps: None,
            refine: Refine::LeastSquares,
            explain: false,
            origin: None,
            min_spacing: None,
            max_spacing: None,
            like: None,
            sigma: None,
            max_lattices: 1,
            max_sites: 1,
            warp: WarpKind::None,
            warp_order: None,
            strain: false,
            reciprocal: false,
            max_cell: None,
            cell: None,
            centring: Centring::P,
            effort: Effort::Normal,
            threads: None,
            given: given::Given::default(),
            typed: lengths::Lengths::default(),
        }
    }
}
