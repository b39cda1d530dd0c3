//! The input: points of any dimension, with every digit they were given.

mod builder;
mod decimal;
mod digits;
mod frame;
pub(crate) mod number;
mod rounding;
mod selection;
mod span;
mod units;

use dashu::rational::RBig;

pub use builder::PointsBuilder;
use decimal::Decimal;
use digits::Digits;
pub use number::Number;
pub(crate) use rounding::LastDigit;

use crate::{Error, Result};

/// Exact nearest points get out of reach soon above this.
const MAX_DIMENSION: usize = 32;
/// This many points in three dimensions, with their indices, take some gigabytes.
const MAX_POINTS: usize = 50_000_000;

/// A set of points, all of one dimension: up to 50 million points in up to 32 dimensions.
#[derive(Debug, Clone, PartialEq)]
pub struct Points {
    dimension: usize,
    /// Row after row, less `offset`, without the missing rows.
    local: Vec<f64>,
    /// Subtracted exactly from every point; zero unless doubles would lose digits.
    offset: Vec<RBig>,
    /// The exact coordinates, when doubles would lose digits.
    digits: Option<Digits>,
    /// The largest size of a local coordinate.
    reach: f64,
    /// Input rows that have no position, ascending.
    missing: Vec<usize>,
    sigmas: Option<Vec<f64>>,
}

fn too_many_points() -> Error {
    Error::Limit(format!("there are more than {MAX_POINTS} points, which is the limit"))
}

/// Up to `most` numbers below `count`, evenly spread and ascending.
pub(crate) fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = most.min(count);
    (0..taken).map(move |i| (i as u64 * count as u64 / taken as u64) as usize)
}

/// Up to `most` rows, one from each stretch. Even steps through a grid that is stored row by row would skip a regular
/// part of it.
pub(crate) fn scattered(count: usize, most: usize) -> impl Iterator<Item = usize> + use<> {
    let (mut rng, stretch) = (fastrand::Rng::with_seed(0), (count / most.max(1)).max(1));
    spread(count, most).map(move |start| start + rng.usize(..stretch))
}

/// The upper middle value, or zero when there are none.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// Drops the rows of `n` values whose numbers are in the ascending list.
fn remove_rows<T>(values: &mut Vec<T>, n: usize, rows: &[usize]) {
    if !rows.is_empty() {
        let mut gone = rows.iter().flat_map(|row| row * n..(row + 1) * n).peekable();
        let mut places = 0..;
        values.retain(|_| gone.next_if_eq(&places.next().unwrap_or(0)).is_none());
    }
}

/// The largest size among the values; NaN or infinity if there is one.
fn largest_size(values: &[f64]) -> f64 {
    // Sizes order as their bits do, with NaN on top, and integers vectorise.
    f64::from_bits(values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0))
}

impl Points {
    /// The most points that a set can have.
    pub const MAX_COUNT: usize = MAX_POINTS;

    /// Takes coordinates row after row. A row with a NaN is skipped, and keeps its place in results.
    ///
    /// # Errors
    /// When there are no points, a coordinate is infinite, or the set is past a limit.
    pub fn new(dimension: usize, mut coordinates: Vec<f64>) -> Result<Points> {
        if dimension == 0 || coordinates.is_empty() {
            return Err(Error::Input("there are no points".into()));
        }
        if dimension > MAX_DIMENSION {
            return Err(Error::Limit(format!(
                "the points have {dimension} dimensions, and the limit is {MAX_DIMENSION}"
            )));
        }
        if !coordinates.len().is_multiple_of(dimension) {
            let count = coordinates.len();
            return Err(Error::Input(format!("{count} numbers do not make rows of {dimension}")));
        }
        if coordinates.len() / dimension > MAX_POINTS {
            return Err(too_many_points());
        }
        let (mut reach, mut missing) = (largest_size(&coordinates), Vec::new());
        if !reach.is_finite() {
            if let Some(place) = coordinates.iter().position(|value| value.is_infinite()) {
                return Err(Error::Input(format!("point {} is at infinity", place / dimension + 1)));
            }
            let rows = coordinates.chunks_exact(dimension).enumerate();
            missing = rows.filter(|(_, row)| row.iter().any(|x| x.is_nan())).map(|(row, _)| row).collect();
            remove_rows(&mut coordinates, dimension, &missing);
            reach = largest_size(&coordinates);
        }
        if coordinates.is_empty() {
            return Err(Error::Input("there are no points: every row lacks a coordinate".into()));
        }
        let offset = vec![RBig::ZERO; dimension];
        Ok(Points { dimension, local: coordinates, offset, digits: None, reach, missing, sigmas: None })
    }

    /// Takes one point per row: arrays, vectors or slices. A row with a NaN is skipped, as in [`Points::new`].
    ///
    /// ```
    /// let points = latfit::Points::from_rows([[0.0, 0.1], [1.0, 0.0], [0.1, 1.0]])?;
    /// assert_eq!((points.count(), points.dimension()), (3, 2));
    /// assert!(latfit::Points::from_rows([vec![0.0, 0.1], vec![1.0]]).is_err());
    /// # Ok::<(), latfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Points::new`], and when the rows differ in length.
    pub fn from_rows(rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Result<Points> {
        let (mut dimension, mut coordinates) = (None, Vec::new());
        for (row, number) in rows.into_iter().zip(1..) {
            let length = row.as_ref().len();
            let first = *dimension.get_or_insert(length);
            if length != first {
                let cause = format!("point {number} has {length} coordinates, and the first has {first}");
                return Err(Error::Input(cause));
            }
            if number > MAX_POINTS {
                return Err(too_many_points());
            }
            coordinates.extend_from_slice(row.as_ref());
        }
        Points::new(dimension.unwrap_or(0), coordinates)
    }

    fn with_digits(mut self, mut digits: Digits) -> Points {
        digits.remove_rows(self.dimension, &self.missing);
        digits.complete(&self.local);
        self.offset = digits.subtract_offset(self.dimension, &mut self.local);
        Points { reach: largest_size(&self.local), digits: Some(digits), ..self }
    }

    /// Gives each input row an uncertainty. These are relative weights: the scale is still estimated.
    ///
    /// # Errors
    /// When there is not one positive number per row. A row with no position may have any.
    pub fn with_sigmas(mut self, mut sigmas: Vec<f64>) -> Result<Points> {
        if sigmas.len() != self.rows() {
            let (given, rows) = (sigmas.len(), self.rows());
            return Err(Error::Input(format!("there are {given} uncertainties for {rows} points")));
        }
        let usable = |row: usize| sigmas[row].is_normal() && sigmas[row] > 0.0 || self.place(row).is_none();
        if let Some(row) = (0..sigmas.len()).find(|&row| !usable(row)) {
            let (point, sigma) = (row + 1, sigmas[row]);
            return Err(Error::Input(format!(
                "the uncertainty of point {point} is {sigma}, not a positive number"
            )));
        }
        remove_rows(&mut sigmas, 1, &self.missing);
        self.sigmas = Some(sigmas);
        Ok(self)
    }

    /// The number of coordinates of a point.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of input rows, missing ones included.
    pub fn rows(&self) -> usize {
        self.count() + self.missing.len()
    }

    /// The number of points that have a position.
    pub fn count(&self) -> usize {
        self.local.len() / self.dimension
    }

    /// The points that have a position, row after row, less the offset.
    pub(crate) fn local(&self) -> &[f64] {
        &self.local
    }

    /// One relative uncertainty for each point of [`Points::local`].
    pub(crate) fn sigmas(&self) -> Option<&[f64]> {
        self.sigmas.as_deref()
    }

    /// Whether the input has more digits than doubles hold.
    pub(crate) fn has_extra_digits(&self) -> bool {
        self.digits.is_some()
    }

    /// A coordinate of a point of [`Points::local`] as it was given, with no offset subtracted.
    pub(crate) fn exact(&self, point: usize, axis: usize) -> RBig {
        self.decimal(point * self.dimension + axis).map_or_else(RBig::clone, Decimal::exact)
    }

    fn decimal(&self, place: usize) -> std::result::Result<Decimal, &RBig> {
        self.digits
            .as_ref()
            .map_or_else(|| Ok(Decimal::shortest(self.local[place])), |all| all.decimal(place))
    }
}

/// Points from numbers parted by spaces.
#[cfg(test)]
pub(crate) fn from_text(dimension: usize, text: &str) -> Points {
    let mut builder = PointsBuilder::new(dimension);
    for word in text.split_whitespace() {
        if word == "nan" { builder.push(f64::NAN) } else { builder.push_text(word).unwrap() }
    }
    builder.build().unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unusable_sets_are_refused_with_their_cause() {
        let cause = |n, values: &[f64]| Points::new(n, values.to_vec()).unwrap_err().to_string();
        assert!(cause(2, &[]).contains("no points"));
        assert!(cause(2, &[1.0, f64::NAN]).contains("no points"));
        assert!(cause(2, &[1.0, 2.0, 3.0]).contains("rows of 2"));
        assert!(cause(1, &[f64::NAN, f64::NEG_INFINITY]).contains("point 2 is at infinity"));
        assert!(cause(33, &[0.0; 33]).contains("limit is 32"));
    }

    #[test]
    fn sigmas_follow_their_points() {
        let points = from_text(1, "1 nan 3");
        assert_eq!(
            points.clone().with_sigmas(vec![0.1, f64::NAN, 0.3]).unwrap().sigmas().unwrap(),
            [0.1, 0.3]
        );
        assert!(points.clone().with_sigmas(vec![0.1, 0.3]).is_err());
        assert!(points.with_sigmas(vec![0.1, 0.2, 0.0]).unwrap_err().to_string().contains("point 3"));
    }
}
