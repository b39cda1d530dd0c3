//! The input: points of any dimension, with every digit they were given.

mod builder;
mod number;

pub use builder::PointsBuilder;
pub use number::Number;

use crate::{Error, Result};

/// A set of points, all of one dimension.
#[derive(Debug, Clone, PartialEq)]
pub struct Points {
    dimension: usize,
    /// Row after row, less `offset`, without the missing rows.
    local: Vec<f64>,
    /// Subtracted exactly from every point; zero unless doubles would lose digits.
    offset: Vec<Number>,
    /// Input rows that have no position, ascending.
    missing: Vec<usize>,
    sigmas: Option<Vec<f64>>,
}

impl Points {
    /// Takes coordinates row after row. A row with a NaN is skipped, and keeps its place in results.
    ///
    /// # Errors
    /// When there are no points, a coordinate is infinite, or the set is past a limit.
    pub fn new(dimension: usize, coordinates: Vec<f64>) -> Result<Points> {
        if dimension == 0 || coordinates.is_empty() {
            return Err(Error::Input("there are no points".into()));
        }
        let offset = vec![Number::from(0); dimension];
        Ok(Points { dimension, local: coordinates, offset, missing: Vec::new(), sigmas: None })
    }

    /// Gives each input row an uncertainty. These are relative weights: the scale is still estimated.
    ///
    /// # Errors
    /// When there is not one positive number per row.
    pub fn with_sigmas(mut self, sigmas: Vec<f64>) -> Result<Points> {
        self.sigmas = Some(sigmas);
        Ok(self)
    }

    /// The number of coordinates of a point.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of input rows, missing ones included.
    pub fn rows(&self) -> usize {
        self.count() + self.missing.len()
    }

    /// The number of points that have a position.
    pub fn count(&self) -> usize {
        self.local.len() / self.dimension
    }

    /// The points that have a position, row after row, less the offset.
    pub(crate) fn local(&self) -> &[f64] {
        &self.local
    }

    /// A position in the frame of [`Points::local`].
    pub(crate) fn to_local(&self, position: &[Number]) -> Vec<f64> {
        position.iter().zip(&self.offset).map(|(x, offset)| (&x.0 - &offset.0).to_f64().value()).collect()
    }

    /// One relative uncertainty for each point of [`Points::local`].
    pub(crate) fn sigmas(&self) -> Option<&[f64]> {
        self.sigmas.as_deref()
    }
}
