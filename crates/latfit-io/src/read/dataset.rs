//! What reading gives.

use std::fmt;
use std::sync::Arc;

use latfit::{Method, Options, Points};

use super::table::source::Place;
use super::table::{Rows, Table};

/// The points of a file, and what the file says about them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dataset {
    /// One point per row, with uncertainties when a column of them was asked for.
    pub points: Points,
    /// The names of the position columns; their numbers from 1 where there is no header.
    pub columns: Vec<String>,
    /// The unit of the coordinates, if the file states one: `s` for timestamps, `d` for MJD.
    pub unit: Option<String>,
    /// For timestamps, the instant from which the coordinates count seconds, in ISO 8601.
    pub epoch: Option<String>,
    /// Whether the format holds diffraction vectors, and so implies `--reciprocal`.
    pub reciprocal: bool,
    /// What the user should be told: the columns used, and anything skipped.
    pub notes: Vec<String>,
    pub(crate) origin: Origin,
}

impl Dataset {
    /// The options, with what the file's format implies.
    pub fn implied(&self, options: &Options) -> Options {
        let automatic = options.method == Method::Auto && options.directions.is_none();
        options.clone().with_reciprocal(options.reciprocal || (self.reciprocal && automatic))
    }
}

/// The rows that the points came from, kept so that they can be written back.
#[derive(Clone)]
pub(crate) struct Origin {
    pub table: Arc<Table>,
    /// The rows of a group; `None` for the whole table.
    pub places: Option<Vec<Place>>,
    pub positions: Vec<usize>,
    /// The decimal mark.
    pub mark: char,
}

impl Origin {
    /// Walks over one row per point, missing points included.
    pub fn rows(&self) -> Rows<'_> {
        self.table.rows_at(self.places.as_deref())
    }
}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Origin").field("names", &self.table.names).finish_non_exhaustive()
    }
}
