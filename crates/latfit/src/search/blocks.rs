//! Splitting a lattice into blocks that lie apart and have origins of their own, as printed arrays do.

use std::collections::HashMap;

use crate::cloud::Cloud;
use crate::evidence::{Fit, Knowledge};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::reduction::reduce_basis;
use crate::refine::mixture::{self, FULL_STEPS};

/// Smaller islands are the ragged edge of a block.
const FEWEST_POINTS: usize = 25;
/// The blocks must hold this share of the inliers, and be this much sharper than their common lattice.
const LEAST_HELD: f64 = 0.8;
const SHARPER: f64 = 1.25;
/// Evidence, in nats, that separate fits must gain.
const LEAST_GAIN: f64 = 20.0;

/// Each block's points and fit, largest first, when the blocks fit clearly better apart than together.
pub(super) fn split(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Vec<(Cloud, Fit)>> {
    let mut islands = islands(cloud, fit, knowledge)?;
    islands.retain(|rows| rows.len() >= FEWEST_POINTS);
    islands.sort_by_key(|rows| std::cmp::Reverse(rows.len()));
    let held = islands.concat();
    if islands.len() < 2 || (held.len() as f64) < LEAST_HELD * fit.moments.inliers {
        return None;
    }
    let refit = |rows: &Vec<usize>| {
        let block = cloud.subset(rows);
        mixture::fit(&block, mixture::loosened(&fit.comb, 2.0), knowledge, FULL_STEPS).map(|fit| (block, fit))
    };
    let (together, blocks) = (refit(&held)?.1, islands.iter().map(refit).collect::<Option<Vec<_>>>()?);
    let gain = blocks.iter().map(|(_, fit)| fit.evidence).sum::<f64>() - together.evidence;
    let sharper = SHARPER * blocks[blocks.len() / 2].1.comb.noise_length()? < together.comb.noise_length()?;
    (gain > LEAST_GAIN && sharper).then_some(blocks)
}

/// The groups of inliers that steps of up to two cells connect, in two or three dimensions.
fn islands(cloud: &Cloud, fit: &Fit, knowledge: &Knowledge) -> Option<Vec<Vec<usize>>> {
    let n = Some(cloud.dimension()).filter(|n| (2..=3).contains(n) && !cloud.pinned)?;
    let labels = fit.labels(cloud, knowledge)?;
    // The comb's own setting follows its noise, and may be skew in space.
    let to_short = reduce_basis(&fit.comb.basis()?)?.1.inverse()?;
    let site = |row: usize| {
        let index = to_short.combine(&labels.index_of(row));
        std::array::from_fn(|j| index.get(j).map_or(0, |&h| nearest_whole(h) as i64))
    };
    let inliers = labels.inliers();
    let mut unreached: HashMap<[i64; 3], usize> = inliers.iter().map(|&row| (site(row), row)).collect();
    let steps: Vec<[i64; 3]> = (0..5i64.pow(n as u32))
        .map(|code| std::array::from_fn(|j| if j < n { code / 5i64.pow(j as u32) % 5 - 2 } else { 0 }))
        .collect();
    let mut islands = Vec::new();
    for &seed in &inliers {
        let (mut island, mut done) = (Vec::from_iter(unreached.remove(&site(seed))), 0);
        while let Some(from) = island.get(done).map(|&row| site(row)) {
            island.extend(
                steps.iter().filter_map(|step| unreached.remove(&std::array::from_fn(|j| from[j] + step[j]))),
            );
            done += 1;
        }
        islands.push(island);
    }
    Some(islands)
}
