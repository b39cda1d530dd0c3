//! The move from two lattices to one: pieces of one bent grain look like grains that are nearly parallel.

use super::refiner::{self, FULL_STEPS};
use super::{joint, region};
use crate::data::sample::Sample;
use crate::evidence::{Candidate, Explanation};
use crate::model::Prior;
use crate::numeric::lanes::nearest_whole;

/// The cells of two pieces differ by less than this, as a strain or in radians.
const ALIKE: f64 = 0.1;
/// The piece that grows starts with this many times its noise, in variance.
const LOOSER: f64 = 5.0;

/// The explanation in which an earlier part bends to take the points of a later one, if that scores better.
pub(crate) fn without(
    sample: &Sample,
    whole: &Explanation,
    later: usize,
    prior: &Prior,
) -> Option<Explanation> {
    let (gone, basis) =
        (&whole.parts[later].fit, whole.parts[later].fit.lattice().basis().filter(|_| prior.warp_order > 1)?);
    let is_parallel = |part: &Candidate| {
        let change = part.fit.lattice().duals.times(&basis.transposed());
        change.values().iter().all(|&x| (x - nearest_whole(x)).abs() < ALIKE)
            && change.determinant().abs().ln().abs() < ALIKE
    };
    let mut parallel = (0..later).filter(|&place| is_parallel(&whole.parts[place])).peekable();
    parallel.peek()?;
    let (others, to_beat) =
        ([&whole.parts[..later], &whole.parts[later + 1..]].concat(), whole.score(sample));
    parallel.find_map(|place| {
        let (mut merged, own) = (joint::together(sample, &others, prior, 0), &whole.parts[place]);
        let beside = merged.beside(sample, place);
        let mut rows = [own.fit.component.rows_in(sample), gone.component.rows_in(sample)].concat();
        rows.sort_unstable();
        rows.dedup();
        let start = region::within(sample, &own.fit.component.loosened(LOOSER), &rows);
        merged.set(
            place,
            Candidate { fit: refiner::fit_bent(&beside, start, prior, FULL_STEPS)?, verdict: own.verdict },
            sample,
            prior,
        );
        (merged.score(sample) > to_beat).then_some(merged)
    })
}
