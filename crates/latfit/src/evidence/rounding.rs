//! The grid to which the input was rounded, found from the values, since arrays carry no digits.

use crate::Points;
use crate::data::points::spread;
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::Vector;

/// The chance that this many values all end in a zero is nil.
const SAMPLE: usize = 64;
/// Fewer of the largest values than this may all be round by accident.
const FEWEST_LARGE_VALUES: usize = 8;
/// A step that only some values keep to is their rounding when they are this part, and it is this fine.
/// A coarser one may be a lattice that was typed exactly, among strays.
const LEAST_PART: f64 = 0.2;
const FEWEST_STEPS_ACROSS: f64 = 1e4;
/// Phases are computed in doubles, to a few units in the last place of the coordinates.
const ARITHMETIC_ERROR: f64 = 2.0 * f64::EPSILON;

/// The rounding step of each axis. Where it varies with size, it is that of the largest values.
pub(crate) fn rounding_steps(points: &Points) -> Vector {
    let n = points.dimension();
    let offsets = points.has_extra_digits().then(|| points.to_user(&vec![0.0; n]));
    let step_of = |axis: usize| {
        let mut values: Vec<f64> =
            spread(points.count(), SAMPLE).map(|i| points.local()[i * n + axis]).collect();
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
    let multiples = |step: f64| {
        let whole = |steps: f64| (steps - nearest_whole(steps)).abs() <= steps.abs() * relative_error;
        large.iter().filter(|&&value| whole(value / step)).count()
    };
    let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
    // Where some rows have fewer digits than the others, their grid would be a perfect lattice among strays.
    let is_step_of_a_part = |step: f64, count: usize| {
        count >= FEWEST_LARGE_VALUES
            && count as f64 >= LEAST_PART * large.len() as f64
            && count > 2 * multiples(step * 10.0)
            && 2 * count > multiples(step / 100.0)
            && multiples(step / 100.0) < large.len()
            && high - low > FEWEST_STEPS_ACROSS * step
    };
    let is_step = |&step: &f64| {
        let count = multiples(step);
        count == large.len() || is_step_of_a_part(step, count)
    };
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

    fn step(values: impl Iterator<Item = String>) -> f64 {
        rounding_steps(&from_text(1, &values.collect::<Vec<_>>().join(" ")))[0]
    }

    #[test]
    fn the_step_is_the_last_digit_and_not_the_common_divisor() {
        assert_eq!(step(["12", "18", "30", "42"].map(String::from).into_iter()), 1.0);
        assert_eq!(step(["2.468", "3.700", "6.1699"].map(String::from).into_iter()), 1e-4);
    }

    #[test]
    fn a_part_with_fewer_digits_sets_the_step_unless_it_is_coarse() {
        let mut rng = fastrand::Rng::with_seed(4);
        let values: Vec<f64> = (0..60).map(|_| 100.0 + 800.0 * rng.f64()).collect();
        let mixed = |places: usize| {
            step(
                values
                    .iter()
                    .enumerate()
                    .map(|(i, x)| format!("{x:.*}", if i % 2 == 0 { places } else { 9 })),
            )
        };
        assert_eq!(mixed(3), 1e-3);
        assert_eq!(mixed(0), 1e-9);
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
