//! Between the user's rows and coordinates, and the local ones that the methods work in.

use dashu::integer::IBig;

use super::decimal::Decimal;
use super::number::{decimal_places, decimal_text};
use super::{Number, Points};
use crate::result::ABSENT;
use crate::{Indices, LatticeFit};

/// The decimal places to which an origin is written when it is a fraction with no end.
const FRACTION_PLACES: i64 = 40;

impl Points {
    /// The position in an input row, to a double's precision; `None` for a row that has none.
    pub fn position(&self, row: usize) -> Option<Vec<f64>> {
        let local = self.local.chunks_exact(self.dimension).nth(self.place(row)?)?;
        Some(local.iter().enumerate().map(|(axis, &x)| self.shifted_back(axis, x, row)).collect())
    }

    /// All positions, row after row, to a double's precision, with NaN in the rows that have none.
    pub fn positions(&self) -> Vec<f64> {
        let values = match &self.digits {
            None => self.local.clone(),
            Some(_) => (0..self.rows()).filter_map(|row| self.position(row)).flatten().collect(),
        };
        self.restore_rows(values, self.dimension, f64::NAN)
    }

    fn shifted_back(&self, axis: usize, local: f64, row: usize) -> f64 {
        let exact = |_| Some(self.exact(self.place(row)?, axis).to_f64().value());
        self.digits.as_ref().and_then(exact).unwrap_or(local)
    }

    /// An input row's place among the points of [`Points::local`].
    pub(crate) fn place(&self, row: usize) -> Option<usize> {
        self.missing.binary_search(&row).err().map(|before| row - before)
    }

    /// The input row of a point of [`Points::local`].
    pub(crate) fn input_row(&self, point: usize) -> usize {
        // The i-th missing row has `missing[i] - i` points before it, which never falls as i grows.
        let (mut low, mut high) = (0, self.missing.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.missing[middle] - middle <= point { low = middle + 1 } else { high = middle }
        }
        point + low
    }

    /// A position in the frame of [`Points::local`].
    pub(crate) fn to_local(&self, position: &[Number]) -> Vec<f64> {
        position.iter().zip(&self.offset).map(|(x, offset)| (&x.0 - offset).to_f64().value()).collect()
    }

    /// A local position in the user's frame, exactly. Coordinates must be finite.
    pub(crate) fn to_user(&self, local: &[f64]) -> Vec<Number> {
        local
            .iter()
            .zip(&self.offset)
            .map(|(&x, offset)| Number(Decimal::shortest(x).exact() + offset))
            .collect()
    }

    /// Spreads `width` values per point of [`Points::local`] over the input rows.
    pub(crate) fn restore_rows<T: Clone>(&self, values: Vec<T>, width: usize, absent: T) -> Vec<T> {
        if self.missing.is_empty() {
            return values;
        }
        let (mut all, mut values) = (Vec::with_capacity(self.rows() * width), values.into_iter());
        for &row in &self.missing {
            all.extend(values.by_ref().take(row * width - all.len()));
            all.extend(std::iter::repeat_n(absent.clone(), width));
        }
        all.extend(values);
        all
    }

    /// Indices for every input row, from those of the points of [`Points::local`].
    pub(crate) fn indices(&self, values: Vec<i64>) -> Indices {
        Indices::small(self.dimension, self.restore_rows(values, self.dimension, ABSENT))
    }

    /// As [`Points::indices`], for integers of any size.
    pub(crate) fn exact_indices(&self, rows: Vec<Option<Vec<IBig>>>) -> Indices {
        Indices::exact(self.dimension, self.restore_rows(rows, 1, None))
    }

    /// Moves a fit's origin from the local frame to the user's, and fills in its digits where the input
    /// has extra ones. `fixed` is the user's own origin, if the fit kept it. A fit that has its digits
    /// already is in the user's frame, and is left alone.
    pub(crate) fn move_to_user_frame(&self, fit: &mut LatticeFit, fixed: Option<&[Number]>) {
        if !self.has_extra_digits() || fit.origin_digits.is_some() {
            return;
        }
        let text =
            |x: &Number| decimal_text(&x.0, decimal_places(&x.0).unwrap_or(FRACTION_PLACES).max(0) as usize);
        let origin = fixed.map_or_else(|| self.to_user(&fit.origin), <[Number]>::to_vec);
        fit.origin = origin.iter().map(Number::to_f64).collect();
        fit.origin_digits = Some(origin.iter().map(text).collect());
        fit.basis_digits =
            Some(fit.basis.iter().map(|row| row.iter().map(f64::to_string).collect()).collect());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::points::from_text;

    #[test]
    fn missing_rows_keep_their_places() {
        let points = from_text(2, "nan 0 1 2 3 nan nan nan 5 6 nan 7");
        let indices = points.indices(vec![1, 2, 5, 6]);
        let rows: Vec<_> = (0..indices.rows()).map(|row| indices.get(row)).collect();
        assert_eq!(rows, [None, Some(&[1, 2][..]), None, None, Some(&[5, 6][..]), None]);
        assert_eq!((points.input_row(0), points.input_row(1)), (1, 4));
        assert_eq!(points.positions()[8..10], [5.0, 6.0]);
    }

    #[test]
    fn input_row_undoes_place() {
        let mut rng = fastrand::Rng::with_seed(1);
        let values = (0..300).map(|_| if rng.bool() { f64::NAN } else { 1.0 });
        let points = Points::new(1, values.collect()).unwrap();
        assert!((0..points.count()).all(|point| points.place(points.input_row(point)) == Some(point)));
    }

    #[test]
    fn the_origin_gets_its_offset_back() {
        let points = from_text(1, "1700000000123456701 1700000000123456704 1700000000123456710");
        let mut fit = LatticeFit { origin: vec![-3.25], basis: vec![vec![3.0]], ..LatticeFit::default() };
        points.move_to_user_frame(&mut fit, None);
        assert_eq!(fit.origin_digits.unwrap(), ["1700000000123456700.75"]);
        assert_eq!(fit.basis_digits.unwrap(), [["3"]]);
    }
}
