//! Collecting coordinates one at a time.

use super::{Number, Points};
use crate::Result;

/// Collects coordinates row by row, keeping the digits that a double would lose.
#[derive(Debug, Clone)]
pub struct PointsBuilder {
    dimension: usize,
    coordinates: Vec<f64>,
}

impl PointsBuilder {
    /// Starts a set of points with this many coordinates each.
    pub fn new(dimension: usize) -> Self {
        PointsBuilder { dimension, coordinates: Vec::new() }
    }

    /// Adds the next coordinate.
    pub fn push(&mut self, value: f64) {
        self.coordinates.push(value);
    }

    /// Adds the next coordinate from plain text such as `-1.5e3` or `22/7`.
    ///
    /// # Errors
    /// When the text is not a finite number, or is past the limit on digits.
    pub fn push_text(&mut self, text: &str) -> Result<()> {
        self.coordinates.push(text.parse::<Number>()?.to_f64());
        Ok(())
    }

    /// Adds a point that has no position, so that later points keep their row numbers.
    pub fn push_missing_point(&mut self) {
        self.coordinates.extend(std::iter::repeat_n(f64::NAN, self.dimension));
    }

    /// Finishes the set.
    ///
    /// # Errors
    /// As [`Points::new`].
    pub fn build(self) -> Result<Points> {
        Points::new(self.dimension, self.coordinates)
    }
}
