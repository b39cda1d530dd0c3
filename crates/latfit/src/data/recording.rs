//! The grid to which the input was rounded, found from the values, since arrays carry no digits.

use crate::Points;
use crate::data::points::spread;
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::Vector;

/// The chance that this many values all end in a zero is nil.
const SAMPLE: usize = 64;
/// Fewer of the largest values than this may all be round by accident.
const FEWEST_LARGE_VALUES: usize = 8;
/// Phases are computed in doubles, to a few units in the last place of the coordinates.
const ARITHMETIC_ERROR: f64 = 2.0 * f64::EPSILON;

/// The decimal or binary grid on which the values were written.
#[derive(Debug, Clone)]
pub(crate) struct Recording {
    /// The rounding step of each axis. Where it varies with size, it is that of the largest values.
    pub steps: Vector,
    /// A coarser step that more values keep to than chance allows, zero where an axis has none, and their share.
    /// They were typed with fewer decimals, or are centroids of blobs of a few pixels.
    pub coarse: Option<(Vector, f64)>,
}

impl Recording {
    /// Judges by these rows of [`Points::local`].
    pub fn of(points: &Points, rows: &[usize]) -> Recording {
        let (n, steps) = (points.dimension(), rounding_steps(points, rows));
        let of_axis = |axis: usize| {
            let values = spread(rows.len(), 4 * SAMPLE).map(|i| points.local()[rows[i] * n + axis]);
            coarse_step(&values.collect::<Vec<_>>(), steps[axis]).filter(|_| !points.has_extra_digits())
        };
        let parts: Vec<(f64, f64)> = (0..n).map(|axis| of_axis(axis).unwrap_or_default()).collect();
        let share = parts.iter().fold(0.0, |most, part| part.1.max(most));
        Recording { steps, coarse: (share > 0.0).then(|| (parts.iter().map(|part| part.0).collect(), share)) }
    }
}

/// The largest power of ten that divides more of the values than the next lower one explains, and their share.
fn coarse_step(values: &[f64], step: f64) -> Option<(f64, f64)> {
    /// Chance gives an excess of this many nats to one axis in thousands.
    const LEAST_EXCESS: f64 = 7.0;
    /// A step that leaves fewer places than this is a part of the values' distribution, not a way of writing them.
    const FEWEST_STEPS_ACROSS: f64 = 30.0;
    let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
    let multiples = |step: f64| {
        let whole = |steps: f64| (steps - nearest_whole(steps)).abs() <= steps.abs() * 2.0 * ARITHMETIC_ERROR;
        values.iter().filter(|&&value| value != 0.0 && whole(value / step)).count() as f64
    };
    let decades = |size: f64| size.log10().floor() as i32;
    let first = decades(step.max(1e-9 * low.abs().max(high.abs())) * 1.01);
    let (mut found, mut finer) = (None, values.len() as f64);
    for power in first.saturating_add(1)..=decades((high - low) / FEWEST_STEPS_ACROSS) {
        let (count, expected) = (multiples(10f64.powi(power)), finer / 10.0);
        if count < 2.0 {
            break;
        }
        if count > expected && count * (count / expected).ln() - count + expected > LEAST_EXCESS {
            found = Some((10f64.powi(power), count / values.len() as f64));
        }
        finer = count;
    }
    found
}

fn rounding_steps(points: &Points, rows: &[usize]) -> Vector {
    let n = points.dimension();
    let offsets = points.has_extra_digits().then(|| points.to_user(&vec![0.0; n]));
    let step_of = |axis: usize| {
        let mut values: Vec<f64> =
            spread(rows.len(), SAMPLE).map(|i| points.local()[rows[i] * n + axis]).collect();
        let offset = offsets.as_ref().map_or(0.0, |offsets| offsets[axis].to_f64());
        values.sort_unstable_by(|a, b| (b + offset).abs().total_cmp(&(a + offset).abs()));
        values.dedup();
        let largest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let decimal = match offsets {
            Some(_) => 10f64.powf(points.last_digit(axis).log10_rounding),
            None => {
                let own = decimal_step(&values, 2.0 * ARITHMETIC_ERROR, f64::DIGITS);
                // Decimals that were stored as 32-bit floats miss their grid by that rounding.
                let through_floats =
                    values.iter().all(|&value| (f64::from(value as f32) - value).abs() <= own);
                if through_floats {
                    own.max(decimal_step(&values, f64::from(f32::EPSILON), f32::DIGITS))
                } else {
                    own
                }
            }
        };
        binary_step(&values, offset, decimal.max(largest * ARITHMETIC_ERROR))
    };
    (0..n).map(step_of).collect()
}

/// The largest power of ten that divides the values of the top decade. Takes values largest first.
fn decimal_step(values: &[f64], relative_error: f64, most_digits: u32) -> f64 {
    let Some(last_needed) = values.iter().take(FEWEST_LARGE_VALUES).rfind(|value| **value != 0.0) else {
        return 0.0;
    };
    let decade = 10f64.powf(last_needed.abs().log10().floor());
    let large = &values[..values.partition_point(|value| value.abs() >= decade)];
    let top = values[0].abs().log10().floor() as i32;
    let whole = |steps: f64| (steps - nearest_whole(steps)).abs() <= steps.abs() * relative_error;
    let is_step = |step: &f64| large.iter().all(|value| whole(value / step));
    (0..most_digits as i32).map(|digits| 10f64.powi(top - digits)).find(is_step).unwrap_or(0.0)
}

/// The spacing of 32-bit or 64-bit floats, if the values passed through them; otherwise `step`.
fn binary_step(values: &[f64], offset: f64, step: f64) -> f64 {
    let binade = (values[0] + offset).abs().log2().floor().exp2();
    let large = &values[..values.partition_point(|value| (value + offset).abs() >= binade)];
    // Spacings of lower binades divide that of the top one, so those values can witness too.
    let large = &values[..large.len().max(FEWEST_LARGE_VALUES).min(values.len())];
    let lowest = (large[large.len() - 1] + offset).abs().log2().floor().exp2();
    for epsilon in [f64::from(f32::EPSILON), f64::EPSILON] {
        let spacing = lowest * epsilon;
        let on_grid = |value: &f64| {
            let steps = (value - values[0]) / spacing;
            (steps - nearest_whole(steps)).abs() * spacing <= step
        };
        if large.len() >= FEWEST_LARGE_VALUES && binade * epsilon > step && large.iter().all(on_grid) {
            return binade * epsilon;
        }
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::points::from_text;

    fn recording(values: impl Iterator<Item = String>) -> Recording {
        let points = from_text(1, &values.collect::<Vec<_>>().join(" "));
        Recording::of(&points, &Vec::from_iter(0..points.count()))
    }

    fn step(values: impl Iterator<Item = String>) -> f64 {
        recording(values).steps[0]
    }

    #[test]
    fn the_step_is_the_last_digit_and_not_the_common_divisor() {
        assert_eq!(step(["12", "18", "30", "42"].map(String::from).into_iter()), 1.0);
        assert_eq!(step(["2.468", "3.700", "6.1699"].map(String::from).into_iter()), 1e-4);
    }

    #[test]
    fn a_part_with_fewer_decimals_is_a_coarse_grid() {
        let mut rng = fastrand::Rng::with_seed(4);
        let values: Vec<f64> = (0..60).map(|_| 100.0 + 800.0 * rng.f64()).collect();
        let mixed = |places: usize| {
            let typed = |(i, x): (usize, &f64)| format!("{x:.*}", if i % 2 == 0 { places } else { 6 });
            recording(values.iter().enumerate().map(typed)).coarse.map(|(steps, share)| (steps[0], share))
        };
        assert_eq!(mixed(1), Some((0.1, 0.5)));
        assert_eq!(mixed(6), None);
    }

    #[test]
    fn significant_digits_and_binary_floats_are_seen() {
        let mut rng = fastrand::Rng::with_seed(2);
        let values: Vec<f64> = (0..100).map(|_| 900.0 * rng.f64()).collect();
        assert_eq!(step(values.iter().map(|x| format!("{x:.3e}"))), 0.1);
        assert_eq!(step(values.iter().map(|&x| format!("{:.7}", x as f32))), 512.0 * f64::from(f32::EPSILON));
        assert_eq!(
            step(values.iter().map(|&x| f64::from(((x * 100.0).round() / 100.0) as f32).to_string())),
            0.01
        );
        assert_eq!(step(values.iter().map(|x| format!("{:.0}", 1.4e18 + 1e9 * x))), 256.0);
    }
}
