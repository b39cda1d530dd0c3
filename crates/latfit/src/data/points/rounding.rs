//! How finely the coordinates were written down.

use super::number::{decimal_places, log10_ratio};
use super::{Points, spread};

/// The chance that this many values all end in a zero is nil.
const SAMPLE: usize = 256;
/// With fewer digits than this, 100 beside 96 and 92 is a round number, not a sign of fixed precision.
const FEWEST_SIGNIFICANT: i64 = 5;
/// A double that needs this many digits was not rounded to decimals.
const UNROUNDED_DIGITS: i64 = 17;

/// The last digit of one axis, as powers of ten.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LastDigit {
    /// Every value is a whole multiple of ten to this power. `None` with fractions such as 1/3.
    pub step: Option<i64>,
    /// The base-10 log of the step to which the largest values were rounded. It is above `step` when
    /// they have a fixed number of significant digits, or went through a double.
    pub log10_rounding: f64,
}

impl Points {
    /// The last digit on an axis, judged from the exact values of an even sample.
    pub(crate) fn last_digit(&self, axis: usize) -> LastDigit {
        let (mut step, mut leading, mut significant, mut denominator) = (i64::MAX, i64::MIN, 0, None::<f64>);
        for point in spread(self.count(), SAMPLE) {
            let (first, last) = match self.decimal(point * self.dimension + axis) {
                Ok(decimal) if decimal.mantissa == 0 => continue,
                Ok(decimal) => {
                    let last = i64::from(decimal.exponent);
                    (last + i64::from(decimal.digits()) - 1, last)
                }
                Err(value) => {
                    let Some(places) = decimal_places(value) else {
                        let size = super::number::log10_size(value.denominator().as_ibig());
                        denominator = Some(denominator.unwrap_or(0.0).max(size));
                        continue;
                    };
                    (log10_ratio(value).floor() as i64, -places)
                }
            };
            (step, leading, significant) =
                (step.min(last), leading.max(first), significant.max(first - last + 1));
            if significant >= UNROUNDED_DIGITS && !self.has_extra_digits() {
                return LastDigit { step: None, log10_rounding: self.log10_double_rounding(axis) };
            }
        }
        if let Some(size) = denominator {
            // Fractions with denominators up to q are about 1/q² apart.
            return LastDigit { step: None, log10_rounding: (-2.0 * size).min(step as f64) };
        }
        let step = if step == i64::MAX { 0 } else { step };
        let coarsest = if significant < FEWEST_SIGNIFICANT { step } else { leading - significant + 1 };
        let least = if self.has_extra_digits() { f64::MIN } else { self.log10_double_rounding(axis) };
        LastDigit { step: Some(step), log10_rounding: (coarsest.max(step) as f64).max(least) }
    }

    fn log10_double_rounding(&self, axis: usize) -> f64 {
        let sizes = spread(self.count(), SAMPLE).map(|point| self.local[point * self.dimension + axis].abs());
        let largest = sizes.fold(0.0, f64::max);
        (largest.next_up() - largest).log10()
    }
}

#[cfg(test)]
mod tests {
    use crate::data::points::from_text;

    #[test]
    fn finds_the_step_and_the_rounding() {
        let last = |text| {
            let digit = from_text(1, text).last_digit(0);
            (digit.step, digit.log10_rounding.round())
        };
        assert_eq!(last("100 96 92 0"), (Some(0), 0.0));
        assert_eq!(last("1200 300 4500"), (Some(2), 2.0));
        assert_eq!(last("0.814258 12.5 1.294837"), (Some(-6), -5.0));
        assert_eq!(last("1.23456e-3 6.54321e2"), (Some(-8), -3.0));
        assert_eq!(last("1700000000123456700 1700000000123459100"), (Some(2), 2.0));
        assert_eq!(last("1.0000000000000000000000001 2.5"), (Some(-25), -25.0));
        assert_eq!(last("0.30000000000000004 1"), (None, -16.0));
        assert_eq!(last("1/3 2/7"), (None, -2.0));
    }
}
