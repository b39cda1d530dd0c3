//! The automatic method, from points to lattices with their indices.

use super::hunt::hunt;
use super::ranking::Candidate;
use super::schedule::{Goal, Schedule};
use super::several::Ensemble;
use super::summary::summarise;
use super::{exact_grid, pixels};
use crate::cloud::Cloud;
use crate::evidence::{Knowledge, SIGNIFICANT, rounding_steps};
use crate::frame::Frame;
use crate::numeric::matrix::Vector;
use crate::numeric::parallel::Crew;
use crate::progress::Watch;
use crate::refine::final_fit::{self, owners};
use crate::refine::minimax::minimax;
use crate::refine::territory::Territory;
use crate::{Effort, FitResult, Indices, LatticeFit, Note, NoteKind, Options, Points, Refine, Result};

/// A rival is reported when it has half the best one's evidence, or is within this many nats of it.
const RIVAL_WITHIN: f64 = 25.0;

/// One run of the automatic method.
pub(super) struct Search<'a> {
    pub frame: Frame<'a>,
    pub options: &'a Options,
    pub knowledge: Knowledge,
    crew: Crew<'a>,
    /// How far the last hunt looked, in words.
    reach: String,
    tried: Vec<String>,
}

/// Finds affine lattices with one site per cell, in the frame of [`Points::local`].
pub(crate) fn find(points: &Points, options: &Options, watch: Watch) -> Result<FitResult> {
    let frame = Frame::new(points, options.origin.as_ref().map(|origin| points.to_local(origin)));
    let knowledge = Knowledge::new(options, rounding_steps(points));
    let crew = Crew::new(options.threads, watch, "searching");
    let mut search = Search { frame, options, knowledge, crew, reach: String::new(), tried: Vec::new() };
    let mut result =
        FitResult { dimension: points.dimension(), points: points.rows(), ..FitResult::default() };
    search.run(&mut result)?;
    Ok(FitResult { tried: search.tried, ..result })
}

impl Search<'_> {
    /// The size of the sample that is searched. Its largest patch bears a share of inliers of about
    /// five over the root of this.
    pub fn working_points(&self) -> usize {
        if self.options.effort == Effort::Thorough { 16_384 } else { 4096 }
    }

    pub fn hunt(&mut self, cloud: &Cloud, knowledge: &Knowledge, goal: Goal) -> Result<Vec<Candidate>> {
        let schedule = Schedule::new(self.options.effort, goal);
        let quarry = hunt(cloud, knowledge, schedule, self.options.explain, self.crew)?;
        self.reach = super::notes::reach(&quarry);
        self.tried.extend(quarry.tried);
        Ok(quarry.candidates)
    }

    fn run(&mut self, result: &mut FitResult) -> Result<()> {
        let cloud = self.frame.working_cloud(None, self.working_points());
        let goal = if self.options.max_lattices > 1 { Goal::FirstOfSeveral } else { Goal::Best };
        let mut candidates = self.hunt(&cloud, &self.knowledge.clone(), goal)?;
        if let Some((pitch, grid)) = candidates.first().and_then(|best| self.pixel_grid(&cloud, best)) {
            self.knowledge.steps = pitch;
            candidates = self.hunt(&cloud, &self.knowledge.clone(), goal)?;
            if !candidates.first().is_some_and(|best| best.verdict.is_significant()) {
                result.lattices.push(grid);
                result.notes.push(super::notes::pixels(self.knowledge.steps[0]));
                return Ok(());
            }
        }
        let best = candidates.first();
        let significant = best.is_some_and(|best| best.verdict.is_significant());
        // Noise is held to the rounding, which blurs cells of a few steps; exact arithmetic settles those.
        let near_rounding = |best: &Candidate| {
            let comb = &best.fit.comb;
            (0..comb.rank()).any(|j| self.knowledge.rounding_variance(comb.duals.row(j)) > 0.005)
        };
        if (!significant || best.is_some_and(near_rounding))
            && let Some(grid) = self.exact_grid(&cloud, best)
        {
            result.lattices.push(grid);
            return Ok(());
        }
        if !significant {
            result.notes.extend(super::notes::nothing_found(best, &self.reach, self.options));
        }
        let complete = self.frame.points.count() <= self.working_points();
        let territory =
            |candidate: &Candidate| Territory::new(&cloud, &candidate.fit, complete, &self.knowledge);
        let Some((best, first)) = best.and_then(|best| Some((best, territory(best)?))) else { return Ok(()) };
        for rival in &candidates[1..] {
            let to_match = best.verdict.believed();
            if rival.verdict.believed() > (to_match / 2.0).min(to_match - RIVAL_WITHIN) {
                let fit = territory(rival)
                    .and_then(|held| self.lattice_fit(&held, rival.verdict.believed(), |_| true));
                result.alternatives.extend(fit);
            }
        }
        let mut ensemble = Ensemble::default();
        self.admit(&mut ensemble, &cloud, best, first);
        if significant {
            self.add_lattices(&mut ensemble)?;
        }
        self.crew.watch.report("indexing", 0.0)?;
        result.lattices = self.lattice_fits(&ensemble);
        if result.lattices.len() > 1 {
            // The first lattice's rivals are mostly the later ones.
            result.alternatives.clear();
        }
        let held: usize = result.lattices.iter().map(|fit| fit.inliers).sum();
        if significant && result.lattices.len() == self.options.max_lattices {
            result.notes.extend(super::notes::leftovers(self.frame.points, held, self.options));
        }
        if significant && result.alternatives.iter().any(|rival| is_close_rival(rival, &result.lattices)) {
            let text = "Another lattice fits these points nearly as well, so the cell is uncertain: see the alternatives.";
            result.notes.push(Note::new(NoteKind::Other, text));
        }
        result.alternatives.iter_mut().for_each(|rival| rival.indices = None);
        Ok(())
    }

    /// The pitch and the grid of the pixels in which the points were recorded, if that is what was found.
    fn pixel_grid(&self, cloud: &Cloud, best: &Candidate) -> Option<(Vector, LatticeFit)> {
        let hinted = self.knowledge.like.is_some() || self.knowledge.max_spacing.is_some();
        let pitch = pixels::pitch(&best.fit, &self.knowledge).filter(|_| !hinted)?;
        let territory = Territory::new(cloud, &best.fit, false, &self.knowledge)?;
        let grid = self.lattice_fit(&territory, best.verdict.believed(), |_| true)?;
        Some((pitch, LatticeFit { rounding_grid: true, ..grid }))
    }

    /// The exact lattice of the rounded values, where it is a better answer than the best found.
    fn exact_grid(&self, cloud: &Cloud, best: Option<&Candidate>) -> Option<LatticeFit> {
        let grid = exact_grid::find(cloud, &self.knowledge.steps)?;
        let to_beat = best.map_or(f64::NEG_INFINITY, |best| best.verdict.believed());
        let better = if grid.is_rounding_grid { to_beat <= SIGNIFICANT } else { grid.evidence > to_beat };
        if !better || self.knowledge.like.is_some() || !self.knowledge.allows(&grid.comb.basis()?) {
            return None;
        }
        let fit = self.lattice_fit(&Territory::exact(grid.comb)?, grid.evidence, |_| true)?;
        Some(LatticeFit { rounding_grid: grid.is_rounding_grid, ..fit })
    }

    fn lattice_fits(&self, ensemble: &Ensemble) -> Vec<LatticeFit> {
        let Ensemble { territories, evidence } = ensemble;
        if let [only] = &territories[..] {
            return self.lattice_fit(only, evidence[0], |_| true).into_iter().collect();
        }
        let owners = owners(&self.frame, territories);
        let fit =
            |j: usize| self.lattice_fit(&territories[j], evidence[j], |row| usize::from(owners[row]) == j);
        let mut fits: Vec<LatticeFit> = (0..territories.len()).filter_map(fit).collect();
        // Later lattices were judged among fewer strays, so their evidence does not rank them.
        fits.sort_by_key(|fit| std::cmp::Reverse(fit.inliers));
        fits
    }

    fn lattice_fit(
        &self,
        territory: &Territory,
        evidence: f64,
        keep: impl Fn(usize) -> bool,
    ) -> Option<LatticeFit> {
        let mut indexing =
            final_fit::index(&self.frame, territory, self.options.refine != Refine::None, keep)?;
        if self.options.refine == Refine::Minimax {
            let (points, pinned) = (self.frame.points.local(), self.frame.pinned);
            indexing.lattice = minimax(points, &indexing.indices, &indexing.lattice, pinned);
        }
        Some(summarise(&self.frame, indexing, evidence, &self.knowledge.steps))
    }
}

/// Whether a rival explains the same points as the one lattice that is reported, and is within the threshold
/// of significance of it.
fn is_close_rival(rival: &LatticeFit, lattices: &[LatticeFit]) -> bool {
    let [best] = lattices else { return false };
    let shared = |(own, other): (&Indices, &Indices)| {
        (0..own.rows()).filter(|&row| own.is_inlier(row) && other.is_inlier(row)).count()
    };
    rival.significant
        && rival.log10_false_alarms < best.log10_false_alarms + 2.0
        && 2 * best.indices.as_ref().zip(rival.indices.as_ref()).map_or(0, shared) > best.inliers
}
