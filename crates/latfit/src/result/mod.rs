//! What a fit returns.
//!
//! These types are the JSON schema, and stored JSON must open in every later release. So a struct has
//! `#[serde(default)]`, an optional field is skipped when absent, and doubles go through [`real`].

mod beats;
mod cell;
mod departure;
mod findings;
mod indices;
mod indices_json;
mod mapping;
mod nearest;
mod order;
mod range;
pub(crate) mod real;
mod residuals;
mod subspace;
mod warp;
mod working;

use serde::{Deserialize, Serialize};

pub use beats::Beat;
pub use cell::{Bravais, BravaisCandidate, Cell, CellParameters, Setting};
pub use departure::{PointValues, Vacancy};
pub use findings::{CellChange, Compared, Misorientation, Rhythm, Tick, TwinLaw};
pub(crate) use indices::ABSENT;
pub use indices::Indices;
pub use nearest::Indexed;
pub use order::{HigherRank, Modulation, OrderKind, RotationalSymmetry};
pub use warp::{Lens, Warp, WarpTerm};
pub use working::{Bounds, Working};

/// A lattice is significant when fewer than 10 to this power would fit as well by chance.
pub(crate) const SIGNIFICANT_LOG10_FALSE_ALARMS: f64 = -2.0;

/// Everything that one fit found.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FitResult {
    /// The number of coordinates of a point.
    pub dimension: usize,
    /// The number of input rows.
    pub points: usize,
    /// Lattices that are present together, best first. Only the first may be insignificant.
    pub lattices: Vec<LatticeFit>,
    /// Rival explanations, without indices.
    pub alternatives: Vec<LatticeFit>,
    /// The clock or pixel grid of the recording, when a lattice or a rhythm was found above it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tick: Option<Tick>,
    /// From [`crate::find`], in 1-D: a steady rate whose phase is not kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rhythm: Option<Rhythm>,
    /// With `explain`, for the automatic method: the whole explanations that were compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub compared: Vec<Compared>,
    /// What the user should know about the result, and what might improve it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<Note>,
    /// With `explain`, for the automatic method: what was tried, one line per step.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tried: Vec<String>,
    /// With `explain`, for the paper's methods: the working for each ε, and each axis.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub working: Vec<Working>,
}

impl FitResult {
    /// The best lattice, even if it is not significant. `None` when there was no candidate.
    pub fn best(&self) -> Option<&LatticeFit> {
        self.lattices.first()
    }

    /// Whether the best lattice [is a finding](LatticeFit::is_finding). A [`Rhythm`] is no lattice.
    pub fn found(&self) -> bool {
        self.best().is_some_and(LatticeFit::is_finding)
    }
}

/// One lattice, and how well it fits.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LatticeFit {
    /// The position of index zero.
    #[serde(with = "real")]
    pub origin: Vec<f64>,
    /// One vector per row. There are as many as dimensions, unless [`crate::find`] or `rank` chose otherwise.
    #[serde(with = "real")]
    pub basis: Vec<Vec<f64>>,
    /// `origin` in full, where the input has more digits than a double.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin_digits: Option<Vec<String>>,
    /// `basis` in full, where the input has more digits than a double.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis_digits: Option<Vec<Vec<String>>>,
    /// One entry per input row. Alternatives have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub indices: Option<Indices>,
    /// The number of points on the lattice.
    pub inliers: usize,
    /// The root mean square distance of the inliers from their lattice points.
    #[serde(with = "real")]
    pub rms: f64,
    /// `rms` as text, where it is past the range of doubles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rms_digits: Option<String>,
    /// The paper's N over the inliers; undefined for up to n + 1 of them.
    #[serde(with = "real")]
    pub max_norm: Option<f64>,
    /// The paper's N⁽²⁾ over the inliers; undefined for up to n + 1 of them.
    #[serde(with = "real")]
    pub square_norm: Option<f64>,
    /// The base-10 log of how many lattices would fit this well by chance.
    #[serde(with = "real")]
    pub log10_false_alarms: f64,
    /// Whether `log10_false_alarms` is below −2.
    pub significant: bool,
    /// Whether the lattice is just the grid of the input's last digit.
    pub rounding_grid: bool,
    /// The standard error of each coordinate of `origin`.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub origin_error: Option<Vec<f64>>,
    /// The standard error of each entry of `basis`.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub basis_error: Option<Vec<Vec<f64>>>,
    /// The covariance of the entries of `basis`, taken row after row, in up to three dimensions.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub basis_covariance: Option<Vec<Vec<f64>>>,
    /// The covariance of the inliers about their lattice points.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub noise_covariance: Option<Vec<Vec<f64>>>,
    /// The paper's ε that gave this lattice.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub eps: Option<f64>,
    /// The cell's lengths, angles and symmetry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<Cell>,
    /// With `max_sites`: the fractional position of each site in the cell. The first is at zero.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub sites: Option<Vec<Vec<f64>>>,
    /// With `max_sites`: for each site, the share of the cells in the occupied region that have it filled.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub site_occupancy: Option<Vec<f64>>,
    /// With `max_sites`: the site of each input row, whose `indices` are then its cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub site: Option<Vec<Option<u8>>>,
    /// The distortion, when one was allowed and found. `basis` is then the cell at its centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warp: Option<Warp>,
    /// With `strain`: each inlier less its site on the lattice without the warp.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub displacement: Option<PointValues>,
    /// With `strain`: the normal strain, shear strain and rotation (in radians) around each inlier.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strain: Option<PointValues>,
    /// With `strain`, for a dense set: the empty sites inside the occupied region.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vacancies: Option<Vec<Vacancy>>,
    /// For rows and layers: unit vectors along which the points lie anywhere. `basis` is perpendicular to them.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub free_directions: Option<Vec<Vec<f64>>>,
    /// For a flat set: unit vectors perpendicular to the plane or line that holds it.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub normals: Option<Vec<Vec<f64>>>,
    /// With more basis vectors than dimensions: what they describe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub higher_rank: Option<HigherRank>,
    /// How far the stated origin had to move.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub origin_shift: Option<Vec<f64>>,
    /// How far the cell is from that of `like` or `cell`, where that is more than usual.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell_change: Option<CellChange>,
    /// For a later lattice with the first one's cell: the least turn from the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub misorientation: Option<Misorientation>,
    #[serde(skip)]
    pub(crate) site_search: nearest::Cache,
}

impl LatticeFit {
    /// Whether the lattice is significant, and not just the grid of the input's last digit.
    pub fn is_finding(&self) -> bool {
        self.significant && !self.rounding_grid
    }

    /// The number of basis vectors, which is also the number of a point's indices.
    pub fn rank(&self) -> usize {
        self.basis.len()
    }
}

/// A remark on a result.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// What the remark is about.
    pub kind: NoteKind,
    /// The remark, in plain sentences.
    pub text: String,
}

/// What a [`Note`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoteKind {
    /// So few points always fit a lattice exactly.
    TooFewPoints,
    /// How far the search looked.
    SearchRange,
    /// Many points are left over, and may hold another lattice or site.
    Leftovers,
    /// The residuals are smooth, and a warp may help.
    Distortion,
    /// A regular part of the sites is empty, and more sites per cell may help.
    EmptySites,
    /// The points show signs of a model that was not allowed, which [`crate::find`] would try.
    RicherModel,
    /// Anything else.
    #[serde(other)]
    Other,
}

impl Note {
    /// A remark of this kind.
    pub fn new(kind: NoteKind, text: impl Into<String>) -> Note {
        Note { kind, text: text.into() }
    }
}
