//! The options that are one of a few words.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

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

/// Where a stated cell has lattice points besides its corners.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Centring {
    /// Nowhere: the cell is primitive.
    #[default]
    P,
    /// At the centre of the face of b and c.
    A,
    /// At the centre of the face of a and c.
    B,
    /// At the centre of the face of a and b.
    C,
    /// At the centre of the body.
    I,
    /// At the centre of every face.
    F,
    /// Rhombohedral, on hexagonal axes.
    R,
}

/// Gives a choice its spellings, for reading and for writing.
macro_rules! spelled {
    ($choice:ident, $option:literal, $($variant:ident $name:literal),+) => {
        impl $choice {
            /// The spellings that [`str::parse`] takes.
            pub const NAMES: &[&str] = &[$($name),+];
        }

        impl fmt::Display for $choice {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl FromStr for $choice {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                Ok([$(Self::$variant),+][position($option, Self::NAMES, text)?])
            }
        }
    };
}

spelled!(Method, "method", Auto "auto", Paper "paper", Axes "axes", Optimal "optimal");
spelled!(Refine, "refine", None "none", LeastSquares "least-squares", Minimax "minimax");
spelled!(WarpKind, "warp",
    None "none", Perspective "perspective", Radial "radial", Smooth "smooth", Auto "auto");
spelled!(Effort, "effort", Quick "quick", Normal "normal", Thorough "thorough");
spelled!(Centring, "centring", P "P", A "A", B "B", C "C", I "I", F "F", R "R");

fn position(option: &str, names: &[&str], text: &str) -> Result<usize> {
    let spelling = text.trim().replace('_', "-");
    let unknown = || Error::Options(format!("--{option}: {text:?} is not one of {}", names.join(", ")));
    names.iter().position(|name| name.eq_ignore_ascii_case(&spelling)).ok_or_else(unknown)
}
