//! Lattices with fewer vectors than dimensions: flat sets, and rows or layers. Each is a full lattice on fewer axes.

use super::{Study, View};
use crate::Result;
use crate::data::frame::Frame;
use crate::data::sample::Sample;
use crate::evidence::rivals::ties;
use crate::evidence::{Fit, charges};
use crate::model::{Component, Lattice, Prior};
use crate::numeric::matrix::{Matrix, dot, norm};
use crate::propose::flats::{self, Flat};
use crate::refine::growth;
use crate::refine::refiner::{self, FULL_STEPS};
use crate::search::Goal;

/// Under `find`, or with a lower rank stated: the best view on fewer axes, unless a full lattice was proved.
pub(crate) fn of_lower_rank<'a>(study: &mut Study, mut view: View<'a>) -> Result<View<'a>> {
    let (n, wanted) = (view.sample.dimension(), study.options.rank);
    let is_stated = wanted.is_some_and(|rank| rank < n);
    let is_proved = view.claim().is_some_and(|best| best.verdict.is_decisive());
    // A known cell has full rank, and diffraction spots that favour a last direction at all surely have one.
    let is_proved = is_proved
        || view.prior.like.is_some()
        || view.frame.pinned && view.best().is_some_and(|best| best.verdict.favours_full_rank());
    if n == 1 || !is_stated && (!study.options.find || wanted.is_some() || is_proved) {
        return Ok(view);
    }
    let mut others = Vec::new();
    for flat in (1..n)
        .filter(|&rank| wanted.is_none_or(|wanted| wanted == rank))
        .filter_map(|rank| flats::find(&view.sample, rank))
    {
        others.push(flat_view(study, &view, flat)?);
    }
    // The layers of a flat set are rows of its own lattice.
    if others.iter().chain([&view].into_iter().filter(|_| !is_stated)).all(|other| other.claim().is_none()) {
        // Values that keep to a coarse grid of the recording lie in layers whatever they measure. Layers of
        // diffraction spots are a crystal that was missed, or a wrong geometry.
        let may_be_layered = is_stated || view.prior.coarse_steps.is_none() && !study.options.reciprocal;
        for layers in if may_be_layered { layers(&view, wanted) } else { Vec::new() } {
            others.extend(layered_view(study, &view, &layers)?);
        }
    }
    if is_stated {
        view.found.candidates.clear();
    }
    Ok(others.into_iter().fold(view, View::or_better))
}

/// The view on these axes of another view, without the models that need all the user's axes.
fn on_axes<'a>(
    study: &Study,
    view: &View<'a>,
    axes: &Matrix,
    slab: Vec<(crate::numeric::matrix::Vector, [f64; 2])>,
) -> View<'a> {
    let mut other = study.view(Frame { axes: Some(view.frame.user_duals(axes)), slab, ..view.frame.clone() });
    other.prior.warp_order = 1;
    other
}

fn flat_view<'a>(study: &mut Study, view: &View<'a>, flat: Flat) -> Result<View<'a>> {
    let normals = view.frame.user_duals(&flat.normals);
    let other =
        on_axes(study, view, &flat.axes, normals.iter_rows().map(Into::into).zip(flat.ranges).collect());
    let mut other = study.search(other, Goal::Best, &[])?;
    // Sites that lie closer than the set is thick are layers that cross it.
    let is_wider = |fit: &Fit| {
        fit.lattice().duals.iter_rows().all(|dual| norm(dual) * flat.thickness < charges::WIDEST_DEVIATION)
    };
    other.found.candidates.retain(|found| is_wider(&found.fit));
    Ok(other)
}

/// The stacks of layers that the search met, each fitted to the whole sample.
fn layers(view: &View, wanted: Option<usize>) -> Vec<Fit> {
    let (sample, prior) = (&view.sample, &Prior { warp_order: 1, ..view.prior.clone() });
    let grown = |(fit, patch): &(Fit, Sample)| growth::grow(sample, patch, fit.clone(), prior);
    let mut all: Vec<Fit> = view.found.partials.iter().filter_map(grown).collect();
    // The sharpest dual vectors of a full lattice come first.
    if let Some(best) = view.best().filter(|best| best.fit.component.is_plain()) {
        let first = |rank: usize| {
            best.fit
                .component
                .transformed(&Matrix::from_fn(rank, sample.dimension(), |i, j| f64::from(i == j)))
        };
        all.extend(
            (1..sample.dimension())
                .filter_map(|rank| refiner::fit(sample, first(rank).loosened(2.0), prior, FULL_STEPS)),
        );
    }
    all.retain(|fit| fit.score > 0.0 && wanted.is_none_or(|rank| rank == fit.lattice().rank()));
    all.sort_by(|a, b| a.lattice().rank().cmp(&b.lattice().rank()).then(b.score.total_cmp(&a.score)));
    all.dedup_by_key(|fit| fit.lattice().rank());
    all
}

/// The view across some layers. It pays for their direction.
fn layered_view<'a>(study: &mut Study, view: &View<'a>, layers: &Fit) -> Result<Option<View<'a>>> {
    /// The layers are known, so only their neighbours are left to try.
    const ROUNDS: usize = 2;
    let lattice = layers.lattice();
    let Some(root) = lattice.duals.gram().cholesky() else { return Ok(None) };
    let mut other = on_axes(study, view, &root.lower_inverse().times(&lattice.duals), Vec::new());
    (other.prior.max_sites, other.prior.has_places) = (1, false);
    // An echo or a mirror image is no second witness.
    if let Some(images) = ties::along_layers(&view.sample, layers, &view.prior) {
        let images: Vec<usize> = images.into_iter().map(|image| view.rows[image]).collect();
        other.rows.retain(|row| !images.contains(row));
        other.sample = other.frame.sample(other.rows.len(), |i| other.rows[i]);
    }
    let start = Component::from(Lattice { duals: root, ..lattice.clone() });
    let other = study.search(other, Goal::BestWithin(ROUNDS), &[start])?;
    // A direction could have been any, and is fixed to the noise over the layers' extent.
    let (rank, free) = (lattice.rank(), view.sample.dimension() - lattice.rank());
    let cells = (layers.moments.offset_scatter.trace() / layers.moments.weight
        * dot(lattice.duals.row(0), lattice.duals.row(0)))
    .sqrt();
    let direction = charges::parameter(lattice.widest_deviation() / cells, 1.0);
    Ok(Some(other.charged((rank * free) as f64 * direction)))
}
