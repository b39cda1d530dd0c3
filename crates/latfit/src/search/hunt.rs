//! The search for one lattice: rounds of growing cost, each running every source that is due.

use std::collections::BTreeSet;

use super::orientations::Orientations;
use super::patch::Patch;
use super::ranking::{Candidate, Ranking};
use super::sums::Sums;
use super::{assemble, differences, fourier, nearby, subsets};
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::evidence::Knowledge;
use crate::parallel::Crew;
use crate::{Effort, Result};

/// The smallest patch. It fixes a dense lattice well, and is too small for distortion to matter.
const FIRST_PATCH: usize = 48;
/// Each patch has this many times the points of the last, and so bears half the share of inliers.
const PATCH_GROWTH: usize = 4;
/// Fourier sums times points for one patch in the first round. Each round has four times as many.
const FIRST_FOURIER_WORK: f64 = 131_072.0;
/// Subsets are first reduced in this round, one for each of their sizes, and four times as many each round.
const FIRST_SUBSET_ROUND: usize = 4;
const FIRST_SUBSETS: usize = 8;
/// With this share of the points on a lattice, no other can hold more.
const DOMINANT_SHARE: f64 = 0.6;

/// The rounds up to this one are cheap, so a lattice that holds few of the points always waits for them.
const LAST_CHEAP_ROUND: usize = 4;

/// What a hunt is for, which says when it may stop.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// The one lattice that holds the most points.
    Best,
    /// As `Best`, but not a blur of several that lie side by side.
    BestOfSeveral,
    /// Any lattice, since the others will have their turn.
    Any,
}

#[derive(Clone, Copy)]
pub(super) struct Orders<'a> {
    pub goal: Goal,
    pub effort: Effort,
    pub explain: bool,
    pub crew: Crew<'a>,
}

fn rounds(effort: Effort) -> usize {
    match effort {
        Effort::Quick => 6,
        Effort::Normal => 8,
        Effort::Thorough => 10,
    }
}

/// What a hunt found, and how far it looked.
#[derive(Debug, Default)]
pub(super) struct Quarry {
    pub candidates: Vec<Candidate>,
    /// The closest layers that the Fourier scan of the largest patch covered, and that patch's points.
    pub finest_scanned: Option<(f64, usize)>,
    pub subsets: usize,
    pub tried: Vec<String>,
}

/// A patch, and what has been done with it.
struct Ground {
    patch: Patch,
    /// Whether it was reduced with all its points at once.
    walked: bool,
    subsets_done: usize,
    /// The pool's size at the last assembly, and the sets of its members that were tried.
    assembled: usize,
    tried: BTreeSet<Vec<usize>>,
}

struct Hunt<'a> {
    ranking: Ranking<'a>,
    crew: Crew<'a>,
    goal: Goal,
    round: usize,
    explain: bool,
    quarry: Quarry,
}

pub(super) fn hunt(cloud: &Cloud, knowledge: &Knowledge, orders: Orders) -> Result<Quarry> {
    let (ranking, Orders { goal, effort, explain, crew }) = (Ranking::new(cloud, knowledge), orders);
    let mut hunt = Hunt { ranking, crew, goal, round: 0, explain, quarry: Quarry::default() };
    if cloud.len() > cloud.free_points() {
        hunt.run(rounds(effort))?;
    }
    Ok(Quarry { candidates: hunt.ranking.candidates, ..hunt.quarry })
}

fn patch_sizes(cloud: &Cloud) -> Vec<usize> {
    let first =
        FIRST_PATCH.max(subsets::most_at_once(cloud.dimension()) * usize::from(cloud.dimension() > 3));
    let sizes = std::iter::successors(Some(first), |size| Some(size * PATCH_GROWTH));
    // A patch of nearly all the points would only repeat the work on all of them.
    sizes.take_while(|size| 3 * size < 2 * cloud.len()).chain([cloud.len()]).collect()
}

impl Hunt<'_> {
    fn run(&mut self, rounds: usize) -> Result<()> {
        let cloud = self.ranking.cloud;
        let sizes = patch_sizes(cloud);
        let mut grounds: Vec<Option<Ground>> = Vec::new();
        let mut last_round = rounds - 1;
        while self.round <= last_round {
            self.crew.fraction = 0.25f64.powi((rounds - self.round) as i32);
            self.crew.report()?;
            self.try_other_places();
            self.try_grains()?;
            for (number, &size) in sizes.iter().enumerate() {
                // A patch is due once the round's work could cover a lattice that it fills.
                let due = number == 0
                    || self.fourier_work() >= 8.0 * (size * size) as f64
                    || self.round == rounds - 1;
                if number == grounds.len() && due && !self.is_settled() {
                    grounds.push(self.open(size, number));
                }
                if let Some(Some(ground)) = grounds.get_mut(number).filter(|_| !self.is_settled()) {
                    self.work_on(ground, number)?;
                }
                if self.is_settled() {
                    return Ok(());
                }
            }
            // One more round gives a lattice with more points the chance to beat a minor one.
            if self.ranking.best().is_some_and(|best| best.verdict.is_decisive()) {
                last_round = last_round.min((self.round + 1).max(LAST_CHEAP_ROUND));
            }
            self.round += 1;
        }
        Ok(())
    }

    fn fourier_work(&self) -> f64 {
        FIRST_FOURIER_WORK * 4f64.powi(self.round as i32)
    }

    fn is_settled(&self) -> bool {
        self.ranking.best().is_some_and(|best| {
            let (verdict, share) = (best.verdict, best.fit.comb.share);
            let dominant = share > DOMINANT_SHARE && (self.goal == Goal::Best || self.round > 1);
            verdict.is_decisive() && (dominant || self.goal == Goal::Any)
                || verdict.is_significant() && share > 0.99 && self.round > 2
        })
    }

    fn note(&mut self, line: impl FnOnce() -> String) {
        if self.explain {
            let line = format!("round {}: {}", self.round + 1, line());
            self.quarry.tried.push(line);
        }
    }

    fn consider(&mut self, rough: &Comb, patch: &Cloud, source: &'static str) {
        let evidence = |hunt: &Self| hunt.ranking.best().map(|best| best.verdict.evidence);
        let before = evidence(self);
        self.ranking.consider(rough, patch);
        if let Some(best) = self.ranking.best().filter(|_| self.explain && evidence(self) != before) {
            let (share, log10) =
                (100.0 * best.fit.comb.share, -best.verdict.believed() / std::f64::consts::LN_10);
            self.note(|| {
                format!("best so far, from {source}: {share:.0}% inliers, log10 false alarms {log10:.1}")
            });
        }
    }

    fn open(&mut self, size: usize, number: usize) -> Option<Ground> {
        let cloud = self.ranking.cloud;
        let patch = Patch::new(cloud.subset(&nearby::nearest(cloud, &nearby::hub(cloud, size), size)))?;
        if number < 2 {
            self.note(|| format!("neighbour differences among {} points", patch.len()));
            if let Some(rough) = differences::basis(&patch) {
                self.consider(&rough, &patch.cloud, "neighbour differences");
            }
        }
        Some(Ground { patch, walked: false, subsets_done: 0, assembled: 0, tried: BTreeSet::new() })
    }

    /// The middle of a cloud may be a hole or a boundary, so small patches are also taken elsewhere.
    fn try_other_places(&mut self) {
        const PLACES: usize = 4;
        let cloud = self.ranking.cloud;
        if cloud.pinned || cloud.len() < PLACES * FIRST_PATCH || !(1..=3).contains(&self.round) {
            return;
        }
        self.note(|| format!("neighbour differences in {PLACES} other places"));
        let mut rng = fastrand::Rng::with_seed(self.round as u64);
        for _ in 0..PLACES {
            let rows = nearby::nearest(cloud, &cloud.offset(rng.usize(..cloud.len())), FIRST_PATCH);
            if let Some(patch) = Patch::new(cloud.subset(&rows)).filter(|_| !self.is_settled())
                && let Some(rough) = differences::basis(&patch)
            {
                self.consider(&rough, &patch.cloud, "neighbour differences");
            }
        }
    }

    /// The sources for a grain that holds too few of the points to raise a peak in the spectrum.
    fn try_grains(&mut self) -> Result<()> {
        /// In fewer points than this, any grain that can be proved is a large share.
        const FEWEST_FOR_SUMS: usize = 150;
        const FIRST_SUMS_ROUND: usize = 4;
        /// A rough cost of one anchor, and how many of a round's lattices are refined.
        const NANOSECONDS: f64 = 3e5;
        const REFINED: usize = 6;
        let (cloud, knowledge, n) =
            (self.ranking.cloud, self.ranking.knowledge, self.ranking.cloud.dimension());
        // Each round takes the next anchors, twice as many as the last.
        let anchors =
            |round: usize, most: usize| Vec::from_iter((2 << round) - 2..most.min((4 << round) - 2));
        if cloud.pinned
            && let Some(cell) = knowledge.like.as_ref().filter(|_| n == 3)
            && let Some(known) = Orientations::new(cloud, cell)
        {
            let anchors = anchors(self.round, known.anchors());
            self.note(|| format!("the known cell, turned about {} points", anchors.len()));
            let turned =
                self.crew.map(&anchors, NANOSECONDS * anchors.len() as f64, |&i| known.through(i))?;
            let mut turned: Vec<(u16, Comb)> = turned.into_iter().flatten().collect();
            turned.sort_by_key(|(votes, _)| std::cmp::Reverse(*votes));
            for (_, rough) in turned.iter().take(REFINED << self.round.saturating_sub(3)) {
                if !self.is_settled() {
                    self.consider(rough, &known.cloud, "the known cell");
                }
            }
        }
        if cloud.pinned
            && (2..=3).contains(&n)
            && cloud.len() >= FEWEST_FOR_SUMS
            && self.round >= FIRST_SUMS_ROUND
            && !self.is_settled()
        {
            let (sums, anchors) = (Sums::new(cloud), anchors(self.round - FIRST_SUMS_ROUND + 1, cloud.len()));
            self.note(|| format!("sums with {} points", anchors.len()));
            let found = self
                .crew
                .map(&anchors, NANOSECONDS * anchors.len() as f64, |&i| sums.lattice(i, knowledge))?;
            found.iter().flatten().for_each(|rough| self.consider(rough, cloud, "sums of points"));
        }
        Ok(())
    }

    fn work_on(&mut self, ground: &mut Ground, number: usize) -> Result<()> {
        /// Up to this many points, one walk over them all costs less than the second round of anything else.
        const CHEAP_WALK: usize = 24;
        let (n, points) = (ground.patch.cloud.dimension(), ground.patch.len());
        let scans = n <= fourier::MOST_DIMENSIONS;
        let walk_round = if points <= CHEAP_WALK || !scans { 0 } else { 3 };
        if !ground.walked && self.round >= walk_round && points <= subsets::most_at_once(n) + FIRST_PATCH / 2
        {
            ground.walked = true;
            self.note(|| format!("LLL on all of {points} points"));
            let rough = subsets::from_all_points(&ground.patch, self.ranking.knowledge);
            self.pool(ground, &rough, "LLL on all points")?;
        }
        if scans && !self.is_settled() {
            self.scan(ground)?;
        }
        // With no Fourier scan, the subsets have its share of the work too.
        let rounds_in = (self.round + usize::from(!scans)).checked_sub(FIRST_SUBSET_ROUND);
        if let Some(rounds_in) = rounds_in.filter(|_| number < 2 && !self.is_settled()) {
            self.reduce_subsets(ground, FIRST_SUBSETS << (2 * rounds_in))?;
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
        let work = self.fourier_work() * if bounded { STATED_RANGE_WORK } else { 1.0 };
        let cells =
            (work / (points as f64 + fourier::SUM_OVERHEAD)).min((REACH_PER_POINT * points as f64).exp());
        let below = fourier::cells_within(patch, knowledge.shortest_dual());
        let shell = patch.scanned.max(knowledge.shortest_dual())
            ..fourier::radius_for(patch, below + cells).min(knowledge.longest_dual());
        if shell.end <= shell.start * (1.0 + 1e-9) {
            return Ok(());
        }
        patch.scanned = shell.end;
        let deep = n > 1 && points <= SMALL_PATCH && self.round >= 3;
        let (most, depth) = if deep { (32 * self.round, 6.0) } else { (2 + 3 * n + self.round * n, 1.0) };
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
        const SUBSETS_PER_JOB: usize = 4;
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
        let rough = self.crew.map(&starts, 4e4 * (n * numbers.len()) as f64, job)?.concat();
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
        let nanoseconds = (rough.len() * (5000 + 10 * patch.len())) as f64;
        let polished = self.crew.map(rough, nanoseconds, |rough| patch.polish(rough, knowledge))?;
        polished.into_iter().flatten().for_each(|dual| patch.add(dual));
        let mut seeds: Vec<usize> = (0..patch.pool.len()).collect();
        seeds.sort_by(|&a, &b| patch.pool[b].fit.evidence.total_cmp(&patch.pool[a].fit.evidence));
        let (count, old) = (3 + self.round, std::mem::replace(&mut ground.assembled, patch.pool.len()));
        if old == patch.pool.len() {
            return Ok(());
        }
        let newcomers = seeds.iter().skip(count).filter(|&&seed| seed >= old).take(count / 2);
        for &seed in seeds.iter().take(count).chain(newcomers) {
            self.crew.report()?;
            let assembly = assemble::from_seed(patch, seed, knowledge);
            if assembly.fit.comb.rank() == patch.cloud.dimension() && ground.tried.insert(assembly.members) {
                self.consider(&assembly.fit.comb, &patch.cloud, source);
            }
            if self.is_settled() {
                break;
            }
        }
        Ok(())
    }
}
