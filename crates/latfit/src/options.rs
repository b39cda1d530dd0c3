//! What the caller knows and wants.

use crate::Number;

/// How the lattice is looked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// No tuning, any size, with outliers.
    #[default]
    Auto,
    /// Sections 2 and 4 of the paper, on all points.
    Paper,
    /// Section 3 of the paper: each axis, or each prescribed direction, alone.
    Axes,
    /// The proved best lattice in one dimension.
    Optimal,
}

/// How origin and basis are fitted once the indices are known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Refine {
    /// Leave them as the method found them.
    None,
    /// Make the sum of squared distances least (Section 5 of the paper).
    #[default]
    LeastSquares,
    /// Make the largest distance least.
    Minimax,
}

/// Which smooth distortion of the lattice is allowed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WarpKind {
    /// None: the lattice is affine.
    #[default]
    None,
    /// A flat grid seen at a tilt.
    Perspective,
    /// Perspective with lens distortion about a fitted centre.
    Radial,
    /// A polynomial field.
    Smooth,
    /// The simplest of these that the evidence supports.
    Auto,
}

/// How long to look before giving up. The work is counted, not timed, so results repeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
#[non_exhaustive]
pub enum Effort {
    /// A fraction of the normal work.
    Quick,
    /// Enough for nearly all data.
    #[default]
    Normal,
    /// Many times the normal work.
    Thorough,
}

/// What the caller knows and wants. The default needs no tuning.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How the lattice is looked for.
    pub method: Method,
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
    /// How long to look before giving up.
    pub effort: Effort,
    /// The most threads to use; all cores when absent. The result does not depend on it.
    pub threads: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            method: Method::Auto,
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
            effort: Effort::Normal,
            threads: None,
        }
    }
}
