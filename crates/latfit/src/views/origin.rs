//! A stated origin that is wrong, as a beam centre often is. A lattice through it is then blurred, or too fine.

use super::{Study, View};
use crate::Result;
use crate::data::frame::Frame;
use crate::evidence::Candidate;
use crate::numeric::matrix::wrapped;
use crate::refine::signs;
use crate::search::Goal;

/// The user's origin is believed to be right but for one time in e to this power.
const TRUST: f64 = 6.0;
/// A shift leaves the peaks of the spectrum where they were, so a search of this many rounds finds most.
const ROUNDS: usize = 6;
/// A lattice with less noise than this, in cells, and more than this share of the points, has not been blurred by a shift.
const SHARP: f64 = 0.08;
const MOST_POINTS: f64 = 0.6;
/// Among more points than this a shift shows its sign, however blurred the lattice.
const MANY_POINTS: usize = 400;
/// A lattice that passes nearer the origin than this, in cells, has gained from something else, such as a twin.
const LEAST_SHIFT: f64 = 0.02;

/// Under `find`, the view that need not pass through the stated origin, if its lattice is better.
pub(crate) fn with_free_origin<'a>(study: &mut Study, view: View<'a>) -> Result<View<'a>> {
    if !study.options.find || !view.frame.pinned {
        return Ok(view);
    }
    let is_sound = |best: &&Candidate| {
        let (fit, lattice) = (&best.fit, best.fit.lattice());
        let is_sharp = lattice.widest_deviation() < SHARP && lattice.share > MOST_POINTS;
        let misses = || {
            fit.labels(&view.sample, &view.prior)
                .is_some_and(|(_, labels)| signs::misses_origin(&labels, fit))
        };
        // A warp, or a site that stays empty, can bridge the way from a wrong origin to the points.
        best.verdict.is_decisive()
            && fit.component.is_plain()
            && (is_sharp || view.sample.len() > MANY_POINTS)
            && !misses()
    };
    if view.claim().filter(is_sound).is_some() {
        return Ok(view);
    }
    let free = study.view(Frame { pinned: false, is_freed: true, ..view.frame.clone() });
    let free = study.search(free, Goal::BestWithin(ROUNDS), &[])?.charged(TRUST);
    let score = |view: &View| view.claim().map(|claim| claim.fit.score);
    // Friedel mates are one witness only about a known origin, so the two are compared by their whole scores.
    let is_sure = free.claim().is_some_and(|claim| {
        claim.verdict.is_decisive()
            && wrapped(&claim.fit.lattice().phases).iter().any(|shift| shift.abs() > LEAST_SHIFT)
    });
    Ok(if is_sure && score(&free).map(|score| score - TRUST) > score(&view) { free } else { view })
}
