//! The part of a search that works on one patch: its proposers of dual vectors, and their assembly.

use std::collections::BTreeSet;

use super::state::{FIRST_PATCH, Search};
use crate::Result;
use crate::model::Lattice;
use crate::numeric::lanes::nearest_whole;
use crate::propose::patch::Patch;
use crate::propose::{assemble, differences, fourier, nearby, subsets};
use crate::refine::moves;

/// Differences and subsets need most of the points to be inliers, and gain nothing from larger patches.
const SMALL_PATCHES: usize = 2;

/// A patch, and what has been done with it.
pub(super) struct PatchWork {
    patch: Patch,
    /// Whether it was reduced with all its points at once.
    walked: bool,
    subsets_done: usize,
    /// The pool's size at the last assembly, and the sets of its members that were tried.
    assembled: usize,
    tried: BTreeSet<Vec<usize>>,
}

impl Search<'_> {
    pub(super) fn open(&mut self, size: usize, number: usize) -> Option<PatchWork> {
        let sample = self.ranking.sample;
        let patch = Patch::new(sample.subset(&nearby::nearest(sample, &nearby::hub(sample, size), size)))?;
        if number < SMALL_PATCHES {
            self.note(|| format!("neighbour differences among {} points", patch.len()));
            if let Some(rough) = differences::basis(&patch) {
                self.consider(&rough, &patch.sample, "neighbour differences");
            }
        }
        Some(PatchWork { patch, walked: false, subsets_done: 0, assembled: 0, tried: BTreeSet::new() })
    }

    pub(super) fn work_on(&mut self, work: &mut PatchWork, number: usize) -> Result<()> {
        /// Up to this many points, one walk over them all costs less than the second round of anything else.
        const CHEAP_WALK: usize = 24;
        let (n, points) = (work.patch.sample.dimension(), work.patch.len());
        let scans = n <= fourier::MOST_DIMENSIONS;
        let walk_round = if points <= CHEAP_WALK || !scans { 0 } else { 3 };
        if !work.walked
            && self.schedule.round >= walk_round
            && points <= subsets::most_at_once(n) + FIRST_PATCH / 2
        {
            work.walked = true;
            self.note(|| format!("LLL on all of {points} points"));
            let rough = subsets::from_all_points(&work.patch, self.ranking.prior);
            self.pool(work, &rough, "LLL on all points")?;
        }
        if scans && !self.is_settled() {
            self.scan(work)?;
        }
        if number < SMALL_PATCHES && !self.is_settled() {
            let total = self.schedule.subsets(self.patch_sizes.len().min(SMALL_PATCHES), scans);
            self.reduce_subsets(work, total)?;
        }
        Ok(())
    }

    fn scan(&mut self, work: &mut PatchWork) -> Result<()> {
        /// In patches up to this size a true peak may be lower than many chance ones.
        const SMALL_PATCH: usize = 128;
        /// Chance peaks are as high as true ones beyond e to this many sums for each point.
        const REACH_PER_POINT: f64 = 0.8;
        /// A range of spacings that the user gave is worth this many times the usual work.
        const STATED_RANGE_WORK: f64 = 32.0;
        let (patch, prior) = (&mut work.patch, self.ranking.prior);
        let (n, points) = (patch.sample.dimension(), patch.len());
        let bounded = prior.min_spacing.is_some() && prior.max_spacing.is_some();
        let (sharers, worth) = if bounded { (1, STATED_RANGE_WORK) } else { (self.patch_sizes.len(), 1.0) };
        let budget = self.schedule.fourier_work(sharers) * worth;
        // With the phase known, a sum costs half as much.
        let budget = if patch.sample.pinned { 2.0 * budget } else { budget };
        let cells =
            (budget / (points as f64 + fourier::SUM_OVERHEAD)).min((REACH_PER_POINT * points as f64).exp());
        let below = fourier::cells_within(patch, prior.shortest_dual());
        let shell = patch.scanned.max(prior.shortest_dual())
            ..fourier::radius_for(patch, below + cells).min(prior.longest_dual());
        if shell.end <= shell.start * (1.0 + 1e-9) || !fourier::is_affordable(patch, shell.end, cells) {
            return Ok(());
        }
        patch.scanned = shell.end;
        let deep = n > 1 && points <= SMALL_PATCH && self.schedule.round >= 3;
        let (most, depth) =
            if deep { (32 * self.schedule.round, 6.0) } else { (2 + 3 * n + self.schedule.round * n, 1.0) };
        let rough = fourier::peaks(patch, shell.clone(), most, depth, &self.workers)?;
        let layers = shell.end.recip();
        self.note(|| {
            format!(
                "Fourier scan of {points} points down to layers {layers:.3e} apart: {} peaks",
                rough.len()
            )
        });
        if self.reach.finest_scanned.is_none_or(|(_, largest)| points >= largest) {
            self.reach.finest_scanned = Some((layers, points));
        }
        self.pool(work, &rough, "Fourier peaks")
    }

    fn reduce_subsets(&mut self, work: &mut PatchWork, total: usize) -> Result<()> {
        const SUBSETS_PER_JOB: usize = 2;
        let (patch, prior) = (&work.patch, self.ranking.prior);
        let n = patch.sample.dimension();
        // Few points have few subsets, and in many dimensions each costs far more.
        let spare = (patch.len() - patch.sample.free_points()).saturating_sub(2).min(20);
        let total = (total / (1 + n * n / 24)).min(spare * spare * spare / 2);
        let numbers = work.subsets_done..total;
        if numbers.is_empty() {
            return Ok(());
        }
        let starts: Vec<usize> = numbers.clone().step_by(SUBSETS_PER_JOB).collect();
        let job =
            |&start: &usize| subsets::from_subsets(patch, start..total.min(start + SUBSETS_PER_JOB), prior);
        let rough = self.workers.map(&starts, 8e4 * (n * numbers.len()) as f64, job)?.concat();
        work.subsets_done = total;
        self.reach.subsets += numbers.len();
        self.note(|| {
            format!(
                "LLL on {} subsets of {} points: {} dual vectors",
                numbers.len(),
                work.patch.len(),
                rough.len()
            )
        });
        self.pool(work, &rough, "LLL on subsets")
    }

    /// Adds rough dual vectors to a patch's pool, and tries the lattices that they make possible.
    fn pool(&mut self, work: &mut PatchWork, rough: &[Lattice], source: &'static str) -> Result<()> {
        let (patch, prior) = (&mut work.patch, self.ranking.prior);
        let nanoseconds = (rough.len() * (8000 + 30 * patch.len())) as f64;
        let polished = self.workers.map(rough, nanoseconds, |rough| patch.polish(rough, prior))?;
        polished.into_iter().flatten().for_each(|dual| patch.add(dual));
        let (patch, old) = (&work.patch, std::mem::replace(&mut work.assembled, work.patch.pool.len()));
        if old == patch.pool.len() {
            return Ok(());
        }
        let seeds = self.seeds(patch, old);
        // The first seed nearly always gives the answer, if there is an easy one.
        let (first, rest) = seeds.split_at(seeds.len().min(1));
        for seeds in [first, rest] {
            let nanoseconds = (seeds.len() * (60_000 + 100 * patch.len())) as f64;
            let mut rough = Vec::new();
            for assembly in
                self.workers.map(seeds, nanoseconds, |&seed| assemble::from_seed(patch, seed, prior))?
            {
                let partials = assembly.partial.iter().chain([&assembly.fit]);
                partials
                    .filter(|fit| fit.lattice().rank() < patch.sample.dimension())
                    .for_each(|fit| self.partials.offer(fit, &patch.sample));
                if assembly.fit.lattice().rank() == patch.sample.dimension()
                    && work.tried.insert(assembly.members)
                {
                    rough.push(assembly.fit.component.lattice);
                }
            }
            let nanoseconds = (rough.len() * (100_000 + 200 * patch.len())) as f64;
            let fits = self
                .workers
                .map(&rough, nanoseconds, |rough| moves::from_rough(&patch.sample, rough, prior))?;
            for fit in fits {
                self.workers.report()?;
                self.consider_fit(fit, &patch.sample, source);
                if self.is_settled() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The best dual vectors of a pool, and the best of those after the first `old`, to start lattices from.
    /// Those of a lattice that is beyond doubt would only give it again.
    fn seeds(&self, patch: &Patch, old: usize) -> Vec<usize> {
        let sure = self
            .ranking
            .best()
            .filter(|best| best.verdict.is_decisive())
            .and_then(|best| best.fit.lattice().basis());
        let is_known = |seed: usize| {
            let steps = sure.as_ref().map(|basis| basis.apply(patch.pool[seed].fit.lattice().duals.row(0)));
            steps.is_some_and(|steps| steps.iter().all(|&x| (x - nearest_whole(x)).abs() < 1e-3))
        };
        let mut seeds: Vec<usize> = (0..patch.pool.len()).filter(|&seed| !is_known(seed)).collect();
        seeds.sort_by(|&a, &b| patch.pool[b].fit.score.total_cmp(&patch.pool[a].fit.score));
        let count = 3 + self.schedule.round;
        let newcomers = seeds.iter().skip(count).filter(|&&seed| seed >= old).take(count / 2);
        seeds.iter().take(count).chain(newcomers).copied().collect()
    }
}
