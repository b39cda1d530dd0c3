//! The module `latfit._native`. It is private to the Python package, whose `_native.pyi` describes it.

mod arrays;
mod calls;
mod dataset;
mod journal;
mod picture;
mod result;
mod run;
mod summary;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Bad input raises `ValueError`, in the words of the command.
fn value_error(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::calls::{Options, fit, run, save, score, simulate};
    #[pymodule_export]
    use crate::dataset::{Dataset, choose_columns, is_missing, parse_times, position_columns};
    #[pymodule_export]
    use crate::journal::{Journal, read_line};
    #[pymodule_export]
    use crate::picture::Stack;
    #[pymodule_export]
    use crate::result::Result;
    #[pymodule_export]
    use crate::run::{Sample, Stream, describe_learnt, fit_in_batch, geometry};
    #[pymodule_export]
    use crate::summary::Summary;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
