//! Labels to start from, taken from the affine search.

use super::cloud::{CORE, Cloud, padded};
use super::model::{Label, Labels};
use crate::progress::Watch;
use crate::{Effort, Indices, LatticeFit, Options, Points, Result, search};

/// Each part has this many times fewer points than the last. In 1-D it then bends about a tenth as much.
const SHRINKAGE: usize = 3;
/// Three parts reach down to a 27th of the points; a warp is not carried further than that.
const MOST_PARTS: usize = 3;
/// A part with fewer points than this for each dimension and the origin proves no lattice.
const FEWEST_PER_UNKNOWN: usize = 5;

fn label(indices: &Indices, row: usize) -> Option<Label> {
    let cell: Vec<f64> = indices.get(row)?.iter().map(|&index| index as f64).collect();
    Some(Label::sure(padded(&cell), 0))
}

/// An affine fit's labels for a sample, unless earlier lattices have taken most of its points.
pub(super) fn labels_of(cloud: &Cloud, points: &Points, fit: &LatticeFit) -> Option<Labels> {
    let indices = fit.indices.as_ref().filter(|_| !fit.rounding_grid)?;
    let labels: Labels = cloud.rows.iter().map(|&row| label(indices, points.input_row(row))).collect();
    let share = labels.iter().flatten().count() as f64 / cloud.len() as f64;
    (2.0 * share * points.count() as f64 >= fit.inliers as f64).then_some(labels)
}

/// The sizes of the central parts of a working sample that are worth a search.
pub(super) fn central_parts(cloud: &Cloud) -> impl Iterator<Item = usize> + use<> {
    let fewest = FEWEST_PER_UNKNOWN * (cloud.n + 1);
    let sizes = std::iter::successors(Some(cloud.len().min(CORE)), |size| Some(size / SHRINKAGE));
    sizes.skip(1).take(MOST_PARTS).take_while(move |&size| size >= fewest)
}

/// The labels of a significant affine lattice among the first `count` points of a working sample.
pub(super) fn labels_of_part(
    cloud: &Cloud,
    count: usize,
    points: &Points,
    options: &Options,
    watch: Watch,
) -> Result<Option<Labels>> {
    // The values as they were given show how they were rounded.
    let values = cloud.rows[..count].iter().flat_map(|row| &points.local()[row * cloud.n..][..cloud.n]);
    let Ok(part) = Points::new(cloud.n, values.copied().collect()) else { return Ok(None) };
    if part.check_spans(None).is_err() {
        return Ok(None);
    }
    let effort = if options.effort == Effort::Thorough { Effort::Normal } else { Effort::Quick };
    let options = Options { effort, origin: None, max_lattices: 1, explain: false, ..options.clone() };
    let best = search::find(&part, &options, watch)?.lattices.into_iter().next();
    let indices = best.filter(|fit| fit.significant && !fit.rounding_grid).and_then(|fit| fit.indices);
    Ok(indices.map(|indices| (0..cloud.len()).map(|place| label(&indices, place)).collect()))
}
