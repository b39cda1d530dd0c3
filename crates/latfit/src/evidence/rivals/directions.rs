//! Order of lower rank: stripes, the rim of a plate, a flat sheet, or uneven rows crossed with uneven columns.
//!
//! Each family of lattice planes must earn its evidence given the others, and from more than a few crowded layers.

use std::f64::consts::{LN_2, TAU};

use super::spectrum;
use crate::data::points::median;
use crate::data::sample::Sample;
use crate::evidence::likelihood::{self, Density, Labels};
use crate::evidence::{DECISIVE, Fit};
use crate::model::{Component, Prior};
use crate::numeric::groups::{Groups, divergence, key};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector};
use crate::numeric::reduction::reduce_basis;

/// Chance offers stripes a last direction that is much less sharp than theirs, so a direction pays this
/// many nats for each factor e by which its noise, in cells, is wider than an ordinary cell's can be.
const LOPSIDED_CHARGE: f64 = 5.0;
const ORDINARY_ASPECT: f64 = 2.0;
/// Among more points, chance lattices on a table are too wide to hide its rows.
const LARGEST_TABLE: usize = 400;
/// A lattice that fills less than this share of its sites may have been given them to fit single rows.
const SPARSE: f64 = 0.3;
/// The rows of a table hold more points than this each.
const FULL_ROW: f64 = 2.8;
/// Among fewer, the gaps between residuals are too few to show a table.
const SMALLEST_TABLE: usize = 24;

/// The evidence for the weakest direction, and the part of the whole likelihood ratio that crowded layers explain.
pub(crate) fn weakest(
    sample: &Sample,
    fit: &Fit,
    labels: &Labels,
    dispersions: &[f64],
    prior: &Prior,
) -> Option<(f64, f64)> {
    let (n, rows) = (sample.dimension(), labels.supporters());
    let thin = fewest_layers_first(labels, &rows, n)?;
    // The rows of a table have no origin, and a lattice that fits them by chance is sparse or blurred.
    let may_be_table = !sample.pinned
        && rows.len() <= LARGEST_TABLE
        && (fit.occupancy() < 0.6 || fit.lattice().widest_deviation() > 0.08);
    let mean_dispersion = dispersions.iter().sum::<f64>() / n as f64;
    let mut others =
        Vec::from_iter((thin.row(0).iter().map(|x| x.abs()).sum::<f64>() > 1.5).then_some((thin, 0)));
    // The rows of a table may also run along the cell's diagonals.
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|_| n <= 3 && may_be_table) {
        for sign in [-1.0, 1.0] {
            let mut setting = Matrix::identity(n);
            setting[(i, j)] = sign;
            others.push((setting, i));
        }
    }
    let directions = (0..n).map(|j| (Matrix::identity(n), j)).chain(others);
    let (mut weakest, mut unearned) = (f64::INFINITY, Vec::new());
    for (number, (setting, j)) in directions.enumerate() {
        let rounding = prior.rounding_variance(&fit.lattice().duals.combine(setting.row(j)));
        let layers = Layers::of(
            sample,
            labels,
            &rows,
            setting.row(j),
            (may_be_table && rows.len() >= SMALLEST_TABLE).then_some(rounding),
        );
        let per_layer = rows.len() as f64 / layers.count;
        let is_table = layers.are_tied || may_be_table && per_layer > FULL_ROW;
        if number < n || layers.crowding > 0.0 || is_table {
            let component = fit.component.transformed(&setting);
            let (gain, charge) = last_direction(sample, fit, &component, j, prior)?;
            let per_point = -0.5 * (TAU * component.lattice.noise[(j, j)]).ln() - 0.5;
            let mut explained = (layers.crowding * per_point).clamp(0.0, gain.max(0.0));
            let dispersion = *dispersions.get(number).unwrap_or(&mean_dispersion);
            let mut evidence = gain
                - explained
                - charge
                - spectrum::inflated_part(gain - explained, dispersion, fit.moments.inliers / n as f64);
            if is_table {
                let variance =
                    layers.variance_of_means.max(0.5 * component.lattice.noise[(j, j)] / per_layer);
                let per_point = -0.5 * (TAU * variance).ln() - 0.5;
                // The strays may be the table's other rows, and then these were chosen among them.
                let held = fit.lattice().share.powf(1.0 / n as f64);
                let choice_of_layers = layers.count / held * (LN_2 - divergence(held, 0.5));
                // Each order of a warp, and each site of a sparse lattice, fits one more layer.
                let sites = if fit.occupancy() < SPARSE { fit.component.site_count() - 1 } else { 0 };
                let spent = sites + if may_be_table { prior.warp_order - 1 } else { 0 };
                // Any spacing and phase fit two layers, and there are about as many spacings to try as cells across.
                evidence = evidence.min(
                    (layers.count - 2.0 - spent as f64) * per_point
                        - layers.width.ln()
                        - 1.0
                        - choice_of_layers,
                );
                explained = explained.max(if layers.are_tied { gain - charge - evidence } else { 0.0 });
            }
            weakest = weakest.min(evidence);
            unearned.push(explained);
        }
    }
    // A direction that is no axis overlaps the axes.
    Some((weakest, unearned[n..].iter().fold(unearned[..n].iter().sum(), |most, other| other.max(most))))
}

/// What dual vector `j` of a setting of the fit adds to the likelihood of the others, and its charge.
fn last_direction(
    sample: &Sample,
    fit: &Fit,
    setting: &Component,
    j: usize,
    prior: &Prior,
) -> Option<(f64, f64)> {
    let n = sample.dimension();
    let others = setting
        .transformed(&Matrix::from_fn(n - 1, n, |i, column| f64::from(column == i + usize::from(i >= j))));
    let (folded, mut layers) = (others.fold(sample)?.sample, others.lattice);
    let density = Density::new(&layers, prior)?;
    let first = likelihood::moments(&folded, &layers, &density);
    // The layers alone may hold many of the points that the lattice leaves out.
    let held = first.inliers / first.count;
    let mut gain = fit.moments.log_ratio - first.log_ratio.max(0.0);
    if held > 1.1 * layers.share {
        layers.share = held;
        // The lattice may still hold its own share of those, as one of two twins does, if that is beyond doubt.
        let labels = likelihood::labels(&folded, &layers, &density);
        let beside = sample
            .against(labels.log_ratios().iter().zip(sample.weights()).map(|(log, weight)| log / weight));
        let (folded_beside, own) = (setting.fold(&beside)?.sample, Density::new(&setting.lattice, prior)?);
        let among_layers = likelihood::moments(&folded_beside, &setting.lattice, &own).log_ratio - DECISIVE;
        gain = gain.min(among_layers.max(fit.moments.log_ratio - labels.log_ratios().iter().sum::<f64>()));
    }
    let log_others = layers.noise.log_determinant()?;
    let log_variance = setting.lattice.noise.log_determinant()? - log_others;
    let lopsided = (0.5 * (log_variance - log_others / (n - 1) as f64) - ORDINARY_ASPECT.ln()).max(0.0);
    let fitting = fit.charges.labelling - 0.5 * sample.free_points() as f64 * (TAU.ln() + log_variance);
    let charge = fitting + LOPSIDED_CHARGE * lopsided + fit.charges.sites / n as f64;
    Some((gain, charge))
}

/// The change of setting that puts first the dual vector along which these rows lie in the fewest layers.
fn fewest_layers_first(labels: &Labels, rows: &[usize], n: usize) -> Option<Matrix> {
    /// Keeps the scatter of a single layer from being singular.
    const LEAST_VARIANCE: f64 = 0.01;
    let mut indices = Matrix::from_fn(n, rows.len(), |j, i| labels.indices(j)[rows[i]]);
    for j in 0..n {
        let mean = indices.row(j).iter().sum::<f64>() / rows.len() as f64;
        indices.row_mut(j).iter_mut().for_each(|index| *index -= mean);
    }
    let scatter = indices.gram().plus(LEAST_VARIANCE * (rows.len() + 1) as f64, &Matrix::identity(n));
    Some(reduce_basis(&scatter.cholesky()?)?.1)
}

/// How the supporters lie in the layers of a whole combination of the dual vectors.
struct Layers {
    count: f64,
    /// The number of cells across them.
    width: f64,
    /// The variance of their mean residuals.
    variance_of_means: f64,
    /// The points beyond those that an even filling would put in their layers. They only repeat what the others say.
    crowding: f64,
    /// Whether the points of each layer share one residual, as those in a table's row do. A layer is then one witness.
    are_tied: bool,
}

impl Layers {
    /// With the `rounding` of a phase, rows that share a layer are also looked for.
    fn of(sample: &Sample, labels: &Labels, rows: &[usize], form: &[f64], rounding: Option<f64>) -> Layers {
        /// The middle layer of a round cloud holds up to this many times the points of an even filling.
        const UNEVEN: f64 = 2.0;
        /// Residuals repeat when under this share of their variance lies within the layers.
        const WITHIN_LAYERS: f64 = 0.25;
        let combine =
            |column: &dyn Fn(usize) -> f64| (0..form.len()).map(|j| form[j] * column(j)).sum::<f64>();
        let point =
            |&row: &usize| (combine(&|j| labels.indices(j)[row]), combine(&|j| labels.residuals(j)[row]));
        let points: Vec<(f64, f64)> = rows.iter().map(point).collect();
        let layer = |index: f64| key([nearest_whole(if sample.pinned { index.abs() } else { index })]);
        let Groups { of_item, sizes } = Groups::new(points.iter().map(|point| layer(point.0)));
        let (count, mut layers) = (rows.len() as f64, vec![[0.0; 2]; sizes.len()]);
        let mut sums = Vector::from_elem(0.0, 4);
        for ((&row, &(index, residual)), &layer) in rows.iter().zip(&points).zip(&of_item) {
            let (held, index) = (labels.posteriors()[row], index - points[0].0);
            layers[layer] = [layers[layer][0] + held, layers[layer][1] + residual];
            [held, held * index, held * index * index, residual * residual]
                .iter()
                .zip(&mut sums)
                .for_each(|(x, sum)| *sum += x);
        }
        let variance = (sums[2] / sums[0] - (sums[1] / sums[0]).powi(2)).max(0.0);
        let between: f64 =
            layers.iter().zip(&sizes).map(|(layer, &size)| layer[1] * layer[1] / f64::from(size)).sum();
        let freedom = count - sizes.len() as f64;
        let least = WITHIN_LAYERS * sums[3] / count;
        let are_tied = freedom > 0.4 * count
            && ((sums[3] - between) / freedom < least
                || rounding.is_some_and(|rounding| local_variance(&points, rounding) < least / 4.0));
        let held: Vec<f64> = layers.iter().map(|layer| layer[0]).collect();
        // The fullest layer may be a flat sheet, and is no measure of an even filling.
        let fullest = held.iter().copied().fold(0.0, f64::max);
        let next = held.iter().copied().filter(|&layer| layer < fullest).fold(0.0, f64::max);
        let is_alone = held.iter().filter(|&&layer| layer == fullest).count() == 1;
        let even = sums[0] / (TAU * variance + 1.0).sqrt() * if sample.pinned { 2.0 } else { 1.0 };
        let mut most = 1.0 + UNEVEN * (even + even.sqrt());
        let typical = median(held.iter().copied());
        if !sample.pinned {
            most = most.min(1.0 + UNEVEN * (typical + typical.sqrt()));
        }
        if is_alone {
            most = most.min(UNEVEN * (next + 1.0));
        }
        // Such a layer is a thing of its own, as a ridge is, and says no more than a typical one.
        let crowding = held.iter().filter(|&&held| held > most).map(|held| held - typical.min(most)).sum();
        Layers {
            count: held.iter().map(|held| held.min(1.0)).sum(),
            width: (12.0 * variance + 1.0).sqrt(),
            variance_of_means: between / count * sizes.len() as f64 / (sizes.len() as f64 - 2.0).max(1.0),
            crowding,
            are_tied,
        }
    }
}

/// The variance of normal residuals that would lie as close to each other as these do in their layers. Unlike the variance
/// itself, it is not raised by two rows of a table in one layer. Takes pairs of an index and a residual.
fn local_variance(points: &[(f64, f64)], rounding: f64) -> f64 {
    /// The median gap between m normal values is about this many deviations over m.
    const MEDIAN_GAP: f64 = 2.2;
    let mut points = points.to_vec();
    points.sort_unstable_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)));
    let gaps = points.chunk_by(|a, b| a.0 == b.0).flat_map(|layer| {
        layer.windows(2).map(|pair| (pair[1].1 - pair[0].1 + rounding.sqrt()) * layer.len() as f64)
    });
    (median(gaps) / MEDIAN_GAP).powi(2)
}
