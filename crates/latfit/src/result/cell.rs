//! The cell in a crystallographer's terms.

use serde::{Deserialize, Serialize};

use super::real;

/// The size, shape and symmetry of a lattice's cell.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// Whether the points are diffraction vectors, so that this is the cell of their dual lattice.
    pub real_space: bool,
    /// The vectors described, one per row: the fit's basis, or with `real_space` its dual.
    #[serde(with = "real")]
    pub basis: Vec<Vec<f64>>,
    /// The lengths, angles and volume of `basis`.
    pub parameters: CellParameters,
    /// The standard errors of `parameters`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<CellParameters>,
    /// In degrees. 2-D: from the x axis to a. 3-D: the Bunge (z-x-z) angles of the frame with x along a
    /// and b in its xy plane. Otherwise empty.
    #[serde(with = "real")]
    pub orientation: Vec<f64>,
    /// The standard errors of `orientation`.
    #[serde(with = "real", default, skip_serializing_if = "Option::is_none")]
    pub orientation_errors: Option<Vec<f64>>,
    /// In 3-D, the Niggli cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub niggli: Option<Setting>,
    /// In 2-D and 3-D, the Bravais types that come near: those that fit, most symmetric first, then
    /// the others by misfit.
    pub bravais: Vec<BravaisCandidate>,
}

/// The lengths, angles and volume of a cell.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CellParameters {
    /// a, b, c and so on.
    #[serde(with = "real")]
    pub lengths: Vec<f64>,
    /// In degrees: γ in 2-D; α, β, γ in 3-D. Otherwise empty.
    #[serde(with = "real")]
    pub angles: Vec<f64>,
    /// The length, area or volume of the cell.
    #[serde(with = "real")]
    pub volume: f64,
}

/// Another choice of cell for the same lattice.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setting {
    /// Each row gives one of this cell's vectors in whole multiples of the rows of [`Cell::basis`].
    pub transformation: Vec<Vec<i64>>,
    /// The cell as measured, with no symmetry imposed.
    pub parameters: CellParameters,
}

/// How well a lattice matches one Bravais type.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BravaisCandidate {
    /// The type.
    pub symbol: Bravais,
    /// The conventional cell, as measured.
    pub conventional: Setting,
    /// The conventional cell with the symmetry imposed.
    pub ideal: CellParameters,
    /// The largest strain that imposing the symmetry takes: 0.01 is 1%.
    #[serde(with = "real")]
    pub misfit: f64,
    /// The largest misfit that the fit's uncertainty and ordinary systematic errors explain.
    #[serde(with = "real")]
    pub tolerance: f64,
    /// Whether `misfit` is within `tolerance`.
    pub fits: bool,
}

macro_rules! bravais_types {
    ($($variant:ident $symbol:literal $name:literal,)*) => {
        /// One of the 5 plane or 14 space lattice types. It is stored as its symbol, such as `cF`.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Bravais {
            $(#[doc = concat!("`", $symbol, "`: ", $name, ".")] #[serde(rename = $symbol)] $variant,)*
        }

        impl Bravais {
            /// The two-letter symbol, such as `cF`.
            pub fn symbol(self) -> &'static str {
                match self { $(Bravais::$variant => $symbol,)* }
            }

            /// The name in words, such as "cubic F".
            pub fn name(self) -> &'static str {
                match self { $(Bravais::$variant => $name,)* }
            }
        }
    };
}

bravais_types! {
    Oblique "mp" "oblique",
    Rectangular "op" "rectangular",
    CentredRectangular "oc" "centred rectangular",
    Square "tp" "square",
    Hexagonal "hp" "hexagonal",
    Triclinic "aP" "triclinic",
    MonoclinicP "mP" "monoclinic P",
    MonoclinicC "mC" "monoclinic C",
    OrthorhombicP "oP" "orthorhombic P",
    OrthorhombicC "oC" "orthorhombic C",
    OrthorhombicI "oI" "orthorhombic I",
    OrthorhombicF "oF" "orthorhombic F",
    TetragonalP "tP" "tetragonal P",
    TetragonalI "tI" "tetragonal I",
    Rhombohedral "hR" "rhombohedral",
    HexagonalP "hP" "hexagonal P",
    CubicP "cP" "cubic P",
    CubicI "cI" "cubic I",
    CubicF "cF" "cubic F",
}
