//! Fits a rough orientation to the spots, far enough to rank it and for the refiner to take over.
//!
//! A spot is either uniform in the cell or near a site, with Student's distribution of five degrees of freedom. Its
//! wide tails pull in spots that a rough orientation still misses, and its density needs no exponential.

use nalgebra::{Matrix3, Rotation3, SMatrix, SVector, Vector3};

use super::spots::{LANES, Spots, dot, fraction, single, totals};
use crate::numeric::lanes::vectorised;

/// The density of that distribution at its centre, in three dimensions and for a scale of 1.
const PEAK_DENSITY: f64 = 0.0725;
/// The noise at the start, in turns of the middle axis.
const FIRST_NOISE: f64 = 0.06;
/// The noise is estimated as if this many more coordinates had shown [`USUAL_NOISE`] turns of the middle axis. Without
/// them it would shrink to nothing on any two spots.
const NOISE_WITNESSES: f64 = 3.0;
const USUAL_NOISE: f64 = 0.03;
/// How far the cell is expected to be off in scale, and in each component of its shape.
const SCALE_DEVIATION: f64 = 0.02;
const SHAPE_DEVIATION: f64 = 0.007;
/// A fit that strains the cell further has left it. Such a fit gains without end by swelling until one site holds all.
pub(super) const MOST_STRAIN: f64 = 0.15;
/// The fit to all the spots takes an even sample of at most this many.
const MOST_SPOTS: usize = 768;
/// Each shell reaches this much further than the last, so that the last one's fit still indexes it.
const SHELL_RATIO: f64 = 1.5;
/// Two lattices are one when each axis of one is within this angle, in radians, of a vector of the other.
const SAME_ANGLE: f64 = 0.008;

/// What a fit may change besides the orientation.
#[derive(Clone, Copy)]
pub(super) enum Freedom {
    /// The scale alone.
    Rigid,
    /// The scale and the shape.
    Elastic,
}

/// The cell in some orientation, with its fit to the spots.
#[derive(Clone)]
pub(super) struct Crystal {
    /// Real-space axes as rows.
    axes: Matrix3<f64>,
    /// The dual of the axes: the basis of the spots' lattice.
    basis: Matrix3<f64>,
    /// How far the basis has been stretched from the known one; symmetric.
    strain: Matrix3<f64>,
    pub noise: f64,
    pub share: f64,
    /// About the log-likelihood ratio against uniform spots, less the price of the strain.
    pub merit: f64,
}

/// Sums over the spots, with p a spot's site, e its residual and w its weight in least squares.
struct Moments {
    /// Σ w pᵀp.
    sites: Matrix3<f64>,
    /// Σ w pᵀe.
    cross: Matrix3<f64>,
    /// Σ w |e|².
    squares: f64,
    members: f64,
    log_ratio: f64,
}

/// Samples of the spots within growing radii; the first has about `first` spots, and the last reaches them all.
pub(super) fn shells(spots: &[Vector3<f64>], first: usize) -> Vec<Spots> {
    let (mut shells, mut count) = (Vec::new(), first.min(spots.len()));
    while count > 0 {
        let sample: Vec<_> = spots[..count].iter().step_by(count.div_ceil(MOST_SPOTS)).copied().collect();
        shells.push(Spots::new(&sample));
        let Some(next) = spots.get(count) else { break };
        count = spots.partition_point(|spot| spot.norm() <= SHELL_RATIO * next.norm());
    }
    shells
}

impl Crystal {
    /// Takes the known axes in some orientation, and a factor on their lengths.
    pub fn new(axes: Matrix3<f64>, scale: f64) -> Option<Crystal> {
        let (axes, strain) = (axes * scale, Matrix3::identity() * (1.0 / scale - 1.0));
        let (basis, noise) = (axes.try_inverse()?.transpose(), FIRST_NOISE / axes.row(1).norm());
        Some(Crystal { axes, basis, strain, noise, share: 0.5, merit: 0.0 })
    }

    pub fn basis(&self) -> &Matrix3<f64> {
        &self.basis
    }

    /// Whether the two are the same lattice, in whatever setting.
    pub fn is_like(&self, other: &Crystal) -> bool {
        let change = self.axes * other.basis.transpose();
        let whole = change.map(crate::numeric::lanes::nearest_whole);
        let gaps = (change - whole) * other.axes;
        (0..3).all(|axis| {
            gaps.row(axis).norm_squared() < SAME_ANGLE.powi(2) * self.axes.row(axis).norm_squared()
        })
    }

    /// Follows the lattice outwards through the shells.
    pub fn grown(self, shells: &[Spots]) -> Option<Crystal> {
        shells
            .iter()
            .chain(shells.last())
            .try_fold(self, |crystal, shell| crystal.fitted(shell, Freedom::Elastic))
    }

    /// A few steps of expectation and maximisation. `None` when the fit breaks down.
    pub fn fitted(mut self, spots: &Spots, freedom: Freedom) -> Option<Crystal> {
        const STEPS: usize = 4;
        for _ in 0..STEPS {
            let moments = vectorised!(self.moments(spots));
            self.merit = moments.log_ratio - 0.5 * strain_form(&self.strain, &self.strain);
            self.step(&moments, freedom).filter(|()| self.strain.amax() < MOST_STRAIN)?;
            self.share = (moments.members + 1.0) / (spots.rows.len() as f64 + 2.0);
        }
        self.merit.is_finite().then_some(self)
    }

    /// Moves each site p to p + pD, for the D that fits best, and estimates the noise that is left.
    fn step(&mut self, moments: &Moments, freedom: Freedom) -> Option<()> {
        let change = match freedom {
            Freedom::Rigid => self.rigid_change(moments)?,
            Freedom::Elastic => self.elastic_change(moments)?,
        };
        let stretch = (change + change.transpose()) / 2.0;
        let turn = change - stretch;
        let turn = Rotation3::new(Vector3::new(turn[(2, 1)], turn[(0, 2)], turn[(1, 0)]));
        self.strain += stretch;
        self.basis *= (Matrix3::identity() + stretch) * turn;
        self.axes = self.basis.try_inverse()?.transpose();

        let left = moments.squares - 2.0 * change.dot(&moments.cross) + change.dot(&(moments.sites * change));
        let usual = USUAL_NOISE / self.axes.row(1).norm();
        let free = (3.0 * moments.members - 4.0).max(0.0);
        let variance = (left.max(0.0) + NOISE_WITNESSES * usual * usual) / (free + NOISE_WITNESSES);
        self.noise = variance.sqrt();
        Some(())
    }

    /// A turn and a change of scale, which least squares finds apart from each other.
    fn rigid_change(&self, Moments { sites, cross, .. }: &Moments) -> Option<Matrix3<f64>> {
        let stiffness = (self.noise / SCALE_DEVIATION).powi(2);
        let scale = (cross.trace() - stiffness * self.strain.trace() / 3.0) / (sites.trace() + stiffness);
        let torque = cross - cross.transpose();
        let inertia = Matrix3::identity() * (sites.trace() + stiffness) - sites;
        let turn = inertia.try_inverse()? * Vector3::new(torque[(2, 1)], torque[(0, 2)], torque[(1, 0)]);
        Some(turn.cross_matrix() + Matrix3::identity() * scale)
    }

    /// Any linear change, with the strain held by its prior.
    fn elastic_change(&self, Moments { sites, cross, .. }: &Moments) -> Option<Matrix3<f64>> {
        let variance = self.noise * self.noise;
        let (mut normal, mut right) = (SMatrix::<f64, 9, 9>::zeros(), SVector::<f64, 9>::zeros());
        for entry in 0..9 {
            let mut unit = Matrix3::zeros();
            unit[entry] = 1.0;
            // The last term keeps the turn regular when the spots lie on a line.
            let response = sites * unit + (strain_force(&unit) + unit) * variance;
            normal.column_mut(entry).copy_from_slice(response.as_slice());
            right[entry] = cross[entry] - variance * strain_form(&unit, &self.strain);
        }
        Some(Matrix3::from_column_slice(normal.cholesky()?.solve(&right).as_slice()))
    }

    #[inline(always)]
    fn moments(&self, spots: &Spots) -> Moments {
        let axes = [0, 1, 2].map(|row| single(&self.axes.row(row).transpose()));
        let back = [0, 1, 2].map(|column| single(&self.basis.column(column).into()));
        let precision = (1.0 / (5.0 * self.noise * self.noise)) as f32;
        let height = (self.share * PEAK_DENSITY * self.basis.determinant().abs() / self.noise.powi(3)) as f32;
        let stray = (1.0 - self.share) as f32;
        let mut sums = [[0.0; LANES]; 18];
        for [xs, ys, zs, real] in &spots.blocks {
            for lane in 0..LANES {
                let spot = [xs[lane], ys[lane], zs[lane]];
                let off = [
                    fraction(dot(spot, axes[0])),
                    fraction(dot(spot, axes[1])),
                    fraction(dot(spot, axes[2])),
                ];
                let e = [dot(off, back[0]), dot(off, back[1]), dot(off, back[2])];
                let p = [spot[0] - e[0], spot[1] - e[1], spot[2] - e[2]];
                let square = dot(e, e);
                let fall = 1.0 / (1.0 + square * precision);
                let density = height * (fall * fall) * (fall * fall);
                let member = real[lane] * density / (density + stray);
                let weight = member * fall * (8.0 / 5.0);
                let w = [weight * p[0], weight * p[1], weight * p[2]];
                sums[0][lane] += w[0] * p[0];
                sums[1][lane] += w[0] * p[1];
                sums[2][lane] += w[0] * p[2];
                sums[3][lane] += w[1] * p[1];
                sums[4][lane] += w[1] * p[2];
                sums[5][lane] += w[2] * p[2];
                sums[6][lane] += w[0] * e[0];
                sums[7][lane] += w[0] * e[1];
                sums[8][lane] += w[0] * e[2];
                sums[9][lane] += w[1] * e[0];
                sums[10][lane] += w[1] * e[1];
                sums[11][lane] += w[1] * e[2];
                sums[12][lane] += w[2] * e[0];
                sums[13][lane] += w[2] * e[1];
                sums[14][lane] += w[2] * e[2];
                sums[15][lane] += weight * square;
                sums[16][lane] += member;
                sums[17][lane] += real[lane] * rough_log(density + stray);
            }
        }
        let [xx, xy, xz, yy, yz, zz, cross @ .., squares, members, log_ratio] = totals(&sums);
        let sites = Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz);
        Moments { sites, cross: Matrix3::from_row_slice(&cross), squares, members, log_ratio }
    }
}

/// The gradient of the strain's price, which is half of [`strain_form`] of the strain with itself.
fn strain_force(change: &Matrix3<f64>) -> Matrix3<f64> {
    let scale = Matrix3::identity() * (change.trace() / 3.0);
    let shape = (change + change.transpose()) / 2.0 - scale;
    scale / (3.0 * SCALE_DEVIATION.powi(2)) + shape / SHAPE_DEVIATION.powi(2)
}

fn strain_form(a: &Matrix3<f64>, b: &Matrix3<f64>) -> f64 {
    a.dot(&strain_force(b))
}

/// The natural logarithm to about 0.005, from the exponent and a parabola in the mantissa.
#[inline(always)]
fn rough_log(value: f32) -> f32 {
    let bits = value.to_bits();
    let mantissa = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000) - 1.0;
    let exponent = (bits >> 23) as i32 as f32 - 127.0;
    (exponent + mantissa * (1.3466 - 0.3466 * mantissa)) * std::f32::consts::LN_2
}
