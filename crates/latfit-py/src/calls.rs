//! The calls that do the work, each without the interpreter's lock.

use std::cell::Cell;
use std::ffi::OsString;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use latfit::{Number, Progress, Simulation};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;

use crate::arrays::{IndexArrays, double_bytes, index_arrays};
use crate::dataset::Dataset;
use crate::result::Result;
use crate::value_error;

/// Taking the lock back makes other threads wait, so it is done only as often as a person would notice.
const BETWEEN_CHECKS: Duration = Duration::from_millis(50);

#[pyclass(frozen, module = "latfit._native")]
pub struct Options(pub latfit::Options);

#[pymethods]
impl Options {
    #[new]
    fn new(settings: Vec<(String, String)>) -> PyResult<Options> {
        let mut options = latfit::Options::default();
        settings.iter().try_for_each(|(name, text)| options.set(name, text)).map_err(value_error)?;
        options.validate_for_any_points().map_err(value_error)?;
        Ok(Options(options))
    }

    #[getter]
    fn reciprocal(&self) -> bool {
        self.0.is_reciprocal()
    }
}

#[pyfunction]
pub fn fit(
    py: Python,
    dataset: &Dataset,
    options: &Options,
    timing: bool,
    progress: Option<Py<PyAny>>,
) -> PyResult<Result> {
    py.detach(|| {
        let options = dataset.implied(&options.0);
        let (result, seconds) =
            watched(progress, |watch| latfit::fit_with_progress(dataset.points(), &options, watch))?;
        Ok(Result::of_dataset(result, dataset, timing.then_some(seconds)))
    })
}

/// Runs work that Ctrl-C and an exception from `progress` can stop, and gives its seconds too.
pub fn watched<T>(
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&dyn Fn(Progress) -> ControlFlow<()>) -> latfit::Result<T>,
) -> PyResult<(T, f64)> {
    let start = Instant::now();
    let (last_check, raised) = (Cell::new(start), Cell::new(None));
    let check = |py: Python, Progress { stage, fraction, .. }| {
        py.check_signals()?;
        progress.iter().try_for_each(|progress| progress.call1(py, (stage, fraction)).map(drop))
    };
    let watch = |step: Progress| {
        if last_check.get().elapsed() >= BETWEEN_CHECKS {
            // An interpreter that is shutting down gives no lock, and wants no result.
            match Python::try_attach(|py| check(py, step)) {
                Some(Ok(())) => last_check.set(Instant::now()),
                stop => {
                    raised.set(stop.and_then(PyResult::err));
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(())
    };
    // As an ordinary exception, a bug costs a batch only the one set.
    let outcome = catch_unwind(AssertUnwindSafe(|| work(&watch)))
        .map_err(|_| PyRuntimeError::new_err("latfit met an internal error on this set"))?;
    let seconds = start.elapsed().as_secs_f64();
    raised.take().map_or(Ok(()), Err)?;
    Ok((outcome.map_err(value_error)?, seconds))
}

#[pyfunction]
pub fn score(py: Python, dataset: &Dataset, origin: &str, basis: &str) -> PyResult<Result> {
    let judge = || {
        let (origin, basis) =
            (latfit::parse_vector("origin", origin)?, latfit::parse_matrix("basis", basis)?);
        latfit::score(dataset.points(), &origin, &basis)
    };
    Ok(Result::of_dataset(py.detach(judge).map_err(value_error)?, dataset, None))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    dimension: Option<usize>,
    basis: Option<String>,
    count: usize,
    occupancy: f64,
    noise: f64,
    outliers: f64,
    lattices: usize,
    through_origin: bool,
    seed: u64,
}

/// A planted lattice's origin, basis and indices.
type Planted = (Vec<f64>, Vec<Vec<f64>>, IndexArrays);

#[pyfunction]
pub fn simulate(py: Python, settings: Settings) -> PyResult<(Vec<u8>, f64, Vec<Planted>)> {
    let mut plan = Simulation::default();
    if let Some(text) = settings.basis {
        let rows = latfit::parse_matrix("basis", &text).map_err(value_error)?;
        plan.dimension = rows.len();
        plan.basis = Some(rows.iter().map(|row| row.iter().map(Number::to_f64).collect()).collect());
    }
    plan.dimension = settings.dimension.unwrap_or(plan.dimension);
    (plan.count, plan.lattices, plan.seed) = (settings.count, settings.lattices, settings.seed);
    (plan.occupancy, plan.noise, plan.outliers) = (settings.occupancy, settings.noise, settings.outliers);
    plan.through_origin = settings.through_origin;
    py.detach(|| {
        let latfit::Planted { points, truth, .. } = latfit::simulate(&plan).map_err(value_error)?;
        let lattices = truth.lattices.into_iter();
        let lattices = lattices.map(|l| (l.origin, l.basis, index_arrays(&l.indices, plan.dimension)));
        Ok((double_bytes(&points.positions()), truth.sigma, lattices.collect()))
    })
}

/// Writes a file whole or not at all, and never over the `input`.
#[pyfunction]
pub fn save(py: Python, path: PathBuf, content: &[u8], input: Option<PathBuf>) -> PyResult<()> {
    if input.is_some_and(|input| latfit_io::is_same_file(&path, input)) {
        return Err(PyOSError::new_err(format!("{} is an input, and is not written over", path.display())));
    }
    Ok(py.detach(|| latfit_io::write_file(path, |out| out.write_all(content)))?)
}

#[pyfunction]
pub fn run(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| latfit_cli::run(arguments))
}
