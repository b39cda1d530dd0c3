//! Whether the points can hold a lattice at all.

use super::{Number, Points, spread};
use crate::numeric::matrix::{Vector, add_scaled, dot, norm};
use crate::{Error, Result};

/// A point this near a flat, relative to its coordinates, is in it but for their rounding.
const FLAT: f64 = 16.0 * f64::EPSILON;
/// Points per dimension that are tried before all of them are; ordinary sets need no more.
const SAMPLE_PER_DIMENSION: usize = 4;

impl Points {
    /// Past this size, or below its inverse, the volumes and covariances of a fit overflow doubles.
    pub(crate) const LARGEST_REACH: f64 = 1e100;

    /// Whether the local coordinates are of a size that doubles can compute with.
    pub(crate) fn in_range(&self) -> bool {
        let identical =
            || (1..self.count()).all(|i| (0..self.dimension).all(|j| self.exact(i, j) == self.exact(0, j)));
        (1.0 / Points::LARGEST_REACH..=Points::LARGEST_REACH).contains(&self.reach)
            || self.reach == 0.0 && (!self.has_extra_digits() || identical())
    }

    /// Checks that the points, with the fixed origin if there is one, span every dimension. They must be
    /// [`Points::in_range`].
    pub(crate) fn check_spans(&self, origin: Option<&[Number]>) -> Result<()> {
        self.spans(origin, false).map(drop)
    }

    /// As [`Points::check_spans`], but with `may_be_flat` enough points in one flat are no error, and give `false`.
    pub(crate) fn spans(&self, origin: Option<&[Number]>, may_be_flat: bool) -> Result<bool> {
        let (n, count) = (self.dimension, self.count());
        let origin = origin.map(|origin| self.to_local(origin));
        if origin.iter().flatten().any(|x| x.abs() > Points::LARGEST_REACH) {
            return Err(Error::Limit("the origin is over 1e100 from the points".into()));
        }
        let with_origin = |most| {
            let points = spread(count, most).map(|i| &self.local[i * n..][..n]);
            rank(n, origin.as_deref().into_iter().chain(points))
        };
        if with_origin(SAMPLE_PER_DIMENSION * (n + 1)) == n {
            return Ok(true);
        }
        Err(Error::Input(match (with_origin(count), count, &origin) {
            (rank, ..) if rank == n => return Ok(true),
            (rank @ 1.., ..) if may_be_flat && count > rank + 2 => return Ok(false),
            (0, _, Some(_)) => "every point is at the origin".into(),
            (0, 1, None) => "there is only one point".into(),
            (0, _, None) => format!("all {count} points are identical"),
            (rank, ..) => format!(
                "the points {}span only {rank} of {n} dimensions; give more points or fewer columns, or use `latfit find` for a flat set",
                if origin.is_some() { "and the origin " } else { "" }
            ),
        }))
    }
}

/// The dimension of the least flat through the points, by Gram–Schmidt with pivoting.
fn rank<'a>(n: usize, points: impl Iterator<Item = &'a [f64]> + Clone) -> usize {
    // Each axis gets its own unit, since columns may be in very different ones.
    let mut units = Vector::from_elem(f64::MIN_POSITIVE, n);
    points
        .clone()
        .for_each(|point| units.iter_mut().zip(point).for_each(|(unit, x)| *unit = unit.max(x.abs())));
    units.iter_mut().for_each(|unit| *unit = libm::scalbn(1.0, -libm::ilogb(*unit)));
    let points = points.map(|point| point.iter().zip(&units).map(|(x, unit)| x * unit).collect::<Vector>());
    let Some(base) = points.clone().min_by(|a, b| dot(a, a).total_cmp(&dot(b, b))) else { return 0 };
    let mut directions: Vec<Vector> = Vec::new();
    while directions.len() < n {
        let mut best = (if directions.is_empty() { 0.0 } else { FLAT * n as f64 }, None);
        for mut point in points.clone() {
            let size = norm(&point);
            add_scaled(&mut point, -1.0, &base);
            for direction in directions.iter().chain(&directions) {
                let along = dot(&point, direction);
                add_scaled(&mut point, -along, direction);
            }
            if norm(&point) > best.0 * size {
                best = (norm(&point) / size, Some(point));
            }
        }
        let Some(rest) = best.1 else { break };
        directions.push(rest.iter().map(|x| x / norm(&rest)).collect());
    }
    directions.len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::points::from_text;

    fn cause(n: usize, text: &str) -> String {
        from_text(n, text).check_spans(None).err().map_or(String::new(), |error| error.to_string())
    }

    #[test]
    fn names_what_is_wrong() {
        assert_eq!(cause(2, "1 2"), "there is only one point");
        assert_eq!(cause(1, "0 0 0"), "all 3 points are identical");
        assert_eq!(cause(1, "1/3 2/6"), "all 2 points are identical");
        assert!(cause(2, "0.1 100.3 0.2 100.6 0.7 102.1").contains("span only 1 of 2 dimensions"));
        assert!(cause(3, "1 0 0 0 1 0 0 0 1 0.2 0.3 0.5").contains("span only 2 of 3 dimensions"));
    }

    #[test]
    fn accepts_thin_sets_that_do_span() {
        assert_eq!(cause(1, "1700000000123456789 1700000000123456790"), "");
        assert_eq!(cause(2, "1e20 1e-20 2e20 1e-20 1e20 2e-20"), "");
        assert_eq!(cause(2, "1e30 1e30 0 0 1 0 0 1"), "");
        let mut line: Vec<f64> = (0..2000).map(|i| f64::from(i / 2)).collect();
        line[7] += 1e-6;
        assert_eq!(Points::new(2, line).unwrap().check_spans(None), Ok(()));
    }

    #[test]
    fn the_origin_counts_as_a_point() {
        let zero = [Number::from(0), Number::from(0)];
        assert_eq!(from_text(2, "1 0 0 1").check_spans(Some(&zero)), Ok(()));
        assert!(from_text(2, "1 1 2 2").check_spans(Some(&zero)).is_err());
    }
}
