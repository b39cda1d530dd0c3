//! From the bytes of a file to points.
//!
//! Every format becomes a [`table::Table`]; columns are then chosen and numbers read in one way for all.

pub(crate) mod cell;
mod columns;
mod dataset;
mod decimal;
pub(crate) mod diffraction;
pub(crate) mod error;
mod extract;
pub(crate) mod formats;
mod group;
pub(crate) mod load;
mod memory;
pub(crate) mod number;
mod options;
mod table;
pub(crate) mod text;
mod time;

use std::path::Path;

pub use cell::is_missing;
pub(crate) use columns::names::stem;
pub use columns::position_columns;
pub use dataset::Dataset;
pub use error::ReadError;
use error::Result;
use extract::Extractor;
pub use group::Group;
use load::load;
pub use load::load_stream;
pub use memory::{Choice, Times, choose_columns, parse_times};
pub use options::ReadOptions;

/// Reads the points of a file: a table in text, a list, `.npy`, `.xlsx` or another program's format,
/// perhaps compressed with gzip.
/// The format is told from the content.
///
/// # Errors
/// When the file cannot be read, is ambiguous, or holds no usable points.
pub fn read_path(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Dataset> {
    let name = path.as_ref().display().to_string();
    let bytes = load(path.as_ref()).map_err(|error| error.in_file(&name))?;
    read_bytes(bytes, &name, &options.for_path(path)?)
}

/// Reads the points in a file's content. `name` appears in errors.
///
/// ```
/// let dataset = latfit_io::read_bytes("id;y [nm];x [nm]\n1;0,5;2\n2;1,5;4\n", "spots.csv", &Default::default())?;
/// assert_eq!(dataset.columns, ["x [nm]", "y [nm]"]);
/// assert_eq!(dataset.unit.as_deref(), Some("nm"));
/// # Ok::<(), latfit_io::ReadError>(())
/// ```
///
/// # Errors
/// As [`read_path`].
pub fn read_bytes(bytes: impl Into<Vec<u8>>, name: &str, options: &ReadOptions) -> Result<Dataset> {
    let read =
        || Extractor::new(formats::read(bytes.into(), name, options, None)?, options, None)?.dataset(None);
    read().map_err(|error| error.in_file(name))
}

/// Splits a file's table by the values of one column, in order of first appearance.
///
/// # Errors
/// When the table as a whole cannot be read. A bad row fails only its own group.
pub fn read_groups_path(path: impl AsRef<Path>, group: &str, options: &ReadOptions) -> Result<Vec<Group>> {
    let name = path.as_ref().display().to_string();
    let bytes = load(path.as_ref()).map_err(|error| error.in_file(&name))?;
    read_groups_bytes(bytes, &name, group, &options.for_path(path)?)
}

/// As [`read_groups_path`], for a file's content.
///
/// # Errors
/// As [`read_groups_path`].
pub fn read_groups_bytes(
    bytes: impl Into<Vec<u8>>,
    name: &str,
    group: &str,
    options: &ReadOptions,
) -> Result<Vec<Group>> {
    let split =
        || group::split(formats::read(bytes.into(), name, options, Some(group))?, name, group, options);
    split().map_err(|error| error.in_file(name))
}
