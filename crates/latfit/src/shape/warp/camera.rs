//! A flat grid seen at a tilt and through a lens, fitted by Levenberg and Marquardt's method.

use super::polynomial::PINNING;
use super::{Bend, Map, Observation};
use crate::numeric::matrix::{Matrix, add_scaled};
use crate::shape::cloud::{Mat3, Vec3};

/// Three radial coefficients follow even a fisheye lens.
const MAX_LENS_TERMS: usize = 3;
/// The origin and the linear part.
const AFFINE_PARAMETERS: usize = 6;
/// A sound model converges in about ten steps; a lens with no distortion never finds its centre.
const MAX_STEPS: usize = 40;
/// A step that gains less than this in χ² ends the fit.
const LEAST_GAIN: f64 = 0.01;
/// Parameters are of unit size, and a difference over this step keeps half a double's digits.
const DIFFERENCE_STEP: f64 = 1e-8;

/// Takes an ideal offset u to D(shift + unbend · u / (1 + tilt · u)) − D(shift), where D is the lens.
#[derive(Debug, Clone, Copy)]
pub(in crate::shape) struct Camera {
    pub tilt: Vec3,
    /// Where the centre of the points lies before the lens, from the lens's centre.
    pub shift: Vec3,
    pub coefficients: [f64; MAX_LENS_TERMS],
    /// How many coefficients are in use; none for plain perspective.
    pub lens_terms: usize,
    /// The inverse of D's derivative at `shift`.
    pub unbend: Mat3,
}

impl Camera {
    pub const LENS_TERMS: std::ops::RangeInclusive<usize> = 1..=MAX_LENS_TERMS;

    pub fn parameters(&self) -> usize {
        if self.lens_terms == 0 { 2 } else { 4 + self.lens_terms }
    }

    pub fn lens(&self, w: &Vec3) -> Vec3 {
        let (square, [a, b, c]) = (w.norm_squared(), self.coefficients);
        w * (1.0 + square * (a + square * (b + square * c)))
    }

    fn lens_derivative(&self, w: &Vec3) -> Mat3 {
        let (square, [a, b, c]) = (w.norm_squared(), self.coefficients);
        let gain = 1.0 + square * (a + square * (b + square * c));
        let mut derivative = w * w.transpose() * (2.0 * (a + square * (2.0 * b + 3.0 * square * c)));
        derivative += Mat3::from_diagonal(&Vec3::new(gain, gain, 1.0));
        derivative
    }

    pub fn apply(&self, u: &Vec3) -> Vec3 {
        self.lens(&(self.shift + self.unbend * u / (1.0 + self.tilt.dot(u)))) - self.lens(&self.shift)
    }

    pub fn derivative(&self, u: &Vec3) -> Mat3 {
        let depth = 1.0 + self.tilt.dot(u);
        let mut perspective = (Mat3::identity() - u * self.tilt.transpose() / depth) / depth;
        perspective[(2, 2)] = 1.0;
        self.lens_derivative(&(self.shift + self.unbend * u / depth)) * self.unbend * perspective
    }

    /// The least-squares map with this many lens terms, and the covariance of its origin and linear part
    /// for a noise of one. `start` gives the frame and the first guess, and `guess` that of the bend.
    pub fn fit(
        observations: &[Observation],
        start: &Map,
        guess: Option<&Camera>,
        lens_terms: usize,
        pinned: bool,
    ) -> Option<(Map, Matrix)> {
        let problem = Problem { observations, start, lens_terms, pinned };
        let (origin, linear) = (start.origin, start.linear);
        let mut values = vec![origin.x, origin.y, linear.m11, linear.m21, linear.m12, linear.m22];
        if let Some(Camera { tilt, shift, coefficients, .. }) = guess {
            values.extend([tilt.x, tilt.y, shift.x, shift.y].iter().chain(coefficients));
        }
        values.resize(AFFINE_PARAMETERS + if lens_terms == 0 { 2 } else { 4 + lens_terms }, 0.0);
        let (values, normal) = problem.minimise(values);
        let covariance = damped(&normal, f64::EPSILON.sqrt()).inverse()?;
        let (origin, linear, camera) = problem.unpack(&values);
        let map = Map { origin, linear, bend: Bend::Camera(camera), ..*start };
        Some((map, Matrix::from_fn(AFFINE_PARAMETERS, AFFINE_PARAMETERS, |i, j| covariance[(i, j)])))
    }
}

struct Problem<'a> {
    observations: &'a [Observation],
    start: &'a Map,
    lens_terms: usize,
    pinned: bool,
}

type Unpacked = (Vec3, Mat3, Camera);

impl Problem<'_> {
    fn unpack(&self, values: &[f64]) -> Unpacked {
        let value = |i: usize| values.get(i).copied().unwrap_or(0.0);
        let pair = |i: usize| Vec3::new(value(i), value(i + 1), 0.0);
        let mut camera = Camera {
            tilt: pair(6),
            shift: pair(8),
            coefficients: [10, 11, 12].map(value),
            lens_terms: self.lens_terms,
            unbend: Mat3::zeros(),
        };
        camera.unbend = camera.lens_derivative(&camera.shift).try_inverse().unwrap_or_default();
        (pair(0), Mat3::from_columns(&[pair(2), pair(4), Vec3::z()]), camera)
    }

    fn residual(&self, (origin, linear, camera): &Unpacked, observation: &Observation) -> Vec3 {
        observation.point - origin - camera.apply(&(linear * self.start.frame.z(&observation.indices)))
    }

    fn squares(&self, values: &[f64]) -> f64 {
        let model = self.unpack(values);
        self.observations.iter().map(|o| o.weight * self.residual(&model, o).norm_squared()).sum()
    }

    fn normal_equations(&self, values: &[f64]) -> (Matrix, Matrix) {
        let (count, model) = (values.len(), self.unpack(values));
        let nudged = |i: usize| {
            let mut moved = values.to_vec();
            moved[i] += DIFFERENCE_STEP;
            self.unpack(&moved)
        };
        let nudged: Vec<Unpacked> = (0..count).map(nudged).collect();
        let (mut normal, mut right) = (Matrix::zeros(count, count), Matrix::zeros(count, 1));
        let mut slopes = [vec![0.0; count], vec![0.0; count]];
        for observation in self.observations {
            let residual = self.residual(&model, observation);
            for (i, other) in nudged.iter().enumerate() {
                let slope = (residual - self.residual(other, observation)) / DIFFERENCE_STEP;
                (slopes[0][i], slopes[1][i]) = (slope.x, slope.y);
            }
            for (slope, miss) in slopes.iter().zip(&residual) {
                add_scaled(right.values_mut(), observation.weight * miss, slope);
                for (row, value) in normal.values_mut().chunks_exact_mut(count).zip(slope) {
                    add_scaled(row, observation.weight * value, slope);
                }
            }
        }
        (0..2).filter(|_| self.pinned).for_each(|i| normal[(i, i)] += PINNING);
        (normal, right)
    }

    /// The best values, and the last normal matrix.
    fn minimise(&self, mut values: Vec<f64>) -> (Vec<f64>, Matrix) {
        let (mut squares, mut damping) = (self.squares(&values), 1e-6);
        let (mut normal, mut right) = self.normal_equations(&values);
        for _ in 0..MAX_STEPS {
            let Some(step) = damped(&normal, damping).solve(&right) else { break };
            let mut trial = values.clone();
            add_scaled(&mut trial, 1.0, step.values());
            let after = self.squares(&trial);
            let gain = (squares - after) / squares * (2 * self.observations.len()) as f64;
            if gain > 0.0 {
                (values, squares) = (trial, after);
            }
            if gain.abs() < LEAST_GAIN {
                break;
            } else if gain > 0.0 {
                damping /= 10.0;
                (normal, right) = self.normal_equations(&values);
            } else {
                damping *= 30.0;
            }
        }
        (values, normal)
    }
}

/// Adds a share of the diagonal, and a little more so that a parameter with no effect stays put.
fn damped(normal: &Matrix, damping: f64) -> Matrix {
    let mut damped = normal.clone();
    let least = f64::EPSILON * normal[(2, 2)];
    (0..normal.rows()).for_each(|i| damped[(i, i)] += damping * normal[(i, i)] + least);
    damped
}
