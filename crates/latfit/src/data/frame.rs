//! The coordinates in which lattices are fitted, and the sample of the points that the search works on.

use crate::Points;
use crate::data::points::{median, spread};
use crate::data::sample::Sample;
use crate::numeric::matrix::{Matrix, Vector, difference, dot, square_distance};

/// The median of this many values is central enough to start from.
const CENTRE_SAMPLE: usize = 63;
/// A value this many times as far from the median as four in five are may be a code for "missing".
const WILD: f64 = 1000.0;

/// The points, as offsets from a zero and along some axes.
#[derive(Clone)]
pub(crate) struct Frame<'a> {
    pub points: &'a Points,
    /// The user's origin if there is one, else a place amid the points.
    pub zero: Vector,
    /// Whether lattices must pass through `zero`.
    pub pinned: bool,
    /// Whether `zero` is an origin that the user stated, and that lattices need not pass through.
    pub is_freed: bool,
    /// One row per coordinate, where these are not the user's: in other units, or fewer.
    pub axes: Option<Matrix>,
    /// For a flat set: its unit normals, each with the range of offsets along it in which the set lies.
    pub slab: Vec<(Vector, [f64; 2])>,
    /// On each of the user's axes, the median and the distance from it within which four points in five lie.
    pub bulk: Vec<[f64; 2]>,
    /// The uncertainty that counts as 1.
    pub typical_sigma: f64,
}

impl<'a> Frame<'a> {
    pub fn new(points: &'a Points, origin: Option<Vec<f64>>) -> Frame<'a> {
        let (n, rows) = (points.dimension(), spread(points.count(), CENTRE_SAMPLE));
        let bulk_of = |axis: usize| {
            let values = rows.clone().map(|i| points.local()[i * n + axis]);
            let middle = median(values.clone());
            let mut distances: Vec<f64> = values.map(|x| (x - middle).abs()).collect();
            let place = distances.len() * 4 / 5;
            [middle, *distances.select_nth_unstable_by(place, f64::total_cmp).1]
        };
        let bulk: Vec<[f64; 2]> = (0..n).map(bulk_of).collect();
        Frame {
            points,
            pinned: origin.is_some(),
            is_freed: false,
            zero: origin.map_or_else(|| bulk.iter().map(|axis| axis[0]).collect(), Vector::from),
            axes: None,
            slab: Vec::new(),
            bulk,
            typical_sigma: points.sigmas().map_or(1.0, |sigmas| median(rows.clone().map(|i| sigmas[i]))),
        }
    }

    pub fn dimension(&self) -> usize {
        self.axes.as_ref().map_or(self.zero.len(), Matrix::rows)
    }

    /// Whether the axes cross rows or layers, along which the points lie anywhere.
    pub fn is_layered(&self) -> bool {
        self.dimension() < self.zero.len() && self.slab.is_empty()
    }

    /// Steps along each of the user's axes, as rows in this frame.
    pub fn steps(&self, lengths: &[f64]) -> Matrix {
        let along = |a: usize, j: usize| self.axes.as_ref().map_or(f64::from(a == j), |axes| axes[(j, a)]);
        Matrix::from_fn(lengths.len(), self.dimension(), |a, j| lengths[a] * along(a, j))
    }

    /// Dual vectors of this frame, in the user's coordinates.
    pub fn user_duals(&self, duals: &Matrix) -> Matrix {
        self.axes.as_ref().map_or(duals.clone(), |axes| duals.times(axes))
    }

    /// How many times further than the bulk a point lies, on the axis where that is most.
    #[inline]
    pub fn remoteness(&self, row: usize) -> f64 {
        let along = self.point(row).iter().zip(&self.bulk).filter(|(_, bulk)| bulk[1] > 0.0);
        along.fold(0.0, |most, (x, [middle, width])| ((x - middle).abs() / width).max(most))
    }

    #[inline]
    pub fn is_in_slab(&self, row: usize) -> bool {
        self.slab.iter().all(|(normal, [low, high])| {
            (*low..=*high).contains(&(dot(normal, &difference(self.point(row), &self.zero))))
        })
    }

    pub fn point(&self, row: usize) -> &'a [f64] {
        &self.points.local()[row * self.zero.len()..][..self.zero.len()]
    }

    /// A point's noise variance, relative to the typical one.
    #[inline(always)]
    pub fn relative_variance(&self, row: usize) -> f64 {
        /// A point that claims to be a million times better or worse than most is held to that.
        const MOST_RATIO: f64 = 1e6;
        let ratio = |sigmas: &[f64]| (sigmas[row] / self.typical_sigma).clamp(MOST_RATIO.recip(), MOST_RATIO);
        self.points.sigmas().map_or(1.0, |sigmas| ratio(sigmas).powi(2))
    }

    /// Up to `most` distinct points: half close together, so that a search has a dense patch, and half from
    /// everywhere, so that a fit has leverage. A few wild points are left out.
    pub fn working_rows(&self, most: usize) -> Vec<usize> {
        let count = self.points.count();
        let mut chosen: Vec<usize> = if count <= most {
            (0..count).collect()
        } else {
            let mut rng = fastrand::Rng::with_seed(0);
            let stratum = count / (most / 2);
            let mut chosen: Vec<usize> = spread(count, most / 2).map(|i| i + rng.usize(..stratum)).collect();
            let by_distance = |&&a: &&usize, &&b: &&usize| {
                let [a, b] = [a, b].map(|row| square_distance(self.point(row), &self.zero));
                a.total_cmp(&b)
            };
            let nearest = chosen.iter().min_by(by_distance).map(|&row| self.point(row));
            let hub = nearest.filter(|_| !self.pinned).unwrap_or(&self.zero);
            chosen.extend(self.nearest_rows(hub, 0..count, most / 2));
            chosen
        };
        self.drop_repeats(&mut chosen);
        chosen.retain(|&row| self.is_in_slab(row));
        let wild = chosen.iter().filter(|&&row| self.remoteness(row) > WILD).count();
        if (1..=2 + chosen.len() / 100).contains(&wild) && chosen.len() > 4 * (self.zero.len() + wild) {
            chosen.retain(|&row| self.remoteness(row) <= WILD);
        }
        chosen
    }

    /// The points in these rows of [`Points::local`].
    pub fn sample(&self, count: usize, row: impl Fn(usize) -> usize) -> Sample {
        let (n, values, zero) = (self.zero.len(), self.points.local(), &self.zero[..]);
        let offset = |i: usize, a: usize| values[row(i) * n + a] - zero[a];
        let mut sample = match &self.axes {
            None => Sample::from_fn(n, count, self.pinned, offset),
            Some(axes) => Sample::from_fn(axes.rows(), count, self.pinned, |i, j| {
                (0..n).map(|a| axes[(j, a)] * offset(i, a)).sum()
            }),
        };
        if self.points.sigmas().is_some() {
            sample.set_relative_variances(|i| self.relative_variance(row(i)));
        }
        sample
    }

    fn nearest_rows(&self, hub: &[f64], rows: impl Iterator<Item = usize>, count: usize) -> Vec<usize> {
        let (mut near, mut limit) = (Vec::<(f64, usize)>::with_capacity(2 * count), f64::INFINITY);
        let trim = |near: &mut Vec<(f64, usize)>| {
            let limit = near.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0)).1.0;
            near.truncate(count);
            limit
        };
        let values = self.points.local();
        crate::numeric::lanes::with_dimension!(hub.len(), n => for row in rows {
            let distance = square_distance(&values[row * n..][..n], &hub[..n]);
            if distance < limit {
                near.push((distance, row));
                if near.len() == 2 * count {
                    limit = trim(&mut near);
                }
            }
        });
        trim(&mut near);
        near.into_iter().map(|(_, row)| row).collect()
    }

    /// A repeated point is no second witness, and nor is the origin a first.
    fn drop_repeats(&self, rows: &mut Vec<usize>) {
        let slots = (2 * rows.len()).next_power_of_two().max(2);
        let mut table = vec![usize::MAX; slots];
        rows.retain(|&row| {
            let point = self.point(row);
            let mix = |key: u64, x: &f64| {
                (key.rotate_left(29) ^ (x + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            };
            let key = point.iter().fold(0, mix);
            let mut slot = (mix(key, &0.0) >> (64 - slots.ilog2())) as usize;
            while table[slot] != usize::MAX && self.point(table[slot]) != point {
                slot = (slot + 1) & (slots - 1);
            }
            std::mem::replace(&mut table[slot], row) == usize::MAX
                && !(self.pinned && point == &self.zero[..])
        });
    }
}
