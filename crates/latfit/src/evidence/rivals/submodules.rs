//! What a module can imitate. With enough vectors it soaks up any structure, so it must beat each of these.

use std::f64::consts::{E, TAU};

use crate::evidence::module_fit::{ModuleFit, Witness};
use crate::model::module::{Step, commonest, simple_normals};
use crate::numeric::groups::key;
use crate::numeric::matrix::{Matrix, Vector, difference, dot};

/// The log of the Bayes factor against the best simpler explanation, or `None` when the points are tied or the
/// vectors are. `price` is the charge for one basis vector.
pub(crate) fn margin_over_rivals(fit: &ModuleFit, price: f64) -> Option<f64> {
    /// Unrelated vectors are mistaken for related ones this often.
    const RELATED: f64 = 0.02;
    let inliers: Vec<&Witness> = fit.inliers().collect();
    let step = fit.module.indexer()?.shortest_step()?;
    if chance_of_relation(fit, &step) < RELATED && !leaves_gaps(fit, &step) {
        return None;
    }
    let margin = over_wide_noise(&step, inliers.len(), price).min(over_sites(fit, &inliers, price)?);
    (margin < 0.0 || !is_twin(fit, &inliers)? && !are_tied(fit, &inliers)?).then_some(margin)
}

/// Against one rank less, with wider noise. Where one step of the indices moves a point by little more than the
/// noise and the window allow, the index along it is arbitrary and earns nothing.
fn over_wide_noise(step: &Step, inliers: usize, price: f64) -> f64 {
    /// Noise with a sharp core and long tails passes for steps of up to this many deviations.
    const LONG_TAILS: f64 = 6.5;
    /// A step that crosses this many deviations of the window has no points at both ends, which noise could join.
    const BEYOND_WINDOW: f64 = 3.0;
    let unresolved = if step.across < BEYOND_WINDOW { LONG_TAILS } else { (TAU * E).sqrt() };
    inliers as f64 * (step.moved.hypot(step.across) / unresolved).ln() - price
}

/// Whether a step that moves nothing makes a supercell of a main lattice, and the satellites leave some of its cosets
/// empty. If they fill all, they are the weak reflections of a plain lattice.
fn leaves_gaps(fit: &ModuleFit, step: &Step) -> bool {
    /// A kind of satellite with a smaller share of the inliers may be strays.
    const FEWEST: f64 = 0.01;
    let (n, count) = (fit.module.dimension(), fit.inliers().count() as f64);
    let is_reached = |(axis, cosets): (usize, &f64)| {
        let orders = commonest(fit.inliers().map(|witness| Vector::from_elem(witness.indices[axis], 1)));
        orders.iter().filter(|(_, held)| *held as f64 > FEWEST * count).count() as f64 >= cosets.abs()
    };
    fit.has_main_lattice() && !step.indices.iter().enumerate().skip(n).all(is_reached)
}

/// Whether the vectors may well be multiples of one tick, though chance is not ruled out.
pub(crate) fn may_be_related(fit: &ModuleFit) -> bool {
    const CHANCE: f64 = 0.25;
    /// A step of fewer deviations of the noise than this may be nothing, if the points' errors are not independent.
    const NOTHING: f64 = 2.0;
    let step = fit.module.indexer().and_then(|indexer| indexer.shortest_step());
    step.is_some_and(|step| step.moved < NOTHING || chance_of_relation(fit, &step) < CHANCE)
}

/// For a step that moves a point by nothing, within its error: how often unrelated vectors have so short a one. Related
/// vectors generate a module of lower rank, such as the ticks of a clock, whose filled sites are all that the window tells.
fn chance_of_relation(fit: &ModuleFit, step: &Step) -> f64 {
    const STANDARD_ERRORS: f64 = 3.0;
    let (n, extra) = (fit.module.dimension() as f64, (fit.module.rank() - fit.module.dimension()) as f64);
    let allowed = STANDARD_ERRORS * step.across / (fit.inliers().count() as f64).sqrt();
    // The number of steps, up to sign, that are expected in a box of this size.
    let log_expected = n * (2.0 * allowed).ln() + extra * (2.0 * step.across).ln() - step.log_volume;
    if step.moved < allowed { 0.5 * log_expected.exp() } else { 1.0 }
}

/// Against sites or uneven rows: some indices are kept, and each combination of the others that occurs gets a
/// position of its own, or is left to the strays. The module saves those positions, and loses where its window has holes.
fn over_sites(fit: &ModuleFit, inliers: &[&Witness], price: f64) -> Option<f64> {
    /// What a normal window loses for each index and point, against a uniform one with no holes.
    const SHAPE_LOSS: f64 = 0.18;
    let (rank, total) = (fit.module.rank(), inliers.len() as f64);
    let margin = |freed: usize| {
        let axes: Vec<usize> = (0..rank).filter(|axis| freed >> axis & 1 == 1).collect();
        let site = |witness: &&Witness| (key(axes.iter().map(|&axis| witness.indices[axis])), witness.gain);
        let mut sites: Vec<(u64, f64)> = inliers.iter().map(site).collect();
        sites.sort_unstable_by_key(|site| site.0);
        let (mut saved, mut entropy) = (0.0, 0.0);
        for site in sites.chunk_by(|a, b| a.0 == b.0) {
            let share = site.len() as f64 / total;
            saved += price.min(site.iter().map(|(_, gain)| gain).sum());
            entropy -= share * share.ln();
        }
        let k = axes.len();
        let window = Matrix::from_fn(k, k, |i, j| TAU * E * fit.module.index_covariance[(axes[i], axes[j])]);
        let holes = 0.5 * window.log_determinant()? - entropy - SHAPE_LOSS * k as f64;
        // Rows differ in one coordinate only.
        Some((saved - (k + 1) as f64 * price) / fit.module.dimension() as f64 - total * holes.max(0.0))
    };
    (1..(1 << rank) - 1).try_fold(f64::INFINITY, |least, freed| Some(least.min(margin(freed)?)))
}

/// Whether the satellites of each layer of the main lattice are all of one kind. They are then a twin, which is that
/// lattice with each layer shifted along itself.
fn is_twin(fit: &ModuleFit, inliers: &[&Witness]) -> Option<bool> {
    /// True satellites lie on both sides of their main points, so two of a layer are alike half the time at most.
    const ALIKE: f64 = 0.75;
    const FEWEST_PAIRS: f64 = 20.0;
    let (n, (main, _)) = (fit.module.dimension(), fit.commonest_satellite()?);
    // A satellite's layer is that of its nearest main point, whichever vector leads to it.
    let Some(mut cells) = fit.module.main_basis().inverse().map(|inverse| fit.module.basis.times(&inverse))
    else {
        return Some(false);
    };
    cells.values_mut().iter_mut().for_each(|fraction| *fraction = fraction.round());
    let is_shifted_across = |normal: Vector| {
        let satellites = inliers.iter().filter(|witness| witness.indices[n..] != main[..]);
        let layer = |witness: &Witness| dot(&normal, &cells.combine(&witness.indices));
        let pairs = |groups: Vec<(Vector, usize)>| {
            groups.iter().map(|(_, size)| size * (size - 1) / 2).sum::<usize>() as f64
        };
        let all = pairs(commonest(satellites.clone().map(|witness| Vector::from_elem(layer(witness), 1))));
        let kind =
            |witness: &&Witness| witness.indices[n..].iter().copied().chain([layer(witness)]).collect();
        all >= FEWEST_PAIRS && pairs(commonest(satellites.map(kind))) > ALIKE * all
    };
    Some(n > 1 && simple_normals(n).any(is_shifted_across))
}

/// Whether parallelograms close far better than the points fit, as among mirror images, echoes and the
/// crossings of uneven rows. The points are then not independent witnesses.
fn are_tied(fit: &ModuleFit, inliers: &[&Witness]) -> Option<bool> {
    /// Parallelograms are sought among this many points.
    const POINTS: usize = 96;
    /// With independent noise the median squared gap is 0.45 of its mean in 1-D, and more above.
    const TIGHT: f64 = 0.1;
    let whitener = fit.module.noise.cholesky()?.lower_inverse();
    let residual = |w: &&Witness| whitener.apply(&fit.module.residual(w.point, &w.indices));
    let residuals: Vec<Vector> = inliers.iter().take(POINTS).map(residual).collect();
    let mean_square = residuals.iter().map(|r| dot(r, r)).sum::<f64>() / residuals.len() as f64;
    if mean_square < 0.6 * fit.module.dimension() as f64 {
        // The points fit to within their rounding, which ties them by itself.
        return Some(false);
    }
    // Two pairs with the same sum of indices are the diagonals of a parallelogram.
    let pairs = (0..residuals.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let sum = |(a, b): (usize, usize)| {
        (key(inliers[a].indices.iter().zip(&inliers[b].indices).map(|(g, h)| g + h)), a, b)
    };
    let mut sums: Vec<(u64, usize, usize)> = pairs.map(sum).collect();
    sums.sort_unstable();
    let gaps = sums.windows(2).filter(|two| two[0].0 == two[1].0).map(|two| {
        let [(_, a, b), (_, c, d)] = [two[0], two[1]];
        let gap =
            difference(&difference(&residuals[a], &residuals[c]), &difference(&residuals[d], &residuals[b]));
        dot(&gap, &gap) / (4.0 * mean_square)
    });
    let (tight, all) = gaps.fold((0, 0), |(tight, all), gap| (tight + usize::from(gap < TIGHT), all + 1));
    Some(2 * tight > all)
}
