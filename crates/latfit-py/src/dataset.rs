//! Points, from arrays, text or the content of a file.

use latfit::{Points, PointsBuilder};
use latfit_io::ReadOptions;
use pyo3::prelude::*;

use crate::arrays::{double_bytes, doubles};
use crate::value_error;

#[pyclass(frozen, module = "latfit._native")]
pub struct Dataset(pub Source);

pub enum Source {
    File(latfit_io::Dataset),
    Values { points: Points, unit: Option<String>, epoch: Option<String> },
}

impl Dataset {
    pub fn points(&self) -> &Points {
        let (Source::File(latfit_io::Dataset { points, .. }) | Source::Values { points, .. }) = &self.0;
        points
    }

    /// The options, with what the file's format implies.
    pub fn implied(&self, options: &latfit::Options) -> latfit::Options {
        self.file().map_or_else(|| options.clone(), |file| file.implied(options))
    }

    pub fn file(&self) -> Option<&latfit_io::Dataset> {
        if let Source::File(file) = &self.0 { Some(file) } else { None }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    columns: Vec<String>,
    sigma: Option<String>,
    decimal: Option<char>,
    delimiter: Option<char>,
    encoding: Option<String>,
    sheet: Option<String>,
    skip_lines: usize,
    geometry: Option<String>,
    reciprocal: bool,
}

impl From<Reading> for ReadOptions {
    fn from(reading: Reading) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.columns, options.sigma) = (reading.columns, reading.sigma);
        (options.decimal, options.delimiter) = (reading.decimal, reading.delimiter);
        (options.encoding, options.sheet) = (reading.encoding, reading.sheet);
        (options.geometry, options.reciprocal) = (reading.geometry, reading.reciprocal);
        options.skip_lines = reading.skip_lines;
        options
    }
}

#[pymethods]
impl Dataset {
    /// `values` are doubles, or numbers in decimal, row after row.
    #[staticmethod]
    fn from_values(
        values: &Bound<PyAny>,
        dimension: usize,
        sigmas: Option<&[u8]>,
        unit: Option<String>,
        epoch: Option<String>,
    ) -> PyResult<Dataset> {
        let points = match values.extract::<&[u8]>() {
            Ok(bytes) => Points::new(dimension, doubles(bytes)).map_err(value_error)?,
            Err(_) => from_text(dimension, &values.extract::<Vec<String>>()?)?,
        };
        let points = match sigmas {
            Some(sigmas) => points.with_sigmas(doubles(sigmas)).map_err(value_error)?,
            None => points,
        };
        Ok(Dataset(Source::Values { points, unit, epoch }))
    }

    #[staticmethod]
    fn from_file(py: Python, content: &[u8], name: &str, reading: Reading) -> PyResult<Dataset> {
        let options = ReadOptions::from(reading);
        py.detach(|| latfit_io::read_bytes(content, name, &options))
            .map(Source::File)
            .map(Dataset)
            .map_err(value_error)
    }

    pub fn fingerprint(&self) -> String {
        latfit_io::fingerprint(self.points(), self.unit().as_deref(), self.epoch().as_deref())
    }

    /// The same points with the cells of their table, which the writer of tables needs.
    fn beside(
        &self,
        names: Vec<String>,
        columns: Vec<Vec<String>>,
        positions: Vec<usize>,
    ) -> PyResult<Dataset> {
        let table = latfit_io::Dataset::beside(self.points().clone(), names, &columns, positions);
        Ok(Dataset(Source::File(table.map_err(value_error)?)))
    }

    fn positions(&self) -> (Vec<u8>, usize) {
        (double_bytes(&self.points().positions()), self.points().dimension())
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.file().map(|file| file.columns.clone()).unwrap_or_default()
    }

    #[getter]
    pub fn unit(&self) -> Option<String> {
        let (Source::File(latfit_io::Dataset { unit, .. }) | Source::Values { unit, .. }) = &self.0;
        unit.clone()
    }

    #[getter]
    pub fn epoch(&self) -> Option<String> {
        let (Source::File(latfit_io::Dataset { epoch, .. }) | Source::Values { epoch, .. }) = &self.0;
        epoch.clone()
    }

    #[getter]
    fn reciprocal(&self) -> bool {
        self.file().is_some_and(|file| file.reciprocal)
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.file().map(|file| file.notes.clone()).unwrap_or_default()
    }
}

fn from_text(dimension: usize, values: &[String]) -> PyResult<Points> {
    let mut builder = PointsBuilder::new(dimension);
    for (place, text) in values.iter().enumerate() {
        let point = place / dimension.max(1) + 1;
        if text.eq_ignore_ascii_case("nan") {
            builder.push(f64::NAN);
        } else {
            builder.push_text(text).map_err(|error| value_error(format!("point {point}: {error}")))?;
        }
    }
    builder.build().map_err(value_error)
}

#[pyfunction]
pub fn position_columns(names: Vec<String>, wanted: Vec<String>) -> PyResult<Vec<usize>> {
    latfit_io::position_columns(&names, &wanted).map_err(value_error)
}

/// The position columns, that of the time of day, the unit and the notes.
type Choice = (Vec<usize>, Option<usize>, Option<String>, Vec<String>);

#[pyfunction]
pub fn choose_columns(
    names: Vec<String>,
    columns: Vec<Vec<String>>,
    wanted: Vec<String>,
    reserved: Vec<usize>,
) -> PyResult<Choice> {
    let mut options = ReadOptions::default();
    (options.columns, options.decimal) = (wanted, Some('.'));
    let choice = latfit_io::choose_columns(names, &columns, &options, &reserved).map_err(value_error)?;
    Ok((choice.positions, choice.time_of_day, choice.unit, choice.notes))
}

#[pyfunction]
pub fn is_missing(cell: &str) -> bool {
    latfit_io::is_missing(cell)
}

/// The nanoseconds of each cell, and whether they are instants.
#[pyfunction]
pub fn parse_times(cells: Vec<String>) -> PyResult<Option<(Vec<Option<i128>>, bool)>> {
    let times = latfit_io::parse_times(&cells).map_err(value_error)?;
    Ok(times.map(|times| (times.nanoseconds, times.are_instants)))
}
