//! A flat grid seen at a tilt and through a lens, fitted by Levenberg and Marquardt's method
//! (Marquardt 1963, doi:10.1137/0111030, equation 32).

use std::ops::Range;

use nalgebra::{Matrix2, Vector2};

use crate::data::points::spread;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, norm};
use crate::{Lens, Warp, WarpKind};

/// Three radial coefficients follow even a fisheye lens.
pub(super) const MOST_LENS_TERMS: usize = 3;
/// Cameras are compared on the first number of points, and the best is fitted to the second.
const SAMPLES: [usize; 2] = [200, 2000];
/// A sound model converges in about ten steps; a lens with no distortion never finds its centre.
const MOST_STEPS: usize = 40;
/// A step that gains less than this in χ² ends the fit.
const LEAST_GAIN: f64 = 0.01;
/// Parameters are of unit size, and a difference over this step keeps half a double's digits.
const DIFFERENCE_STEP: f64 = 1e-8;

/// An inlier: its indices with its site's place, its offset from the origin, and its weight.
pub(super) struct Observation {
    pub indices: Vector,
    pub offset: Vector,
    pub weight: f64,
}

/// A lattice with a warp. Its origin is an offset from that of the affine fit.
pub(super) struct Warped {
    pub origin: Vector,
    pub basis: Matrix,
    pub warp: Warp,
    /// The covariance of the basis vectors and the origin, for noise of variance 1.
    pub leverage: Matrix,
    /// The weighted mean of the squared residuals along an axis.
    pub variance: f64,
    /// The number of parameters beyond those of an affine map.
    pub parameters: usize,
}

pub(super) fn radius(seen: &[Observation], basis: &Matrix) -> f64 {
    seen.iter().map(|seen| norm(&basis.combine(&seen.indices))).fold(0.0, f64::max)
}

/// The camera of most worth among those with so many lens terms, unless it falls far short of `to_beat`.
pub(super) fn best(
    seen: &[Observation],
    basis: &Matrix,
    lens_terms: Range<usize>,
    pinned: bool,
    worth: impl Fn(&Warped) -> f64,
    to_beat: f64,
) -> Option<Warped> {
    /// A camera that was fitted to a part of the points gains less than this, in nats for each, from the rest.
    const MOST_GAIN: f64 = 0.15;
    let radius = (!lens_terms.is_empty()).then(|| radius(seen, basis))?;
    let unit = |x: &[f64]| Vector2::new(x[0], x[1]) / radius;
    let in_radii = |i: usize| (unit(&basis.combine(&seen[i].indices)), unit(&seen[i].offset), seen[i].weight);
    let [few, many, all] = [SAMPLES[0], SAMPLES[1], usize::MAX]
        .map(|most| Problem { points: spread(seen.len(), most).map(in_radii).collect(), pinned });
    let warped = |(values, normal): &(Vec<f64>, Matrix)| {
        Camera::of(values).warped(normal, all.squares(values), seen.len(), basis, radius, pinned)
    };
    let mut values = vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
    let fits = lens_terms.filter_map(|terms| {
        values.resize(if terms == 0 { 8 } else { 10 + terms }, 0.0);
        let fitted = few.minimise(values.clone());
        values.clone_from(&fitted.0);
        Some((worth(&warped(&fitted)?), fitted.0))
    });
    let (_, values) = fits
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|best| best.0 + MOST_GAIN * seen.len() as f64 > to_beat)?;
    let (values, normal) = many.minimise(values);
    warped(&(values, normal.scaled(seen.len() as f64 / many.points.len() as f64)))
}

/// Takes an ideal offset, in radii, to origin + D(shift + unbend · u / (1 + tilt · u)) − D(shift), where D is the lens
/// and u is the offset after `linear`.
struct Camera {
    origin: Vector2<f64>,
    linear: Matrix2<f64>,
    tilt: Vector2<f64>,
    /// Where the origin lies before the lens, from the lens's centre.
    shift: Vector2<f64>,
    coefficients: [f64; MOST_LENS_TERMS],
    /// The inverse of D's derivative at `shift`.
    unbend: Matrix2<f64>,
    parameters: usize,
}

impl Camera {
    fn of(values: &[f64]) -> Camera {
        let value = |i: usize| values.get(i).copied().unwrap_or(0.0);
        let [origin, first, second, tilt, shift] =
            [0, 2, 4, 6, 8].map(|i| Vector2::new(value(i), value(i + 1)));
        let (square, coefficients @ [a, b, c]) = (shift.norm_squared(), [10, 11, 12].map(value));
        let derivative = shift * shift.transpose() * (2.0 * (a + square * (2.0 * b + 3.0 * square * c)))
            + Matrix2::identity() * (1.0 + square * (a + square * (b + square * c)));
        let (linear, unbend) =
            (Matrix2::from_columns(&[first, second]), derivative.try_inverse().unwrap_or_default());
        Camera { origin, linear, tilt, shift, coefficients, unbend, parameters: values.len() - 6 }
    }

    fn lens(&self, w: Vector2<f64>) -> Vector2<f64> {
        let (square, [a, b, c]) = (w.norm_squared(), self.coefficients);
        w * (1.0 + square * (a + square * (b + square * c)))
    }

    fn apply(&self, ideal: &Vector2<f64>) -> Vector2<f64> {
        let u = self.linear * ideal;
        self.origin + self.lens(self.shift + self.unbend * u / (1.0 + self.tilt.dot(&u)))
            - self.lens(self.shift)
    }

    fn warped(
        &self,
        normal: &Matrix,
        squares: f64,
        count: usize,
        basis: &Matrix,
        radius: f64,
        pinned: bool,
    ) -> Option<Warped> {
        let (covariance, list) =
            (damped(normal, f64::EPSILON.sqrt()).inverse()?, |x: Vector2<f64>| x.as_slice().to_vec());
        let lens = (self.parameters > 2).then(|| Lens {
            centre: list(-self.lens(self.shift)),
            coefficients: self.coefficients[..self.parameters - 4].to_vec(),
            shift: list(self.shift),
            linear: self.unbend.column_iter().map(|column| list(column.into())).collect(),
        });
        let kind = if lens.is_some() { WarpKind::Radial } else { WarpKind::Perspective };
        // The two axes have about the same leverage, so their mean stands for both.
        let own = Matrix::from_fn(3, 3, |i, j| {
            covariance[(2 * i, 2 * j)].midpoint(covariance[(2 * i + 1, 2 * j + 1)])
        });
        let to_lattice = Matrix::from_fn(3, 3, |j, i| {
            if j < 2 && i > 0 { basis[(j, i - 1)] / radius } else { f64::from(j == 2 && i == 0 && !pinned) }
        });
        Some(Warped {
            origin: (self.origin * radius).as_slice().into(),
            basis: basis.times(&Matrix::from_fn(2, 2, |i, j| self.linear[(j, i)])),
            warp: Warp { tilt: list(self.tilt), lens, ..Warp::none(kind, radius) },
            leverage: to_lattice.times(&own).times(&to_lattice.transposed()),
            variance: Some(squares * radius * radius / (2.0 * count as f64 - 6.0 - self.parameters as f64))
                .filter(|variance| *variance > 0.0)?,
            parameters: self.parameters,
        })
    }
}

struct Problem {
    /// Ideal and measured offsets, in radii, and weights.
    points: Vec<(Vector2<f64>, Vector2<f64>, f64)>,
    pinned: bool,
}

impl Problem {
    fn squares(&self, values: &[f64]) -> f64 {
        let camera = Camera::of(values);
        self.points
            .iter()
            .map(|(ideal, measured, weight)| weight * (measured - camera.apply(ideal)).norm_squared())
            .sum()
    }

    fn normal_equations(&self, values: &[f64]) -> (Matrix, Matrix) {
        let (count, camera) = (values.len(), Camera::of(values));
        let nudged = |i: usize| {
            let mut moved = values.to_vec();
            moved[i] += if self.pinned && i < 2 { 0.0 } else { DIFFERENCE_STEP };
            Camera::of(&moved)
        };
        let nudged: Vec<Camera> = (0..count).map(nudged).collect();
        let (mut normal, mut right, mut slopes) =
            (Matrix::zeros(count, count), Matrix::zeros(count, 1), Matrix::zeros(2, count));
        for (ideal, measured, weight) in &self.points {
            let fitted = camera.apply(ideal);
            for (i, other) in nudged.iter().enumerate() {
                let slope = (other.apply(ideal) - fitted) / DIFFERENCE_STEP;
                (slopes[(0, i)], slopes[(1, i)]) = (slope.x, slope.y);
            }
            for (slope, miss) in slopes.iter_rows().zip(&(measured - fitted)) {
                add_scaled(right.values_mut(), weight * miss, slope);
                (0..count).for_each(|i| add_scaled(normal.row_mut(i), weight * slope[i], slope));
            }
        }
        (normal, right)
    }

    /// The best values, and the last normal matrix.
    fn minimise(&self, mut values: Vec<f64>) -> (Vec<f64>, Matrix) {
        let (mut squares, mut damping) = (self.squares(&values), 1e-6);
        let (mut normal, mut right) = self.normal_equations(&values);
        for _ in 0..MOST_STEPS {
            let Some(step) = damped(&normal, damping).solve(&right) else { break };
            let mut trial = values.clone();
            add_scaled(&mut trial, 1.0, step.values());
            let after = self.squares(&trial);
            let gain = (squares - after) / squares * (2 * self.points.len()) as f64;
            if gain > 0.0 {
                (values, squares, damping) = (trial, after, damping / 10.0);
                (normal, right) = self.normal_equations(&values);
            } else {
                damping *= 30.0;
            }
            if gain.abs() < LEAST_GAIN {
                break;
            }
        }
        (values, normal)
    }
}

/// Adds a share of the diagonal, and a little more so that a parameter with no effect stays put.
fn damped(normal: &Matrix, damping: f64) -> Matrix {
    let mut damped = normal.clone();
    let least = (f64::EPSILON + 1e-3 * damping) * normal[(2, 2)];
    (0..normal.rows()).for_each(|i| damped[(i, i)] += damping * normal[(i, i)] + least);
    damped
}
