//! The figures of a fit that may be past the range of doubles.

use super::LatticeFit;
use crate::data::points::number::{exact, log10_ratio, power_of_ten, scientific_text};
use crate::numeric::matrix::norm;
use crate::{Number, Points};

/// A residual past the range of doubles is written with this many digits.
const RESIDUAL_DIGITS: usize = 6;

impl LatticeFit {
    /// Where [`LatticeFit::residuals`] are past the range of doubles: a function of the row that gives its
    /// residual along each axis, and then the length of that, as text.
    pub fn residual_digits<'a>(
        &'a self,
        points: &'a Points,
    ) -> Option<impl Fn(usize) -> Option<Vec<String>> + 'a> {
        let position = self.rms_digits.as_ref().and_then(|_| self.exact_positions())?;
        Some(move |row| {
            let (point, fitted) = (points.place(row)?, position(row)?);
            let mut parts: Vec<_> =
                fitted.iter().enumerate().map(|(axis, x)| points.exact(point, axis) - &x.0).collect();
            let size = parts.iter().filter(|x| !x.is_zero()).map(|x| log10_ratio(x) as i64).max();
            let unit = power_of_ten(size.unwrap_or(0));
            let scaled: Vec<f64> = parts.iter().map(|x| (x / &unit).to_f64().value()).collect();
            parts.push(exact(norm(&scaled)) * unit);
            Some(parts.into_iter().map(|x| Number(x).to_scientific(RESIDUAL_DIGITS)).collect())
        })
    }

    pub(crate) fn set_log10_rms(&mut self, log10: f64) {
        self.rms = 10f64.powf(log10);
        self.rms_digits = (log10.is_finite() && !self.rms.is_normal()).then(|| scientific_text(log10));
    }

    /// Leaves out errors that overflowed, or that underflowed and would pass for an exact fit.
    pub(crate) fn drop_errors_past_doubles(&mut self) {
        let exact = self.rms == 0.0 && self.rms_digits.is_none();
        let held = |values: &[f64]| values.iter().all(|x| x.is_finite());
        for rows in [&mut self.basis_error, &mut self.basis_covariance, &mut self.noise_covariance] {
            let is_seen = |rows: &[Vec<f64>]| exact || rows.iter().flatten().any(|x| x.is_normal());
            rows.take_if(|rows| !(rows.iter().all(|row| held(row)) && is_seen(rows)));
        }
        self.origin_error.take_if(|errors| !held(errors) || self.rms_digits.is_some());
    }
}
