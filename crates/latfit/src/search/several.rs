//! More than one lattice: each is sought among the points that the others leave, then all are refined together.

use super::automatic::Search;
use super::schedule::Goal;
use crate::Result;
use crate::evidence::Knowledge;
use crate::refine::final_fit::{NO_OWNER, owners};
use crate::refine::mixture;
use crate::refine::territory::Territory;

/// Grains of one sample are about as sharp as each other, to this factor. A wider fit is a blur of several.
const NOISIER: f64 = 2.5;

/// The lattices found so far, with the evidence for each.
pub(super) struct Ensemble {
    pub territories: Vec<Territory>,
    pub evidence: Vec<f64>,
}

fn rows_where(owners: &[u16], keep: impl Fn(u16) -> bool) -> Vec<usize> {
    (0..owners.len()).filter(|&row| keep(owners[row])).collect()
}

impl Search<'_> {
    /// Adds significant lattices until there are as many as asked for, or no more.
    pub(super) fn add_lattices(&mut self, ensemble: &mut Ensemble) -> Result<()> {
        while ensemble.territories.len() < self.options.max_lattices {
            let Some((territory, evidence)) = self.next_lattice(ensemble)? else { break };
            ensemble.territories.push(territory);
            ensemble.evidence.push(evidence);
        }
        if ensemble.territories.len() > 1 {
            self.refine_together(ensemble);
        }
        Ok(())
    }

    fn next_lattice(&mut self, ensemble: &Ensemble) -> Result<Option<(Territory, f64)>> {
        let left = rows_where(&owners(&self.frame, &ensemble.territories), |owner| owner == NO_OWNER);
        let cloud = self.frame.working_cloud(Some(&left), self.working_points());
        // The points that are left avoid the known sites, and so crowd all other places a little.
        let largest_part = ensemble.territories.iter().map(Territory::part).fold(0.0, f64::max);
        let found = ensemble.territories.iter().map(|territory| territory.comb.clone()).collect();
        let blind =
            Knowledge { found, log_crowding: -(1.0 - largest_part.min(0.9)).ln(), ..self.knowledge.clone() };
        let first_cell =
            ensemble.territories[0].comb.basis().and_then(|basis| crate::reduction::reduce_basis(&basis));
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
            if let Some(found) =
                self.hunt(&cloud, knowledge, goal)?.into_iter().find(|best| best.verdict.is_significant())
            {
                let territory = Territory::new(&cloud, &found.fit, false, knowledge);
                return Ok(territory.map(|territory| (territory, found.verdict.believed())));
            }
        }
        Ok(None)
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
