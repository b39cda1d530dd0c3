//! The points as the stages here see them: three coordinates each, centred and of about unit size.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;

use crate::data::points::{median, spread};
use crate::numeric::lanes::nearest_whole;
use crate::{Options, Points};

/// Axes past the points' dimension hold zero.
pub(super) type Vec3 = nalgebra::Vector3<f64>;
/// Acts on columns. Axes past the points' dimension are left as they are.
pub(super) type Mat3 = nalgebra::Matrix3<f64>;

/// A working sample keeps this many central points whole, for indexing from neighbour to neighbour.
pub(super) const CORE: usize = 5000;
/// Doubles carry this much error on coordinates of unit size, after a fit's arithmetic.
const ARITHMETIC_NOISE: f64 = 1e-14;

pub(super) fn padded(values: &[f64]) -> Vec3 {
    Vec3::from_fn(|i, _| values.get(i).copied().unwrap_or(0.0))
}

/// The matrix with the identity on the axes from `n` on.
pub(super) fn completed(mut matrix: Mat3, n: usize) -> Mat3 {
    (n..3).for_each(|i| matrix[(i, i)] = 1.0);
    matrix
}

pub(super) fn rounded(vector: Vec3) -> Vec3 {
    vector.map(nearest_whole)
}

pub(super) fn ball_volume(n: usize, radius: f64) -> f64 {
    [2.0, PI, 4.0 * PI / 3.0][n - 1] * radius.powi(n as i32)
}

#[derive(Debug, Clone)]
pub(super) struct Cloud {
    pub n: usize,
    pub points: Vec<Vec3>,
    /// Inverse variances, relative to a typical point's.
    pub weights: Vec<f64>,
    /// Each point's row in [`Points::local`].
    pub rows: Vec<usize>,
    /// A local position is `centre + unit × point`.
    pub centre: Vec3,
    pub unit: f64,
    /// The point that index zero must lie on.
    pub pin: Option<Vec3>,
    /// The least variance on each axis. It is such that the grid of the last digit earns no evidence.
    pub least_variance: Vec3,
}

impl Cloud {
    /// `steps` is the rounding of each axis.
    pub fn new(points: &Points, options: &Options, steps: &[f64]) -> Cloud {
        /// A median of this many values is good to a few percent of their spread.
        const PROBES: usize = 501;
        let (n, count, local) = (points.dimension(), points.count(), points.local());
        let median = |value: &dyn Fn(usize) -> f64| median(spread(count, PROBES).map(value));
        let centre =
            Vec3::from_fn(|axis, _| if axis < n { median(&|row| local[row * n + axis]) } else { 0.0 });
        let offsets = || local.chunks_exact(n).map(|point| padded(point) - centre);
        let unit = offsets().map(|offset| offset.amax()).fold(f64::MIN_POSITIVE, f64::max);
        let weights = points.sigmas().map_or_else(
            || vec![1.0; count],
            |sigmas| {
                let typical = median(&|row| sigmas[row]);
                sigmas.iter().map(|sigma| (typical / sigma).powi(2)).collect()
            },
        );
        let least = |axis: usize| {
            let arithmetic = ARITHMETIC_NOISE * (1.0 + centre[axis].abs() / unit);
            (steps[axis] / unit).powi(2) / TAU + arithmetic.powi(2)
        };
        Cloud {
            n,
            points: offsets().map(|offset| offset / unit).collect(),
            weights,
            rows: (0..count).collect(),
            centre,
            unit,
            pin: options.origin.as_ref().map(|origin| (padded(&points.to_local(origin)) - centre) / unit),
            least_variance: Vec3::from_fn(|axis, _| if axis < n { least(axis) } else { 0.0 }),
        }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn unpinned(&self) -> Cloud {
        Cloud { pin: None, ..self.clone() }
    }

    pub fn subset(&self, places: &[usize]) -> Cloud {
        Cloud {
            points: places.iter().map(|&i| self.points[i]).collect(),
            weights: places.iter().map(|&i| self.weights[i]).collect(),
            rows: places.iter().map(|&i| self.rows[i]).collect(),
            ..*self
        }
    }

    /// The points from the middle outwards: all of the first [`CORE`], then as many again each time
    /// the region grows e-fold, so that a model can be carried outwards on few points.
    pub fn working_sample(&self) -> Cloud {
        let middle = Vec3::from_fn(|axis, _| median(self.points.iter().map(|point| point[axis])));
        let mut ranked: Vec<(f64, usize)> =
            self.points.iter().map(|point| (point - middle).norm_squared()).zip(0..).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut rng = Rng::with_seed(0);
        let kept = ranked.iter().enumerate().filter(|&(rank, _)| rng.usize(..=rank) < CORE);
        self.subset(&kept.map(|(_, &(_, place))| place).collect::<Vec<_>>())
    }

    /// The first `count` points after a linear map, row after row.
    pub fn coordinates(&self, map: &Mat3, count: usize) -> Vec<f64> {
        let mapped = self.points.iter().take(count).map(|point| <[f64; 3]>::from(map * point));
        mapped.flat_map(|point| point.into_iter().take(self.n)).collect()
    }
}
