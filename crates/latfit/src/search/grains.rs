//! The part of a hunt that seeks a grain with too few of the points to raise a peak in the spectrum.

use std::cmp::Reverse;

use super::hunt::Hunt;
use super::orientations::Orientations;
use super::sums::Sums;
use crate::Result;
use crate::comb::Comb;

/// A rough cost of one anchor.
const NANOSECONDS: f64 = 3e5;

/// The numbers of a round's anchors, twice as many as the last round's, out of `most`.
fn anchors(round: usize, most: usize) -> Vec<usize> {
    ((2 << round) - 2..most.min((4 << round) - 2)).collect()
}

impl Hunt<'_> {
    pub(super) fn turn_known_cell(&mut self) -> Result<()> {
        /// So many of a round's orientations are refined, and more in late rounds.
        const REFINED: usize = 6;
        let (cloud, round) = (self.ranking.cloud, self.schedule.round);
        let cell = self.ranking.knowledge.like.as_ref().filter(|_| cloud.pinned && cloud.dimension() == 3);
        let Some(known) = cell.and_then(|cell| Orientations::new(cloud, cell)) else { return Ok(()) };
        let anchors = anchors(round, known.anchors());
        self.note(|| format!("the known cell, turned about {} points", anchors.len()));
        let turned = self.crew.map(&anchors, NANOSECONDS * anchors.len() as f64, |&i| known.through(i))?;
        let mut turned: Vec<(u16, Comb)> = turned.into_iter().flatten().collect();
        turned.sort_by_key(|(votes, _)| Reverse(*votes));
        for (_, rough) in turned.iter().take(REFINED << round.saturating_sub(3)) {
            if !self.is_settled() {
                self.consider(rough, &known.cloud, "the known cell");
            }
        }
        Ok(())
    }

    pub(super) fn try_sums(&mut self) -> Result<()> {
        /// In fewer points than this, any grain that can be proved is a large share.
        const FEWEST_POINTS: usize = 150;
        const FIRST_ROUND: usize = 4;
        let (cloud, knowledge, round) = (self.ranking.cloud, self.ranking.knowledge, self.schedule.round);
        let suitable = cloud.pinned && (2..=3).contains(&cloud.dimension()) && cloud.len() >= FEWEST_POINTS;
        if !suitable || round < FIRST_ROUND || self.is_settled() {
            return Ok(());
        }
        let (sums, anchors) = (Sums::new(cloud), anchors(round - FIRST_ROUND + 1, cloud.len()));
        self.note(|| format!("sums with {} points", anchors.len()));
        let nanoseconds = NANOSECONDS * anchors.len() as f64;
        let found = self.crew.map(&anchors, nanoseconds, |&i| sums.lattice(i, knowledge))?;
        found.iter().flatten().for_each(|rough| self.consider(rough, cloud, "sums of points"));
        Ok(())
    }
}
