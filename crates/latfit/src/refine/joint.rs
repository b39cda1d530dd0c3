//! Refining the parts of an explanation together: each in turn, with the others as its background.

use super::refiner;
use crate::data::sample::Sample;
use crate::evidence::{Candidate, Explanation, Fit};
use crate::model::{Component, Prior};

/// The fit of a component beside all the parts of an explanation but that at `place`, and the sample as it sees it.
pub(crate) fn beside(
    sample: &Sample,
    whole: &Explanation,
    place: usize,
    start: &Component,
    prior: &Prior,
    steps: usize,
) -> Option<(Fit, Sample)> {
    /// A part that widens by more than this at once is taking over another's points.
    const WIDENING: f64 = 1.5;
    let sample = whole.beside(sample, place);
    let prior = Prior { widest_noise: WIDENING * start.lattice.noise_length()?, ..prior.clone() };
    Some((refiner::fit(&sample, start.loosened(1.0), &prior, steps)?, sample))
}

/// The explanation of these parts on a sample, after so many sweeps of single steps.
pub(crate) fn together(sample: &Sample, parts: &[Candidate], prior: &Prior, sweeps: usize) -> Explanation {
    let mut whole = Explanation::default();
    parts.iter().enumerate().for_each(|(place, part)| whole.set(place, part.clone(), sample, prior));
    for place in (0..parts.len()).cycle().take(sweeps * parts.len()) {
        if let Some((fit, _)) = beside(sample, &whole, place, &whole.parts[place].fit.component, prior, 1) {
            whole.set(place, Candidate { fit, verdict: parts[place].verdict }, sample, prior);
        }
    }
    whole
}
