//! What is drawn over the picture: cell edges, spots, vacancies and arrows.

use std::collections::{BTreeMap, BTreeSet};

use latfit::LatticeFit;

use super::Overlay;
use crate::plot::axis::round_up;
use crate::plot::panel::Panel;
use crate::plot::path::{Point, polygon};
use crate::plot::scene::Item;
use crate::plot::style::{Colour, Marker};

/// Light hues, each with a dark rim, show on black and on white alike.
const HUES: [Colour; 5] =
    [Colour(0x3ec6ff), Colour(0x3ddc84), Colour(0xff8ad8), Colour(0xffb02e), Colour(0xb39dff)];
const RIM: Colour = Colour(0x101010);
const CELL: Colour = Colour(0xffe14d);
pub const RECOVERED: (Marker, Colour) = (Marker::Diamond, CELL);
pub const STRAY: (Marker, Colour) = (Marker::Cross, Colour(0xff5a4d));
pub const VACANCY: (Marker, Colour) = (Marker::Frame, Colour(0xff7a1a));
/// Cell edges or markers that would be drawn closer together than this would hide the picture.
const CLOSEST_EDGES: f64 = 11.0;
const CLOSEST_MARKERS: f64 = 4.0;
/// There is at most one arrow in each square of this side, in the scene.
const ARROW_ROOM: f64 = 13.0;

pub fn style(class: usize) -> (Marker, Colour) {
    (Marker::Dot, HUES[class % HUES.len()])
}

fn point(values: &[f64]) -> Point {
    [values[0], values[1]]
}

/// The position of a cell's corner, for a lattice of two vectors.
fn corner(lattice: &LatticeFit, [i, j]: [i64; 2]) -> Option<Point> {
    lattice.position(&[i as f64, j as f64]).filter(|_| lattice.basis.len() == 2).as_deref().map(point)
}

fn cell_of(lattice: &LatticeFit, row: usize) -> Option<[i64; 2]> {
    lattice.indices.as_ref()?.get(row)?.try_into().ok()
}

impl Overlay<'_> {
    /// The lattice that holds a spot, by its number.
    pub(super) fn owner(&self, row: usize) -> Option<usize> {
        self.lattices()
            .position(|lattice| lattice.indices.as_ref().is_some_and(|indices| indices.is_inlier(row)))
    }

    /// Several lattices differ in hue, and so do the sites of a single one.
    fn class(&self, row: usize) -> Option<usize> {
        let site =
            || usize::from(self.result.lattices[0].site.as_ref().and_then(|site| site[row]).unwrap_or(0));
        self.owner(row).map(|owner| if self.lattices().count() > 1 { owner } else { site() })
    }

    fn rows_in<'a>(&'a self, panel: &'a Panel) -> impl Iterator<Item = usize> {
        (0..self.backdrop.marks.len()).filter(|&row| panel.contains(self.backdrop.marks[row].position))
    }

    pub(super) fn draw_edges(&self, panel: &mut Panel) {
        for (number, lattice) in self.lattices().enumerate() {
            let shortest =
                lattice.basis.iter().map(|vector| vector[0].hypot(vector[1])).fold(f64::MAX, f64::min);
            if panel.drawn(shortest) < CLOSEST_EDGES {
                continue;
            }
            let cells = self.rows_in(panel).filter_map(|row| cell_of(lattice, row));
            let meeting = |[i, j]: [i64; 2]| {
                [[[i, j], [i + 1, j]], [[i, j], [i, j + 1]], [[i - 1, j], [i, j]], [[i, j - 1], [i, j]]]
            };
            let edges: BTreeSet<[[i64; 2]; 2]> = cells.flat_map(meeting).collect();
            let segments = edges
                .into_iter()
                .filter_map(|[from, to]| Some([corner(lattice, from)?, corner(lattice, to)?]));
            panel.segments(segments, style(number).1, 0.45);
        }
    }

    pub(super) fn draw_cell(&self, panel: &mut Panel) -> Option<()> {
        let lattice = self.lattices().next()?;
        let [i, j] = cell_of(lattice, self.backdrop.central?)?;
        let [Some(a), Some(b), Some(c), Some(d)] =
            [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(|cell| corner(lattice, cell))
        else {
            return None;
        };
        for (colour, width) in [(RIM, 2.8), (CELL, 1.5)] {
            panel.segments([[b, c], [c, d]], colour, width);
            panel.arrows([[a, b], [a, d]], colour, width);
        }
        Some(())
    }

    pub(super) fn draw_spots(&self, panel: &mut Panel) {
        let rows: Vec<usize> = self.rows_in(panel).collect();
        let area = panel.drawn(panel.ranges[0].length()) * panel.drawn(panel.ranges[1].length());
        let room = (area / rows.len().max(1) as f64).sqrt();
        let radius = (0.13 * room).clamp(0.8, 2.6);
        let mut groups: BTreeMap<(bool, Option<usize>), Vec<Point>> = BTreeMap::new();
        for row in rows {
            let mark = self.backdrop.marks[row];
            let class = self.class(row).or((self.lattices().count() == 0).then_some(0));
            // Where there is no room for all, the exceptions are what one looks for.
            if room >= CLOSEST_MARKERS || class.is_none() || mark.is_recovered {
                groups.entry((mark.is_recovered && class.is_some(), class)).or_default().push(mark.position);
            }
        }
        for ((is_recovered, class), positions) in groups {
            let (marker, colour) = if is_recovered { RECOVERED } else { class.map_or(STRAY, style) };
            let radius = if marker == Marker::Dot { radius } else { radius.max(1.6) * 1.15 };
            if marker != Marker::Cross {
                panel.markers(positions.iter().copied(), marker, RIM, 1.3 * radius);
            }
            panel.markers(positions, marker, colour, radius);
        }
        panel.markers(self.vacancies.iter().copied(), VACANCY.0, VACANCY.1, (1.9 * radius).max(2.2));
    }

    /// Arrows from the sites of the lattice without its warp to the spots, and their magnification.
    pub(super) fn arrows(&self, scale: f64) -> (Vec<(usize, [Point; 2])>, f64) {
        let mut chosen = BTreeMap::new();
        for (row, mark) in self.backdrop.marks.iter().enumerate() {
            let square = mark.position.map(|x| (x * scale / ARROW_ROOM) as i64);
            if let Some((owner, shift)) =
                self.owner(row).and_then(|owner| Some((owner, self.displacement(owner, row)?)))
            {
                chosen.entry(square).or_insert((owner, mark.position, shift));
            }
        }
        let mut sizes: Vec<f64> = chosen.values().map(|(_, _, [x, y])| x.hypot(*y)).collect();
        sizes.sort_by(f64::total_cmp);
        let room = (super::PANEL / (sizes.len() as f64).sqrt()).clamp(ARROW_ROOM, 3.0 * ARROW_ROOM) / scale;
        let wanted =
            sizes.get(sizes.len() * 9 / 10).map(|size| room / size).filter(|factor| factor.is_normal());
        let factor = round_up(wanted.unwrap_or(1.0).clamp(0.25, 1e5) / 2.0).0;
        let arrow = |(owner, at, shift): (usize, Point, Point)| {
            (owner, [at, [0, 1].map(|axis| at[axis] + factor * shift[axis])])
        };
        (chosen.into_values().map(arrow).collect(), factor)
    }

    fn displacement(&self, owner: usize, row: usize) -> Option<Point> {
        let lattice = self.lattices().nth(owner)?;
        if let Some(table) = &lattice.displacement {
            return table.get(row).map(point);
        }
        let (at, site) = (self.backdrop.marks[row].position, lattice.fitted_position(row)?);
        Some([at[0] - site[0], at[1] - site[1]])
    }
}

/// Outlines the part of the picture that the close-up shows.
pub fn draw_frame(panel: &mut Panel, [[left, right], [top, bottom]]: [[f64; 2]; 2]) {
    let corners =
        [[left, top], [right, top], [right, bottom], [left, bottom]].map(|corner| panel.to_scene(corner));
    for (colour, width) in [(RIM, 2.2), (CELL, 1.0)] {
        panel.scene.items.push(Item::Stroke(polygon(corners).collect(), colour, width));
    }
}
