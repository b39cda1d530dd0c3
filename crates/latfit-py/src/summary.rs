//! What a batch came to, in the words of the command.

use latfit_io::BatchSummary;
use pyo3::prelude::*;

use crate::result::Result;

#[pyclass(module = "latfit._native")]
pub struct Summary(BatchSummary);

#[pymethods]
impl Summary {
    #[new]
    fn new() -> Summary {
        Summary(BatchSummary::default())
    }

    #[pyo3(signature = (result))]
    fn add(&mut self, result: Option<&Result>) {
        self.0.add(result.map(|it| &it.result));
    }

    /// How many sets there were, and how many of them failed.
    fn counts(&self) -> (usize, usize) {
        (self.0.sets(), self.0.failed())
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}
