//! What a result holds beside its lattices, and how lattices stand to each other.

use serde::{Deserialize, Serialize};

use super::real;

/// The clock or pixel grid on which the points were recorded.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Tick {
    /// One point of the grid.
    #[serde(with = "real")]
    pub origin: Vec<f64>,
    /// One step per row.
    #[serde(with = "real")]
    pub basis: Vec<Vec<f64>>,
}

/// A steady rate in 1-D whose phase is not kept. It is no lattice.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Rhythm {
    /// The mean length of one cycle.
    #[serde(with = "real")]
    pub period: f64,
    /// The standard error of `period`.
    #[serde(with = "real")]
    pub period_error: f64,
    /// The standard deviation of the intervals about whole numbers of periods.
    #[serde(with = "real")]
    pub scatter: f64,
    /// The cycle of each input row, counted from the first event; `None` for a row that is off the beat.
    pub counts: Vec<Option<i64>>,
    /// The number of cycles that have no event.
    pub missed: u64,
    /// The positions at which the phase jumps.
    #[serde(with = "real")]
    pub breaks: Vec<f64>,
    /// The base-10 log of how many rhythms would fit random times this well.
    #[serde(with = "real")]
    pub log10_false_alarms: f64,
}

/// The least turn that takes the first lattice to a later one.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Misorientation {
    /// The turn, in degrees.
    #[serde(with = "real")]
    pub angle: f64,
    /// Its unit axis, in 3-D. In 2-D, only for a mirror image that no turn in the plane gives: that is a
    /// half turn about the mirror line.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub axis: Option<Vec<f64>>,
    /// Where the two lattices are twins by a half turn, or in 2-D by a mirror.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub twin_law: Option<TwinLaw>,
}

/// A half turn about a simple row of the first lattice, or about the normal of a simple plane.
///
/// Indices are those of the conventional cell of that lattice's first [Bravais type](crate::Cell::bravais).
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TwinLaw {
    /// The unit axis, in the coordinates of the points.
    #[serde(with = "real")]
    pub axis: Vec<f64>,
    /// The u, v, w of the row that lies along the axis, if one does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Vec<i64>>,
    /// The h, k, l of the plane that is perpendicular to the axis, if one is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plane: Option<Vec<i64>>,
    /// Each row gives one of the twin's cell edges in terms of the first lattice's. It also takes a column
    /// h, k, l from either lattice to the other.
    #[serde(with = "real")]
    pub matrix: Vec<Vec<f64>>,
}

/// One of the whole explanations that were compared.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Compared {
    /// The explanation, in a few words.
    pub description: String,
    /// The base-10 log of its Bayes factor against points with no order.
    #[serde(with = "real")]
    pub log10_evidence: f64,
    /// Whether it is the one that the result reports.
    pub chosen: bool,
}

/// What turns the expected cell into that of a lattice.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CellChange {
    /// The factor on its lengths; for diffraction vectors, on those in real space.
    #[serde(with = "real")]
    pub scale: f64,
    /// The largest principal strain that is left: 0.01 is 1%.
    #[serde(with = "real")]
    pub skew: f64,
}
