//! What the sets of one experiment share, learnt from a sample of them.
//!
//! Everything here rests on [`crate::fit`]: the run only supplies better options, and the verdict on a set stays the
//! judge's.

mod cells;
mod false_peaks;
mod knowledge;
mod origin;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;

pub use knowledge::{Learnt, LearntCell};

use crate::numeric::parallel::Workers;
use crate::progress::Watch;
use crate::{Effort, Error, LatticeFit, Options, Points, Progress, Result, WarpKind};

/// The sample ends at this many usable sets, or at this many sets of any kind, for runs that are mostly blank.
const MOST_SETS: usize = 200;
const MOST_OFFERED: usize = 5000;
/// Large sets end it sooner: at this many points, once it has [`FEWEST_LARGE_SETS`].
const MOST_POINTS: usize = 200_000;
const FEWEST_LARGE_SETS: usize = 8;
/// A set with fewer points shows no lattice, even with its cell known.
const FEWEST_POINTS: usize = 6;
/// A run that has more cells than this is no single experiment.
const MOST_CELLS: usize = 2;
/// So many cells of single sets are tried on the others, before the run is said to have no further one.
const MOST_SEEDS: usize = 4;
/// A cell is common when at least so many sets have it, and this share of those that have any lattice.
const FEWEST_MEMBERS: usize = 3;
const LEAST_SHARE: f64 = 0.15;

/// The first sets of a run, from which [`RunSample::learn`] learns what all share. Its size is bounded.
///
/// ```
/// use latfit::{Options, RunSample, Simulation, simulate};
///
/// let mut plan = Simulation::default();
/// plan.basis = Some(vec![vec![2.0, 0.0], vec![0.0, 3.0]]);
/// let mut sample = RunSample::default();
/// for seed in 0..5 {
///     plan.seed = seed;
///     sample.offer(Some(&simulate(&plan)?.points));
/// }
/// let learnt = sample.learn(&Options::default())?;
/// assert_eq!(learnt.cells[0].sets, 5);
/// assert!(learnt.fit(&simulate(&plan)?.points, &Options::default())?.lattices[0].significant);
/// # Ok::<(), latfit::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct RunSample {
    sets: Vec<Points>,
    offered: usize,
    points: usize,
}

impl RunSample {
    /// Takes the next set of the run; `None` for one that could not be read. Does nothing once the sample is full.
    pub fn offer(&mut self, set: Option<&Points>) {
        let dimension = self.sets.first().map(Points::dimension);
        let usable =
            |set: &&Points| set.count() >= FEWEST_POINTS && dimension.is_none_or(|n| n == set.dimension());
        if let Some(set) = set.filter(usable).filter(|_| !self.is_full()) {
            self.points += set.count();
            self.sets.push(set.clone());
        }
        self.offered += 1;
    }

    /// Whether further sets would be passed over.
    pub fn is_full(&self) -> bool {
        let is_large = self.points >= MOST_POINTS && self.sets.len() >= FEWEST_LARGE_SETS;
        is_large || self.sets.len() >= MOST_SETS || self.offered >= MOST_OFFERED
    }

    /// Refuses options that nothing can be learnt with, before any set is read.
    ///
    /// # Errors
    /// When they name a method other than the automatic one.
    pub fn check(options: &Options) -> Result<()> {
        if options.method != crate::Method::Auto || options.directions.is_some() {
            return Err(Error::Options("--learn goes only with --method auto".into()));
        }
        Ok(())
    }

    /// Learns the cell or two that the sets share, with its spread and noise, a common shift of the origin, and the
    /// false peaks that recur at one place. Learning nothing is an answer too.
    ///
    /// # Errors
    /// When the options are wrong, or name a method other than the automatic one.
    pub fn learn(&self, options: &Options) -> Result<Learnt> {
        self.learn_with_progress(options, &|_| ControlFlow::Continue(()))
    }

    /// As [`RunSample::learn`], with a callback as for [`crate::fit_with_progress`].
    ///
    /// # Errors
    /// As [`RunSample::learn`], or when the callback asks to stop.
    pub fn learn_with_progress(
        &self,
        options: &Options,
        progress: &dyn Fn(Progress) -> ControlFlow<()>,
    ) -> Result<Learnt> {
        RunSample::check(options)?;
        // A few easy sets give the cell, and a full search of all those that show none takes ten times as long.
        let first = if options.effort == Effort::Normal { Effort::Quick } else { options.effort };
        match self.learn_with_effort(options, first, progress)? {
            learnt if learnt.cells.is_empty() && first != options.effort => {
                self.learn_with_effort(options, options.effort, progress)
            }
            learnt => Ok(learnt),
        }
    }

    /// `blind` is the effort of the searches that have no cell yet.
    fn learn_with_effort(
        &self,
        options: &Options,
        blind: Effort,
        progress: &dyn Fn(Progress) -> ControlFlow<()>,
    ) -> Result<Learnt> {
        let mut learnt = Learnt { sampled: self.sets.len(), ..Learnt::default() };
        let Some(dimension) = self.sets.first().map(Points::dimension) else { return Ok(learnt) };
        let origin_is_open = options.resolved(dimension)?.reciprocal && options.origin.is_none();
        let workers = Workers::new(options.threads, Watch(progress), "learning from the run");
        let mut plain =
            options.clone().with_threads(1).with_max_lattices(1).with_explain(false).with_effort(blind);
        if origin_is_open {
            // A shifted origin hides the lattice from a fit that trusts it.
            plain = plain.with_find(true).with_warp(WarpKind::None).with_rank(dimension);
            plain.warp_order = None;
        }

        let mut fits = vec![None; self.sets.len()];
        self.fit_each(&workers, &learnt, &plain, &mut fits)?;
        (learnt.false_peaks, learnt.false_peak_radius) = false_peaks::recurring(&self.sets, &fits);
        if !learnt.false_peaks.is_empty() {
            self.fit_each(&workers, &learnt, &plain, &mut fits)?;
        }
        learnt.indexed_alone = fits.iter().flatten().count();
        let shift_of =
            |fits: &[Option<LatticeFit>]| origin::common_shift(&self.sets, fits).filter(|_| origin_is_open);
        learnt.origin_shift = shift_of(&fits);

        let members = self.learn_cells(
            &workers,
            &mut learnt,
            &plain.with_find(false).with_effort(options.effort),
            fits,
        )?;
        if members.iter().any(Option::is_some) {
            learnt.origin_shift = shift_of(&members);
        }
        Ok(learnt)
    }

    /// Tries the most common cell of the sets that are not yet explained on all of those, until none holds.
    /// Returns each set's fit with the cell that explains it.
    fn learn_cells(
        &self,
        workers: &Workers,
        learnt: &mut Learnt,
        options: &Options,
        mut seeds: Vec<Option<LatticeFit>>,
    ) -> Result<Vec<Option<LatticeFit>>> {
        let (mut members, mut cells) = (vec![None; seeds.len()], Vec::new());
        for _ in 0..MOST_SEEDS {
            let Some(seed) = cells::most_common(&seeds).filter(|_| cells.len() < MOST_CELLS) else { break };
            let trial = Learnt { cells: vec![seed.clone()], ..learnt.clone() };
            let mut fits = members.clone();
            self.fit_each(workers, &trial, options, &mut fits)?;
            let is_new =
                |set: usize| members[set].is_none() && fits[set].as_ref().is_some_and(|fit| seed.holds(fit));
            let new: Vec<usize> = (0..fits.len()).filter(|&set| is_new(set)).collect();
            let indexed = (0..fits.len()).filter(|&set| fits[set].is_some() || seeds[set].is_some()).count();
            seeds.iter_mut().for_each(|other| drop(other.take_if(|fit| seed.holds(fit))));
            if new.len() >= FEWEST_MEMBERS && new.len() as f64 >= LEAST_SHARE * indexed as f64 {
                cells.extend(seed.averaged_over(new.iter().filter_map(|&set| fits[set].as_ref())));
                new.iter().for_each(|&set| (members[set], seeds[set]) = (fits[set].take(), None));
            }
        }
        cells.sort_by_key(|cell| std::cmp::Reverse(cell.sets));
        learnt.cells = cells;
        Ok(members)
    }

    /// Gives each set that has no fit yet its significant lattice, if it has one.
    fn fit_each(
        &self,
        workers: &Workers,
        learnt: &Learnt,
        options: &Options,
        fits: &mut [Option<LatticeFit>],
    ) -> Result<()> {
        /// Enough for every set to be worth a thread.
        const NANOSECONDS: f64 = 1e9;
        let open: Vec<usize> = (0..fits.len()).filter(|&set| fits[set].is_none()).collect();
        let found = workers.map(&open, NANOSECONDS, |&set| {
            let first = learnt.fit(&self.sets[set], options).ok()?.lattices.into_iter().next();
            first.filter(|fit| fit.significant && !fit.rounding_grid)
        })?;
        open.into_iter().zip(found).for_each(|(set, fit)| fits[set] = fit);
        Ok(())
    }
}
