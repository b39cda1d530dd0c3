//! Order that needs more basis vectors than the space has dimensions.

use serde::{Deserialize, Serialize};

use super::{LatticeFit, real};

/// What a basis of r vectors in n < r dimensions describes, and which of their sums are used.
///
/// Sums of such vectors come arbitrarily near any position. The points use only those whose image in a
/// complementary space of r − n dimensions, `indices · complement − window_centre`, is small. So the indices
/// of a position are those that minimise that image's squared length plus the residual's, in deviations.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct HigherRank {
    /// The kind of structure.
    pub kind: OrderKind,
    /// For a modulated crystal: one entry for each basis vector after the n of the main lattice.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modulations: Vec<Modulation>,
    /// For a modulated crystal: the number of points of each satellite order, from 0 for the main lattice.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub satellites: Vec<usize>,
    /// The rotational symmetry of the vectors' sums, where it is one that no lattice can have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub symmetry: Option<RotationalSymmetry>,
    /// The image of each basis vector in the complementary space, where the inliers have unit covariance.
    #[serde(with = "real")]
    pub complement: Vec<Vec<f64>>,
    /// The mean of `indices · complement` over the inliers.
    #[serde(with = "real")]
    pub window_centre: Vec<f64>,
}

/// The kinds of [`HigherRank`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OrderKind {
    /// A main lattice, the first n rows of the basis, with satellites.
    Modulated,
    /// In 1-D: small combinations of a few base frequencies.
    Tones,
    /// A chain, tiling or diffraction pattern with no main lattice.
    #[default]
    #[serde(other)]
    Quasicrystal,
}

/// A modulation vector.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Modulation {
    /// The vector, as fractions of the main lattice's basis vectors.
    #[serde(with = "real")]
    pub fractions: Vec<f64>,
    /// The standard error of each fraction.
    #[serde(with = "real")]
    pub errors: Vec<f64>,
    /// Where the fractions are rational within their errors: their common denominator. The satellites then
    /// belong to a supercell of that many cells.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supercell: Option<u32>,
}

/// The rotational symmetries of quasicrystals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RotationalSymmetry {
    /// An 8-fold axis.
    Octagonal,
    /// A 10-fold axis, or a 5-fold one with inversion.
    Decagonal,
    /// A 12-fold axis.
    Dodecagonal,
    /// Six 5-fold axes.
    Icosahedral,
}

impl LatticeFit {
    /// In a modulated crystal, the order of the satellite in an input row: the sum of the sizes of its
    /// indices past the main lattice's. `None` for a stray, or for any other kind of lattice.
    pub fn satellite_order(&self, row: usize) -> Option<u64> {
        self.higher_rank.as_ref().filter(|order| order.kind == OrderKind::Modulated)?;
        let indices = self.indices.as_ref()?.get(row)?;
        Some(indices.iter().skip(self.origin.len()).map(|index| index.unsigned_abs()).sum())
    }
}
