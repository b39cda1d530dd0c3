//! Columns in unrelated units, in which neighbours and round noise mean nothing.

use std::f64::consts::LN_2;

use super::{Study, View};
use crate::Result;
use crate::data::frame::Frame;
use crate::numeric::matrix::Matrix;
use crate::search::Goal;

/// Columns whose widths differ by this factor are also tried in units of those widths.
const UNEQUAL: f64 = 12.0;

/// The view in which the columns are equally wide, if its lattice is better.
pub(crate) fn in_equal_units<'a>(study: &mut Study, view: View<'a>) -> Result<View<'a>> {
    let (options, widths) = (study.options, view.frame.bulk.iter().map(|axis| axis[1]));
    let (least, most) =
        widths.fold((f64::INFINITY, 0.0f64), |(least, most), width| (least.min(width), most.max(width)));
    // A stated length says that the units are one.
    let has_lengths = options.reciprocal
        || options.like.is_some()
        || [options.min_spacing, options.max_spacing, options.sigma].iter().any(Option::is_some);
    let is_plain = view.claim().is_some_and(|best| {
        best.verdict.is_decisive() && best.fit.lattice().share > 0.5 && !best.fit.lattice().shaped_noise
    });
    if most < UNEQUAL * least || least == 0.0 || has_lengths || is_plain {
        return Ok(view);
    }
    let n = view.frame.dimension();
    let axes = Matrix::from_fn(n, n, |i, j| f64::from(i == j) / view.frame.bulk[i][1]);
    let other = study.view(Frame { axes: Some(axes), ..view.frame.clone() });
    Ok(view.or_better(study.search(other, Goal::Best, &[])?.charged(LN_2)))
}
