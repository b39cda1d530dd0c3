//! Pictures of a fit.
//!
//! The views draw on panels, which add shapes to a [`scene::Scene`]; that is written as SVG or PNG.

mod axis;
mod classes;
mod figure;
mod fold;
mod font;
mod line;
mod overlay;
mod panel;
mod path;
mod plane;
mod png;
mod raster;
mod regions;
mod rhythm;
mod scene;
mod space;
mod style;
mod subject;
mod subspace;
mod superspace;
mod svg;
mod vectors;

use std::path::Path;

use latfit::{FitResult, Points};

use crate::write::axis_name;
use crate::{Dataset, read::stem};
use figure::Figure;
pub use overlay::{Backdrop, Overlay};
use scene::Scene;
use subject::Subject;

/// The kinds of file that a [`Plot`] can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlotFormat {
    /// Vector graphics, with the text as outlines.
    Svg,
    /// Pixels, two to each unit of the SVG.
    Png,
}

impl PlotFormat {
    /// The format that a file's extension names, in any case.
    pub fn of_path(path: impl AsRef<Path>) -> Option<PlotFormat> {
        match path.as_ref().extension()?.to_str()?.to_lowercase().as_str() {
            "svg" => Some(PlotFormat::Svg),
            "png" => Some(PlotFormat::Png),
            _ => None,
        }
    }
}

/// A picture of points and the lattices that were fitted to them.
#[derive(Debug, Clone)]
pub struct Plot<'a> {
    points: &'a Points,
    result: &'a FitResult,
    names: Vec<String>,
    unit: Option<String>,
}

impl<'a> Plot<'a> {
    /// A picture with the axes called x, y and z.
    pub fn new(points: &'a Points, result: &'a FitResult) -> Plot<'a> {
        let names = (0..points.dimension()).map(|axis| axis_name(axis, points.dimension())).collect();
        Plot { points, result, names, unit: None }
    }

    /// A picture with the dataset's column names and unit on the axes.
    pub fn of_dataset(dataset: &'a Dataset, result: &'a FitResult) -> Plot<'a> {
        let mut plot =
            Plot::new(&dataset.points, result).with_labels(&dataset.columns, dataset.unit.as_deref());
        if let Some(epoch) = &dataset.epoch {
            plot.names[0] = format!("time since {epoch}");
        }
        plot
    }

    /// Names the axes and their unit. A bare number, or a name in a script that the font lacks, is passed over.
    #[must_use]
    pub fn with_labels(mut self, names: &[String], unit: Option<&str>) -> Plot<'a> {
        for (label, name) in self.names.iter_mut().zip(names) {
            if name.contains(char::is_alphabetic) && font::can_draw(name) {
                *label = if unit.is_some() { stem(name) } else { name }.into();
            }
        }
        self.unit = unit.filter(|unit| font::can_draw(unit)).map(String::from);
        self
    }

    /// The content of a file in this format.
    ///
    /// # Errors
    /// When the result is for other points.
    pub fn render(&self, format: PlotFormat) -> latfit::Result<Vec<u8>> {
        if (self.result.points, self.result.dimension) != (self.points.rows(), self.points.dimension()) {
            return Err(latfit::Error::Input("the result is for other points".into()));
        }
        let scene = draw(&Subject::new(self.points, self.result, &self.names, self.unit.as_deref()));
        Ok(match format {
            PlotFormat::Svg => svg::write(&scene).into_bytes(),
            PlotFormat::Png => png::write(&scene),
        })
    }
}

/// Chooses the views by the rank of the best lattice.
fn draw(subject: &Subject) -> Scene {
    let (mut figure, result) = (Figure::new(), subject.result);
    match (result.best(), &result.rhythm) {
        (_, Some(rhythm)) if !result.found() => rhythm::draw(&mut figure, subject, rhythm),
        (Some(best), _) if best.rank() > subject.dimension => superspace::draw(&mut figure, subject, best),
        (Some(best), _)
            if best.rank() < subject.dimension
                && let Some(axes) = best.own_axes() =>
        {
            let within = subject.within(&axes);
            // A plane is best seen from above, and a line or rows from the side.
            if best.rank() == 1 {
                subspace::side_views(&mut figure, subject, best, &axes);
            }
            at_full_rank(&mut figure, &within);
            if best.rank() > 1 {
                subspace::side_views(&mut figure, subject, best, &axes);
            }
            return figure.finish(&within);
        }
        _ => at_full_rank(&mut figure, subject),
    }
    figure.finish(subject)
}

fn at_full_rank(figure: &mut Figure, subject: &Subject) {
    match subject.dimension {
        1 => line::draw(figure, subject),
        2 => plane::draw(figure, subject),
        _ => space::draw(figure, subject),
    }
}
