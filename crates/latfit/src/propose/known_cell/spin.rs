//! A second axis, turned about the first at the angle that the cell prescribes.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::spots::{Block, LANES, Spots, dot, fraction, keep_highest, larger, single, summits, support};
use crate::numeric::lanes::vectorised;

/// The best turn is not always the true one, and a cell that is nearly symmetric has several good ones.
pub(super) const PAIRS_PER_AXIS: usize = 4;
/// Between neighbouring turns, the phase of a spot at the reach changes by at most this many turns.
const STEP: f64 = 0.2;
/// The most blocks of turns, however long the axis.
const MOST_BLOCKS: usize = 1024;

/// Two real-space axes, and how well the spots support both at once.
pub(super) struct Pair {
    pub first: Vector3<f64>,
    pub second: Vector3<f64>,
    pub score: f32,
}

/// The `most` best places for the cell's axis `partner`, given that its axis `lead` lies at `first`.
pub(super) fn about(
    first: Vector3<f64>,
    spots: &Spots,
    lead: Vector3<f64>,
    partner: Vector3<f64>,
    most: usize,
) -> Vec<Pair> {
    // A cell is more often off in scale than in one edge.
    let partner = partner * (first.norm() / lead.norm());
    let (pole, radius) = (first.normalize(), partner.cross(&lead.normalize()).norm());
    let centre = pole * partner.dot(&lead.normalize());
    let east = pole.cross(&Vector3::ith(pole.iamin(), 1.0)).normalize() * radius;
    let north = pole.cross(&east);

    // At the turn t, a spot's phase is c + e cos t + n sin t. It counts as far as it supports the first axis.
    let [along, c, e, n] = [first, centre, east, north].map(|vector| single(&vector));
    let voters: Vec<[f32; 4]> = spots
        .rows
        .iter()
        .map(|&spot| [support(fraction(dot(spot, along))), dot(spot, c), dot(spot, e), dot(spot, n)])
        .filter(|voter| voter[0] > 0.0)
        .collect();
    let blocks = ((TAU * radius * spots.reach / STEP) as usize / LANES + 2).min(MOST_BLOCKS);
    let step = TAU / (blocks * LANES) as f64;
    // One block more lets the circle close: the last turns neighbour the first.
    let (scores, top) = vectorised!(score_turns(&voters, blocks + 1, step));
    let mut peaks: Vec<(f32, usize)> = Vec::new();
    vectorised!(for start in (1..=blocks * LANES).step_by(LANES) {
        peaks.extend(
            summits(&scores[start - 1..], &[0.5 * top; LANES])
                .map(|lane| (scores[start + lane], start + lane)),
        );
    });
    keep_highest(&mut peaks, most);
    let pair = |(score, turn): (f32, usize)| {
        // The top of the parabola through the peak and its neighbours.
        let (before, after) = (scores[turn - 1], scores[turn + 1]);
        let offset = 0.5 * (after - before) / ((score - before) + (score - after));
        let (sine, cosine) = libm::sincos((turn as f64 + f64::from(offset)) * step);
        Pair {
            first,
            second: centre + east * cosine + north * sine,
            score: score + 0.25 * (after - before) * offset,
        }
    };
    peaks.into_iter().map(pair).collect()
}

/// The score of each turn, and the highest.
#[inline(always)]
fn score_turns(voters: &[[f32; 4]], blocks: usize, step: f64) -> (Vec<f32>, f32) {
    let (mut cosines, mut sines): (Block, Block) = ([1.0; LANES], [0.0; LANES]);
    let turned = |c: f32, s: f32, (sine, cosine): (f32, f32)| (c * cosine - s * sine, s * cosine + c * sine);
    let (one, whole_block) = (libm::sincosf(step as f32), libm::sincosf((step * LANES as f64) as f32));
    for lane in 1..LANES {
        (cosines[lane], sines[lane]) = turned(cosines[lane - 1], sines[lane - 1], one);
    }
    let (mut scores, mut tops) = (Vec::with_capacity(blocks * LANES), [0.0; LANES]);
    for _ in 0..blocks {
        let mut sums: Block = [0.0; LANES];
        for &[weight, centre, east, north] in voters {
            for lane in 0..LANES {
                sums[lane] += weight * support(fraction(centre + east * cosines[lane] + north * sines[lane]));
            }
        }
        scores.extend_from_slice(&sums);
        for lane in 0..LANES {
            (cosines[lane], sines[lane]) = turned(cosines[lane], sines[lane], whole_block);
            tops[lane] = larger(tops[lane], sums[lane]);
        }
    }
    (scores, tops.into_iter().fold(0.0, larger))
}
