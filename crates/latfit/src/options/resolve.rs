//! Turning the crystallographer's spellings into the bounds that the search uses.

use super::{Centring, Method, Options};
use crate::numeric::matrix::Matrix;
use crate::{Error, Number, Result};

/// A reciprocal vector has a whole product with every cell edge, so none is shorter than one over the
/// longest edge. A measured one can still fall short, by the few percent of a wrong detector distance.
const SHORTEST_RECIPROCAL_SLACK: f64 = 0.95;

/// How far, in degrees, γ may be from 120 in a cell that is said to be on hexagonal axes.
const HEXAGONAL_TOLERANCE: f64 = 5.0;

impl Options {
    /// Whether the points are diffraction vectors: `reciprocal` is set, or implied by `cell` or `max_cell`.
    pub fn is_reciprocal(&self) -> bool {
        self.reciprocal || self.max_cell.is_some() || self.cell.is_some()
    }

    /// These options with all that they imply spelled out: `directions` sets the method, and `reciprocal`,
    /// `max_cell` and `cell` become `origin`, `min_spacing` and `like`. Resolving twice changes nothing.
    ///
    /// # Errors
    /// As [`Options::validate`].
    pub(crate) fn resolved(&self, dimension: usize) -> Result<Options> {
        self.validate(dimension)?;
        let mut options = self.clone();
        options.method = self.implied_method();
        options.reciprocal = self.is_reciprocal();
        options.open_unpinned_choices(dimension);
        if options.reciprocal {
            options.origin.get_or_insert_with(|| vec![Number::from(0); dimension]);
        }
        if let Some(longest) = options.max_cell.take() {
            options.min_spacing = Some(SHORTEST_RECIPROCAL_SLACK / longest);
        }
        if let Some(cell) = options.cell.take() {
            let centring = std::mem::take(&mut options.centring);
            options.like = Some(reciprocal_basis(&cell, centring, dimension)?.to_rows());
        }
        Ok(options)
    }

    pub(super) fn implied_method(&self) -> Method {
        if self.method == Method::Auto && self.directions.is_some() { Method::Axes } else { self.method }
    }
}

/// The basis, without a factor of 2π, that is reciprocal to a primitive cell of the stated one.
pub(super) fn reciprocal_basis(cell: &[f64], centring: Centring, dimension: usize) -> Result<Matrix> {
    let edges = edges(cell, dimension)?;
    if centring == Centring::R && dimension == 3 && (cell[5] - 120.0).abs() > HEXAGONAL_TOLERANCE {
        return Err(Error::Options(
            "--centring R takes a --cell on hexagonal axes; one on rhombohedral axes is primitive".into(),
        ));
    }
    let primitive = to_primitive(centring, dimension)?.times(&edges);
    Ok(primitive.inverse().ok_or_else(flat_cell)?.transposed())
}

fn edges(cell: &[f64], dimension: usize) -> Result<Matrix> {
    let wrong = |what: &str| Err(Error::Options(format!("--cell {what}")));
    match (dimension, cell.len()) {
        (1, 1) | (2, 3) | (3, 6) => {}
        (1, _) => return wrong("takes one length for points in 1 dimension"),
        (2, _) => return wrong("takes a,b,gamma for points in 2 dimensions"),
        (3, _) => return wrong("takes a,b,c,alpha,beta,gamma for points in 3 dimensions"),
        _ => return wrong("is for points in up to 3 dimensions; use --like"),
    }
    let (lengths, angles) = cell.split_at(dimension);
    if !lengths.iter().all(|length| length.is_normal() && *length > 0.0) {
        return wrong("must have positive lengths");
    }
    if !angles.iter().all(|angle| *angle > 0.0 && *angle < 180.0) {
        return wrong("must have angles between 0 and 180 degrees");
    }
    // The angles are listed by the edge that they lie opposite to, so the last is that of a and b.
    let cosine =
        |i: usize, j: usize| if i == j { 1.0 } else { angles[angles.len() - i - j].to_radians().cos() };
    let directions = Matrix::from_fn(dimension, dimension, cosine).cholesky().ok_or_else(flat_cell)?;
    if is_flat(&directions) {
        return Err(flat_cell());
    }
    Ok(Matrix::from_fn(dimension, dimension, |i, j| lengths[i] * directions[(i, j)]))
}

fn flat_cell() -> Error {
    Error::Options("--cell has angles that enclose no volume".into())
}

/// The primitive edges as fractions of the conventional ones.
fn to_primitive(centring: Centring, dimension: usize) -> Result<Matrix> {
    let (rows, divisor): ([[i8; 3]; 3], f64) = match (centring, dimension) {
        (Centring::P, _) => ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 1.0),
        (Centring::C, 2 | 3) => ([[1, -1, 0], [1, 1, 0], [0, 0, 2]], 2.0),
        (Centring::A, 3) => ([[2, 0, 0], [0, 1, -1], [0, 1, 1]], 2.0),
        (Centring::B, 3) => ([[1, 0, -1], [0, 2, 0], [1, 0, 1]], 2.0),
        (Centring::I, 3) => ([[-1, 1, 1], [1, -1, 1], [1, 1, -1]], 2.0),
        (Centring::F, 3) => ([[0, 1, 1], [1, 0, 1], [1, 1, 0]], 2.0),
        (Centring::R, 3) => ([[2, 1, 1], [-1, 1, 1], [-1, -2, 1]], 3.0),
        _ => return Err(Error::Options(format!("there is no --centring {centring} in {dimension}-D"))),
    };
    Ok(Matrix::from_fn(dimension, dimension, |i, j| f64::from(rows[i][j]) / divisor))
}

/// Whether the rows are dependent, whatever their lengths.
pub(super) fn is_flat(basis: &Matrix) -> bool {
    /// Unit vectors that enclose less volume than this are dependent, but for the digits typed.
    const FLAT_VOLUME: f64 = 1e-7;
    let length = |i: usize| basis.row(i).iter().fold(0.0, |sum: f64, &x| sum.hypot(x));
    let volume = Matrix::from_fn(basis.rows(), basis.rows(), |i, j| basis[(i, j)] / length(i)).determinant();
    // Even random directions enclose ever less as the dimension grows.
    let least = FLAT_VOLUME * 0.25f64.powi(basis.rows().saturating_sub(3) as i32);
    volume.is_nan() || volume.abs() < least
}

#[cfg(test)]
mod tests {
    use super::*;

    fn like(cell: &[f64], centring: Centring, dimension: usize) -> Matrix {
        let options = Options::default().with_cell(cell.to_vec()).with_centring(centring);
        let resolved = options.resolved(dimension).unwrap();
        assert_eq!(resolved.resolved(dimension).unwrap(), resolved);
        assert_eq!(resolved.origin, Some(vec![Number::from(0); dimension]));
        Matrix::from_rows(&resolved.like.unwrap())
    }

    #[test]
    fn a_triclinic_cell_comes_back_from_its_reciprocal() {
        let metric = like(&[3.0, 4.0, 5.0, 70.0, 80.0, 100.0], Centring::P, 3).gram().inverse().unwrap();
        let cos = |degrees: f64| degrees.to_radians().cos();
        let wanted =
            [(0, 0, 9.0), (1, 2, 20.0 * cos(70.0)), (0, 2, 15.0 * cos(80.0)), (0, 1, 12.0 * cos(100.0))];
        for (i, j, product) in wanted {
            assert!((metric[(i, j)] - product).abs() < 1e-9, "{i} {j}");
        }
    }

    #[test]
    fn each_centring_leaves_just_its_allowed_reflections() {
        type Rule = fn(i64, i64, i64) -> bool;
        let rules: [(Centring, f64, Rule); 6] = [
            (Centring::A, 2.0, |_, k, l| (k + l) % 2 == 0),
            (Centring::B, 2.0, |h, _, l| (h + l) % 2 == 0),
            (Centring::C, 2.0, |h, k, _| (h + k) % 2 == 0),
            (Centring::I, 2.0, |h, k, l| (h + k + l) % 2 == 0),
            (Centring::F, 4.0, |h, k, l| (h + k) % 2 == 0 && (k + l) % 2 == 0),
            (Centring::R, 3.0, |h, k, l| (-h + k + l) % 3 == 0),
        ];
        let cell = [4.0, 4.0, 9.0, 90.0, 90.0, 120.0];
        for (centring, points_per_cell, allowed) in rules {
            let indices = like(&cell, centring, 3).times(&edges(&cell, 3).unwrap().transposed());
            assert!((indices.determinant() - points_per_cell).abs() < 1e-9, "{centring}");
            for row in indices.iter_rows() {
                assert!(row.iter().all(|index| (index - index.round()).abs() < 1e-9));
                assert!(allowed(row[0].round() as i64, row[1].round() as i64, row[2].round() as i64));
            }
        }
    }

    #[test]
    fn the_longest_edge_bounds_the_spacing_from_below() {
        let resolved = Options::default().with_max_cell(50.0).resolved(3).unwrap();
        assert!(resolved.reciprocal && (0.018..0.02).contains(&resolved.min_spacing.unwrap()));
    }
}
