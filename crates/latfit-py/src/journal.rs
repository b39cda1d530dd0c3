//! The output file of a batch.

use std::io;
use std::path::PathBuf;

use latfit_io::{Existing, Record, SetLabel, StoredRecord};
use pyo3::exceptions::PyFileExistsError;
use pyo3::prelude::*;

use crate::result::Result;
use crate::run::learnt_from;
use crate::value_error;

/// A set's file, group, options, digest and fingerprint.
type Label = (Option<String>, Option<String>, String, Option<String>, Option<String>);

fn label((file, group, options, digest, fingerprint): Label) -> SetLabel {
    let mut label = SetLabel::default();
    (label.file, label.group, label.options) = (file.unwrap_or_default(), group, options);
    (label.digest, label.fingerprint) = (digest, fingerprint);
    label
}

/// A result, or else an error with the file and the group that it is about.
#[derive(IntoPyObject)]
#[expect(clippy::large_enum_variant, reason = "it is only handed over to Python")]
pub enum Stored {
    Fitted(Result),
    Failed(String, Option<String>, Option<String>),
}

impl From<StoredRecord> for Stored {
    fn from(record: StoredRecord) -> Stored {
        let SetLabel { file, group, .. } = record.label.clone().unwrap_or_default();
        match Result::of_record(record) {
            Ok(result) => Stored::Fitted(result),
            Err(cause) => Stored::Failed(cause, Some(file).filter(|file| !file.is_empty()), group),
        }
    }
}

/// The record on a line; none if the line was cut short.
#[pyfunction]
pub fn read_line(py: Python, line: &[u8]) -> PyResult<Option<Stored>> {
    py.detach(|| match latfit_io::read_record(&String::from_utf8_lossy(line)) {
        Err(_) if latfit_io::is_cut_short(line) => Ok(None),
        record => record.map(|record| Some(record.into())).map_err(value_error),
    })
}

fn raised(error: io::Error) -> PyErr {
    if error.kind() == io::ErrorKind::InvalidData { value_error(error) } else { error.into() }
}

#[pyclass(module = "latfit._native")]
pub struct Journal {
    /// None once it is closed.
    file: Option<latfit_io::Journal>,
    finished: Option<StoredRecord>,
}

impl Journal {
    fn file(&mut self) -> PyResult<&mut latfit_io::Journal> {
        self.file.as_mut().ok_or_else(|| value_error("the batch is closed"))
    }
}

#[pymethods]
impl Journal {
    #[new]
    fn new(path: PathBuf, resume: bool) -> PyResult<Journal> {
        match latfit_io::Journal::open(&path, if resume { Existing::Resume } else { Existing::Refuse }) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(PyFileExistsError::new_err(
                format!("{}: it exists; give resume=True to continue it", path.display()),
            )),
            file => Ok(Journal { file: Some(file.map_err(raised)?), finished: None }),
        }
    }

    /// Moves to the next finished record, and tells whether it has a fingerprint, and what it says was learnt.
    fn advance(&mut self) -> PyResult<Option<(bool, Option<String>)>> {
        self.finished = self.file()?.next_finished().map_err(raised)?;
        Ok(self.finished.as_ref().map(|record| {
            let is_marked = record.label.as_ref().is_some_and(|label| label.fingerprint.is_some());
            (is_marked, record.learnt.as_ref().map(crate::run::to_json))
        }))
    }

    /// That record, if it is about this set.
    #[pyo3(signature = (wanted))]
    fn checked(&mut self, wanted: Option<Label>) -> PyResult<Stored> {
        let record = self.finished.take().ok_or_else(|| value_error("there is no finished record"))?;
        self.file()?.check(&record, wanted.map(label).as_ref()).map_err(raised)?;
        Ok(record.into())
    }

    #[pyo3(signature = (outcome, about, learnt))]
    fn append(&mut self, outcome: &Bound<PyAny>, about: Label, learnt: Option<&str>) -> PyResult<()> {
        let (mut label, learnt) = (label(about), learnt.map(learnt_from).transpose()?);
        let line = |record: Record, label: &SetLabel| {
            record.with_label(label, &[]).with_learnt(learnt.as_ref()).to_line()
        };
        let line = match outcome.cast::<Result>() {
            Ok(result) => {
                label.fingerprint = result.get().fingerprint();
                line(result.get().record(), &label)
            }
            Err(_) => line(Record::failure(&outcome.extract::<String>()?), &label),
        };
        self.file()?.append(&line).map_err(raised)
    }

    fn close(&mut self) {
        self.file = None;
    }
}
