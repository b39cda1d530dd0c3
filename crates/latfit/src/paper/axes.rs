//! Section 3: each axis, or each prescribed direction, is fitted alone.

use dashu::rational::RBig;

use super::embedding::Embedding;
use super::explain::working;
use super::general::{Run, sweep};
use super::given::{on_lattice, through_all};
use super::placement::{Chosen, Placement, Summary, summarise};
use super::{Outcome, last_digits};
use crate::data::points::LastDigit;
use crate::data::points::number::exact;
use crate::numeric::matrix::Matrix;
use crate::progress::Watch;
use crate::{Error, Indices, Number, Options, Points, PointsBuilder, Refine, Result};

/// The points' coordinates along one direction, sorted.
struct Axis {
    line: Points,
    /// The input row of each of them.
    rows: Vec<usize>,
    digit: LastDigit,
}

impl Axis {
    fn new(points: &Points, digits: &[LastDigit], dual: &[f64]) -> Result<Axis> {
        let weights: Vec<_> =
            dual.iter().enumerate().filter(|(_, x)| **x != 0.0).map(|(j, &x)| (j, exact(x))).collect();
        let along =
            |i: usize| weights.iter().fold(RBig::ZERO, |sum, (j, weight)| sum + points.exact(i, *j) * weight);
        let mut values: Vec<_> = (0..points.count()).map(|i| (along(i), points.input_row(i))).collect();
        values.sort();
        let (mut line, rows) = (PointsBuilder::new(1), values.iter().map(|(_, row)| *row).collect());
        values.into_iter().for_each(|(value, _)| line.push_number(Number(value)));
        let line = line.build()?;
        if !line.in_range() {
            return Err(Error::Limit(
                "the directions differ in scale by over 1e100; rescale the columns".into(),
            ));
        }
        line.check_spans(None)?;
        let roundings = digits.iter().zip(dual).map(|(digit, x)| digit.log10_rounding + x.abs().log10());
        Ok(Axis {
            line,
            rows,
            digit: LastDigit { step: None, log10_rounding: roundings.fold(f64::MIN, f64::max) },
        })
    }

    /// One index for each of so many input rows, from those of the sorted coordinates.
    fn in_input_order(&self, sorted: &Indices, rows: usize) -> Indices {
        let mut indices = vec![None; rows];
        for (place, &row) in self.rows.iter().enumerate() {
            indices[row] = sorted.digits(place).and_then(|digits| Some(vec![digits[0].parse().ok()?]));
        }
        Indices::exact(1, indices)
    }
}

/// One outcome for each ε, or one for the best of a sweep on each axis.
pub(super) fn fit(points: &Points, options: &Options, watch: Watch) -> Result<Vec<Outcome>> {
    let (n, digits) = (points.dimension(), last_digits(points));
    let directions =
        options.directions.as_ref().map_or_else(|| Matrix::identity(n), |rows| Matrix::from_rows(rows));
    let duals =
        directions.inverse().ok_or_else(|| Error::Options("--directions are dependent".into()))?.transposed();
    let axes = duals.iter_rows().map(|dual| Axis::new(points, &digits, dual)).collect::<Result<Vec<_>>>()?;
    let outcome = |eps: Option<f64>| {
        let (mut origin, mut basis, mut workings) = (vec![RBig::ZERO; n], Vec::new(), Vec::new());
        for (number, (axis, direction)) in axes.iter().zip(directions.iter_rows()).enumerate() {
            let (start, step) = if axis.line.count() == 2 {
                through_all(&axis.line, None)?.numbers()
            } else {
                let embedding = Embedding::new(&axis.line)?;
                let run = match eps {
                    Some(eps) => Run::new(&embedding, eps, watch)?,
                    None => sweep(&embedding, &[axis.digit], options.refine, 1, watch)?.remove(0),
                };
                if options.explain {
                    let mut own = working(&embedding, &run)?;
                    own.anchors.iter_mut().for_each(|anchor| *anchor = axis.rows[*anchor]);
                    own.coefficients =
                        own.coefficients.map(|sorted| axis.in_input_order(&sorted, points.rows()));
                    own.axis = Some(number);
                    workings.push(own);
                }
                run.place(&embedding, options.refine)?.numbers()
            };
            origin.iter_mut().zip(direction).for_each(|(sum, &x)| *sum += &start[0] * exact(x));
            basis.push(direction.iter().map(|&x| &step[0][0] * exact(x)).collect());
        }
        let mut placement = on_lattice(points, &origin, &basis);
        placement.find_sites()?;
        // The general fit's standard errors do not hold for prescribed directions.
        let chosen = Chosen::Fitted { refine: Refine::None, fixed_origin: false };
        let Summary { mut fit, rank, .. } = summarise(&*placement, &digits, chosen);
        fit.eps = eps;
        Ok(Outcome { fit, rank, workings })
    };
    if options.eps.is_empty() {
        Ok(vec![outcome(None)?])
    } else {
        options.eps.iter().map(|&eps| outcome(Some(eps))).collect()
    }
}
