//! Periods in the units that people count time in.

use super::numbers::with_error;

/// Each unit's symbol and its length in seconds, longest first.
const UNITS: [(&str, f64); 7] =
    [("d", 86_400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)];

pub(super) fn is_unit(unit: &str) -> bool {
    UNITS.iter().any(|(symbol, _)| *symbol == unit)
}

/// A period in `unit`, and again in the unit that suits its size. `None` unless `unit` is one of time.
pub(super) fn period(value: f64, error: f64, unit: &str) -> Option<String> {
    let &(_, seconds) = UNITS.iter().find(|(symbol, _)| *symbol == unit)?;
    let &(suited, length) = UNITS.iter().find(|(_, length)| *length <= value * seconds).or(UNITS.last())?;
    let stated = format!("{} {unit}", with_error(value, error));
    if suited == unit {
        return Some(stated);
    }
    Some(format!("{stated} = {} {suited}", with_error(value * seconds / length, error * seconds / length)))
}

#[test]
fn periods_are_given_in_a_unit_of_their_size() {
    assert_eq!(period(5400.0, 0.0, "s").unwrap(), "5400 s = 1.5 h");
    assert_eq!(period(16.35, 0.15, "d").unwrap(), "16.35 ± 0.15 d");
    assert_eq!(period(0.0331, 0.0002, "s").unwrap(), "0.03310 ± 0.00020 s = 33.10 ± 0.20 ms");
    assert_eq!(period(1.0, 0.0, "nm"), None);
}
