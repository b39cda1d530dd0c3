//! A shift of the origin that all sets share, as a wrong beam centre gives.

use super::cells::interquartile_mean;
use crate::data::points::{median, spread};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference};
use crate::{LatticeFit, Points};

/// The scatter of fewer sets says too little about the error of their mean.
const FEWEST_SETS: usize = 4;
/// A component of the shift is kept when it is this many standard errors from zero.
const DEVIATIONS: f64 = 4.0;
/// The standard error of an interquartile mean of normal values, per median absolute deviation and 1/√count.
const ERROR_PER_DEVIATION: f64 = 1.62;
/// So many spots of a set fix its origin well enough.
const MOST_SPOTS: usize = 2000;

/// Where the sets' lattices pass nearest to zero, if they agree that it is not at zero.
pub(super) fn common_shift(sets: &[Points], fits: &[Option<LatticeFit>]) -> Option<Vec<f64>> {
    let origins: Vec<Vector> =
        sets.iter().zip(fits).filter_map(|(set, fit)| free_origin(set, fit.as_ref()?)).collect();
    let component = |axis: usize| {
        let mean = interquartile_mean(origins.iter().map(|origin| origin[axis]));
        let deviation = median(origins.iter().map(|origin| (origin[axis] - mean).abs()));
        let error = ERROR_PER_DEVIATION * deviation / (origins.len() as f64 - 1.0).sqrt();
        if mean.abs() > DEVIATIONS * error { mean } else { 0.0 }
    };
    let shift: Vec<f64> = (0..origins.get(FEWEST_SETS - 1)?.len()).map(component).collect();
    shift.iter().any(|&x| x != 0.0).then_some(shift)
}

/// The origin that least squares gives a fit's indices when it is free to move.
fn free_origin(points: &Points, fit: &LatticeFit) -> Option<Vector> {
    let (indices, terms) = (fit.indices.as_ref()?, fit.basis.len() + 1);
    let (mut normal, mut right) = (Matrix::zeros(terms, terms), Matrix::zeros(terms, points.dimension()));
    for row in spread(points.rows(), MOST_SPOTS) {
        let (Some(whole), Some(site), Some(spot)) =
            (indices.get(row), fit.fitted_position(row), points.position(row))
        else {
            continue;
        };
        let design: Vector = std::iter::once(1.0).chain(whole.iter().map(|&index| index as f64)).collect();
        for (term, &value) in design.iter().enumerate() {
            add_scaled(normal.row_mut(term), value, &design);
            add_scaled(right.row_mut(term), value, &difference(&spot, &site));
        }
    }
    let mut origin = Vector::from_slice(fit.origin_shift.as_ref().unwrap_or(&fit.origin));
    add_scaled(&mut origin, 1.0, normal.solve(&right)?.row(0));
    Some(origin)
}
