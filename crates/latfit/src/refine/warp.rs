//! The refiner's step for a warp: a regression of the sites on the positions, of the order that pays best.

use crate::data::points::scattered;
use crate::data::sample::Sample;
use crate::evidence::likelihood::Labels;
use crate::evidence::{Ellipsoid, charges};
use crate::model::{Component, Folded, Prior, Warp};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::polynomial::{Regression, term_count};

/// Each term of a warp must rest on at least this many points.
const POINTS_PER_TERM: f64 = 2.0;

/// The order, up to `most`, whose gain in likelihood most exceeds its charges. `cell` is a typical length of the cell.
pub(crate) fn best_order(
    regression: &Regression,
    n: usize,
    inliers: f64,
    cell: f64,
    least_variance: f64,
) -> usize {
    let worth = |order: usize| {
        let terms = term_count(n, order);
        let variance =
            regression.squares(terms) / (n as f64 * (inliers - terms as f64).max(1.0)) + least_variance;
        let parameters = (n * (terms - n - 1)) as f64;
        -0.5 * n as f64 * inliers * variance.ln()
            - parameters * charges::parameter(variance.sqrt() / cell, inliers)
    };
    let is_affordable = |&order: &usize| {
        term_count(n, order) <= regression.terms() && term_count(n, order) as f64 * POINTS_PER_TERM <= inliers
    };
    (2..)
        .take_while(is_affordable)
        .fold(1, |best, order| if worth(order) > worth(best) { order } else { best })
}

/// A warp with no terms yet, in whose coordinates these points fill about a unit ball.
pub(crate) fn frame_of(sample: &Sample) -> Option<Warp> {
    let (n, Ellipsoid { middle, whitener }) = (sample.dimension(), Ellipsoid::of(sample)?);
    let scale = whitener.scaled((n as f64 + 2.0).sqrt().recip());
    Some(Warp { centre: middle, scale, order: 1, coefficients: Matrix::zeros(n, n + 1) })
}

/// Fits the warp and the lattice, and returns the scatter that is left, in cells.
pub(super) fn maximise(
    component: &mut Component,
    sample: &Sample,
    folded: &Folded,
    labels: &Labels,
    prior: &Prior,
) -> Option<Matrix> {
    /// A point less likely than this to be an inlier has no say.
    const LEAST_POSTERIOR: f64 = 0.05;
    /// So many points fix the highest order well enough to index the others.
    const SAMPLE: usize = 1200;
    let (n, basis) = (sample.dimension(), component.lattice.basis()?);
    let all = folded.sample.rows_where(|row| labels.posteriors()[row] > LEAST_POSTERIOR);
    let rows: Vec<usize> = scattered(all.len(), SAMPLE).map(|i| all[i]).collect();
    let held = sample.subset(&rows.iter().map(|&row| folded.source(row)).collect::<Vec<_>>());
    // The targets are the steps from each point to its site on the lattice without a warp.
    let (mut weights, mut targets) = (vec![0.0; held.stride()], vec![vec![0.0; held.stride()]; n]);
    let drift = difference(&folded.sample.centre, &held.centre);
    for (i, &row) in rows.iter().enumerate() {
        let place = component.motif.get(folded.site(row)).map(|site| &site.place);
        for j in 0..n {
            let step = place.map_or(0.0, |place| place[j]) - labels.residuals(j)[row];
            (0..n).for_each(|a| targets[a][i] += step * basis[(j, a)]);
            targets[j][i] += drift[j] + folded.sample.column(j)[row] - held.column(j)[i];
        }
        weights[i] = labels.posteriors()[row] * held.precisions()[i];
    }
    // A symmetric lens gains nothing from the next order, so look two ahead.
    let most = (component.warp.as_ref().map_or(1, |warp| warp.order) + 2).min(prior.warp_order);
    Some(
        regress(component, &held, &weights, targets, most, prior)?
            .scaled(all.len() as f64 / rows.len() as f64),
    )
}

/// The component, bent so that each point of `held` moves by its step, which is given in cells.
pub(super) fn through_steps(
    held: &Sample,
    steps: &[Vector],
    start: &Component,
    prior: &Prior,
) -> Option<Component> {
    let (basis, mut component) = (start.lattice.basis()?, start.clone());
    let target = |a: usize| {
        (0..held.stride()).map(|i| steps.get(i).map_or(0.0, |step| basis.combine(step)[a])).collect()
    };
    let weights: Vec<f64> =
        held.weights().iter().zip(held.precisions()).map(|(weight, precision)| weight * precision).collect();
    let scatter = regress(
        &mut component,
        held,
        &weights,
        (0..held.dimension()).map(target).collect(),
        prior.warp_order,
        prior,
    )?;
    component.lattice.noise = start.lattice.noise.plus(1.0 / steps.len() as f64, &scatter);
    Some(component)
}

/// Regresses the steps from points to sites on the positions, up to an order. Returns the scatter that is left, in cells.
fn regress(
    component: &mut Component,
    held: &Sample,
    weights: &[f64],
    mut targets: Vec<Vec<f64>>,
    most: usize,
    prior: &Prior,
) -> Option<Matrix> {
    let (n, mut warp) = (held.dimension(), frame_of(held)?);
    let (terms, inliers) = (
        warp.terms(held, most),
        weights.iter().zip(held.precisions()).map(|(weight, precision)| weight / precision).sum(),
    );
    let regression =
        Some(Regression::new(&terms, weights, &targets, held.pinned)).filter(|fitted| fitted.terms() > n)?;
    let cell = component.lattice.site_density().powf(-1.0 / n as f64);
    let rounding = prior.rounding_variance(component.lattice.duals.row(0)) * cell * cell;
    warp.order = best_order(&regression, n, inliers, cell, rounding);
    warp.coefficients = regression.coefficients(term_count(n, warp.order));

    for (target, coefficients) in targets.iter_mut().zip(warp.coefficients.iter_rows()) {
        coefficients.iter().zip(terms.iter_rows()).for_each(|(c, term)| add_scaled(target, -c, term));
    }
    let product =
        |a: usize, b: usize| (0..held.len()).map(|i| weights[i] * targets[a][i] * targets[b][i]).sum();
    let duals = &component.lattice.duals;
    let scatter = duals.times(&Matrix::from_fn(n, n, product)).times(&duals.transposed());
    absorb_affine_part(component, warp)?;
    component.warp.as_ref().is_none_or(|warp| !warp.is_wild(held)).then_some(scatter)
}

/// Gives the lattice the constant and linear terms, so that it is the local one at the warp's centre.
fn absorb_affine_part(component: &mut Component, mut warp: Warp) -> Option<()> {
    let (n, lattice) = (warp.centre.len(), &mut component.lattice);
    let linear = Matrix::from_fn(n, n, |a, j| warp.coefficients[(a, 1 + j)]).times(&warp.scale);
    let shift: Vector =
        (0..n).map(|a| warp.coefficients[(a, 0)] - dot(linear.row(a), &warp.centre)).collect();
    let stretch = Matrix::identity(n).plus(1.0, &linear);
    add_scaled(&mut lattice.phases, 1.0, &lattice.duals.apply(&shift));
    lattice.duals = lattice.duals.times(&stretch);
    (0..n).for_each(|a| warp.coefficients.row_mut(a)[..=n].fill(0.0));
    warp.coefficients = stretch.solve(&warp.coefficients)?;
    component.warp = (warp.order > 1).then_some(warp);
    Some(())
}
