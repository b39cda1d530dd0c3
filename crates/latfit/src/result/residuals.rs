//! The points as seen from a lattice, with the digits that doubles in the user's frame would lose.

use dashu::rational::RBig;

use super::{LatticeFit, PointValues};
use crate::{Number, Points};

/// Below this share of the points' extent, doubles keep fewer than five digits of a residual.
const FINEST_IN_DOUBLES: f64 = 1e-11;

impl LatticeFit {
    /// Each point less the origin, row after row, with NaN in the rows that have no position.
    pub fn offsets(&self, points: &Points) -> Vec<f64> {
        let exact = self.origin_digits.as_deref().and_then(parse_all).filter(|_| points.has_extra_digits());
        let (mut values, origin) = match exact {
            Some(origin) => (
                points.restore_rows(points.local().to_vec(), points.dimension(), f64::NAN),
                points.to_local(&origin),
            ),
            None => (points.positions(), self.origin.clone()),
        };
        values.iter_mut().zip(origin.iter().cycle()).for_each(|(x, origin)| *x -= origin);
        values
    }

    /// Each inlier less its fitted position, for the points that this lattice was fitted to. The part
    /// along [`LatticeFit::free_directions`] does not count.
    pub fn residuals(&self, points: &Points) -> PointValues {
        let n = points.dimension();
        let mut table = PointValues::absent((1..=n).map(|axis| axis.to_string()).collect(), points.rows());
        let Some(indices) = self.indices.as_ref().filter(|_| self.origin.len() == n) else { return table };
        let offsets = self.offsets(points);
        let extent = offsets.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        let past_doubles = self.rms_digits.is_some() || extent.is_infinite();
        let needs_exact = past_doubles || !indices.fit_64_bits() || self.rms < FINEST_IN_DOUBLES * extent;
        let exact = needs_exact.then(|| self.exact_positions()).flatten();
        for (row, offset) in offsets.chunks_exact(n).enumerate() {
            let residual = || match &exact {
                Some(position) => {
                    let (point, fitted) = (points.place(row)?, position(row)?);
                    Some(
                        (0..n)
                            .map(|axis| (points.exact(point, axis) - &fitted[axis].0).to_f64().value())
                            .collect(),
                    )
                }
                None => Some(
                    self.misfit(offset, &self.offset(&self.fractional(indices.get(row)?, self.site_of(row)))),
                ),
            };
            if let Some(residual) = residual() {
                table.set(row, &residual);
            }
        }
        table
    }

    /// As [`LatticeFit::fitted_position`], as a function of the row and with every digit.
    /// `None` unless the input has more digits than a double, and the lattice has no warp, no sites and no
    /// free directions.
    pub fn exact_positions(&self) -> Option<impl Fn(usize) -> Option<Vec<Number>> + '_> {
        let is_plain = self.warp.is_none() && self.site_count() == 1 && self.free_directions.is_none();
        let indices = self.indices.as_ref().filter(|_| is_plain)?;
        let origin = parse_all(self.origin_digits.as_deref()?)?;
        let basis: Vec<Vec<Number>> =
            self.basis_digits.as_ref()?.iter().map(|row| parse_all(row)).collect::<Option<_>>()?;
        Some(move |row| {
            let mut position = origin.clone();
            for (index, vector) in indices.digits(row)?.iter().zip(&basis) {
                let index: RBig = index.parse().ok()?;
                position.iter_mut().zip(vector).for_each(|(x, step)| x.0 += &index * &step.0);
            }
            Some(position)
        })
    }
}

fn parse_all(digits: &[String]) -> Option<Vec<Number>> {
    digits.iter().map(|number| number.parse().ok()).collect()
}
