//! Values that were written with fewer decimals, or are centroids of a few pixels, lie on a grid of their own.
//!
//! A lattice that is commensurate with that grid holds those points exactly, whatever they measure.

use std::f64::consts::TAU;

use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::charges::WIDEST_DEVIATION;
use crate::model::{Lattice, Prior};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{dot, norm};

/// A lattice whose phases repeat only after more steps of the grid than this holds too few of its points to matter.
const LONGEST_REPEAT: usize = 32;
/// Points that fill this share of the sites were put there on purpose, not by rounding.
const FILLED: f64 = 0.5;
/// A lattice is in step with the grid when it drifts by less than this part of a cell across the points.
const IN_STEP: f64 = 0.1;

/// The lattice with noise as wide as the grid's phases lie apart, where it is commensurate with a coarse grid.
/// The inner `None` says that this leaves nothing of it.
pub(crate) fn blurred(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Option<Lattice>> {
    let (steps, share) = prior.coarse_steps.as_ref()?;
    // A lattice that also holds most other values is not explained by that grid.
    if fit.lattice().share > 1.0 - (1.0 - share) / 4.0 || fit.occupancy() > FILLED {
        return None;
    }
    let (mut lattice, width) = (fit.lattice().clone(), sample.spread().1.trace().sqrt());
    for (j, dual) in fit.lattice().duals.iter_rows().enumerate() {
        let keeps_phase = |&repeat: &f64| {
            let mut turns = steps
                .iter_rows()
                .filter(|step| norm(step) > 0.0)
                .map(|step| (dot(step, dual) * repeat, step));
            let drift = |turns: f64, step| (turns - nearest_whole(turns)).abs() * width / norm(step);
            turns.clone().any(|(turns, _)| turns.abs() > 0.5)
                && turns.all(|(turns, step)| drift(turns, step) < IN_STEP)
        };
        let repeat = (1..=LONGEST_REPEAT).map(|repeat| repeat as f64).find(keeps_phase);
        lattice.noise[(j, j)] += repeat.map_or(0.0, |repeat| 1.0 / (TAU * repeat * repeat));
    }
    (lattice != *fit.lattice()).then(|| (lattice.widest_deviation() < WIDEST_DEVIATION).then_some(lattice))
}
