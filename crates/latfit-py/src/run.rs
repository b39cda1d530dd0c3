//! The sets of one experiment: the frames of a stream, and learning from a sample.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use latfit::{Learnt, RunSample};
use latfit_io::{Opened, ReadOptions};
use pyo3::prelude::*;

use crate::calls::{Options, watched};
use crate::dataset::Dataset;
use crate::result::Result;
use crate::value_error;

pub fn to_json(learnt: &Learnt) -> String {
    serde_json::to_string(learnt).expect("it has only string keys")
}

pub fn learnt_from(json: &str) -> PyResult<Learnt> {
    serde_json::from_str(json).map_err(value_error)
}

#[pyclass(module = "latfit._native")]
pub struct Sample {
    sets: RunSample,
    options: latfit::Options,
}

#[pymethods]
impl Sample {
    #[new]
    fn new(options: &Options) -> PyResult<Sample> {
        RunSample::check(&options.0).map_err(value_error)?;
        Ok(Sample { sets: RunSample::default(), options: options.0.clone() })
    }

    /// Takes the next set, and tells whether the sample is full.
    #[pyo3(signature = (dataset))]
    fn offer(&mut self, dataset: Option<&Dataset>) -> bool {
        dataset.and_then(Dataset::file).iter().for_each(|file| self.options = file.implied(&self.options));
        self.sets.offer(dataset.map(Dataset::points));
        self.sets.is_full()
    }

    /// What was learnt, as JSON.
    fn learn(&self, py: Python) -> PyResult<String> {
        py.detach(|| {
            Ok(to_json(&watched(None, |watch| self.sets.learn_with_progress(&self.options, watch))?.0))
        })
    }
}

/// The number of cells that were learnt, and all that was, in words.
#[pyfunction]
pub fn describe_learnt(json: &str) -> PyResult<(usize, String)> {
    learnt_from(json).map(|learnt| (learnt.cells.len(), latfit_io::describe_learnt(&learnt)))
}

/// As `fit`, with what a run has taught, and with the fingerprint of the points in the result.
#[pyfunction]
#[pyo3(signature = (dataset, options, learnt, timing, progress))]
pub fn fit_in_batch(
    py: Python,
    dataset: &Dataset,
    options: &Options,
    learnt: Option<&str>,
    timing: bool,
    progress: Option<Py<PyAny>>,
) -> PyResult<Result> {
    py.detach(|| {
        let learnt = learnt.map(learnt_from).transpose()?;
        let options = dataset.implied(&options.0);
        let (result, seconds) = watched(progress, |watch| match &learnt {
            Some(learnt) => learnt.fit_with_progress(dataset.points(), &options, watch),
            None => latfit::fit_with_progress(dataset.points(), &options, watch),
        })?;
        Ok(Result::of_dataset(result, dataset, timing.then_some(seconds))
            .with_fingerprint(dataset.fingerprint()))
    })
}

/// A frame as a stream of its own, or its result if it is blank.
#[derive(IntoPyObject)]
#[expect(clippy::large_enum_variant, reason = "it is only handed over to Python")]
enum Frame {
    Peaks(Vec<u8>),
    Blank(Result),
}

#[pyclass(frozen, module = "latfit._native")]
pub struct Stream(Mutex<latfit_io::Stream>);

#[pymethods]
impl Stream {
    /// None unless the file is a CrystFEL stream that can be opened.
    #[staticmethod]
    #[pyo3(signature = (path, geometry))]
    fn open(path: PathBuf, geometry: Option<PathBuf>) -> PyResult<Option<Stream>> {
        let mut options = ReadOptions::default();
        options.geometry = geometry.map(latfit_io::read_geometry).transpose().map_err(value_error)?;
        // Looking into a pipe would use up its start.
        let file = path.is_file().then(|| File::open(&path).ok()).flatten();
        Ok(match file.map(|file| latfit_io::Stream::open(file, &path.display().to_string(), &options)) {
            Some(Ok(Opened::Stream(stream))) => Some(Stream(Mutex::new(stream))),
            _ => None,
        })
    }

    /// The next frame, with its name.
    fn next_frame(&self, py: Python) -> PyResult<Option<(String, Frame)>> {
        py.detach(|| {
            let chunk = self.0.lock().unwrap_or_else(PoisonError::into_inner).next();
            Ok(chunk.transpose().map_err(value_error)?.map(|chunk| {
                let blank = chunk.blank_result().map(|result| Frame::Blank(Result::bare(result)));
                (chunk.name(), blank.unwrap_or_else(|| Frame::Peaks(chunk.to_stream().into_bytes())))
            }))
        })
    }
}

/// The text of the geometry that is named, or else of the one beside a file of spots.
#[pyfunction]
#[pyo3(signature = (spots, named))]
pub fn geometry(spots: PathBuf, named: Option<PathBuf>) -> PyResult<Option<String>> {
    named
        .map_or_else(|| latfit_io::geometry_beside(spots), |path| latfit_io::read_geometry(path).map(Some))
        .map_err(value_error)
}
