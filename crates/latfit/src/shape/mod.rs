//! Lattices as they really are: smoothly distorted, or with several sites per cell.
//!
//! Each affine fit and each local seed gives labels. [`settle`] turns labels into a model of all the
//! points and its evidence, [`sites`] looks for the true cell, and the best evidence wins.

mod cloud;
mod grow;
mod hints;
mod model;
mod report;
mod search;
mod seeds;
mod settle;
mod share;
mod sites;
#[cfg(test)]
mod tests;
mod warp;

use crate::evidence::{Knowledge, rounding_steps};
use crate::progress::Watch;
use crate::{FitResult, LatticeFit, NoteKind, Options, Points, Result, WarpKind};
use cloud::Cloud;
use search::{Found, Search, Task};

/// Replaces the affine lattices of a result, in the frame of [`Points::local`], by ones with the warp and
/// sites that the options allow, where those are better. Notes any sign that another option would help.
pub(crate) fn improve(
    points: &Points,
    options: &Options,
    watch: Watch,
    result: &mut FitResult,
) -> Result<()> {
    if options.warp != WarpKind::None || options.max_sites > 1 {
        let knowledge = Knowledge::new(options, rounding_steps(points));
        let cloud = Cloud::new(points, options, &knowledge.steps);
        let task = Task { points, options, knowledge: &knowledge, affine: &result.lattices, watch };
        let found = find(&cloud, task)?;
        if found.iter().any(Found::is_news) {
            let lattices = found.iter().filter_map(|found| report::lattice_fit(points, &cloud, found));
            replace_lattices(result, lattices.collect());
        }
    }
    if let Some(best) = result.lattices.first() {
        result.notes.extend(hints::hints(points, options, best));
    }
    Ok(())
}

/// Each shape is sought among the points that the earlier ones leave.
fn find(cloud: &Cloud, task: Task) -> Result<Vec<Found>> {
    let (mut found, mut left) = (Vec::new(), cloud.clone());
    while found.len() < task.options.max_lattices && left.len() > 0 {
        let next = Search::new(&left.working_sample(), task).run()?;
        let Some(mut next) = next.filter(Found::is_significant) else { break };
        next.extend_to(&left);
        left = left.subset(&(0..left.len()).filter(|&place| !next.shape.holds(place)).collect::<Vec<_>>());
        found.push(next);
    }
    if found.len() > 1 {
        share::share_points(cloud, &mut found);
    }
    // Later shapes were judged among fewer strays, so their evidence does not rank them.
    found.sort_by_key(|found| std::cmp::Reverse(found.shape.inliers()));
    Ok(found)
}

/// The best affine lattice becomes the one alternative, and what was said about it goes.
fn replace_lattices(result: &mut FitResult, lattices: Vec<LatticeFit>) {
    let affine = std::mem::replace(&mut result.lattices, lattices).into_iter().take(1);
    result.alternatives =
        affine.filter(|fit| fit.significant).map(|fit| LatticeFit { indices: None, ..fit }).collect();
    result.notes.retain(|note| note.kind == NoteKind::TooFewPoints);
}
