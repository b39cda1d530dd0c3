//! The spot lists of diffraction programs, as reciprocal-space vectors in 1/Å without 2π.

mod crystfel;
mod isaw;
mod wide;
mod xds;

use std::path::Path;

pub use crystfel::{Beam, Chunk, Opened, Stream};
use nalgebra::Vector3;
pub(super) use wide::narrowed;

use super::error::{ReadError, Result, shown};
use super::load::load;
use super::options::ReadOptions;
use super::table::Table;
use super::table::source::{Cells, Source};
use super::text::decode::decode;

pub(super) const RECIPROCAL_UNIT: &str = "1/Å";

/// The table of a text in one of these formats; `None` for any other.
pub(super) fn read(text: &str, name: &str, options: &ReadOptions) -> Option<Result<Table>> {
    if crystfel::is_stream(text.as_bytes()) {
        Some(crystfel::read_lone_chunk(text, options))
    } else if options.geometry.is_some() || (xds::is_spot_file(name) && options.columns.is_empty()) {
        Some(xds::read(text, options.geometry.as_deref()))
    } else if isaw::is_peaks(text) {
        Some(isaw::read(text))
    } else {
        wide::read_pets(text, name).map(Ok)
    }
}

/// The text of an `XDS.INP` or of a CrystFEL `.geom` file, for [`ReadOptions::geometry`].
///
/// # Errors
/// When the file cannot be read as text.
pub fn read_geometry(path: impl AsRef<Path>) -> Result<String> {
    let text = load(path.as_ref()).and_then(|bytes| decode(bytes, None, &mut Vec::new()));
    text.map_err(|error| error.in_file(&path.as_ref().display().to_string()))
}

/// The geometry that lies beside a file of spots, if it needs one: the `XDS.INP` of a `SPOT.XDS`.
///
/// # Errors
/// When that file exists and cannot be read.
pub fn geometry_beside(spots: impl AsRef<Path>) -> Result<Option<String>> {
    let spots = spots.as_ref();
    let names = ["XDS.INP", "xds.inp"].into_iter().filter(|_| xds::is_spot_file(&spots.to_string_lossy()));
    names.map(|name| spots.with_file_name(name)).find(|path| path.exists()).map(read_geometry).transpose()
}

impl ReadOptions {
    /// These options, with the geometry beside a file of spots if they name none.
    pub(crate) fn for_path(&self, path: impl AsRef<Path>) -> Result<ReadOptions> {
        let geometry = if self.geometry.is_some() { self.geometry.clone() } else { geometry_beside(path)? };
        Ok(ReadOptions { geometry, ..self.clone() })
    }
}

/// The scattering vector of a ray, for a beam along the unit vector `beam`.
fn scattering_vector(ray: Vector3<f64>, beam: Vector3<f64>, wavelength: f64) -> Vector3<f64> {
    (ray.normalize() - beam) / wavelength
}

/// A finite number, with the name that an error gives it.
fn number(text: &str, what: &str) -> std::result::Result<f64, String> {
    let value = text.parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("{what} is \"{}\", which is not a number", shown(text)))
}

/// Gathers a file's own fields, each row followed by its vector.
#[derive(Default)]
struct Spots(Cells);

impl Spots {
    fn push(&mut self, line: usize, fields: &[&str], vector: Vector3<f64>) -> Result<()> {
        if !vector.iter().all(|component| component.is_finite()) {
            return Err(ReadError::at(line, "the geometry gives this spot no direction"));
        }
        // A hundred times finer than any detector resolves, for cells of up to 1000 Å.
        let components = <[f64; 3]>::from(vector).map(|component| format!("{component:.8}"));
        self.0.push_row(line, fields.iter().copied().chain(components.iter().map(String::as_str)));
        Ok(())
    }

    /// `names` are those of the file's own fields.
    fn into_table(self, names: &[&str]) -> Result<Table> {
        if self.0.is_empty() {
            return Err(ReadError::new("there are no points: the file lists no spots"));
        }
        let positions = Some(((names.len()..names.len() + 3).collect(), RECIPROCAL_UNIT));
        let names = names.iter().copied().chain(["x", "y", "z"]);
        Ok(Table { positions, reciprocal: true, ..Table::named(Source::Cells(self.0), names) })
    }
}
