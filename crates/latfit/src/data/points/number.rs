//! A number read without losing digits.

use std::fmt;
use std::num::{IntErrorKind, ParseIntError};
use std::str::FromStr;

use dashu::base::{BitTest, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use super::decimal::{Decimal, times_power_of_ten};
use crate::{Error, Result};

/// Past this many digits, or a like exponent, exact reduction takes too long to be of use.
pub(crate) const MAX_DIGITS: usize = 2000;
/// A lattice is written with more digits than its points, and must be read back.
const MAX_RESULT_DIGITS: usize = 10 * MAX_DIGITS;

/// An exact number: a long decimal, a fraction such as `22/7`, or a hexadecimal integer such as `0x1F`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Number(pub(crate) RBig);

impl Number {
    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }

    /// The number with an exponent and this many significant digits, even past the range of doubles.
    pub fn to_scientific(&self, digits: usize) -> String {
        if self.0.is_zero() {
            return "0".into();
        }
        let shift = log10_ratio(&self.0) as i64;
        let text = format!("{:.*e}", digits.max(1) - 1, (&self.0 * power_of_ten(-shift)).to_f64().value());
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        format!("{mantissa}e{}", exponent.parse().unwrap_or(0) + shift)
    }

    /// Reads a coordinate of a point.
    pub(super) fn coordinate(text: &str) -> Result<Number> {
        Number::parse(text, MAX_DIGITS)
    }

    fn parse(text: &str, most_digits: usize) -> Result<Number> {
        let part =
            |text| parse_hexadecimal(text, most_digits).unwrap_or_else(|| parse_decimal(text, most_digits));
        let Some((top, bottom)) = text.split_once('/') else { return part(text).map(Number) };
        let (top, bottom) = (part(top)?, part(bottom)?);
        if bottom.is_zero() {
            return Err(Error::Input(format!("{text:?} divides by zero")));
        }
        Ok(Number(top / bottom))
    }
}

impl fmt::Display for Number {
    /// Writes the decimal in full, or a fraction when there is none.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match decimal_places(&self.0) {
            Some(places) => formatter.pad(&decimal_text(&self.0, places.max(0) as usize)),
            None => formatter.pad(&self.0.to_string()),
        }
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Number> {
        Number::parse(text, MAX_RESULT_DIGITS)
    }
}

impl TryFrom<f64> for Number {
    type Error = Error;

    /// Takes the shortest decimal that names this double, so that 0.1 is one tenth.
    fn try_from(value: f64) -> Result<Number> {
        format!("{value:e}").parse()
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Number {
        Number(value.into())
    }
}

fn too_long(most_digits: usize) -> Error {
    Error::Limit(format!("a number has over {most_digits} digits, or an exponent past that"))
}

/// `None` for anything but a sign, `0x` and hexadecimal digits. The limit is on its decimal digits.
fn parse_hexadecimal(text: &str, most_digits: usize) -> Option<Result<RBig>> {
    let text = text.trim();
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text).strip_prefix('0')?.strip_prefix(['x', 'X'])?;
    if !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    if digits.len() > most_digits {
        return Some(Err(too_long(most_digits)));
    }
    let size = IBig::from(UBig::from_str_radix(digits, 16).ok()?);
    if log10_size(&size) > most_digits as f64 {
        return Some(Err(too_long(most_digits)));
    }
    Some(Ok(if text.starts_with('-') { -size } else { size }.into()))
}

fn parse_decimal(text: &str, most_digits: usize) -> Result<RBig> {
    let not_a_number = || Error::Input(format!("{text:?} is not a finite number"));
    let (mantissa, exponent) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(not_a_number());
    }
    let exponent = exponent.parse().or_else(|error: ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => Ok(i64::MAX),
        _ => Err(not_a_number()),
    })?;
    if digits.len() > most_digits || exponent.unsigned_abs() > most_digits as u64 {
        return Err(too_long(most_digits));
    }
    let magnitude: IBig = digits.parse().map_err(|_| not_a_number())?;
    let value = if mantissa.starts_with('-') { -magnitude } else { magnitude };
    Ok(times_power_of_ten(value, exponent - fraction.len() as i64))
}

/// The shortest decimal that names a finite double.
pub(crate) fn exact(value: f64) -> RBig {
    Decimal::shortest(value).exact()
}

pub(crate) fn power_of_ten(exponent: i64) -> RBig {
    times_power_of_ten(IBig::ONE, exponent)
}

/// The base-10 log of an integer's size, however large.
pub(crate) fn log10_size(value: &IBig) -> f64 {
    let size = value.unsigned_abs();
    let shift = size.bit_len().saturating_sub(64);
    (size >> shift).to_f64().value().log10() + shift as f64 * std::f64::consts::LOG10_2
}

/// The base-10 log of a fraction's size, however large or small.
pub(crate) fn log10_ratio(value: &RBig) -> f64 {
    log10_size(value.numerator()) - log10_size(value.denominator().as_ibig())
}

/// The fewest decimal places that write a value in full, negative for trailing zeros; `None` for 1/3.
pub(crate) fn decimal_places(value: &RBig) -> Option<i64> {
    let valuations = |mut whole: UBig| {
        let twos = whole.trailing_zeros().unwrap_or(0);
        whole >>= twos;
        (twos as i64, whole.remove(&UBig::from(5u8)).unwrap_or(0) as i64, whole.is_one())
    };
    if value.is_int() {
        let (twos, fives, _) = valuations(value.numerator().unsigned_abs());
        return Some(-twos.min(fives));
    }
    let (twos, fives, nothing_else) = valuations(value.denominator().clone());
    nothing_else.then_some(twos.max(fives))
}

/// Three digits of the number with this base-10 log, which may be past the range of doubles.
pub(crate) fn scientific_text(log10: f64) -> String {
    /// The log of the least mantissa that rounds to 10.0.
    const ROUNDS_UP: f64 = 0.999_783;
    let exponent = (log10 + 1.0 - ROUNDS_UP).floor();
    format!("{:.2}e{exponent}", 10f64.powf(log10 - exponent))
}

/// A value rounded to so many decimal places, written without an exponent or needless zeros.
pub(crate) fn decimal_text(value: &RBig, places: usize) -> String {
    let scaled = (value.as_relaxed() * UBig::from(10u8).pow(places)).round();
    let sign = if scaled < IBig::ZERO { "-" } else { "" };
    let digits = format!("{:0>1$}", scaled.unsigned_abs().to_string(), places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let fraction = fraction.trim_end_matches('0');
    format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_back_what_it_read() {
        for text in ["0", "-0.00125", "22/7", "1700000000123456789.000000000000000000001", "1200"] {
            assert_eq!(text.parse::<Number>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn refuses_words_and_numbers_past_the_limit() {
        for text in ["", "inf", "1/0", "1e", "--1", "1_000", "0x", "0x-1", "0x1_0", "0x1.8"] {
            assert!(matches!(text.parse::<Number>(), Err(Error::Input(_))), "{text}");
        }
        for text in ["1e2001", "1e-99999999999999999999999", &"7".repeat(2001), &format!("0x{:f<1661}", "")] {
            assert!(matches!(Number::coordinate(text), Err(Error::Limit(_))), "{text}");
        }
        assert!(matches!("1e20001".parse::<Number>(), Err(Error::Limit(_))));
    }

    #[test]
    fn reads_hexadecimal_integers() {
        for (text, decimal) in
            [("0x1e5", "485"), ("-0XfF", "-255"), ("0x10000000000000001", "18446744073709551617")]
        {
            assert_eq!(Number::coordinate(text).unwrap().to_string(), decimal);
        }
    }

    #[test]
    fn writes_sizes_past_doubles() {
        assert_eq!([400.5, -0.000_01, -999.0].map(scientific_text), ["3.16e400", "1.00e0", "1.00e-999"]);
        let written = |text: &str| text.parse::<Number>().unwrap().to_scientific(3);
        assert_eq!(["-9996e400", "1234e-903", "0"].map(written), ["-1.00e404", "1.23e-900", "0"]);
    }
}
