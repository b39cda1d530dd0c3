//! The pictures of a file or an array.

use latfit_io::{Backdrop, PictureOptions, ReadOptions};
use pyo3::prelude::*;

use crate::calls::{Options, watched};
use crate::result::Result;
use crate::value_error;

#[pyclass(frozen, module = "latfit._native")]
pub struct Stack(latfit_io::Stack);

/// A frame's floats and width, the size of its pixels, and the notes on how it was read.
type Frame = (Vec<u8>, usize, Option<String>, Vec<String>);

fn picture_options(settings: &[(String, String)]) -> PyResult<PictureOptions> {
    let mut options = PictureOptions::default();
    settings.iter().try_for_each(|(name, text)| options.set(name, text)).map_err(value_error)?;
    Ok(options)
}

#[pymethods]
impl Stack {
    #[new]
    fn new(py: Python, content: &[u8], name: &str, reading: crate::dataset::Reading) -> PyResult<Stack> {
        let reading = ReadOptions::from(reading);
        py.detach(|| latfit_io::Stack::new(content.to_vec(), name, &reading)).map(Stack).map_err(value_error)
    }

    #[staticmethod]
    fn is_picture(start: &[u8]) -> bool {
        latfit_io::is_picture(start)
    }

    #[staticmethod]
    fn check(settings: Vec<(String, String)>) -> PyResult<()> {
        picture_options(&settings).map(drop)
    }

    #[getter]
    fn frames(&self) -> usize {
        self.0.frames()
    }

    fn frame(&self, py: Python, number: usize) -> PyResult<Frame> {
        let picture = py.detach(|| self.0.frame(number)).map_err(value_error)?;
        let floats = picture.image.values().iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>();
        let pixel_size = picture.pixel_size.map(|size| size.to_string());
        Ok((floats.into_flattened(), picture.image.width(), pixel_size, picture.notes))
    }

    /// The result, the table of spots, the backdrop of the plot, and the notes on how the picture was read.
    fn search(
        &self,
        py: Python,
        settings: Vec<(String, String)>,
        options: &Options,
        timing: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(Result, String, Vec<u8>, Vec<String>)> {
        let (settings, options) = (picture_options(&settings)?, &options.0);
        py.detach(|| {
            let picture = self.0.picture(&settings).map_err(value_error)?;
            let (found, seconds) = watched(progress, |watch| {
                picture.search(&settings.spots, options, &|points, options| {
                    latfit::fit_with_progress(points, options, watch)
                })
            })?;
            let (table, backdrop) =
                (found.spot_table(), Backdrop::new(&picture, &found, options.strain).to_bytes());
            let notes = found.notes.clone();
            Ok((Result::of_picture(found, timing.then_some(seconds)), table, backdrop, notes))
        })
    }
}
