//! Spots in single precision, laid out for vector registers.

use nalgebra::Vector3;

/// Sums run in this many lanes on every CPU, so that all give the same result.
pub(super) const LANES: usize = 16;
pub(super) type Block = [f32; LANES];

/// A spot further out than this many cells has no phase left in single precision.
const FURTHEST: f64 = 1e4;
/// A spot this near the origin, in cells, fits every orientation.
const NEAREST: f64 = 0.02;
/// A spot supports an axis when its phase is within this many turns of a whole number.
const WINDOW: f32 = 0.22;

/// The spots that can tell orientations apart, in `unit`s, by rising distance from the origin.
pub(super) fn innermost_first(spots: impl Iterator<Item = [f64; 3]>, unit: f64) -> Vec<Vector3<f64>> {
    let mut spots: Vec<_> = spots
        .map(|spot| Vector3::from(spot) / unit)
        .filter(|spot| (NEAREST..FURTHEST).contains(&spot.norm()))
        .collect();
    spots.sort_by_cached_key(|spot| spot.norm_squared().to_bits());
    spots
}

/// The radius that sets how finely angles are sampled: the upper quartile, since the outermost spots are often false.
pub(super) fn reach(innermost_first: &[Vector3<f64>]) -> f64 {
    innermost_first.get(innermost_first.len() * 3 / 4).map_or(0.0, Vector3::norm)
}

/// A set of spots, both one by one and in blocks.
pub(super) struct Spots {
    pub rows: Vec<[f32; 3]>,
    /// x, y and z, then 1 for a spot and 0 for padding.
    pub blocks: Vec<[Block; 4]>,
    pub reach: f64,
}

impl Spots {
    pub fn new(innermost_first: &[Vector3<f64>]) -> Spots {
        let rows: Vec<[f32; 3]> = innermost_first.iter().map(single).collect();
        let block = |rows: &[[f32; 3]]| {
            let mut block = [[0.0; LANES]; 4];
            for (lane, row) in rows.iter().enumerate() {
                [block[0][lane], block[1][lane], block[2][lane]] = *row;
                block[3][lane] = 1.0;
            }
            block
        };
        Spots { blocks: rows.chunks(LANES).map(block).collect(), rows, reach: reach(innermost_first) }
    }
}

pub(super) fn single(vector: &Vector3<f64>) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}

#[inline(always)]
pub(super) fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// What is left of a phase after the nearest whole number of turns.
#[inline(always)]
pub(super) fn fraction(turns: f32) -> f32 {
    /// Adding and subtracting this rounds any float below 2²² to a whole number.
    const ROUNDER: f32 = 12_582_912.0;
    turns - ((turns + ROUNDER) - ROUNDER)
}

/// A parabola cut off at zero: the shape of the log-likelihood of a phase that is either normal about 0 or uniform.
#[inline(always)]
pub(super) fn support(fraction: f32) -> f32 {
    larger(WINDOW * WINDOW - fraction * fraction, 0.0)
}

/// One instruction, where `f32::max` takes three to handle NaN.
#[inline(always)]
pub(super) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The lanes of the block that starts at `scores[1]` which top their floor and their neighbours on both sides.
#[inline(always)]
pub(super) fn summits(scores: &[f32], floors: &Block) -> impl Iterator<Item = usize> + use<> {
    let (scores, mut mask) = (&scores[..LANES + 2], 0u32);
    for lane in 0..LANES {
        let score = scores[lane + 1];
        mask |= u32::from((score > larger(floors[lane], scores[lane])) & (score >= scores[lane + 2])) << lane;
    }
    std::iter::from_fn(move || {
        let lane = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(lane)
    })
}

/// Adds the lanes of each block in halves, which vectorises and has one order everywhere.
#[inline(always)]
pub(super) fn totals<const N: usize>(blocks: &[Block; N]) -> [f64; N] {
    let mut totals = [0.0; N];
    for (total, block) in totals.iter_mut().zip(blocks) {
        let mut four = [0.0; 4];
        for lane in 0..4 {
            four[lane] = (block[lane] + block[lane + 8]) + (block[lane + 4] + block[lane + 12]);
        }
        *total = f64::from((four[0] + four[2]) + (four[1] + four[3]));
    }
    totals
}

/// Leaves the `most` entries with the highest scores, highest first.
pub(super) fn keep_highest<T>(scored: &mut Vec<(f32, T)>, most: usize) {
    let falling = |a: &(f32, T), b: &(f32, T)| b.0.total_cmp(&a.0);
    if scored.len() > most {
        scored.select_nth_unstable_by(most, falling);
        scored.truncate(most);
    }
    scored.sort_by(falling);
}
