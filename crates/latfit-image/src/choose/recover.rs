//! The second look: at the empty sites of a lattice, for spots too weak to be found without it.

use std::collections::{HashSet, VecDeque};

use latfit::LatticeFit;

use super::Frame;
use super::sites::{Site, occupied};
use crate::image::{Point, distance, fraction};
use crate::measure::{SecondLook, Spot};
use crate::neighbours::Neighbours;
use crate::statistics::{median, spread};

/// Sites are tried up to this many cells from a known spot, and from each spot that is found so.
const REACH: i64 = 2;
/// How many places between the sites show what noise and clutter can fake.
const CONTROLS: usize = 150;

/// Adds to `spots`, whose first ones the lattice was fitted to.
pub fn recover(look: &mut SecondLook, frame: &Frame, lattice: &LatticeFit, spots: &mut Vec<Spot>) {
    let held = occupied(lattice);
    if held.is_empty() {
        return;
    }
    let known = Neighbours::new(spots.iter().map(|spot| spot.position));
    let (width, mut near) = (median(spots.iter().map(|spot| spot.width)), Vec::new());
    let cell = lattice
        .basis
        .iter()
        .map(|vector| distance(frame.to_pixels(vector), [0.0; 2]))
        .fold(f64::MAX, f64::min);
    let room = known.spacing().min(cell);
    let tolerance = (2.5 * lattice.rms / frame.pixel_size.mean()).max(0.15 * width).min(0.25 * room);
    let mut is_free = |place: Point| {
        known.within(place, 0.5 * room, &mut near);
        near.is_empty()
    };

    let probes: Vec<usize> = spread(held.len(), CONTROLS).collect();
    let controls = probes.iter().copied().cycle().take(CONTROLS).zip(0..).filter_map(|(number, draw)| {
        let shift = |axis: u64| fraction(2 * draw + axis) * 0.5 + 0.25;
        let [i, j] = held[number].0;
        Some(frame.to_pixels(&lattice.position(&[i as f64 + shift(0), j as f64 + shift(1)])?))
    });
    let threshold = look.threshold(controls.filter(|&place| is_free(place)));

    let sites = lattice.sites.as_ref().map_or(1, Vec::len);
    let mut seen: HashSet<Site> = held.iter().copied().collect();
    let mut cells: HashSet<[i64; 2]> = HashSet::new();
    let mut queue: VecDeque<[i64; 2]> = held.iter().map(|site| site.0).collect();
    // Only spots inside the picture join the queue, so it ends.
    while let Some([i, j]) = queue.pop_front() {
        let around = (-REACH..=REACH).flat_map(|di| (-REACH..=REACH).map(move |dj| [i + di, j + dj]));
        for cell in around.filter(|&cell| cells.insert(cell)) {
            for site in (0..sites).filter(|&site| seen.insert((cell, site))) {
                let place = lattice.site_position(&cell, site).map(|place| frame.to_pixels(&place));
                let place = place.filter(|&place| frame.image.depth(place) > 0.0 && is_free(place));
                if let Some(spot) = place.and_then(|place| look.at(place, tolerance, threshold)) {
                    spots.push(spot);
                    queue.push_back(cell);
                }
            }
        }
    }
}
