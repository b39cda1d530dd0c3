//! Collecting coordinates one at a time.

use super::decimal::Decimal;
use super::digits::Digits;
use super::{MAX_POINTS, Number, Points, too_many_points};
use crate::Result;

/// Collects coordinates row by row, keeping the digits that a double would lose.
///
/// When every number is just a printed double, as from `%.17g` or `%.18e`, the set is that of the doubles.
#[derive(Debug, Clone)]
pub struct PointsBuilder {
    dimension: usize,
    coordinates: Vec<f64>,
    digits: Digits,
    /// Whether some number says more than its nearest double.
    beyond_doubles: bool,
}

impl PointsBuilder {
    /// Starts a set of points with this many coordinates each.
    pub fn new(dimension: usize) -> Self {
        PointsBuilder { dimension, coordinates: Vec::new(), digits: Digits::default(), beyond_doubles: false }
    }

    /// Adds the next coordinate.
    pub fn push(&mut self, value: f64) {
        self.coordinates.push(value);
    }

    /// Adds the next coordinate from plain text such as `-1.5e3`, `22/7` or `0x1F`.
    ///
    /// # Errors
    /// When the text is not a finite number, or is past the limit on digits or on points.
    pub fn push_text(&mut self, text: &str) -> Result<()> {
        let place = self.coordinates.len();
        if place >= MAX_POINTS.saturating_mul(self.dimension.max(1)) {
            return Err(too_many_points());
        }
        let text = text.trim_ascii();
        let double =
            |decimal: Decimal| Some((decimal, decimal.quick_double().or_else(|| text.parse().ok())?));
        let Some((decimal, value)) = Decimal::scan(text).and_then(double) else {
            self.push_number(Number::coordinate(text)?);
            return Ok(());
        };
        if !decimal.is_short() || self.beyond_doubles {
            // A long integer is meant to its last digit, even when a double happens to print as it.
            let long_integer = || value.abs() > 2f64.powi(53) && !text.contains(['.', 'e', 'E']);
            self.beyond_doubles = self.beyond_doubles || long_integer() || !decimal.is_print_of(value);
            self.digits.set_decimal(place, decimal);
        }
        self.coordinates.push(value);
        Ok(())
    }

    /// Adds the next coordinate exactly.
    pub fn push_number(&mut self, number: Number) {
        let value = number.to_f64().clamp(f64::MIN, f64::MAX);
        if Decimal::shortest(value).exact() != number.0 {
            self.beyond_doubles = true;
            self.digits.set_long(self.coordinates.len(), number.0);
        }
        self.coordinates.push(value);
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
        let points = Points::new(self.dimension, self.coordinates)?;
        Ok(if self.beyond_doubles { points.with_digits(self.digits) } else { points })
    }
}

#[cfg(test)]
mod tests {
    use crate::data::points::from_text;

    #[test]
    fn printed_doubles_stay_doubles() {
        let points = from_text(1, "8.142580000000000373e-01 0.10000000000000001 0.30000000000000004 1e300");
        assert!(!points.has_extra_digits());
        assert_eq!(points.local(), [0.814258, 0.1, 0.1 + 0.2, 1e300]);
    }

    #[test]
    fn timestamps_keep_their_last_digit_despite_a_wild_first_row() {
        let points = from_text(1, "5 1700000000123456789 nan 1700000000123456790 1700000000123456800");
        assert_eq!(points.local()[1..], [-1.0, 0.0, 10.0]);
        assert_eq!((points.rows(), points.count()), (5, 4));
        assert_eq!(points.exact(2, 0).to_string(), "1700000000123456790");
        assert_eq!(points.position(4), Some(vec![1.7000000001234568e18]));
        assert_eq!(points.position(2), None);
    }

    #[test]
    fn fractions_and_huge_numbers_are_exact() {
        let points = from_text(2, "1/3 0.25 nan 1/7 1e400 1e-400 2 3");
        assert_eq!(points.exact(0, 0).to_string(), "1/3");
        assert_eq!(points.exact(0, 1).to_string(), "1/4");
        assert_eq!(points.exact(1, 0).to_string(), format!("1{}", "0".repeat(400)));
        assert_eq!(points.exact(2, 1).to_string(), "3");
    }
}
