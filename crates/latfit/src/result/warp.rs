//! A smooth map from the ideal lattice to the measured positions.

use serde::{Deserialize, Serialize};

use super::real;
use crate::WarpKind;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm};

/// Newton's method doubles its digits with each step; one that needs more than this is lost.
const MAX_NEWTON_STEPS: usize = 40;
/// The step of a central difference, in radii, that balances truncation and rounding.
const DIFFERENCE_STEP: f64 = 1e-5;

/// A smooth map from ideal positions p to measured ones. It leaves the lattice's origin and the cell
/// there unchanged.
///
/// With u = (p − origin) / radius, the measured position is origin + radius · f(u), where f divides u
/// by 1 + tilt · u, then passes it through the `lens`, and last adds the `terms` of u.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warp {
    /// Perspective, radial or smooth.
    pub kind: WarpKind,
    /// About the distance from the origin to the farthest point. Beyond it the map is a guess.
    #[serde(with = "real")]
    pub radius: f64,
    /// The perspective; empty when there is none.
    #[serde(with = "real")]
    pub tilt: Vec<f64>,
    /// The lens distortion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lens: Option<Lens>,
    /// The polynomial field.
    pub terms: Vec<WarpTerm>,
    /// The farthest that the map moves the site of any inlier.
    #[serde(with = "real")]
    pub largest_shift: f64,
    /// In 1-D, the change of the period per unit of position, at the origin.
    #[serde(with = "real", default, skip_serializing_if = "Option::is_none")]
    pub period_derivative: Option<f64>,
    /// The standard error of `period_derivative`.
    #[serde(with = "real", default, skip_serializing_if = "Option::is_none")]
    pub period_derivative_error: Option<f64>,
}

/// Radial distortion, in the units of [`Warp`]'s u.
///
/// It takes v to centre + w (1 + k₁|w|² + k₂|w|⁴ + …), where w = shift + v · linear.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lens {
    /// The centre of the distortion.
    #[serde(with = "real")]
    pub centre: Vec<f64>,
    /// k₁, k₂ and so on. A negative k₁ is barrel distortion.
    #[serde(with = "real")]
    pub coefficients: Vec<f64>,
    /// Undoes the lens's shift of the origin.
    #[serde(with = "real")]
    pub shift: Vec<f64>,
    /// Undoes the lens's stretch of the cell at the origin.
    #[serde(with = "real")]
    pub linear: Vec<Vec<f64>>,
}

/// One term of a polynomial field: `coefficients` times the product of u's coordinates to `powers`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WarpTerm {
    /// One exponent per coordinate.
    pub powers: Vec<u8>,
    /// The vector that the product multiplies.
    #[serde(with = "real")]
    pub coefficients: Vec<f64>,
}

impl Warp {
    /// A warp that moves nothing yet.
    pub(crate) fn none(kind: WarpKind, radius: f64) -> Warp {
        let (tilt, terms) = (Vec::new(), Vec::new());
        Warp {
            kind,
            radius,
            tilt,
            lens: None,
            terms,
            largest_shift: 0.0,
            period_derivative: None,
            period_derivative_error: None,
        }
    }

    /// The order of the polynomial field, if there is one.
    pub fn order(&self) -> Option<usize> {
        self.terms.iter().map(|term| term.powers.iter().map(|&power| usize::from(power)).sum()).max()
    }

    /// The f of the type's description.
    fn unit_map(&self, u: &[f64]) -> Vector {
        let depth = 1.0 + dot(&self.tilt, u);
        let mut v: Vector = u.iter().map(|x| x / depth).collect();
        if let Some(lens) = &self.lens {
            let mut w = Vector::from_slice(&lens.shift);
            v.iter().zip(&lens.linear).for_each(|(&x, row)| add_scaled(&mut w, x, row));
            let square = dot(&w, &w);
            let gain = 1.0 + lens.coefficients.iter().rev().fold(0.0, |sum, k| (sum + k) * square);
            v.iter_mut().zip(&lens.centre).zip(&w).for_each(|((v, centre), w)| *v = centre + gain * w);
        }
        for term in &self.terms {
            let product = u.iter().zip(&term.powers).map(|(x, &power)| x.powi(power.into())).product();
            add_scaled(&mut v, product, &term.coefficients);
        }
        v
    }

    /// Row i is the derivative of f along axis i.
    fn unit_jacobian(&self, u: &[f64]) -> Matrix {
        let mut jacobian = Matrix::zeros(u.len(), u.len());
        for i in 0..u.len() {
            for step in [DIFFERENCE_STEP, -DIFFERENCE_STEP] {
                let mut moved = Vector::from_slice(u);
                moved[i] += step;
                add_scaled(jacobian.row_mut(i), 0.5 / step, &self.unit_map(&moved));
            }
        }
        jacobian
    }

    fn to_unit(&self, offset: &[f64]) -> Vector {
        offset.iter().map(|x| x / self.radius).collect()
    }

    fn to_offset(&self, unit: &[f64]) -> Vector {
        unit.iter().map(|u| self.radius * u).collect()
    }

    /// The measured offset from the origin of an ideal one.
    pub(crate) fn apply(&self, ideal: &[f64]) -> Vector {
        self.to_offset(&self.unit_map(&self.to_unit(ideal)))
    }

    /// The ideal offset of a measured one; `None` where the map folds over or does not reach.
    pub(crate) fn undo(&self, offset: &[f64]) -> Option<Vector> {
        /// The error after a Newton step this small is at the level of rounding.
        const CONVERGED: f64 = 1e-9;
        /// Longer steps, in radii, could jump over a fold or the horizon.
        const LONGEST_STEP: f64 = 0.5;
        let target = self.to_unit(offset);
        let mut u: Vector = target.iter().map(|_| 0.0).collect();
        for _ in 0..MAX_NEWTON_STEPS {
            let jacobian = self.unit_jacobian(&u);
            let step = jacobian.inverse()?.combine(&difference(&target, &self.unit_map(&u)));
            let (length, longest) = (norm(&step), LONGEST_STEP * norm(&u).max(1.0));
            add_scaled(&mut u, (longest / length).min(1.0), &step);
            if length < CONVERGED {
                let upright = jacobian.determinant() > 0.0 && dot(&self.tilt, &u) > -1.0;
                return upright.then(|| self.to_offset(&u));
            }
        }
        None
    }
}
