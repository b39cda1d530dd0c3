//! The working of the paper's method, in its symbols.

use serde::{Deserialize, Serialize};

use super::{Indices, real};

/// The steps from the points to a lattice, for one ε. Rows are counted from 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Working {
    /// The paper's ε.
    #[serde(with = "real")]
    pub eps: f64,
    /// When each axis or direction is fitted alone: which one this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub axis: Option<usize>,
    /// The input rows of the n + 1 anchors.
    pub anchors: Vec<usize>,
    /// W takes each later anchor less the first, as a column, to a unit vector.
    #[serde(with = "real")]
    pub w: Vec<Vec<f64>>,
    /// The matrix whose rows are reduced.
    #[serde(with = "real")]
    pub t: Vec<Vec<f64>>,
    /// The reduced matrix.
    #[serde(with = "real")]
    pub b: Vec<Vec<f64>>,
    /// The whole numbers with B = S T.
    pub s: Indices,
    /// The rows of S that give the lattice.
    pub rows: Vec<usize>,
    /// The last n columns of those rows.
    pub q: Indices,
    /// The paper's basis d₁ … dₙ, one vector per row: the columns of −W⁻¹Q⁻¹, before any refinement.
    #[serde(with = "real", default, skip_serializing_if = "Vec::is_empty")]
    pub d: Vec<Vec<f64>>,
    /// For each input row, the whole numbers c for which it is near the first anchor plus c · `d`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coefficients: Option<Indices>,
    /// In one dimension, what the theorems promise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bounds: Option<Bounds>,
}

/// What Theorems 2.1, 2.2 and 2.5 say about a set of points on a line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Theorem 2.1: some lattice has N below this.
    #[serde(with = "real")]
    pub existing_max_norm: f64,
    /// Theorem 2.1: some lattice has N⁽²⁾ below this.
    #[serde(with = "real")]
    pub existing_square_norm: f64,
    /// Theorem 2.2: LLL reaches an N below this.
    #[serde(with = "real")]
    pub reachable_max_norm: f64,
    /// Theorem 2.2: LLL reaches an N⁽²⁾ below this.
    #[serde(with = "real")]
    pub reachable_square_norm: f64,
    /// The length of B's first row. No point is more spacings than this from that row's lattice.
    #[serde(with = "real")]
    pub first_length: f64,
    /// Theorem 2.5 covers the lattices through both anchors that have fewer steps between them than this.
    #[serde(with = "real")]
    pub certified_steps: f64,
    /// Theorem 2.5: each such lattice misses some point by at least this many of its spacings.
    #[serde(with = "real")]
    pub least_error: f64,
}
