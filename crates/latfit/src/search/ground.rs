//! The part of a hunt that works on one patch: its sources of dual vectors, and their assembly.

use std::collections::BTreeSet;

use super::hunt::{FIRST_PATCH, Hunt};
use super::patch::Patch;
use super::ranking::fit_to_patch;
use super::{assemble, differences, fourier, nearby, subsets};
use crate::Result;
use crate::comb::Comb;
use crate::numeric::lanes::nearest_whole;

/// Differences and subsets need most of the points to be inliers, and gain nothing from larger patches.
const SMALL_PATCHES: usize = 2;

/// A patch, and what has been done with it.
pub(super) struct Ground {
    patch: Patch,
    /// Whether it was reduced with all its points at once.
    walked: bool,
    subsets_done: usize,
    /// The pool's size at the last assembly, and the sets of its members that were tried.
    assembled: usize,
    tried: BTreeSet<Vec<usize>>,
}

impl Hunt<'_> {
    pub(super) fn open(&mut self, size: usize, number: usize) -> Option<Ground> {
        let cloud = self.ranking.cloud;
        let patch = Patch::new(cloud.subset(&nearby::nearest(cloud, &nearby::hub(cloud, size), size)))?;
        if number < SMALL_PATCHES {
            self.note(|| format!("neighbour differences among {} points", patch.len()));
            if let Some(rough) = differences::basis(&patch) {
                self.consider(&rough, &patch.cloud, "neighbour differences");
            }
        }
        Some(Ground { patch, walked: false, subsets_done: 0, assembled: 0, tried: BTreeSet::new() })
    }

    pub(super) fn work_on(&mut self, ground: &mut Ground, number: usize) -> Result<()> {
        /// Up to this many points, one walk over them all costs less than the second round of anything else.
        const CHEAP_WALK: usize = 24;
        let (n, points) = (ground.patch.cloud.dimension(), ground.patch.len());
        let scans = n <= fourier::MOST_DIMENSIONS;
        let walk_round = if points <= CHEAP_WALK || !scans { 0 } else { 3 };
        if !ground.walked
            && self.schedule.round >= walk_round
            && points <= subsets::most_at_once(n) + FIRST_PATCH / 2
        {
            ground.walked = true;
            self.note(|| format!("LLL on all of {points} points"));
            let rough = subsets::from_all_points(&ground.patch, self.ranking.knowledge);
            self.pool(ground, &rough, "LLL on all points")?;
        }
        if scans && !self.is_settled() {
            self.scan(ground)?;
        }
        if number < SMALL_PATCHES && !self.is_settled() {
            let total = self.schedule.subsets(self.patch_sizes.len().min(SMALL_PATCHES), scans);
            self.reduce_subsets(ground, total)?;
        }
        Ok(())
    }

    fn scan(&mut self, ground: &mut Ground) -> Result<()> {
        /// In patches up to this size a true peak may be lower than many chance ones.
        const SMALL_PATCH: usize = 128;
        /// Chance peaks are as high as true ones beyond e to this many sums for each point.
        const REACH_PER_POINT: f64 = 0.8;
        /// A range of spacings that the user gave is worth this many times the usual work.
        const STATED_RANGE_WORK: f64 = 32.0;
        let (patch, knowledge) = (&mut ground.patch, self.ranking.knowledge);
        let (n, points) = (patch.cloud.dimension(), patch.len());
        let bounded = knowledge.min_spacing.is_some() && knowledge.max_spacing.is_some();
        let (sharers, worth) = if bounded { (1, STATED_RANGE_WORK) } else { (self.patch_sizes.len(), 1.0) };
        let work = self.schedule.fourier_work(sharers) * worth;
        // With the phase known, a sum costs half as much.
        let work = if patch.cloud.pinned { 2.0 * work } else { work };
        let cells =
            (work / (points as f64 + fourier::SUM_OVERHEAD)).min((REACH_PER_POINT * points as f64).exp());
        let below = fourier::cells_within(patch, knowledge.shortest_dual());
        let shell = patch.scanned.max(knowledge.shortest_dual())
            ..fourier::radius_for(patch, below + cells).min(knowledge.longest_dual());
        if shell.end <= shell.start * (1.0 + 1e-9) || !fourier::is_affordable(patch, shell.end, cells) {
            return Ok(());
        }
        patch.scanned = shell.end;
        let deep = n > 1 && points <= SMALL_PATCH && self.schedule.round >= 3;
        let (most, depth) =
            if deep { (32 * self.schedule.round, 6.0) } else { (2 + 3 * n + self.schedule.round * n, 1.0) };
        let rough = fourier::peaks(patch, shell.clone(), most, depth, &self.crew)?;
        let layers = shell.end.recip();
        self.note(|| {
            format!(
                "Fourier scan of {points} points down to layers {layers:.3e} apart: {} peaks",
                rough.len()
            )
        });
        if self.quarry.finest_scanned.is_none_or(|(_, largest)| points >= largest) {
            self.quarry.finest_scanned = Some((layers, points));
        }
        self.pool(ground, &rough, "Fourier peaks")
    }

    fn reduce_subsets(&mut self, ground: &mut Ground, total: usize) -> Result<()> {
        const SUBSETS_PER_JOB: usize = 2;
        let (patch, knowledge) = (&ground.patch, self.ranking.knowledge);
        let n = patch.cloud.dimension();
        // Few points have few subsets, and in many dimensions each costs far more.
        let spare = (patch.len() - patch.cloud.free_points()).saturating_sub(2).min(20);
        let total = (total / (1 + n * n / 24)).min(spare * spare * spare / 2);
        let numbers = ground.subsets_done..total;
        if numbers.is_empty() {
            return Ok(());
        }
        let starts: Vec<usize> = numbers.clone().step_by(SUBSETS_PER_JOB).collect();
        let job = |&start: &usize| {
            subsets::from_subsets(patch, start..total.min(start + SUBSETS_PER_JOB), knowledge)
        };
        let rough = self.crew.map(&starts, 8e4 * (n * numbers.len()) as f64, job)?.concat();
        ground.subsets_done = total;
        self.quarry.subsets += numbers.len();
        self.note(|| {
            format!(
                "LLL on {} subsets of {} points: {} dual vectors",
                numbers.len(),
                ground.patch.len(),
                rough.len()
            )
        });
        self.pool(ground, &rough, "LLL on subsets")
    }

    /// Adds rough dual vectors to a patch's pool, and tries the lattices that they make possible.
    fn pool(&mut self, ground: &mut Ground, rough: &[Comb], source: &'static str) -> Result<()> {
        let (patch, knowledge) = (&mut ground.patch, self.ranking.knowledge);
        let nanoseconds = (rough.len() * (8000 + 30 * patch.len())) as f64;
        let polished = self.crew.map(rough, nanoseconds, |rough| patch.polish(rough, knowledge))?;
        polished.into_iter().flatten().for_each(|dual| patch.add(dual));
        let (patch, old) = (&ground.patch, std::mem::replace(&mut ground.assembled, ground.patch.pool.len()));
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
                self.crew.map(seeds, nanoseconds, |&seed| assemble::from_seed(patch, seed, knowledge))?
            {
                assembly.partial.iter().for_each(|partial| self.leads.offer(partial, &patch.cloud));
                if assembly.fit.comb.rank() == patch.cloud.dimension()
                    && ground.tried.insert(assembly.members)
                {
                    rough.push(assembly.fit.comb);
                }
            }
            let nanoseconds = (rough.len() * (100_000 + 200 * patch.len())) as f64;
            let fits =
                self.crew.map(&rough, nanoseconds, |rough| fit_to_patch(rough, &patch.cloud, knowledge))?;
            for fit in fits.into_iter().flatten() {
                self.crew.report()?;
                self.consider_fit(fit, &patch.cloud, source);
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
            .and_then(|best| best.fit.comb.basis());
        let is_known = |seed: usize| {
            let steps = sure.as_ref().map(|basis| basis.apply(patch.pool[seed].fit.comb.duals.row(0)));
            steps.is_some_and(|steps| steps.iter().all(|&x| (x - nearest_whole(x)).abs() < 1e-3))
        };
        let mut seeds: Vec<usize> = (0..patch.pool.len()).filter(|&seed| !is_known(seed)).collect();
        seeds.sort_by(|&a, &b| patch.pool[b].fit.evidence.total_cmp(&patch.pool[a].fit.evidence));
        let count = 3 + self.schedule.round;
        let newcomers = seeds.iter().skip(count).filter(|&&seed| seed >= old).take(count / 2);
        seeds.iter().take(count).chain(newcomers).copied().collect()
    }
}
