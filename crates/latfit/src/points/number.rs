//! A number read without losing digits.

use std::str::FromStr;

use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use crate::{Error, Result};

/// Past this many digits, or a like exponent, exact reduction takes too long to be of use.
pub(crate) const MAX_DIGITS: usize = 2000;

/// An exact number: a decimal of any length, or a fraction such as `22/7`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Number(pub(crate) RBig);

impl Number {
    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Number> {
        let Some((top, bottom)) = text.split_once('/') else { return parse_decimal(text).map(Number) };
        let (top, bottom) = (parse_decimal(top)?, parse_decimal(bottom)?);
        if bottom.is_zero() {
            return Err(Error::Input(format!("{text:?} divides by zero")));
        }
        Ok(Number(top / bottom))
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

fn parse_decimal(text: &str) -> Result<RBig> {
    let not_a_number = || Error::Input(format!("{text:?} is not a finite number"));
    let (mantissa, exponent) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(not_a_number());
    }
    let exponent: i64 = exponent.parse().map_err(|_| not_a_number())?;
    if digits.len() > MAX_DIGITS || exponent.unsigned_abs() > MAX_DIGITS as u64 {
        return Err(Error::Limit(format!("a number has over {MAX_DIGITS} digits, or an exponent past that")));
    }
    let magnitude: IBig = digits.parse().map_err(|_| not_a_number())?;
    let value = if mantissa.starts_with('-') { -magnitude } else { magnitude };
    let shift = exponent - fraction.len() as i64;
    let power = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    Ok(if shift >= 0 { RBig::from(value * power) } else { RBig::from_parts(value, power) })
}
