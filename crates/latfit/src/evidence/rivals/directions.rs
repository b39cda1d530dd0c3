//! Order of lower rank: stripes, the rim of a plate, a flat sheet, or uneven rows.
//!
//! Each family of lattice planes must earn its evidence given the others, and from more than a few crowded layers.

use std::f64::consts::TAU;

use super::layers::{Layers, gain_per_point};
use super::rows::{self, Rows};
use super::spectrum;
use crate::data::sample::Sample;
use crate::evidence::likelihood::{self, Density, Labels};
use crate::evidence::{Fit, Scene};
use crate::model::{Component, Folded, Prior};
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::reduce_basis;

/// Chance offers stripes a last direction that is much less sharp than theirs, so a direction pays this
/// many nats for each factor e by which its noise, in cells, is wider than an ordinary cell's can be.
const LOPSIDED_CHARGE: f64 = 5.0;
const ORDINARY_ASPECT: f64 = 2.0;
/// Layers that hold this many times a lattice's share of the points hold some of its strays too.
const MORE_POINTS: f64 = 1.1;
/// Those of a table hold this share of all the points.
const MOST_POINTS: f64 = 0.7;
/// Among fewer points, three that share a layer by chance in one of so many directions would count for too much.
const FEWEST_FOR_DIAGONALS: usize = 16;

/// What the directions of a fit earn, one by one.
pub(crate) struct Directions {
    /// The evidence for the weakest, given the others.
    pub weakest: f64,
    /// The parts of the whole likelihood ratio that crowded or tied layers explain, and that tied ones do.
    pub unearned: f64,
    pub repeated: f64,
}

pub(in crate::evidence) fn weigh(
    scene: Scene,
    fit: &Fit,
    (folded, labels): (&Folded, &Labels),
    dispersions: &[f64],
    prior: &Prior,
) -> Option<Directions> {
    let sample = scene.straight;
    let (n, rows) = (sample.dimension(), labels.supporters());
    let (thin, may_be_table) =
        (fewest_layers_first(labels, &rows, n)?, rows::may_be_table(sample, fit, rows.len()));
    let mean_dispersion = dispersions.iter().sum::<f64>() / n as f64;
    // The thinnest direction may be that of a sheet, and the others those of a table, however the cell is sheared.
    let is_new = |&j: &usize| thin.row(j).iter().map(|x| x.abs()).sum::<f64>() > 1.0;
    let thinnest = 0..if may_be_table { n } else { 1 };
    let mut others = Vec::from_iter(thinnest.filter(is_new).map(|j| (thin.clone(), j)));
    // The rows of a table may also run along the cell's diagonals.
    let has_diagonals = n <= 3
        && rows.len() >= FEWEST_FOR_DIAGONALS
        && (may_be_table || !sample.pinned && !fit.component.motif.is_empty());
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|_| has_diagonals) {
        for sign in [-1.0, 1.0] {
            let mut setting = Matrix::identity(n);
            setting[(i, j)] = sign;
            others.push((setting, i));
        }
    }
    let directions = (0..n).map(|j| (Matrix::identity(n), j)).chain(others);
    let (mut weakest, mut unearned, mut repeated) = (f64::INFINITY, Vec::new(), Vec::new());
    for (number, (setting, j)) in directions.enumerate() {
        let layers = Layers::of(folded, labels, &rows, setting.row(j));
        let (crowding, table) = (layers.crowding(), Rows::of(&layers, scene, fit, may_be_table, prior));
        if number >= n && crowding == 0.0 && !table.are_rival(false) {
            continue;
        }
        let component = fit.component.transformed(&setting);
        let (gain, charge, others_hold_strays) = last_direction(sample, fit, &component, j, prior)?;
        let variance = component.lattice.noise[(j, j)];
        let explained = (crowding * gain_per_point(variance)).clamp(0.0, gain.max(0.0));
        let dispersion = *dispersions.get(number).unwrap_or(&mean_dispersion);
        let mut evidence = gain
            - explained
            - charge
            - spectrum::inflated_part(gain - explained, dispersion, fit.moments.inliers / n as f64);
        if table.are_rival(others_hold_strays) {
            evidence = evidence.min(table.evidence(fit, variance, prior));
        }
        repeated.push(if table.are_tied { (gain - charge - evidence).max(0.0) } else { 0.0 });
        unearned.push(explained.max(repeated[repeated.len() - 1]));
        weakest = weakest.min(evidence);
    }
    // A direction that is no axis overlaps the axes.
    let total =
        |parts: &[f64]| parts[n..].iter().fold(parts[..n].iter().sum(), |most: f64, other| other.max(most));
    Some(Directions { weakest, unearned: total(&unearned), repeated: total(&repeated) })
}

/// What dual vector `j` of a setting of the fit adds to the likelihood of the others, its charge, and whether
/// the others hold the strays too.
fn last_direction(
    sample: &Sample,
    fit: &Fit,
    setting: &Component,
    j: usize,
    prior: &Prior,
) -> Option<(f64, f64, bool)> {
    let n = sample.dimension();
    let others = setting
        .transformed(&Matrix::from_fn(n - 1, n, |i, column| f64::from(column == i + usize::from(i >= j))));
    let (folded, mut layers) = (others.fold(sample)?.sample, others.lattice);
    let density = Density::new(&layers, prior)?;
    let first = likelihood::moments(&folded, &layers, &density);
    // The layers alone may hold many of the points that the lattice leaves out.
    let held = first.inliers / first.count;
    let mut gain = fit.moments.log_ratio - first.log_ratio.max(0.0);
    let hold_more = held > MORE_POINTS * layers.share;
    if hold_more {
        layers.share = held;
        gain = gain.min(fit.moments.log_ratio - likelihood::moments(&folded, &layers, &density).log_ratio);
    }
    let log_others = layers.noise.log_determinant()?;
    let log_variance = setting.lattice.noise.log_determinant()? - log_others;
    let lopsided = (0.5 * (log_variance - log_others / (n - 1) as f64) - ORDINARY_ASPECT.ln()).max(0.0);
    let fitting = fit.charges.labelling - 0.5 * sample.free_points() as f64 * (TAU.ln() + log_variance);
    let charge = fitting + LOPSIDED_CHARGE * lopsided + fit.charges.sites / n as f64;
    Some((gain, charge, hold_more && held > MOST_POINTS))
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
    let thinnest = |indices: &Matrix| {
        let scatter = indices.gram().plus(LEAST_VARIANCE * (rows.len() + 1) as f64, &Matrix::identity(n));
        Some(reduce_basis(&scatter.cholesky()?)?.1)
    };
    // The added variance keeps a long shear from being undone in full, so it takes a second pass.
    let first = thinnest(&indices)?;
    let is_long = first.values().iter().any(|entry| entry.abs() * LEAST_VARIANCE.sqrt() > 1.0);
    Some(if is_long { thinnest(&first.times(&indices))?.times(&first) } else { first })
}
