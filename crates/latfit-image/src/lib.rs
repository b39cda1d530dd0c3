//! Finds the spots in a picture, and their lattice, with nothing to tune. It touches no files.

mod choose;
mod curvature;
mod detect;
mod image;
mod junction;
mod measure;
mod neighbours;
mod options;
mod statistics;
mod tone;

pub use choose::{Finding, Judge, search};
pub use image::Image;
pub use measure::Spot;
pub use options::{PixelSize, SpotKind, SpotOptions};
