//! Which subsets are reduced, and how much work each effort allows.

use std::collections::HashSet;

use dashu::integer::IBig;

use super::growth::{Found, log10_choices};
use super::hints::Shape;
use super::problem::Problem;
use super::walk::{LONG_STEP, Lead, Walk};
use crate::data::points::spread;
use crate::numeric::reduction::Relations;
use crate::paper::placement::Placement;
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;
use crate::{Effort, Error, Options, Points, Result};

/// The first subset has this many points beside its anchors and n more. Each later one is larger by a factor.
const FIRST_FREE_POINTS: usize = 6;
const GROWTH: f64 = 1.6;
/// Subsets come from this many points.
const SAMPLE: usize = 4096;
/// The work before the ordinary search gets its turn, in the units of [`Walk::cost`].
const OPENING_WORK: f64 = 1e7;
/// What following up a gap costs for each point, in those units.
const LEAD_WORK: f64 = 5e4;
/// A stage of s bits can pass over s bits of evidence. Up to this many points may have none to spare, and
/// get a second walk in short steps.
const FEW_POINTS: usize = 24;
const SHORT_STEP: isize = 3;
/// Strays fit a fine lattice that holds the true one, until the noise has fallen a little further. So a
/// walk goes on by this many bits.
const BITS_PAST_A_LATTICE: isize = LONG_STEP;
/// Plain doubles get one walk when they are at most this many, since strays among more are cheap to avoid.
const MOST_DOUBLES: usize = 32;
/// Their lattice must be this far beyond chance, since the ordinary search knows more of their rounding.
const LOG10_FALSE_ALARMS_IN_DOUBLES: f64 = -10.0;

/// What an effort allows.
pub(super) struct Limits {
    /// The most points in a subset, beside its anchors.
    pub free_points: usize,
    /// The work on ever larger subsets.
    growing: f64,
    /// The work on random subsets, and the most of them for each size.
    drawing: f64,
    draws: f64,
}

impl Limits {
    pub fn of(effort: Effort) -> Limits {
        match effort {
            Effort::Quick => Limits { free_points: 32, growing: 3e8, drawing: 2e7, draws: 10.0 },
            Effort::Normal => Limits { free_points: 80, growing: 6e9, drawing: 6e8, draws: 100.0 },
            Effort::Thorough => Limits { free_points: 160, growing: 1e11, drawing: 2e10, draws: 3000.0 },
        }
    }
}

/// Whether [`Search::among_strays`] is for these points.
pub(super) fn suits_doubles(points: &Points, options: &Options) -> bool {
    let enough = points.count() > fewest_among_strays(points.dimension());
    enough && points.count() <= MOST_DOUBLES && !options.reciprocal
}

/// Fewer points than this may be a figure, such as a parallelogram, and no lattice beside the other points.
fn fewest_among_strays(dimension: usize) -> usize {
    2 * dimension + 3
}

/// Why a significant lattice was not reported.
pub(super) enum Refusal {
    /// This option rules out a cell whose shortest vector has this log.
    Hint(&'static str, f64),
    /// It is a grid of binary or decimal digits, with this log of its step.
    Digits(f64),
}

pub(super) struct Search<'p, 'a> {
    pub problem: &'p Problem<'a>,
    limits: Limits,
    /// The points that are on no lattice yet, ascending.
    pool: Vec<usize>,
    /// Different ones of those, in random order.
    pub sample: Vec<usize>,
    rng: fastrand::Rng,
    /// The sizes of subset that are still to come, largest first.
    sizes: Vec<usize>,
    /// Whether a lattice that holds the whole sample is of no interest.
    needs_strays: bool,
    work: f64,
    work_limit: f64,
    pub walks: usize,
    /// The most points that were reduced down to the last digit.
    pub largest: usize,
    /// Whether more effort would have drawn more subsets.
    pub draws_cut_short: bool,
    pub refusal: Option<Refusal>,
}

impl<'p, 'a> Search<'p, 'a> {
    pub fn new(problem: &'p Problem<'a>) -> Search<'p, 'a> {
        Search::among(problem, (0..problem.points.count()).collect())
    }

    fn among(problem: &'p Problem<'a>, pool: Vec<usize>) -> Search<'p, 'a> {
        let (mut rng, limits) =
            (fastrand::Rng::with_seed(pool.len() as u64), Limits::of(problem.options.effort));
        let mut seen: HashSet<_> = problem.whole_origin().into_iter().collect();
        let sample = spread(pool.len(), SAMPLE).map(|i| pool[i]);
        let mut sample: Vec<usize> =
            sample.filter(|&point| seen.insert(problem.whole_position(point))).collect();
        rng.shuffle(&mut sample);
        let most = sample.len().min(problem.anchors() + limits.free_points).min(Relations::MAX_ROWS);
        let first = problem.anchors() + problem.dimension() + FIRST_FREE_POINTS;
        // A size just short of the most would cost nearly as much, and do less.
        let smaller = sizes(first, GROWTH).take_while(|&size| size as f64 * GROWTH.sqrt() < most as f64);
        let mut sizes: Vec<usize> = smaller.chain([most]).filter(|&size| size > problem.anchors()).collect();
        sizes.reverse();
        let (work_limit, refusal) = (limits.growing, None);
        let (work, walks, largest, draws_cut_short) = Default::default();
        Search {
            problem,
            limits,
            pool,
            sample,
            rng,
            sizes,
            needs_strays: false,
            work,
            work_limit,
            walks,
            largest,
            draws_cut_short,
            refusal,
        }
    }

    /// The cheap part of the search.
    pub fn begin(&mut self) -> Result<Option<Found<'a>>> {
        let given = tolerant(self.problem.as_given(&self.pool))?.and_then(|found| self.accepted(found));
        given.map_or_else(|| self.grow_subsets(OPENING_WORK), |found| Ok(Some(found)))
    }

    /// The rest of it. For points that are not `long`, doubles have done what random subsets could.
    pub fn finish(&mut self, long: bool) -> Result<Option<Found<'a>>> {
        let mut found = self.grow_subsets(f64::INFINITY)?;
        if found.is_none() && self.largest == self.sample.len() && (1..=FEW_POINTS).contains(&self.largest) {
            found = self.walk(self.sample.clone(), SHORT_STEP)?;
        }
        if found.is_none() && long {
            found = self.draw_subsets()?;
        }
        if found.is_none() && long && !self.sample.is_empty() {
            let generated = tolerant(self.problem.generated(&self.pool, self.sample.len()))?;
            found = generated.and_then(|found| self.accepted(found));
        }
        Ok(found)
    }

    /// A lattice that holds most of a few precise points, but not all.
    pub fn among_strays(&mut self) -> Result<Option<Found<'a>>> {
        self.needs_strays = true;
        let sure = |found: &Found| {
            (1..found.inliers()).contains(&found.missed.len())
                && found.log10_false_alarms < LOG10_FALSE_ALARMS_IN_DOUBLES
        };
        Ok(self.walk(self.sample.clone(), LONG_STEP / 2)?.filter(sure))
    }

    /// This lattice, and as many more among the points that it misses as the options allow, largest first.
    pub fn with_others(&self, first: Found<'a>) -> Result<Vec<Found<'a>>> {
        let mut all = vec![first];
        while all.len() < self.problem.options.max_lattices {
            let rest = &all[all.len() - 1].missed;
            if rest.len() < fewest_among_strays(self.problem.dimension()) {
                break;
            }
            let Some(next) = Search::among(self.problem, rest.clone()).grow_subsets(f64::INFINITY)? else {
                break;
            };
            all.push(next);
        }
        all.sort_by_key(|found| std::cmp::Reverse(found.inliers()));
        Ok(all)
    }

    /// Below the step of the numbers' own digits there is nothing to find.
    fn is_over(&self) -> bool {
        self.work > self.work_limit || matches!(self.refusal, Some(Refusal::Digits(_)))
    }

    fn grow_subsets(&mut self, until_work: f64) -> Result<Option<Found<'a>>> {
        while self.work < until_work
            && !self.is_over()
            && let Some(size) = self.sizes.pop()
        {
            let found = self.walk(self.sample[..size].to_vec(), LONG_STEP)?;
            let outcome = if found.is_some() { "a lattice" } else { "no lattice" };
            self.problem
                .tell(|| format!("Exact reduction of the relations among {size} points showed {outcome}."));
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Random subsets, of which one may be free of strays. Each size gets the same work, since the least
    /// that would do is unknown.
    fn draw_subsets(&mut self) -> Result<Option<Found<'a>>> {
        let (count, anchors) = (self.sample.len(), self.problem.anchors());
        self.work_limit = self.work + self.limits.drawing;
        // Three times as many draws as there are subsets miss few of them.
        let useful = |size: usize| 3.0 * 10f64.powf(log10_choices(size, count - size));
        let sizes =
            sizes(anchors + 2, GROWTH.sqrt()).take_while(|&size| size < count && size <= self.largest);
        let mut tallies: Vec<(usize, f64, f64)> = sizes.map(|size| (size, 0.0, 0.0)).collect();
        loop {
            let open =
                tallies.iter_mut().filter(|(size, draws, _)| *draws < useful(*size).min(self.limits.draws));
            let Some((size, draws, work)) =
                open.min_by(|a, b| a.2.total_cmp(&b.2)).filter(|_| !self.is_over())
            else {
                break;
            };
            let (subset, before) = (self.rng.choose_multiple(self.sample.iter().copied(), *size), self.work);
            if let Some(found) = self.walk(subset, LONG_STEP)? {
                self.problem.tell(|| format!("A random subset of {size} points showed a lattice."));
                return Ok(Some(found));
            }
            (*draws, *work) = (*draws + 1.0, *work + self.work - before);
        }
        self.draws_cut_short = tallies.iter().any(|&(size, draws, _)| draws < useful(size));
        Ok(None)
    }

    /// The lattice that a subset leads to.
    fn walk(&mut self, subset: Vec<usize>, step: isize) -> Result<Option<Found<'a>>> {
        if subset.len() <= self.problem.anchors() {
            return Ok(None);
        }
        let skips_whole = self.needs_strays && subset.len() == self.sample.len();
        let mut walk = Walk::new(self.problem, subset, step);
        self.walks += 1;
        self.work += LEAD_WORK;
        let (mut whole, mut last_level): (Option<Found<'a>>, _) = (None, isize::MIN);
        while !walk.is_done() && walk.level() > last_level {
            self.problem.watch.report("reducing exactly", walk.progress())?;
            self.work += walk.cost();
            let Some(leads) = (!self.is_over()).then(|| walk.descend()).flatten() else { return Ok(whole) };
            for lead in leads {
                match lead {
                    Lead::Part(part) if self.is_enough(part.len()) => {
                        let Some(part) = self.walk(part, step)? else { continue };
                        if whole.as_ref().is_none_or(|whole| !self.problem.prefers_finer(whole, &part)) {
                            return Ok(Some(part));
                        }
                    }
                    Lead::Indices(indices) if whole.is_none() && !skips_whole => {
                        self.work += LEAD_WORK * indices.len() as f64;
                        let found = tolerant(self.lattice(&walk.subset, indices))?;
                        whole = found.and_then(|found| self.accepted(found));
                        if whole.is_some() {
                            last_level = walk.level() - BITS_PAST_A_LATTICE;
                        }
                    }
                    _ => {}
                }
            }
        }
        self.largest = self.largest.max(walk.subset.len());
        Ok(whole)
    }

    /// Whether so many points of a subset are worth a walk of their own.
    fn is_enough(&self, points: usize) -> bool {
        points > self.problem.anchors() + 1
    }

    fn lattice(&mut self, subset: &[usize], indices: Vec<Vec<IBig>>) -> Result<Option<Found<'a>>> {
        let Some(placement) = self.problem.through(subset, indices)? else { return Ok(None) };
        // Other points may be tied to the subset's, so the subset must prove its lattice alone.
        if self.problem.log10_false_alarms(&placement) + (self.walks as f64).log10()
            >= SIGNIFICANT_LOG10_FALSE_ALARMS
        {
            return Ok(None);
        }
        self.work += LEAD_WORK * self.pool.len() as f64;
        self.problem.revised(self.problem.grow(placement, &self.pool)?, &self.pool).map(Some)
    }

    fn accepted(&mut self, found: Found<'a>) -> Option<Found<'a>> {
        let (shape, most) = (Shape::of(&found.placement), found.inliers() > 2 * found.missed.len());
        let enough = most || found.placement.sites() >= fewest_among_strays(self.problem.dimension());
        if !(found.is_significant() && enough) {
            return None;
        }
        if self.problem.is_grid_of_digits(&found) {
            self.refusal = most.then_some(Refusal::Digits(shape.lengths[0])).or(self.refusal.take());
            return None;
        }
        let Some(option) = self.problem.hints.objection(&shape) else { return Some(found) };
        self.refusal = Some(Refusal::Hint(option, shape.lengths[0]));
        None
    }
}

/// Sizes from `first` on, each about `factor` times the last.
fn sizes(first: usize, factor: f64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(first), move |&size| Some((size + 1).max((size as f64 * factor) as usize)))
}

/// A singular or hopeless candidate is just not the lattice.
fn tolerant<T>(outcome: Result<Option<T>>) -> Result<Option<T>> {
    if matches!(outcome, Err(Error::Input(_) | Error::Limit(_))) { Ok(None) } else { outcome }
}
