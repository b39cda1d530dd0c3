//! The figures of a fit that may be past the range of doubles.

use super::LatticeFit;
use crate::data::points::number::scientific_text;

impl LatticeFit {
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
