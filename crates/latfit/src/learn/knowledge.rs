//! What a run has taught, and fitting a set with it.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::numeric::matrix::square_distance;
use crate::result::real;
use crate::{Cell, Centring, Error, FitResult, Note, NoteKind, Number, Options, Points, Progress, Result};

/// What the sets of a run share. It is stored as JSON, and the same knowledge always gives the same results.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Learnt {
    /// The number of sets that it was learnt from.
    pub sampled: usize,
    /// How many of them showed a lattice on their own.
    pub indexed_alone: usize,
    /// None, one or two cells, the more common one first.
    pub cells: Vec<LearntCell>,
    /// For diffraction vectors: where the lattices pass, if that is not through zero.
    #[serde(with = "real", skip_serializing_if = "Option::is_none")]
    pub origin_shift: Option<Vec<f64>>,
    /// The places where peaks recur that are on no lattice.
    #[serde(with = "real")]
    pub false_peaks: Vec<Vec<f64>>,
    /// A point this near to one of those is left out.
    #[serde(with = "real")]
    pub false_peak_radius: f64,
}

/// A cell that many sets of a run have.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LearntCell {
    /// The mean basis of the points' lattice, in no particular orientation.
    #[serde(with = "real")]
    pub basis: Vec<Vec<f64>>,
    /// Its lengths, angles and symmetry.
    pub cell: Cell,
    /// The median strain between it and the cell of one set: 0.01 is 1%.
    #[serde(with = "real")]
    pub spread: f64,
    /// The median standard deviation of one coordinate of an inlier.
    #[serde(with = "real")]
    pub noise: f64,
    /// How many of the sampled sets have it.
    pub sets: usize,
}

impl Learnt {
    /// Fits one set of the run. The false peaks are left out, and keep their rows in the result.
    ///
    /// # Errors
    /// As [`crate::fit`], or when the set has another dimension than the run.
    pub fn fit(&self, points: &Points, options: &Options) -> Result<FitResult> {
        self.fit_with_progress(points, options, &|_| ControlFlow::Continue(()))
    }

    /// As [`Learnt::fit`], with a callback as for [`crate::fit_with_progress`].
    ///
    /// # Errors
    /// As [`Learnt::fit`], or when the callback asks to stop.
    pub fn fit_with_progress(
        &self,
        points: &Points,
        options: &Options,
        progress: &dyn Fn(Progress) -> ControlFlow<()>,
    ) -> Result<FitResult> {
        let n = points.dimension();
        let mut vectors =
            self.false_peaks.iter().chain(&self.origin_shift).chain(self.cells.iter().flat_map(|c| &c.basis));
        if let Some(other) = vectors.find(|vector| vector.len() != n) {
            return Err(Error::Input(format!("the set has {n} dimensions, and the run has {}", other.len())));
        }
        let false_peaks = self.false_peaks_among(points);
        let kept = (!false_peaks.is_empty()).then(|| points.without(&false_peaks));
        let mut result = match &kept {
            Some(kept) if kept.count() <= n + 1 => {
                FitResult { dimension: n, points: points.rows(), ..Default::default() }
            }
            kept => self.best_fit(kept.as_ref().unwrap_or(points), options, progress)?,
        };
        for lattice in result.lattices.iter_mut().filter(|_| self.origin_shift.is_some()) {
            lattice.origin_shift = Some(lattice.origin.clone());
        }
        if !false_peaks.is_empty() {
            let text = format!(
                "Left out as false peaks that recur through the run: {} of the points.",
                false_peaks.len()
            );
            result.notes.push(Note::new(NoteKind::Other, text));
        }
        Ok(result)
    }

    /// The numbers of the points that stand on a false peak.
    fn false_peaks_among(&self, points: &Points) -> Vec<usize> {
        if self.false_peaks.is_empty() {
            return Vec::new();
        }
        let is_false = |position: Vec<f64>| {
            self.false_peaks
                .iter()
                .any(|place| square_distance(place, &position) <= self.false_peak_radius.powi(2))
        };
        (0..points.count())
            .filter(|&point| points.position(points.input_row(point)).is_some_and(is_false))
            .collect()
    }

    /// The result with the most evidence among those that each cell gives.
    fn best_fit(
        &self,
        points: &Points,
        options: &Options,
        progress: &dyn Fn(Progress) -> ControlFlow<()>,
    ) -> Result<FitResult> {
        let mut options = options.clone();
        if let Some(shift) = &self.origin_shift {
            options.origin = Some(shift.iter().map(|&x| Number::try_from(x)).collect::<Result<_>>()?);
        }
        let fit_with = |cell: Option<&LearntCell>| {
            let mut options = options.clone();
            if let Some(cell) = cell {
                (options.cell, options.centring) = (None, Centring::P);
                (options.like, options.reciprocal) = (Some(cell.basis.clone()), cell.cell.real_space);
            }
            crate::fit_with_progress(points, &options, progress)
        };
        let false_alarms =
            |result: &FitResult| result.lattices.first().map_or(f64::INFINITY, |fit| fit.log10_false_alarms);
        let mut best = fit_with(self.cells.first())?;
        for cell in self.cells.iter().skip(1) {
            let other = fit_with(Some(cell))?;
            if false_alarms(&other) < false_alarms(&best) {
                best = other;
            }
        }
        Ok(best)
    }
}
