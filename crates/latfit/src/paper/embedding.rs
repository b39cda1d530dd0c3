//! Section 4's anchors, its matrix T, and the reduction of T. Section 2 is the case n = 1.

use dashu::base::{BitTest, Gcd};
use dashu::integer::{IBig, UBig};

use crate::data::points::number::exact;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm, square_distance};
use crate::numeric::reduction::{ExactBasis, checked_work, lll};
use crate::progress::Watch;
use crate::{Error, Points, Result};

/// Lovász's constant, as in the paper.
const DELTA: f64 = 0.75;
/// Doubles take the exact steps while ε is this far above the rounding of T's entries.
const MARGIN: f64 = 1e4;
/// Squared distances this close, relatively, are tied, and the earlier row wins.
const TIE: f64 = 1e-13;

/// The points in the frame where the anchors are zero and the unit vectors.
pub(super) struct Embedding<'a> {
    pub points: &'a Points,
    /// The n + 1 anchors, then the other points in their input order.
    pub order: Vec<usize>,
    /// Each later anchor less the first, one per row.
    pub edges: Matrix,
    /// The paper's W, which acts on columns.
    pub w: Matrix,
    /// The rounding error of T's entries in doubles.
    pub precision: f64,
}

/// The paper's S.
#[derive(Debug, PartialEq)]
pub(super) enum Transform {
    Small(Matrix),
    Large(Vec<Vec<IBig>>),
}

impl Transform {
    pub fn entry(&self, i: usize, j: usize) -> IBig {
        match self {
            Transform::Small(matrix) => IBig::from(matrix[(i, j)] as i64),
            Transform::Large(rows) => rows[i][j].clone(),
        }
    }
}

/// The ends of the diameter, then each time the point farthest from the flat of those before.
fn anchors(points: &[f64], n: usize) -> Vec<usize> {
    let rows = || points.chunks_exact(n).enumerate();
    let (mut longest, mut anchors) = (0.0, vec![0, 0]);
    for (i, a) in rows() {
        for (j, b) in rows().skip(i + 1) {
            if square_distance(a, b) > longest {
                (longest, anchors[0], anchors[1]) = (square_distance(a, b) * (1.0 + TIE), i, j);
            }
        }
    }
    let first = &points[anchors[0] * n..][..n];
    let mut rests: Vec<Vector> =
        rows().filter(|_| n > 1).map(|(_, point)| difference(point, first)).collect();
    while anchors.len() <= n {
        let last = &rests[anchors[anchors.len() - 1]];
        let direction: Vector = last.iter().map(|x| x / norm(last)).collect();
        let mut farthest = (0.0, 0);
        for (i, rest) in rests.iter_mut().enumerate() {
            let along = dot(rest, &direction);
            add_scaled(rest, -along, &direction);
            if dot(rest, rest) > farthest.0 && !anchors.contains(&i) {
                farthest = (dot(rest, rest) * (1.0 + TIE), i);
            }
        }
        anchors.push(farthest.1);
    }
    anchors
}

fn flat() -> Error {
    Error::Input("the points are too near a hyperplane to choose anchors; rescale the columns".into())
}

impl<'a> Embedding<'a> {
    pub fn new(points: &'a Points) -> Result<Embedding<'a>> {
        let (n, local) = (points.dimension(), points.local());
        let anchors = anchors(local, n);
        let edges = Matrix::from_fn(n, n, |i, j| local[anchors[i + 1] * n + j] - local[anchors[0] * n + j]);
        let w = edges.transposed().inverse().ok_or_else(flat)?;
        let others = (0..points.count()).filter(|i| !anchors.contains(i));
        let order = anchors.iter().copied().chain(others).collect();
        let gain =
            |(place, x): (usize, &f64)| (0..n).map(|i| (x * w[(i, place % n)]).abs()).fold(1.0, f64::max);
        let precision = f64::EPSILON * local.iter().enumerate().map(gain).fold(1.0, f64::max);
        Ok(Embedding { points, order, edges, w, precision })
    }

    /// The number of points that are not anchors, which is that of the p columns of S.
    pub fn free(&self) -> usize {
        self.order.len() - self.w.rows() - 1
    }

    /// The local position of the point in this place of `order`.
    pub fn position(&self, place: usize) -> &[f64] {
        &self.points.local()[self.order[place] * self.w.rows()..][..self.w.rows()]
    }

    /// The paper's T.
    pub fn matrix(&self, eps: f64) -> Matrix {
        let (n, free) = (self.w.rows(), self.free());
        let mut matrix = Matrix::zeros(free + n, free + n);
        for i in 0..free {
            matrix[(i, i)] = 1.0;
            let normalised = self.w.apply(&difference(self.position(n + 1 + i), self.position(0)));
            (0..n).for_each(|j| matrix[(free + j, i)] = normalised[j]);
        }
        (free..free + n).for_each(|j| matrix[(j, j)] = eps);
        matrix
    }

    /// S, when doubles deliver a verified one.
    pub fn reduce_in_doubles(&self, eps: f64) -> Option<Matrix> {
        lll(&self.matrix(eps), DELTA)
    }

    /// S, from doubles where they serve and from exact arithmetic elsewhere.
    pub fn reduce(&self, eps: f64, watch: Watch) -> Result<Transform> {
        let quick = (eps >= MARGIN * self.precision).then(|| self.reduce_in_doubles(eps)).flatten();
        quick.map_or_else(
            || self.reduce_exactly(eps, watch).map(Transform::Large),
            |s| Ok(Transform::Small(s)),
        )
    }

    pub fn reduce_exactly(&self, eps: f64, watch: Watch) -> Result<Vec<Vec<IBig>>> {
        let (n, free) = (self.w.rows(), self.free());
        let ((numerators, divisor), (top, bottom)) = (self.exact_coordinates()?, exact(eps).into_parts());
        // T is triangular already, and this scale clears the denominator of each of its minors.
        let cofactor = &divisor * bottom.pow(2 * n);
        checked_work(0.0, (free + n) * (free + n), cofactor.bit_len())?;
        let mut minors = vec![&divisor * &cofactor; free + 1];
        let mut lambda: Vec<_> = (0..free + n).map(|i| vec![IBig::ZERO; i]).collect();
        for j in 0..n {
            minors.push(&minors[free + j] * top.sqr() / bottom.sqr());
            (0..free).for_each(|i| lambda[free + j][i] = &numerators[j][i] * &cofactor);
        }
        ExactBasis { minors, lambda }.reduce(watch)
    }

    /// The normalised coordinates of the free points, one row per axis, over a common divisor.
    pub fn exact_coordinates(&self) -> Result<(Vec<Vec<IBig>>, IBig)> {
        let n = self.w.rows();
        let mut rows = (0..n).map(|axis| self.whole_differences(axis)).collect::<Result<Vec<_>>>()?;
        let bits = rows.iter().map(|row| row.iter().map(IBig::bit_len).max().unwrap_or(0)).sum();
        checked_work(0.0, n * n * self.order.len(), bits)?;
        // Bareiss's elimination: every division is exact, and the last pivot is the determinant.
        let mut previous = IBig::ONE;
        for j in 0..n {
            let found = (j..n).find(|&i| !rows[i][j].is_zero()).ok_or_else(flat)?;
            rows.swap(j, found);
            let pivot_row = rows[j].clone();
            for i in (0..n).filter(|&i| i != j) {
                let factor = rows[i][j].clone();
                for (entry, source) in rows[i].iter_mut().zip(&pivot_row) {
                    *entry = (&*entry * &pivot_row[j] - &factor * source) / &previous;
                }
            }
            previous = pivot_row[j].clone();
        }
        Ok((rows.into_iter().map(|mut row| row.split_off(n)).collect(), previous))
    }

    /// One coordinate of each point less the first anchor's, scaled to whole numbers.
    fn whole_differences(&self, axis: usize) -> Result<Vec<IBig>> {
        let first = self.points.exact(self.order[0], axis);
        let differences: Vec<_> =
            self.order[1..].iter().map(|&i| self.points.exact(i, axis) - &first).collect();
        let mut common = UBig::ONE;
        for value in &differences {
            common *= value.denominator() / (&common).gcd(value.denominator());
            checked_work(0.0, differences.len().pow(2), common.bit_len())?;
        }
        Ok(differences.iter().map(|value| value.numerator() * (&common / value.denominator())).collect())
    }
}
