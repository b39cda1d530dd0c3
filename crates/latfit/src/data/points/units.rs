//! Points too large or too small for doubles to compute with, fitted in another unit.

use dashu::rational::RBig;

use super::number::{exact, log10_ratio, power_of_ten};
use super::{Number, Points, PointsBuilder};
use crate::{FitResult, LatticeFit, Note, NoteKind, Options, Result};

impl Points {
    /// Runs `fit` on points that are [`Points::in_range`], dividing them by a power of ten if need be.
    /// The result must be in the frame of the points that `fit` gets, and comes back in the user's.
    pub(crate) fn in_workable_unit(
        &self,
        options: &Options,
        fit: impl FnOnce(&Points, &Options) -> Result<FitResult>,
    ) -> Result<FitResult> {
        if self.in_range() {
            return fit(self, options);
        }
        let unit = Unit(self.log10_reach().floor() as i64);
        let mut result = fit(&self.divided(unit.0)?, &options.scaled(&power_of_ten(-unit.0)))?;
        unit.restore(&mut result);
        Ok(result)
    }

    /// The log of the largest size of a local coordinate, even where that is past the range of doubles.
    pub(crate) fn log10_reach(&self) -> f64 {
        if self.reach.is_normal() {
            return self.reach.log10();
        }
        let size = |place: usize| {
            let (point, axis) = (place / self.dimension, place % self.dimension);
            log10_ratio(&(self.exact(point, axis) - &self.offset[axis]))
        };
        (0..self.local.len()).map(size).fold(f64::MIN, f64::max)
    }

    /// The log of a bound on the size of every coordinate.
    pub(crate) fn log10_size(&self) -> f64 {
        self.offset.iter().map(log10_ratio).fold(self.log10_reach(), f64::max) + 2f64.log10()
    }

    fn divided(&self, exponent: i64) -> Result<Points> {
        let (mut builder, factor) = (PointsBuilder::new(self.dimension), power_of_ten(-exponent));
        for row in 0..self.rows() {
            let Some(point) = self.place(row) else {
                builder.push_missing_point();
                continue;
            };
            for value in (0..self.dimension).map(|axis| Number(self.exact(point, axis) * &factor)) {
                if self.has_extra_digits() {
                    builder.push_number(value)
                } else {
                    builder.push(value.to_f64())
                }
            }
        }
        let mut points = builder.build()?;
        // Uncertainties are relative, so any unit that keeps them near the points' will do.
        points.sigmas = self.sigmas.as_ref().map(|sigmas| {
            let largest = sigmas.iter().copied().fold(0.0, f64::max);
            let scaled =
                Unit(-exponent).times(largest).clamp(1.0 / Points::LARGEST_REACH, Points::LARGEST_REACH);
            sigmas.iter().map(|sigma| (sigma / largest * scaled).max(f64::MIN_POSITIVE)).collect()
        });
        Ok(points)
    }
}

/// Ten to this power.
#[derive(Clone, Copy)]
struct Unit(i64);

impl Unit {
    fn times(self, value: f64) -> f64 {
        if value.is_finite() { self.text(value).parse().unwrap_or(value) } else { value }
    }

    fn text(self, value: f64) -> String {
        let text = format!("{value:e}");
        match text.split_once('e').filter(|_| value != 0.0) {
            Some((digits, exponent)) => format!("{digits}e{}", exponent.parse().unwrap_or(0) + self.0),
            None => value.to_string(),
        }
    }

    fn scale<'a>(self, values: impl IntoIterator<Item = &'a mut f64>) {
        values.into_iter().for_each(|value| *value = self.times(*value));
    }

    /// The digits of a scaled vector, from its own if it has them.
    fn digits(self, values: &[f64], digits: Option<&Vec<String>>, factor: &RBig) -> Vec<String> {
        let written = |text: &String| Some(Number(text.parse::<Number>().ok()?.0 * factor).to_string());
        let own = digits.and_then(|digits| digits.iter().map(written).collect());
        own.unwrap_or_else(|| values.iter().map(|&value| self.text(value)).collect())
    }

    fn restore(self, result: &mut FitResult) {
        result.lattices.iter_mut().chain(&mut result.alternatives).for_each(|fit| self.restore_lattice(fit));
        for tick in result.tick.iter_mut() {
            self.scale(tick.origin.iter_mut().chain(tick.basis.iter_mut().flatten()));
        }
        for rhythm in result.rhythm.iter_mut() {
            self.scale([&mut rhythm.period, &mut rhythm.period_error, &mut rhythm.scatter]);
            self.scale(&mut rhythm.breaks);
        }
        for working in &mut result.working {
            Unit(-self.0).scale(working.w.iter_mut().flatten());
            self.scale(working.d.iter_mut().flatten());
        }
        if !(result.notes.is_empty() && result.tried.is_empty()) {
            let text = format!("Any lengths in the remarks above are in units of 1e{}.", self.0);
            result.notes.push(Note::new(NoteKind::Other, text));
        }
    }

    fn restore_lattice(self, fit: &mut LatticeFit) {
        let is_lost = |&value: &f64| value != 0.0 && !self.times(value).is_normal();
        if fit.origin_digits.is_some() || fit.origin.iter().chain(fit.basis.iter().flatten()).any(is_lost) {
            let (factor, basis_digits) = (power_of_ten(self.0), fit.basis_digits.take().unwrap_or_default());
            let row = |(i, row): (usize, &Vec<f64>)| self.digits(row, basis_digits.get(i), &factor);
            fit.basis_digits = Some(fit.basis.iter().enumerate().map(row).collect());
            fit.origin_digits = Some(self.digits(&fit.origin, fit.origin_digits.as_ref(), &factor));
        }
        let rms = fit.rms_digits.take().and_then(|text| text.parse::<Number>().ok());
        let rms = rms.map(|rms| rms.0).or_else(|| fit.rms.is_normal().then(|| exact(fit.rms)));
        rms.into_iter().for_each(|rms| fit.set_log10_rms(log10_ratio(&rms) + self.0 as f64));
        self.scale(fit.origin.iter_mut().chain(fit.basis.iter_mut().flatten()));
        self.scale(fit.origin_error.iter_mut().chain(&mut fit.origin_shift).flatten());
        self.scale(fit.basis_error.iter_mut().flatten().flatten());
        Unit(2 * self.0)
            .scale(fit.basis_covariance.iter_mut().chain(&mut fit.noise_covariance).flatten().flatten());
        fit.warp.iter_mut().for_each(|warp| self.scale([&mut warp.radius, &mut warp.largest_shift]));
        fit.drop_errors_past_doubles();
    }
}

#[cfg(test)]
mod tests {
    use crate::data::points::from_text;
    use crate::{Method, Options, fit};

    #[test]
    fn a_power_of_ten_changes_nothing_but_the_unit() {
        let values = ["4.81", "6.40", "8.03", "11.22", "12.79", "14.43", "17.61", "19.21", "22.45", "25.63"];
        let points =
            |exponent: i32| from_text(1, &values.map(|value| format!("{value}e{exponent}")).join(" "));
        for method in [Method::Auto, Method::Paper, Method::Axes, Method::Optimal] {
            let options = Options::default().with_method(method);
            let plain = fit(&points(0), &options).unwrap().lattices.remove(0);
            for exponent in [150, -150, 1500, -1500] {
                let scaled = fit(&points(exponent), &options).unwrap().lattices.remove(0);
                let log10 = |text: Option<&String>, double: f64| {
                    text.map_or(double.log10(), |text| {
                        super::log10_ratio(&text.parse::<crate::Number>().unwrap().0)
                    })
                };
                let spacing = log10(scaled.basis_digits.as_ref().map(|rows| &rows[0][0]), scaled.basis[0][0]);
                assert!((spacing - f64::from(exponent) - plain.basis[0][0].log10()).abs() < 1e-6, "{method}");
                let rms = log10(scaled.rms_digits.as_ref(), scaled.rms);
                assert!((rms - f64::from(exponent) - plain.rms.log10()).abs() < 1e-2, "{method}");
                assert_eq!((scaled.significant, &scaled.indices), (plain.significant, &plain.indices));
            }
        }
    }
}
