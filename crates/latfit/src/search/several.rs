//! Several lattices: each is sought among the points that the others leave, and whole explanations are compared.

use super::rounds::Searcher;
use super::schedule::{Goal, rounds_of};
use crate::Result;
use crate::data::sample::Sample;
use crate::evidence::{Candidate, Explanation, Fit, Verdict, judge};
use crate::model::{BETWEEN_INDICES, Component, Prior};
use crate::numeric::matrix::wrapped;
use crate::refine::inliers::InlierRule;
use crate::refine::refiner::{self, FULL_STEPS};
use crate::refine::{joint, merge, pair, region, split};

/// Grains of one sample are about as sharp as each other, to this factor. A wider fit is a blur of several.
const NOISIER: f64 = 2.5;
/// Two lattices can be told apart when each has no more than this part of the noise of their blur.
const SHARPER: f64 = 0.6;
/// An explanation replaces another when it gains more nats than refining the same one again would.
const LEAST_GAIN: f64 = 3.0;
/// Each explanation that loses has cost a search, so no more than this many are tried.
const MOST_LOSERS: usize = 3;
/// Unasked, a lattice with under this share of the first one's points is reported only if it is another grain.
/// The rest are the rims, tails and artefacts that every measurement has.
const MINOR: f64 = 0.15;

/// The search for the lattices of one sample, after the first.
pub(crate) struct Several<'a, 'b> {
    pub searcher: &'a mut Searcher<'b>,
    pub sample: &'a Sample,
    pub prior: &'a Prior,
    pub most: usize,
    /// Whether the user expects several. If not, the search among strays is short and asks for more evidence.
    pub is_expected: bool,
}

impl Several<'_, '_> {
    /// The best explanation that starts from a lattice, and then those that lost to it. Each part in turn is
    /// replaced by pieces of itself, and kept so if the whole then scores better.
    pub fn explanations(&mut self, first: &Candidate, rivals: &[Candidate]) -> Result<Vec<Explanation>> {
        let (sample, mut losers) = (self.sample, 0);
        let (mut all, mut place) = (vec![self.completed(vec![first.clone()], None)?], 0);
        while place < all[0].parts.len().min(self.most - 1)
            && losers < MOST_LOSERS
            && all.len() < 3 * self.most
        {
            let (parts, mut has_gained) = (all[0].parts.clone(), false);
            let grain =
                rivals.iter().find(|rival| all.len() == 1 && place == 0 && is_grain_of(&first.fit, rival));
            for pieces in
                grain.map(|grain| vec![grain.clone()]).into_iter().chain(self.pieces(&all[0], place)?)
            {
                let parent = (pieces.len() == 1).then_some(parts[place].verdict);
                let whole = self.completed([&parts[..place], &pieces].concat(), parent)?;
                let gains =
                    whole.parts.len() > place + 1 && whole.score(sample) > all[0].score(sample) + LEAST_GAIN;
                all.insert(if gains { 0 } else { all.len() }, whole);
                has_gained |= gains;
                losers += usize::from(!has_gained);
            }
            place += usize::from(!has_gained);
        }
        Ok(all)
    }

    /// The ways to replace one part of an explanation: by two halves, or by a piece that leaves the rest to be found.
    fn pieces(&mut self, whole: &Explanation, place: usize) -> Result<Vec<Vec<Candidate>>> {
        let (parent, prior) = (&whole.parts[place], self.prior);
        let beside = whole.beside(self.sample, place);
        let halves = pair::halves(&beside, parent, prior);
        let sharp = match halves {
            None if place == 0 && parent.fit.component.is_plain() => {
                self.sharp_piece(&beside, &parent.fit)?
            }
            None => self.grain(&beside, &parent.fit)?,
            Some(_) => None,
        };
        let piece = |fit: Fit| {
            Some(vec![Candidate {
                verdict: judge(&beside, &fit, prior)?.as_piece_of(Some(parent.verdict))?,
                fit,
            }])
        };
        Ok(halves
            .into_iter()
            .chain(sharp.into_iter().chain(split::parts(&beside, &parent.fit, prior)).filter_map(piece))
            .collect())
    }

    /// A grain within a lattice whose warp may have crossed the boundaries of several.
    fn grain(&mut self, sample: &Sample, bent: &Fit) -> Result<Option<Fit>> {
        /// To turn at a boundary a warp needs this order, and still leaves this much noise, in cells.
        const ORDER: usize = 4;
        const NOISE: f64 = 0.03;
        if bent.component.warp.as_ref().is_none_or(|warp| warp.order < ORDER)
            || bent.lattice().widest_deviation() < NOISE
        {
            return Ok(None);
        }
        let cautious = Prior {
            crosses_walls: false,
            warp_order: ORDER - 1,
            max_sites: bent.component.site_count(),
            ..self.prior.clone()
        };
        let held = sample.subset(&bent.component.rows_in(sample));
        let found = self.searcher.best(&held, &cautious, Goal::AnyWithin(2))?;
        let grain = found.filter(|found| {
            found.fit.component.region.is_some()
                && found.fit.moments.inliers < split::PART.end * bent.moments.inliers
        });
        Ok(grain.and_then(|grain| refiner::fit(sample, grain.fit.component, self.prior, FULL_STEPS)))
    }

    /// A far sharper lattice with the same cell, within one that has crowded sites or noise along a line.
    fn sharp_piece(&mut self, sample: &Sample, blur: &Fit) -> Result<Option<Fit>> {
        /// Below this noise, in cells, two lattices could not be told apart.
        const RESOLVABLE: f64 = 0.04;
        const CROWDED: f64 = 1.3;
        const ROUNDS: usize = 2;
        let lattice = blur.lattice();
        let is_due = lattice.widest_deviation() > RESOLVABLE
            && lattice.rank() > 1
            && (lattice.shaped_noise || blur.occupancy() > CROWDED);
        let Some((like, noise)) = lattice.reduced_basis().zip(lattice.noise_length()).filter(|_| is_due)
        else {
            return Ok(None);
        };
        let sharp = Prior {
            like: Some(like),
            widest_noise: SHARPER / 2.0 * noise,
            warp_order: 1,
            max_sites: 1,
            has_places: false,
            ..self.prior.clone()
        };
        let found = self.searcher.best(sample, &sharp, Goal::AnyWithin(ROUNDS))?;
        // A part of one lattice with wide noise widens again once it may.
        let settled =
            found.and_then(|found| refiner::fit(sample, found.fit.component, self.prior, FULL_STEPS));
        Ok(settled.filter(|piece| {
            is_sharper(piece, blur)
                && pair::lie_among_each_other(piece, blur)
                && split::PART.contains(&(piece.moments.inliers / blur.moments.inliers))
        }))
    }

    /// These parts and all that can be added to them, refined together. The next may be the other piece of a `parent`.
    fn completed(&mut self, mut parts: Vec<Candidate>, mut parent: Option<Verdict>) -> Result<Explanation> {
        /// Each part is refitted so many times beside the others.
        const SWEEPS: usize = 2;
        let (mut explanation, mut left, mut crowding) =
            (Explanation::default(), vec![true; self.sample.len()], 0.0f64);
        while !parts.is_empty() {
            let part = parts.remove(0);
            crowding = crowding.max(self.take_points(&part.fit, &mut left).unwrap_or(0.0));
            explanation.set(explanation.parts.len(), part, self.sample, self.prior);
            if parts.is_empty() && explanation.parts.len() < self.most {
                // The points that are left avoid the known sites, and so crowd all other places a little.
                let rest = self.sample.subset(&self.sample.rows_where(|row| left[row]));
                let rest = rest.against(vec![-(1.0 - crowding.min(0.9)).ln(); rest.len()]);
                parts.extend(self.another(&explanation, &rest, parent.take())?);
            }
        }
        for later in (1..explanation.parts.len()).rev() {
            explanation = merge::without(self.sample, &explanation, later, self.prior).unwrap_or(explanation);
        }
        let count = explanation.parts.len();
        for place in (0..count).cycle().take(if count > 1 { SWEEPS * count } else { 0 }) {
            let Candidate { fit, verdict } = &explanation.parts[place];
            if let Some(part) = self
                .refitted(&explanation, place, &fit.component)
                .map(|fit| Candidate { fit, verdict: *verdict })
            {
                explanation.set(place, part, self.sample, self.prior);
            }
        }
        Ok(explanation)
    }

    /// Marks the inliers of a fit as taken, and returns the part of all space in which they lie.
    fn take_points(&self, fit: &Fit, left: &mut [bool]) -> Option<f64> {
        let (rule, (folded, labels)) =
            (InlierRule::new(self.sample, fit, false, self.prior)?, fit.labels(self.sample, self.prior)?);
        (0..folded.sample.len())
            .filter(|&row| labels.distances()[row] <= rule.core)
            .for_each(|row| left[folded.source(row)] = false);
        Some(if fit.component.region.is_some() { 0.0 } else { rule.part })
    }

    /// A further lattice among the points that are left: first one with the same cell, then any.
    fn another(
        &mut self,
        whole: &Explanation,
        rest: &Sample,
        parent: Option<Verdict>,
    ) -> Result<Option<Candidate>> {
        let first = &whole.parts[0].fit;

        let widest_noise = first.lattice().noise_length().map_or(f64::INFINITY, |noise| NOISIER * noise);
        // The points that are left may all be those on a coarse grid of the recording.
        let coarse_steps = self.prior.coarse_steps.clone().map(|(steps, _)| (steps, 1.0));
        let blind = Prior { coarse_steps, crosses_walls: false, ..self.prior.clone() };
        let alike = Prior {
            like: blind.like.clone().or_else(|| first.lattice().reduced_basis()),
            widest_noise,
            max_sites: first.component.site_count(),
            ..blind.clone()
        };
        let (full, is_minor) =
            (rounds_of(self.searcher.effort), (rest.len() as f64) < 2.0 * MINOR * first.moments.inliers);
        let rounds = match self.is_expected {
            true => [full - 2, full - 1],
            false if is_minor => [1, 2],
            false => [full - 4, full - 3],
        };
        if rest.len() <= 2 * rest.free_points() {
            return Ok(None);
        }
        // Among so few points, a lattice with another cell could not be worth telling.
        let is_hopeless = !self.is_expected && (rest.len() as f64) < MINOR * first.moments.inliers;
        let searches = [(&alike, rounds[0], true), (&blind, rounds[1], false)];
        for (prior, rounds, is_alike) in searches.into_iter().take(if is_hopeless { 1 } else { 2 }) {
            for found in self.searcher.search(rest, prior, Goal::AnyWithin(rounds), &[])?.candidates {
                let Some(verdict) = found.verdict.as_piece_of(parent) else { continue };
                if !self.is_expected && !is_worth_telling(first, &found, is_alike, parent.is_some()) {
                    continue;
                }
                let mut start = found.fit.component;
                start.lattice.share = found.fit.moments.inliers / self.sample.len() as f64;
                let fit = self.refitted(whole, whole.parts.len(), &start);
                if let Some(fit) = fit.filter(|fit| {
                    fit.score > 0.0
                        && !whole
                            .parts
                            .iter()
                            .any(|old| is_tail_of(&old.fit, fit) || are_nested(&old.fit, fit))
                }) {
                    return Ok(Some(Candidate { fit, verdict }));
                }
            }
        }
        Ok(None)
    }

    /// The fit of a component to the whole sample, beside all the parts of an explanation but that at `place`.
    fn refitted(&self, whole: &Explanation, place: usize, start: &Component) -> Option<Fit> {
        let (fit, beside) = joint::beside(self.sample, whole, place, start, self.prior, FULL_STEPS / 4)?;
        let confined =
            region::is_possible(&beside, self.prior).then(|| region::confined(&beside, &fit, self.prior));
        confined.flatten().or(Some(fit))
    }
}

/// Whether a lattice that nobody expected is sure and large enough to report.
fn is_worth_telling(first: &Fit, found: &Candidate, is_alike: bool, is_piece: bool) -> bool {
    /// A lattice whose sites stay within this part of a cell of the first one's is its rim or its ghost image.
    const PARALLEL: f64 = 0.3;
    let (fit, is_minor) = (&found.fit, found.fit.moments.inliers < MINOR * first.moments.inliers);
    if is_alike {
        let is_parallel = first.lattice().same_lattice(fit.lattice(), &fit.landmarks(), PARALLEL);
        (is_piece || found.verdict.is_convincing())
            && !(is_minor && (is_parallel || fit.lattice().rank() == 1))
    } else {
        found.verdict.is_decisive() && !is_minor
    }
}

fn is_sharper(piece: &Fit, blur: &Fit) -> bool {
    piece.lattice().noise_length() < blur.lattice().noise_length().map(|noise| SHARPER * noise)
}

/// Whether a rival is a lattice in a smaller region, or a sharper one, which the best one may have swallowed with others.
fn is_grain_of(best: &Fit, rival: &Candidate) -> bool {
    /// Grains of one crystal differ in the log of their volume by less than this.
    const SAME_CELL: f64 = 0.2;
    let is_alike =
        (rival.fit.lattice().site_density() / best.lattice().site_density()).ln().abs() < SAME_CELL;
    rival.verdict.is_significant()
        && (rival.fit.component.region.is_some() || is_sharper(&rival.fit, best) && is_alike)
        && split::PART.contains(&(rival.fit.moments.inliers / best.moments.inliers))
}

/// Whether one lattice is every second or further site of the other. Those are then only more often filled.
fn are_nested(a: &Fit, b: &Fit) -> bool {
    const WHOLE: f64 = 0.01;
    let is_within = |coarse: &Fit, fine: &Fit| {
        let steps = coarse.lattice().basis().map(|basis| fine.lattice().duals.times(&basis.transposed()));
        steps.is_some_and(|steps| {
            steps.determinant().abs() > BETWEEN_INDICES
                && wrapped(steps.values()).iter().all(|x| x.abs() < WHOLE)
        })
    };
    // Any two periods that are far enough apart have a ratio near a whole number, and may still be two sources.
    a.lattice().rank() > 1 && (is_within(a, b) || is_within(b, a))
}

/// Whether a later lattice only gathers the points that an earlier one has left in the tails of its noise.
fn is_tail_of(old: &Fit, new: &Fit) -> bool {
    /// Sites within this many deviations of another lattice's, and this many cells, hold its tails.
    const TAIL_DEVIATIONS: f64 = 5.0;
    const TAIL_CELLS: f64 = 0.12;
    /// A region whose sites are within this many cells of those of the next only continues it, with a bend.
    const CONTINUED: f64 = 0.22;
    let deviation = old.lattice().widest_deviation().max(new.lattice().widest_deviation() / 2.0);
    let are_apart =
        [old, new].iter().any(|fit| fit.component.region.as_ref().is_some_and(|region| region.boundary == 0));
    let are_side_by_side = old.component.region.is_some() && new.component.region.is_some();
    let slack = if are_side_by_side { CONTINUED } else { (TAIL_DEVIATIONS * deviation).min(TAIL_CELLS) };
    !are_apart && old.lattice().same_lattice(new.lattice(), &new.landmarks(), slack)
}
