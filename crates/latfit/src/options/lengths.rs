//! The options that are lengths, with the digits and the range that their doubles lose.

use dashu::rational::RBig;

use super::Options;
use crate::Number;
use crate::data::points::number::{exact, log10_ratio, power_of_ten};

/// Stand-ins for numbers past the range of doubles stay within ten to this power, either way.
const LARGEST_EXPONENT: i64 = 307;

type Rows<T> = Vec<Vec<T>>;

/// The lengths among the options, exactly.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Lengths {
    pub min_spacing: Option<Number>,
    pub max_spacing: Option<Number>,
    pub sigma: Option<Number>,
    pub like: Option<Vec<Vec<Number>>>,
}

/// The nearest doubles; or for numbers past their range, those of the same proportions just inside it.
fn stand_ins(rows: &[Vec<Number>]) -> Vec<Vec<f64>> {
    let sizes = rows.iter().flatten().filter(|x| !x.0.is_zero()).map(|x| log10_ratio(&x.0).floor() as i64);
    let exponent = sizes.max().unwrap_or(0);
    let factor = power_of_ten(exponent.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) - exponent);
    rows.iter().map(|row| row.iter().map(|x| (&x.0 * &factor).to_f64().value()).collect()).collect()
}

fn stand_in(number: &Number) -> f64 {
    stand_ins(&[vec![number.clone()]])[0][0]
}

/// The value of an option's public field, and the number itself if that says more.
pub(super) fn split(number: Number) -> (Option<f64>, Option<Number>) {
    let double = stand_in(&number);
    (Some(double), Some(number).filter(|number| number.0 != exact(double)))
}

/// As [`split`], for a basis.
pub(super) fn split_rows(rows: Rows<Number>) -> (Option<Rows<f64>>, Option<Rows<Number>>) {
    let doubles = stand_ins(&rows);
    let says_more =
        rows.iter().flatten().zip(doubles.iter().flatten()).any(|(x, &double)| x.0 != exact(double));
    (Some(doubles), says_more.then_some(rows))
}

impl Options {
    /// The lengths as they were typed, unless their public fields have changed since. They must be finite.
    pub(crate) fn lengths(&self) -> Lengths {
        let number = |double: f64| Number(exact(double));
        let one = |double: Option<f64>, typed: &Option<Number>| {
            typed.clone().filter(|typed| Some(stand_in(typed)) == double).or(double.map(number))
        };
        let rows =
            |rows: &Vec<Vec<f64>>| rows.iter().map(|row| row.iter().copied().map(number).collect()).collect();
        let like = self.typed.like.clone().filter(|typed| Some(stand_ins(typed)) == self.like);
        Lengths {
            min_spacing: one(self.min_spacing, &self.typed.min_spacing),
            max_spacing: one(self.max_spacing, &self.typed.max_spacing),
            sigma: one(self.sigma, &self.typed.sigma),
            like: like.or_else(|| self.like.as_ref().map(rows)),
        }
    }

    /// Whether the least spacing is above the greatest.
    pub(super) fn spacings_cross(&self) -> bool {
        let exactly = || {
            let Lengths { min_spacing, max_spacing, .. } = Options { like: None, ..self.clone() }.lengths();
            min_spacing.zip(max_spacing).is_some_and(|(least, most)| least.0 > most.0)
        };
        self.min_spacing.is_some() && self.max_spacing.is_some() && exactly()
    }

    /// Resolved options for points whose coordinates were multiplied by `factor`.
    pub(crate) fn scaled(&self, factor: &RBig) -> Options {
        let scaled = |x: &Number| Number(&x.0 * factor);
        let row = |row: &Vec<Number>| row.iter().map(scaled).collect();
        let one = |length: Option<Number>| length.map(|length| stand_in(&scaled(&length)));
        let Lengths { min_spacing, max_spacing, sigma, like } = self.lengths();
        Options {
            origin: self.origin.as_ref().map(row),
            min_spacing: one(min_spacing),
            max_spacing: one(max_spacing),
            sigma: one(sigma),
            like: like.map(|rows| stand_ins(&rows.iter().map(row).collect::<Vec<_>>())),
            typed: Lengths::default(),
            ..self.clone()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_lengths_keep_their_digits_until_the_field_changes() {
        let mut options = Options::default();
        for (name, text) in [("sigma", "3e-900"), ("min-spacing", "2e900"), ("like", "1e500,0;1e499,2e500")] {
            options.set(name, text).unwrap();
        }
        assert_eq!(options.validate(2), Ok(()));
        assert_eq!(options.lengths().sigma, "3e-900".parse().ok());
        assert_eq!(options.scaled(&power_of_ten(-500)).like, Some(vec![vec![1.0, 0.0], vec![0.1, 2.0]]));
        options.sigma = Some(0.5);
        assert_eq!(options.lengths().sigma, "0.5".parse().ok());
        options.set("max-spacing", "3e800").unwrap();
        assert!(options.validate(2).unwrap_err().to_string().contains("larger than"));
    }
}
