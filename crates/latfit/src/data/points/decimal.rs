//! Decimals of up to 19 digits, which is nearly all that files hold, without big numbers.

use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

/// Every decimal of this many digits is the shortest decimal of its nearest double.
const DOUBLE_DIGITS: u32 = 15;
/// This many digits always fit the mantissa.
const MANTISSA_DIGITS: usize = 19;
/// Within this exponent, 19 digits stay clear of overflow and of subnormal doubles.
const MAX_EXPONENT: i32 = 285;
/// The powers of ten that doubles hold exactly.
const POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
    1e19, 1e20, 1e21, 1e22,
];

/// The powers of five whose product with a double's significand fits 126 bits.
const FIVES: [u128; 32] = {
    let (mut powers, mut i) = ([1; 32], 1);
    while i < powers.len() {
        powers[i] = 5 * powers[i - 1];
        i += 1;
    }
    powers
};

/// `±mantissa × 10^exponent`, where the mantissa ends in no zero. Packed, as there may be millions.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[repr(C, packed)]
pub(super) struct Decimal {
    pub mantissa: u64,
    pub exponent: i16,
    negative: bool,
}

impl Decimal {
    /// `None` for anything but a plain decimal that fits; the caller then takes the general way.
    pub fn scan(text: &str) -> Option<Decimal> {
        let bytes = text.as_bytes();
        let negative = *bytes.first()? == b'-';
        let mut mantissa = 0;
        let (whole, rest) = take_digits(&bytes[usize::from(negative || bytes[0] == b'+')..], &mut mantissa);
        let (fraction, rest) = match rest {
            [b'.', rest @ ..] => take_digits(rest, &mut mantissa),
            _ => (&[][..], rest),
        };
        let digits = whole.len() + fraction.len();
        if digits == 0 || digits > MAX_EXPONENT as usize {
            return None;
        }
        let mut exponent = match rest {
            [] => 0,
            [b'e' | b'E', stated @ ..] => i32::from(text[text.len() - stated.len()..].parse::<i16>().ok()?),
            _ => return None,
        } - fraction.len() as i32;
        if digits > MANTISSA_DIGITS {
            // The sum may have wrapped around, yet the number may fit without its zeros.
            let all = || whole.iter().chain(fraction).map(|digit| u64::from(digit - b'0'));
            let zeros = all().rev().take_while(|&digit| digit == 0).count();
            mantissa = all()
                .take(digits - zeros)
                .try_fold(0u64, |sum, digit| sum.checked_mul(10)?.checked_add(digit))?;
            exponent += zeros as i32;
        }
        while mantissa != 0 && mantissa.is_multiple_of(10) {
            (mantissa, exponent) = (mantissa / 10, exponent + 1);
        }
        let fits = exponent.abs() <= MAX_EXPONENT;
        fits.then_some(Decimal {
            mantissa,
            exponent: if mantissa == 0 { 0 } else { exponent as i16 },
            negative,
        })
    }

    /// The shortest decimal that names a finite double.
    pub fn shortest(value: f64) -> Decimal {
        let text = format!("{value:e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let mut decimal = Decimal::scan(digits).unwrap_or_default();
        decimal.exponent += exponent.parse().unwrap_or(0);
        decimal
    }

    pub fn digits(self) -> u32 {
        self.mantissa.checked_ilog10().map_or(0, |log| log + 1)
    }

    /// Whether the nearest double says all there is to say.
    pub fn is_short(self) -> bool {
        self.mantissa < 10u64.pow(DOUBLE_DIGITS)
    }

    /// The nearest double, when one exact operation gives it.
    pub fn quick_double(self) -> Option<f64> {
        let size = (self.mantissa < 1 << f64::MANTISSA_DIGITS).then_some(self.mantissa as f64)?;
        scale(if self.negative { -size } else { size }, self.exponent)
    }

    /// Whether printing `double` to this many digits gives this decimal, as `%.17g` and `%.18e` do.
    pub fn is_print_of(self, double: f64) -> bool {
        let bits = double.abs().to_bits();
        let (significand, binary) =
            (u128::from(bits & ((1 << 52) - 1) | 1 << 52), (bits >> 52) as i32 - 1075);
        let shift = i32::from(self.exponent) - binary;
        // Within these ranges both sides, brought to a common scale, fit 128 bits.
        if (-31..=0).contains(&{ self.exponent }) && (0..=100).contains(&shift) {
            let scaled = significand * FIVES[usize::from(self.exponent.unsigned_abs())];
            return 2 * scaled.abs_diff(u128::from(self.mantissa) << shift) <= 1 << shift;
        }
        let printed = format!("{double:.*e}", self.digits() as usize - 1);
        Decimal::scan(&printed) == Some(self) || Decimal::shortest(double) == self
    }

    fn signed(self) -> i128 {
        if self.negative { -i128::from(self.mantissa) } else { i128::from(self.mantissa) }
    }

    /// `self − other`, subtracted exactly and then rounded; `None` when that needs big numbers.
    pub fn minus(self, other: Decimal) -> Option<f64> {
        let exponent = self.exponent.min(other.exponent);
        let aligned =
            |x: Decimal| x.signed().checked_mul(10i128.checked_pow((x.exponent - exponent) as u32)?);
        scale(aligned(self)?.checked_sub(aligned(other)?)? as f64, exponent)
    }

    pub fn exact(self) -> RBig {
        times_power_of_ten(IBig::from(self.signed()), self.exponent.into())
    }
}

/// Splits off the leading digits, and appends them to `sum`, which may wrap around.
#[inline(always)]
fn take_digits<'a>(bytes: &'a [u8], sum: &mut u64) -> (&'a [u8], &'a [u8]) {
    let mut rest = bytes;
    // Four digits at a time shorten the chain of multiplications.
    while let Some((four, after)) = rest.split_first_chunk::<4>()
        && let digits = four.map(|byte| u64::from(byte.wrapping_sub(b'0')))
        && digits.iter().all(|&digit| digit < 10)
    {
        let value = 1000 * digits[0] + 100 * digits[1] + 10 * digits[2] + digits[3];
        (*sum, rest) = (sum.wrapping_mul(10_000).wrapping_add(value), after);
    }
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        (*sum, rest) = (sum.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), after);
    }
    bytes.split_at(bytes.len() - rest.len())
}

fn scale(value: f64, exponent: i16) -> Option<f64> {
    let power = POWERS.get(usize::from(exponent.unsigned_abs()))?;
    Some(if exponent < 0 { value / power } else { value * power })
}

pub(super) fn times_power_of_ten(value: IBig, exponent: i64) -> RBig {
    let power = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
    if exponent >= 0 { RBig::from(value * power) } else { RBig::from_parts(value, power) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Number;

    #[test]
    fn scanning_agrees_with_exact_parsing() {
        for text in ["0", "-0.00", "+12.500", ".5", "5.", "1200e-3", "-7E+20", "1.50000000000000000000000000"]
        {
            assert_eq!(Decimal::scan(text).unwrap().exact(), text.parse::<Number>().unwrap().0, "{text}");
        }
        for text in
            ["", "-", ".", "e5", "1e", "1.2.3", "1e2.5", "nan", "22/7", "1e400", "123456789012345678901"]
        {
            assert_eq!(Decimal::scan(text), None, "{text}");
        }
    }

    #[test]
    fn random_digits_scan_exactly_whenever_they_fit() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let core: String = (0..rng.usize(1..24)).map(|_| rng.digit(10)).collect();
            let mut text = "0".repeat(rng.usize(..6)) + &core + &"0".repeat(rng.usize(..6));
            text.insert(rng.usize(..=text.len()), '.');
            text += &format!("e{}", rng.i32(-30..30));
            match Decimal::scan(&text) {
                Some(decimal) => {
                    assert_eq!(decimal.exact(), text.parse::<Number>().unwrap().0, "{text}");
                    assert!(decimal.mantissa == 0 || decimal.mantissa % 10 != 0, "{text}");
                }
                None => assert!(core.trim_matches('0').len() > MANTISSA_DIGITS, "{text}"),
            }
        }
    }

    #[test]
    fn tells_printed_doubles_from_longer_numbers() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let value = (rng.f64() - 0.5) * 10f64.powi(rng.i32(-40..40));
            for text in [format!("{value:e}"), format!("{value:.16e}"), format!("{value:.18e}")] {
                assert!(Decimal::scan(&text).unwrap().is_print_of(value), "{text}");
            }
            let mut other = Decimal::scan(&format!("{value:.18e}")).unwrap();
            other.mantissa += 2;
            assert!(!other.is_print_of(value));
        }
    }
}
