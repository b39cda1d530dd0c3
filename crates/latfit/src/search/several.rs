//! More than one lattice: each is sought among the points that the others leave, then all are refined together.

use super::automatic::Search;
use super::blocks;
use super::ranking::Candidate;
use super::schedule::Goal;
use crate::Result;
use crate::cloud::Cloud;
use crate::evidence::{Fit, Knowledge, Verdict, judge};
use crate::refine::final_fit::{NO_OWNER, owners};
use crate::refine::mixture;
use crate::refine::territory::Territory;

/// Grains of one sample are about as sharp as each other, to this factor. A wider fit is a blur of several.
const NOISIER: f64 = 2.5;

/// The lattices found so far, with the evidence for each.
#[derive(Default)]
pub(super) struct Ensemble {
    pub territories: Vec<Territory>,
    pub evidence: Vec<f64>,
}

fn rows_where(owners: &[u16], keep: impl Fn(u16) -> bool) -> Vec<usize> {
    (0..owners.len()).filter(|&row| keep(owners[row])).collect()
}

impl Search<'_> {
    /// Adds a fit to the ensemble: as its blocks, if it has some and there is room for them.
    pub(super) fn admit(&self, ensemble: &mut Ensemble, cloud: &Cloud, found: &Candidate, whole: Territory) {
        let room = self.options.max_lattices - ensemble.territories.len();
        let blocks = (room > 1 && found.verdict.is_decisive())
            .then(|| blocks::split(cloud, &found.fit, &self.knowledge));
        let own = |(block, fit): &(Cloud, Fit)| {
            let verdict = judge(block, fit, &self.knowledge).filter(Verdict::is_significant)?;
            Some((Territory::new(block, fit, false, &self.knowledge)?, verdict.believed()))
        };
        let parts = blocks.flatten().and_then(|blocks| blocks.iter().take(room).map(own).collect());
        for (territory, evidence) in parts.unwrap_or_else(|| vec![(whole, found.verdict.believed())]) {
            ensemble.territories.push(territory);
            ensemble.evidence.push(evidence);
        }
    }

    /// Adds significant lattices until there are as many as asked for, or no more.
    pub(super) fn add_lattices(&mut self, ensemble: &mut Ensemble) -> Result<()> {
        while ensemble.territories.len() < self.options.max_lattices && self.add_next(ensemble)? {}
        if ensemble.territories.len() > 1 {
            self.refine_together(ensemble);
        }
        Ok(())
    }

    /// Adds a lattice among the points that are left, and says whether there was one.
    fn add_next(&mut self, ensemble: &mut Ensemble) -> Result<bool> {
        let left = rows_where(&owners(&self.frame, &ensemble.territories), |owner| owner == NO_OWNER);
        let cloud = self.frame.working_cloud(Some(&left), self.working_points());
        // The points that are left avoid the known sites, and so crowd all other places a little.
        let largest_part = ensemble.territories.iter().map(Territory::part).fold(0.0, f64::max);
        let found = ensemble.territories.iter().map(|territory| territory.comb.clone()).collect();
        let blind =
            Knowledge { found, log_crowding: -(1.0 - largest_part.min(0.9)).ln(), ..self.knowledge.clone() };
        let first_cell = ensemble.territories[0]
            .comb
            .basis()
            .and_then(|basis| crate::numeric::reduction::reduce_basis(&basis));
        let alike = Knowledge {
            like: blind.like.clone().or(first_cell.map(|(reduced, _)| reduced)),
            widest_noise: ensemble.territories[0]
                .comb
                .noise_length()
                .map_or(f64::INFINITY, |noise| NOISIER * noise),
            ..blind.clone()
        };
        let attempts = [(&alike, Goal::AnotherAlike), (&blind, Goal::Another)];
        for (knowledge, goal) in attempts {
            let candidates = self.hunt(&cloud, knowledge, goal)?;
            if let Some(found) = candidates.first().filter(|best| best.verdict.is_significant())
                && let Some(territory) = Territory::new(&cloud, &found.fit, false, knowledge)
            {
                self.admit(ensemble, &cloud, found, territory);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Refits each lattice without the points that another holds more firmly.
    fn refine_together(&self, ensemble: &mut Ensemble) {
        let owners = owners(&self.frame, &ensemble.territories);
        for (number, territory) in ensemble.territories.iter_mut().enumerate() {
            let rows = rows_where(&owners, |owner| owner == NO_OWNER || usize::from(owner) == number);
            let cloud = self.frame.working_cloud(Some(&rows), self.working_points());
            let widest_noise = territory.comb.noise_length().map_or(f64::INFINITY, |noise| 1.5 * noise);
            let knowledge = Knowledge { widest_noise, ..self.knowledge.clone() };
            let fit = mixture::fit(
                &cloud,
                mixture::loosened(&territory.comb, 1.0),
                &knowledge,
                mixture::FULL_STEPS,
            );
            if let Some(refined) = fit.and_then(|fit| Territory::new(&cloud, &fit, false, &self.knowledge)) {
                *territory = refined;
            }
        }
    }
}
