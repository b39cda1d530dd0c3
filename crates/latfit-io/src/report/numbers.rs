//! Numbers with as many digits as they deserve.

/// A double tells no more significant digits apart.
const MOST_DIGITS: i32 = 16;

/// A number with this many significant digits, in plain notation unless that would be long.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return format!("{}", value + 0.0);
    }
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    // The exponent is that of the rounded number, so that 9.996 becomes 10.0 and not 10.00.
    let exponent = scientific.rsplit('e').next().and_then(|text| text.parse::<i32>().ok()).unwrap_or(0);
    if (-4..(digits as i32).max(6)).contains(&exponent) {
        format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
    } else {
        scientific
    }
}

/// A number with this many decimals, and no sign where they are all zero.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let is_zero = value.abs() < 0.5 * 0.1f64.powi(decimals as i32);
    format!("{:.decimals$}", if is_zero { 0.0 } else { value })
}

/// A number down to the second digit of its error, or `0` if nothing is left of it.
pub(crate) fn rounded_to(value: f64, error: f64) -> String {
    if !(error > 0.0 && error.is_finite() && value.is_finite()) || value == 0.0 {
        return shortest(value);
    }
    // An error from 9.95 up is written as 10, one decade higher.
    match decade(value) - decade(error / 0.995) + 2 {
        ..=0 => "0".into(),
        MOST_DIGITS.. => shortest(value),
        digits => significant(value, digits as usize),
    }
}

/// `value ± error`, or the value alone when it is exact.
pub(crate) fn with_error(value: f64, error: f64) -> String {
    if error > 0.0 && error.is_finite() {
        format!("{} ± {}", rounded_to(value, error), significant(error, 2))
    } else {
        shortest(value)
    }
}

/// The fewest digits that name this double.
pub(crate) fn shortest(value: f64) -> String {
    if value == 0.0 || (1e-4..1e16).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// ε with up to three digits, as in `1e-3` or `3.16e-4`.
pub(super) fn short_eps(eps: f64) -> String {
    format!("{eps:.2e}").replace("0e", "e").replace(".0e", "e")
}

/// A turn in degrees, with two decimals where it is small.
pub(crate) fn angle(degrees: f64) -> String {
    format!("{degrees:.*}°", if degrees < 10.0 { 2 } else { 1 })
}

/// As in "1 break" and "2 breaks".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn decade(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn significant_digits_survive_rounding_and_scale() {
        let cases = [
            (9.996, "10.0"),
            (-0.0, "0"),
            (0.000_123_45, "0.000123"),
            (1.5e-10, "1.50e-10"),
            (12345.6, "12346"),
        ];
        for (value, text) in cases {
            assert_eq!(significant(value, 3), text);
        }
    }

    #[test]
    fn a_value_ends_where_its_error_does() {
        assert_eq!(with_error(4.156_987, 0.000_34), "4.15699 ± 0.00034");
        assert_eq!(with_error(1_700_000_000.123_4, 0.021), "1700000000.123 ± 0.021");
        assert_eq!(with_error(1e-9, 0.02), "0 ± 0.020");
        assert_eq!(with_error(5.227_42, 0.000_998), "5.2274 ± 0.0010");
        assert_eq!(with_error(6.0, 0.0), "6");
    }
}
