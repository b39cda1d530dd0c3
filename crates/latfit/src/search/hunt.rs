//! The search for one lattice: rounds of growing cost, each running every source that is due.

use super::ground::Ground;
use super::leads::Leads;
use super::patch::Patch;
use super::ranking::{Candidate, Ranking, fit_to_patch};
use super::schedule::Schedule;
use super::{differences, nearby, subsets};
use crate::Result;
use crate::cloud::Cloud;
use crate::comb::Comb;
use crate::evidence::{Fit, Knowledge};
use crate::numeric::parallel::Crew;

/// The smallest patch. It fixes a dense lattice well, and is too small for distortion to matter.
pub(super) const FIRST_PATCH: usize = 48;
/// Each patch has this many times the points of the last, and so bears half the share of inliers.
const PATCH_GROWTH: usize = 4;

/// What a hunt found, and how far it looked.
#[derive(Debug, Default)]
pub(super) struct Quarry {
    pub candidates: Vec<Candidate>,
    /// The closest layers that the Fourier scan of the largest patch covered, and that patch's points.
    pub finest_scanned: Option<(f64, usize)>,
    pub subsets: usize,
    pub tried: Vec<String>,
}

pub(super) struct Hunt<'a> {
    pub ranking: Ranking<'a>,
    pub crew: Crew<'a>,
    pub schedule: Schedule,
    pub leads: Leads,
    pub patch_sizes: Vec<usize>,
    explain: bool,
    pub quarry: Quarry,
}

pub(super) fn hunt(
    cloud: &Cloud,
    knowledge: &Knowledge,
    schedule: Schedule,
    explain: bool,
    crew: Crew,
) -> Result<Quarry> {
    let (ranking, patch_sizes) = (Ranking::new(cloud, knowledge), patch_sizes(cloud));
    let mut hunt = Hunt {
        ranking,
        crew,
        schedule,
        leads: Leads::default(),
        patch_sizes,
        explain,
        quarry: Quarry::default(),
    };
    if cloud.len() > cloud.free_points() {
        hunt.run()?;
        hunt.ranking.review_best();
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
    fn run(&mut self) -> Result<()> {
        let mut grounds: Vec<Option<Ground>> = Vec::new();
        loop {
            self.crew.fraction = self.schedule.fraction();
            self.crew.report()?;
            self.try_other_places();
            self.turn_known_cell()?;
            self.try_sums()?;
            for number in 0..self.patch_sizes.len() {
                let size = self.patch_sizes[number];
                // A patch is due once the round's work could cover a lattice that it fills.
                let affordable = self.schedule.fourier_work(1) >= 8.0 * (size * size) as f64;
                let due = number == 0 || affordable || self.schedule.is_last();
                if number == grounds.len() && due && !self.is_settled() {
                    grounds.push(self.open(size, number));
                }
                if let Some(Some(ground)) = grounds.get_mut(number).filter(|_| !self.is_settled()) {
                    self.work_on(ground, number)?;
                }
            }
            self.follow_lead()?;
            if self.is_settled() || !self.schedule.advance(self.ranking.best()) {
                return Ok(());
            }
        }
    }

    pub fn is_settled(&self) -> bool {
        self.ranking.best().is_some_and(|best| self.schedule.is_settled(best))
    }

    pub fn note(&mut self, line: impl FnOnce() -> String) {
        if self.explain {
            let line = format!("round {}: {}", self.schedule.round + 1, line());
            self.quarry.tried.push(line);
        }
    }

    pub fn consider(&mut self, rough: &Comb, patch: &Cloud, source: &'static str) {
        if let Some(fit) = fit_to_patch(rough, patch, self.ranking.knowledge) {
            self.consider_fit(fit, patch, source);
        }
    }

    pub fn consider_fit(&mut self, fit: Fit, patch: &Cloud, source: &'static str) {
        let evidence = |hunt: &Self| hunt.ranking.best().map(|best| best.verdict.evidence);
        let before = evidence(self);
        self.ranking.consider(fit, patch);
        if let Some(best) = self.ranking.best().filter(|_| self.explain && evidence(self) != before) {
            let (share, log10) =
                (100.0 * best.fit.comb.share, -best.verdict.believed() / std::f64::consts::LN_10);
            self.note(|| {
                format!("best so far, from {source}: {share:.0}% inliers, log10 false alarms {log10:.1}")
            });
        }
    }

    /// The middle of a cloud may be a hole or a boundary, so small patches are also taken elsewhere.
    fn try_other_places(&mut self) {
        const PLACES: usize = 4;
        let cloud = self.ranking.cloud;
        if cloud.pinned || cloud.len() < PLACES * FIRST_PATCH || !(1..=3).contains(&self.schedule.round) {
            return;
        }
        self.note(|| format!("neighbour differences in {PLACES} other places"));
        let mut rng = fastrand::Rng::with_seed(self.schedule.round as u64);
        for _ in 0..PLACES {
            let rows = nearby::nearest(cloud, &cloud.offset(rng.usize(..cloud.len())), FIRST_PATCH);
            if let Some(patch) = Patch::new(cloud.subset(&rows)).filter(|_| !self.is_settled())
                && let Some(rough) = differences::basis(&patch)
            {
                self.consider(&rough, &patch.cloud, "neighbour differences");
            }
        }
    }
}
