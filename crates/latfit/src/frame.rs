//! The frame that combs live in, and the sample of the points that the search works on.

use crate::Points;
use crate::cloud::Cloud;
use crate::data::points::{median, spread};
use crate::numeric::matrix::{Vector, square_distance};

/// The median of this many values is central enough to start from.
const CENTRE_SAMPLE: usize = 63;

/// The points, and where the zero of every comb lies among them.
#[derive(Clone)]
pub(crate) struct Frame<'a> {
    pub points: &'a Points,
    /// The user's origin if `pinned`, else a place amid the points.
    pub zero: Vector,
    pub pinned: bool,
    /// The uncertainty that counts as 1.
    pub typical_sigma: f64,
}

impl<'a> Frame<'a> {
    pub fn new(points: &'a Points, origin: Option<Vec<f64>>) -> Frame<'a> {
        let (n, rows) = (points.dimension(), spread(points.count(), CENTRE_SAMPLE));
        let middle =
            || (0..n).map(|axis| median(rows.clone().map(|i| points.local()[i * n + axis]))).collect();
        let typical_sigma = points.sigmas().map_or(1.0, |sigmas| median(rows.clone().map(|i| sigmas[i])));
        Frame {
            points,
            pinned: origin.is_some(),
            zero: origin.map_or_else(middle, Vector::from),
            typical_sigma,
        }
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

    /// Up to `most` distinct points of `rows` (all when absent): half close together, so that a search
    /// has a dense patch, and half from everywhere, so that a fit has leverage.
    pub fn working_cloud(&self, rows: Option<&[usize]>, most: usize) -> Cloud {
        let count = rows.map_or(self.points.count(), <[usize]>::len);
        let row = |i: usize| rows.map_or(i, |rows| rows[i]);
        let mut chosen: Vec<usize> = if count <= most {
            (0..count).map(row).collect()
        } else {
            let mut rng = fastrand::Rng::with_seed(0);
            let stratum = count / (most / 2);
            let mut chosen: Vec<usize> =
                spread(count, most / 2).map(|i| row(i + rng.usize(..stratum))).collect();
            let by_distance = |&&a: &&usize, &&b: &&usize| {
                let [a, b] = [a, b].map(|row| square_distance(self.point(row), &self.zero));
                a.total_cmp(&b)
            };
            let nearest = chosen.iter().min_by(by_distance).map(|&row| self.point(row));
            let hub = nearest.filter(|_| !self.pinned).unwrap_or(&self.zero);
            chosen.extend(self.nearest_rows(hub, (0..count).map(row), most / 2));
            chosen
        };
        self.drop_repeats(&mut chosen);
        let n = self.zero.len();
        let (values, zero) = (self.points.local(), &self.zero[..]);
        let mut cloud =
            Cloud::from_fn(n, chosen.len(), self.pinned, |i, a| values[chosen[i] * n + a] - zero[a]);
        if self.points.sigmas().is_some() {
            cloud.set_relative_variances(|i| self.relative_variance(chosen[i]));
        }
        cloud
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
