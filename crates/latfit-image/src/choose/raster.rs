//! Lattices that belong to the file and not to the scene: its pixels, enlarged pixels and JPEG's blocks.
//!
//! Such a raster draws the peaks of noise to its sites, and they do lie on a lattice. But it moves troughs
//! there just as often, so that the sites are on average no brighter than the rest. Real spots make them so.

use latfit::LatticeFit;

use super::Frame;
use super::sites::{Site, occupied};
use crate::curvature::Curvature;
use crate::detect::List;
use crate::image::{Point, scramble};
use crate::statistics::{median, spread};
use crate::tone::Tone;

/// A raster's rows drift from the picture's by less than this angle.
const UPRIGHT: f64 = 0.004;
/// No two spots can be told apart at a shorter distance, in pixels.
const LEAST_PITCH: f64 = 2.5;
/// Of the curvature at its spots, a real lattice keeps this share when its empty sites are added.
const LEAST_KEPT: f64 = 0.25;
/// The corners of a staircase of blocks are level only this many σ away, where a spot is level at its centre.
const STAIRCASE: f64 = 0.6;
/// The sites are summed in blocks of cells around a few spots, each this far to either side.
const PROBES: usize = 150;
const REACH: i64 = 3;

pub fn is_raster(tone: &Tone, list: &List, frame: &Frame, lattice: &LatticeFit) -> bool {
    let basis: Vec<Point> = lattice.basis.iter().map(|vector| frame.to_pixels(vector)).collect();
    let is_along = |vector: Point, axis: usize| vector[1 - axis].abs() < UPRIGHT * vector[axis].abs();
    let &[a, b] = &basis[..] else {
        // Rows of peaks that follow the rows of pixels are scan lines.
        return basis.len() == 1 && (0..2).any(|axis| is_along(basis[0], axis));
    };
    let steps = || {
        (-2..=2).flat_map(|i| (0..=2).map(move |j| [0, 1].map(|k| f64::from(i) * a[k] + f64::from(j) * b[k])))
    };
    if steps().any(|[x, y]| (1e-9..LEAST_PITCH).contains(&x.hypot(y))) {
        return true;
    }
    (0..2).all(|axis| steps().any(|step| is_along(step, axis)))
        && !is_in_the_scene(tone, list, frame, lattice)
}

fn is_in_the_scene(tone: &Tone, list: &List, frame: &Frame, lattice: &LatticeFit) -> bool {
    let held = occupied(lattice);
    let curvature = |&(cell, site): &Site| {
        let position = frame.to_pixels(&lattice.site_position(&cell, site)?);
        (tone.image.depth(position) > 2.0 * list.scale).then(|| Curvature::at(tone, position, list.scale))
    };
    let probes: Vec<_> = spread(held.len(), PROBES).map(|number| held[number]).collect();
    let tilt = |at: Curvature| at.slope[0].hypot(at.slope[1]) / at.strength(list.kind).max(f32::MIN_POSITIVE);
    if median(probes.iter().filter_map(curvature).map(tilt)) > STAIRCASE {
        return false;
    }
    if list.kind == crate::SpotKind::Corners {
        // Where four pixels of noise make a corner, few of the next ones do.
        let is_held = |cell: [i64; 2], site| held.binary_search(&(cell, site)).is_ok();
        let company = |&([i, j], site): &Site| {
            [[i + 1, j], [i - 1, j], [i, j + 1], [i, j - 1]]
                .iter()
                .filter(|&&cell| is_held(cell, site))
                .count() as f64
        };
        return median(probes.iter().map(company)) >= 3.0;
    }
    // Blocks of unequal size and place, so that their edges do not fall alike.
    let around = probes.iter().zip(0..).flat_map(|(&([i, j], site), number)| {
        let reach = REACH + (scramble(number) >> 63) as i64;
        (-reach..=reach).flat_map(move |di| (-reach..=reach).map(move |dj| ([i + di, j + dj], site)))
    });
    let mut sites: Vec<_> = around.collect();
    sites.sort_unstable();
    sites.dedup();
    let (mut at_spots, mut at_all) = (0.0, 0.0);
    for site in &sites {
        let peaked = curvature(site).map_or(0.0, |at| -list.kind.sign() * f64::from(at.mean()));
        at_all += peaked;
        at_spots += if held.binary_search(site).is_ok() { peaked } else { 0.0 };
    }
    at_all > LEAST_KEPT * at_spots
}
