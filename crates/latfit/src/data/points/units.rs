//! Points too large or too small for doubles to compute with, fitted in another unit.

use dashu::rational::RBig;

use super::number::{exact, log10_ratio, power_of_ten};
use super::{Number, Points, PointsBuilder, median};
use crate::{Error, FitResult, LatticeFit, Method, Note, NoteKind, Options, Result};

/// No unit serves both a typical point and one that is ten to this power as far out, such as a fill value.
const LOG10_WILD: f64 = 90.0;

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
        let sizes: Vec<f64> = (0..self.count()).map(|point| self.log10_local_size(point)).collect();
        let largest = median(sizes.iter().copied().filter(|size| size.is_finite())) + LOG10_WILD;
        let kept: Vec<bool> = sizes.iter().map(|&size| size <= largest).collect();
        let wild = kept.iter().filter(|&&kept| !kept).count();
        if wild > 0 && options.method != Method::Auto {
            return Err(Error::Limit(
                "some points are over 1e90 times as far out as most; use --method auto".into(),
            ));
        }
        let reach = sizes.into_iter().filter(|&size| size <= largest).fold(f64::MIN, f64::max);
        let unit = Unit(if reach.abs() < LOG10_WILD { 0 } else { reach.floor() as i64 });
        let mut result = fit(&self.divided(unit.0, &kept)?, &options.scaled(&power_of_ten(-unit.0)))?;
        if unit.0 != 0 {
            unit.restore(&mut result);
        }
        if wild > 0 {
            let text =
                format!("Points over 1e90 times as far out as most were taken for strays: {wild} of them.");
            result.notes.push(Note::new(NoteKind::Other, text));
        }
        Ok(result)
    }

    /// The log of the largest size among a point's local coordinates; minus infinity when all are zero.
    fn log10_local_size(&self, point: usize) -> f64 {
        let local = (0..self.dimension).map(|axis| self.exact(point, axis) - &self.offset[axis]);
        local.filter(|x| !x.is_zero()).map(|x| log10_ratio(&x)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The log of the largest size of a local coordinate, even where that is past the range of doubles.
    pub(crate) fn log10_reach(&self) -> f64 {
        if self.reach.is_normal() {
            return self.reach.log10();
        }
        (0..self.count()).map(|point| self.log10_local_size(point)).fold(f64::MIN, f64::max)
    }

    /// The log of a bound on the size of every coordinate.
    pub(crate) fn log10_size(&self) -> f64 {
        self.offset.iter().map(log10_ratio).fold(self.log10_reach(), f64::max) + 2f64.log10()
    }

    /// The points over ten to a power. Those that are not `kept` become missing rows.
    fn divided(&self, exponent: i64, kept: &[bool]) -> Result<Points> {
        let (mut builder, factor) = (PointsBuilder::new(self.dimension), power_of_ten(-exponent));
        for row in 0..self.rows() {
            let Some(point) = self.place(row).filter(|&point| kept[point]) else {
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
            let sigmas = sigmas.iter().zip(kept).filter(|(_, kept)| **kept);
            sigmas.map(|(sigma, _)| (sigma / largest * scaled).max(f64::MIN_POSITIVE)).collect()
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
    fn a_fill_value_is_a_stray_and_does_not_set_the_unit() {
        for wild in ["1e200", "-1.7976931348623157e308", "1e900"] {
            let points = from_text(1, &format!("1 2.01 3 5.02 {wild} 7 8.01 11 12 15.01 17 20.99"));
            let best = fit(&points, &Options::default()).unwrap().lattices.remove(0);
            assert!(best.significant && (best.basis[0][0] - 1.0).abs() < 0.01, "{best:?}");
            assert!(best.inliers == 11 && !best.indices.unwrap().is_inlier(4));
            let refusal = fit(&points, &Options::default().with_method(Method::Paper)).unwrap_err();
            assert!(refusal.to_string().contains("far out"));
        }
    }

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
