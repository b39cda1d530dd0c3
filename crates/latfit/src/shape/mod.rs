//! Lattices as they really are: smoothly distorted, or with several sites per cell.
//!
//! Each affine fit and each local seed gives labels. [`settle`] turns labels into a model of all the
//! points and its evidence, [`sites`] looks for the true cell, and the best evidence wins.

mod adopt;
mod choice;
mod cloud;
mod found;
mod grow;
mod hints;
mod model;
mod report;
mod search;
mod seeds;
mod settle;
mod share;
mod sites;
mod starts;
#[cfg(test)]
mod tests;
mod warp;

use crate::evidence::{Knowledge, rounding_steps};
use crate::progress::Watch;
use crate::search::{find as find_affine, leftovers};
use crate::{FitResult, LatticeFit, Note, NoteKind, Options, Points, Refine, Result, WarpKind};
use cloud::Cloud;
use found::Found;
use search::{Search, Task};

/// The affine search is spared when a warp holds this share of the points, and they lie this share of a
/// cell (rms) from any affine lattice: it would spend all its effort, and find only a part of them.
const NEARLY_ALL: f64 = 0.85;
const FAR_FROM_AFFINE: f64 = 0.1;

/// The lattices with the warp and sites that the options allow, in the frame of [`Points::local`].
/// Notes any sign that another option would help.
pub(crate) fn find(points: &Points, options: &Options, watch: Watch) -> Result<FitResult> {
    let is_plain = options.warp == WarpKind::None && options.max_sites == 1;
    let mut result =
        if is_plain { find_affine(points, options, watch) } else { find_shaped(points, options, watch) }?;
    if let Some(best) = result.lattices.first() {
        result.notes.extend(hints::hints(points, options, best));
        result.notes.extend(unmet_request(options, best).map(|text| Note::new(NoteKind::Other, text)));
    }
    Ok(result)
}

fn find_shaped(points: &Points, options: &Options, watch: Watch) -> Result<FitResult> {
    let knowledge = Knowledge::new(options, rounding_steps(points));
    let (cloud, task) = (
        Cloud::new(points, options, &knowledge.steps),
        Task { points, options, knowledge: &knowledge, watch },
    );
    let sample = cloud.working_sample();
    let mut search = Search::new(&sample, task);
    search.try_middle()?;
    let mut result =
        FitResult { dimension: points.dimension(), points: points.rows(), ..FitResult::default() };
    if !search.best().is_some_and(|best| leaves_nothing_affine(&sample, best)) {
        result = find_affine(points, options, watch)?;
        search.try_affine(&result.lattices)?;
        search.try_elsewhere()?;
        search.try_central_parts()?;
    }
    let found = with_later_shapes(&cloud, task, &result.lattices, search.finish())?;
    if options.explain {
        result.tried.extend(found.iter().map(Found::summary));
    }
    if found.iter().any(Found::is_news) {
        let lattices = found.iter().filter_map(|found| report::lattice_fit(points, &cloud, found));
        replace_lattices(points, options, &mut result, lattices.collect());
    }
    Ok(result)
}

fn leaves_nothing_affine(sample: &Cloud, found: &Found) -> bool {
    let model = &found.shape.model;
    let cell = model.map.cell().determinant().abs().powf(1.0 / sample.n as f64);
    found.is_significant()
        && found.shape.inliers() as f64 >= NEARLY_ALL * sample.len() as f64
        && model.map.bend_parameters() > 0
        && (model.design.squares(1) - model.design.squares(model.map.order())) / model.support
            > (FAR_FROM_AFFINE * cell).powi(2)
}

/// Each shape after the first is sought among the points that the earlier ones leave.
fn with_later_shapes(
    cloud: &Cloud,
    task: Task,
    affine: &[LatticeFit],
    mut next: Option<Found>,
) -> Result<Vec<Found>> {
    let (mut found, mut left) = (Vec::new(), cloud.clone());
    while let Some(mut shape) = next.take().filter(Found::is_significant) {
        shape.extend_to(&left);
        left = left.subset(&(0..left.len()).filter(|&place| !shape.shape.holds(place)).collect::<Vec<_>>());
        found.push(shape);
        if found.len() < task.options.max_lattices && left.len() > 0 {
            let sample = left.working_sample();
            let mut search = Search::new(&sample, task);
            search.try_affine(affine)?;
            search.try_middle()?;
            search.try_elsewhere()?;
            next = search.finish();
        }
    }
    if found.len() > 1 {
        share::share_points(cloud, &mut found);
    }
    for number in 0..found.len() {
        let is_free = |place: usize| found.iter().all(|found| !found.shape.holds(place));
        let is_free: Vec<bool> = (0..cloud.len()).map(is_free).collect();
        adopt::adopt_neighbours(cloud, &mut found[number].shape, &is_free);
    }
    // Later shapes were judged among fewer strays, so their evidence does not rank them.
    found.sort_by_key(|found| std::cmp::Reverse(found.shape.inliers()));
    Ok(found)
}

/// The best affine lattice becomes the one alternative, and what was said about it goes.
fn replace_lattices(points: &Points, options: &Options, result: &mut FitResult, lattices: Vec<LatticeFit>) {
    let affine = std::mem::replace(&mut result.lattices, lattices).into_iter().take(1);
    result.alternatives =
        affine.filter(|fit| fit.significant).map(|fit| LatticeFit { indices: None, ..fit }).collect();
    result.notes.clear();
    if result.lattices.len() == options.max_lattices {
        result.notes.extend(leftovers(points, result.lattices.iter().map(|fit| fit.inliers).sum(), options));
    }
}

/// What the options asked for and the result does not have.
fn unmet_request(options: &Options, best: &LatticeFit) -> Option<String> {
    if best.warp.is_some() || best.site_count() > 1 {
        let text = "A lattice with a warp or several sites is always refined by least squares.";
        return (options.refine != Refine::LeastSquares).then(|| text.into());
    }
    let is_asked = !matches!(options.warp, WarpKind::None | WarpKind::Auto);
    (is_asked && best.significant)
        .then(|| format!("These points cannot support a {} warp, so the lattice has none.", options.warp))
}
