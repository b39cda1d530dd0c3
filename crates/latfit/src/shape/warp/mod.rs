//! Smooth maps from indices to positions, and their least-squares fits.

mod camera;
mod monomials;
mod polynomial;

pub(super) use camera::Camera;
pub(super) use monomials::Monomials;
pub(super) use polynomial::Design;

use super::cloud::{Mat3, Vec3, completed};

/// The highest order of a polynomial field.
pub(super) const MAX_ORDER: usize = 8;

/// A point with the fractional indices of its site.
#[derive(Debug, Clone, Copy)]
pub(super) struct Observation {
    pub indices: Vec3,
    pub point: Vec3,
    pub weight: f64,
}

/// Coordinates z for the indices, in which the observations fill about a unit ball.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    /// The whole indices at which z is zero.
    pub centre: Vec3,
    pub scale: Mat3,
}

impl Frame {
    /// With `pinned`, z is zero at index zero. `None` when the indices do not span.
    pub fn new(n: usize, observations: &[Observation], pinned: bool) -> Option<Frame> {
        let count = observations.len() as f64;
        let mean = observations.iter().map(|o| o.indices).sum::<Vec3>() / count;
        let centre = if pinned { Vec3::zeros() } else { mean.map(f64::round) };
        let offsets = || observations.iter().map(|o| o.indices - centre);
        let moments: Mat3 = offsets().map(|offset| offset * offset.transpose()).sum();
        let scale = completed(moments / count, n).cholesky()?.l().try_inverse()?;
        let reach = offsets().map(|offset| (scale * offset).norm_squared()).fold(0.0, f64::max).sqrt();
        Some(Frame { centre, scale: completed(scale / reach, n) })
    }

    pub fn z(&self, indices: &Vec3) -> Vec3 {
        self.scale * (indices - self.centre)
    }
}

/// What a map adds to the affine lattice.
#[derive(Debug, Clone)]
pub(super) enum Bend {
    /// The coefficients of the monomials of z from the second order on; none for an affine map.
    Polynomial(Vec<Vec3>),
    Camera(Camera),
}

/// Takes indices to positions. At the frame's centre it has the value `origin` and the derivative `linear`.
#[derive(Debug, Clone)]
pub(super) struct Map {
    pub n: usize,
    pub frame: Frame,
    pub origin: Vec3,
    pub linear: Mat3,
    pub bend: Bend,
}

impl Map {
    /// The cell at the centre, one vector per column.
    pub fn cell(&self) -> Mat3 {
        self.linear * self.frame.scale
    }

    /// The number of parameters in the bend.
    pub fn bend_parameters(&self) -> usize {
        match &self.bend {
            Bend::Polynomial(coefficients) => self.n * coefficients.len(),
            Bend::Camera(camera) => camera.parameters(),
        }
    }

    /// The order of the polynomial that follows this map about as freely.
    pub fn order(&self) -> usize {
        match &self.bend {
            Bend::Polynomial(coefficients) => Monomials::of(self.n).order(self.n + 1 + coefficients.len()),
            Bend::Camera(camera) => 2 + usize::from(camera.lens_terms > 0),
        }
    }

    /// The position of these indices, and the cell there.
    pub fn at(&self, indices: &Vec3) -> (Vec3, Mat3) {
        let z = self.frame.z(indices);
        let ideal = self.linear * z;
        let (offset, derivative) = match &self.bend {
            Bend::Polynomial(coefficients) if coefficients.is_empty() => (ideal, self.linear),
            Bend::Polynomial(coefficients) => {
                let (value, derivative) = Monomials::of(self.n).field(coefficients, &z);
                (ideal + value, self.linear + derivative)
            }
            Bend::Camera(camera) => (camera.apply(&ideal), camera.derivative(&ideal) * self.linear),
        };
        (self.origin + offset, derivative * self.frame.scale)
    }

    /// The fractional indices of a position; `None` where the map folds over or does not reach.
    pub fn indices_of(&self, point: &Vec3) -> Option<Vec3> {
        /// Newton's method needs about four steps where the map is sound.
        const MAX_STEPS: usize = 12;
        /// After a step of this many cells, the next would be lost in the noise.
        const CONVERGED: f64 = 0.02;
        /// Longer steps, in units of z, could jump over a fold.
        const LONGEST_STEP: f64 = 0.7;
        let (mut indices, mut position, mut cell) = (self.frame.centre, self.origin, self.cell());
        let (hand, affine) = (cell.determinant().signum(), self.bend_parameters() == 0);
        for _ in 0..MAX_STEPS {
            let step = cell.try_inverse()? * (point - position);
            if affine || step.amax() < CONVERGED {
                return Some(indices + step);
            }
            let longest = LONGEST_STEP * (1.0 + self.frame.z(&indices).norm());
            indices += step * (longest / (self.frame.scale * step).norm()).min(1.0);
            (position, cell) = self.at(&indices);
            if cell.determinant() * hand <= 0.0 {
                break;
            }
        }
        None
    }
}
