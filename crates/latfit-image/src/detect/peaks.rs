//! The peaks, pits and saddles of one blurred plane: extrema of the determinant of its Hessian
//! (Lindeberg, International Journal of Computer Vision 30 (1998) 79).

use super::plane::Plane;
use crate::curvature::Curvature;
use crate::image::Point;
use crate::statistics::{NORMAL_MEDIAN_SIZE, quantile};

/// The side of the squares of samples in which clutter is measured. A spot covers about a thirtieth of one.
const TILE: usize = 24;

#[derive(Debug, Clone, Copy)]
pub struct Peak {
    place: [f32; 2],
    /// See [`Curvature::strength`].
    pub strength: f32,
    /// The strength over the spread of the curvature nearby, which noise and close neighbours both raise.
    pub prominence: f32,
}

impl Peak {
    pub fn position(&self) -> Point {
        self.place.map(f64::from)
    }
}

/// The peaks of each kind, in the order of [`crate::SpotKind::ALL`]. `sigma` is the plane's blur, in its samples.
pub fn peaks(plane: &Plane, sigma: f32, with_corners: bool) -> [Vec<Peak>; 3] {
    let (width, mut found) = (plane.width, <[Vec<Peak>; 3]>::default());
    let clutter = Clutter::new(plane, sigma);
    let mut rows = [(); 3].map(|()| vec![0.0; width]);
    let (mut marks, mut places) = (vec![false; width], vec![0; width]);
    for below in 1..plane.height - 1 {
        rows.rotate_left(1);
        determinants(plane, below, &mut rows[2]);
        let y = below - 1;
        for sign in [1.0, -1.0].into_iter().take(if y < 2 { 0 } else { 1 + usize::from(with_corners) }) {
            mark_maxima(&rows, sign, &mut marks[2..width - 2]);
            // Gathered without a branch, since no predictor can guess where noise has its peaks.
            let mut count = 0;
            for (x, &is_maximum) in marks.iter().enumerate() {
                places[count] = x;
                count += usize::from(is_maximum);
            }
            for &x in &places[..count] {
                let shift = summit(
                    rows.each_ref().map(|row| [x - 1, x, x + 1].map(|x| (sign * row[x]).max(0.0).sqrt())),
                );
                let curvature = curvature(plane, x, y, sigma).moved(shift.map(|shift| shift / sigma));
                if let Some(kind) = curvature.kind() {
                    let place = [x as f32 + shift[0], y as f32 + shift[1]].map(|x| x * plane.step as f32);
                    let strength = curvature.strength(kind);
                    let prominence = strength / clutter.at(x, y);
                    found[kind as usize].push(Peak { place, strength, prominence });
                }
            }
        }
    }
    found
}

fn curvature(plane: &Plane, x: usize, y: usize, sigma: f32) -> Curvature {
    let [up, here, down] = [y - 1, y, y + 1].map(|y| &plane.row(y)[x - 1..x + 2]);
    Curvature {
        slope: [here[2] - here[0], down[1] - up[1]].map(|rise| 0.5 * sigma * rise),
        xx: sigma * sigma * (here[0] + here[2] - 2.0 * here[1]),
        yy: sigma * sigma * (up[1] + down[1] - 2.0 * here[1]),
        xy: sigma * sigma * 0.25 * (up[0] + down[2] - up[2] - down[0]),
    }
}

/// Three copies of a row, shifted by 0, 1 and 2, in a form that lets the compiler drop its checks.
fn shifted(row: &[f32], count: usize) -> [&[f32]; 3] {
    [&row[..count], &row[1..][..count], &row[2..][..count]]
}

fn determinants(plane: &Plane, y: usize, out: &mut [f32]) {
    let count = plane.width - 2;
    let (up, here, down) =
        (shifted(plane.row(y - 1), count), shifted(plane.row(y), count), shifted(plane.row(y + 1), count));
    let out = &mut out[1..][..count];
    for x in 0..count {
        let (xx, yy) = (here[0][x] + here[2][x] - 2.0 * here[1][x], up[1][x] + down[1][x] - 2.0 * here[1][x]);
        let xy = 0.25 * (up[0][x] + down[2][x] - up[2][x] - down[0][x]);
        out[x] = xx * yy - xy * xy;
    }
}

/// Of equal neighbours, the first in reading order is the maximum.
fn mark_maxima(rows: &[Vec<f32>; 3], sign: f32, marks: &mut [bool]) {
    let count = marks.len();
    let (up, here, down) =
        (shifted(&rows[0][1..], count), shifted(&rows[1][1..], count), shifted(&rows[2][1..], count));
    let larger = |a: f32, b: f32| if a > b { a } else { b };
    for x in 0..count {
        let before =
            larger(larger(sign * up[0][x], sign * up[1][x]), larger(sign * up[2][x], sign * here[0][x]));
        let after = larger(
            larger(sign * down[0][x], sign * down[1][x]),
            larger(sign * down[2][x], sign * here[2][x]),
        );
        marks[x] = (sign * here[1][x] > larger(before, 0.0)) & (sign * here[1][x] >= after);
    }
}

/// Where the paraboloid through nine samples is highest, from the middle one.
fn summit([up, here, down]: [[f32; 3]; 3]) -> [f32; 2] {
    let (xx, yy) = (here[0] + here[2] - 2.0 * here[1], up[1] + down[1] - 2.0 * here[1]);
    let xy = 0.25 * (up[0] + down[2] - up[2] - down[0]);
    let slope = [0.5 * (here[2] - here[0]), 0.5 * (down[1] - up[1])];
    Curvature { slope, xx, yy, xy }
        .to_level()
        .map(|shift| if shift.is_nan() { 0.0 } else { shift.clamp(-0.7, 0.7) })
}

/// The robust spread of the curvature around each place.
struct Clutter {
    across: usize,
    spreads: Vec<f32>,
}

impl Clutter {
    fn new(plane: &Plane, sigma: f32) -> Clutter {
        /// Closer samples of a blurred plane would only repeat each other.
        const STRIDE: usize = 3;
        let [across, down] = [plane.width, plane.height].map(|length| length.div_ceil(TILE));
        // The last tile overlaps the one before it, so that it too is whole.
        let span = |tile: usize, length: usize| {
            let end = (length - 1).min((tile + 1) * TILE);
            (end.saturating_sub(TILE).max(1)..end).step_by(STRIDE)
        };
        let mut sizes = Vec::new();
        let tile = |number: usize| {
            sizes.clear();
            for y in span(number / across, plane.height) {
                sizes.extend(
                    span(number % across, plane.width).map(|x| curvature(plane, x, y, sigma).mean().abs()),
                );
            }
            (quantile(&mut sizes, 0.5) / NORMAL_MEDIAN_SIZE) as f32
        };
        let own: Vec<f32> = (0..across * down).map(tile).collect();
        let around = |i: usize, count: usize| i.saturating_sub(1)..count.min(i + 2);
        let smoothed = |number: usize| {
            let (columns, rows) = (around(number % across, across), around(number / across, down));
            let sum: f32 = rows.clone().flat_map(|row| &own[row * across..][columns.clone()]).sum();
            (sum / (columns.len() * rows.len()) as f32).max(f32::EPSILON)
        };
        Clutter { across, spreads: (0..own.len()).map(smoothed).collect() }
    }

    fn at(&self, x: usize, y: usize) -> f32 {
        self.spreads[x / TILE + y / TILE * self.across]
    }
}
