//! Two dimensions: the points over the lattice, their displacements, a close-up and the folded cell.

use std::collections::{BTreeMap, BTreeSet};

use super::axis::{Axis, Range, power_of_ten, round_up};
use super::figure::Figure;
use super::fold;
use super::panel::{Panel, squared};
use super::path::{Point, polygon};
use super::regions::Regions;
use super::scene::{Anchor, Item};
use super::style::{self, CELL_SHADE, INK, LABEL_SIZE, LATTICE_LINES, Marker, VACANCY};
use super::subject::{Lattice, MOST_MARKERS, Spot, Subject};
use super::vectors::{length, vector_name};

/// Lattice lines that would be drawn closer together than this merge, and are left out.
const CLOSEST_LINES: f64 = 4.0;
/// The close-up reaches this many of the longer basis vector from its centre.
const CLOSE_UP_REACH: f64 = 3.5;
/// There is at most one arrow in each square of a grid so many across.
const ARROWS_ACROSS: f64 = 36.0;
const UNIT_SQUARE: [Point; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

fn point(values: &[f64]) -> Point {
    [values[0], values[1]]
}

pub fn draw(figure: &mut Figure, subject: &Subject) {
    let sample = subject.sample(|_| true);
    let whole = squared([subject.extent(0), subject.extent(1)]);
    let axes = |ranges: [Range; 2]| [0, 1].map(|axis| subject.axis(axis, ranges[axis]));
    let (Some(first), Some(centre)) = (subject.lattices.first(), subject.central_inlier(&sample)) else {
        figure
            .square("The points", axes(whole))
            .scatter(sample.iter().map(|spot| (spot.class, point(spot.position))));
        return;
    };
    let cell = point(&first.cell(centre.row).unwrap_or_else(|| vec![0.0; 2]));
    let corners = UNIT_SQUARE.map(|[i, j]| point(&first.position(&[cell[0] + i, cell[1] + j])));
    let regions = Regions::new(subject, &sample, whole[0].length());
    let mut panel = figure.square("All points", axes(whole));
    regions.iter().for_each(|regions| regions.shade(&mut panel));
    over_lattice(&mut panel, subject, &sample, corners);
    regions.iter().for_each(|regions| regions.label(&mut panel));

    let longest = first.geometry.basis.iter().map(|vector| length(vector)).fold(0.0, f64::max);
    let near = [0, 1]
        .map(|axis| Range::around((corners[0][axis] + corners[2][axis]) / 2.0, CLOSE_UP_REACH * longest));
    let inside =
        subject.sample(|spot| near[0].contains(spot.position[0]) && near[1].contains(spot.position[1]));
    let mut panel = figure.square("Close-up, with the cell", axes(near));
    over_lattice(&mut panel, subject, &inside, corners);
    name_vectors(&mut panel, corners);

    // One far stray must not shrink the arrows to a dot.
    let inliers = || sample.iter().filter(|spot| spot.lattice.is_some());
    let held = squared([0, 1].map(|axis| Range::of(inliers().map(|spot| spot.position[axis]))));
    let (arrows, factor) = displacements(&sample, held);
    let mut panel = figure.square(&format!("Displacements from the lattice, × {factor}"), axes(held));
    for (class, arrows) in arrows {
        panel.arrows(arrows, style::of_class(class).1, 0.9);
    }
    folded(figure, subject, first, &sample);
}

fn over_lattice(panel: &mut Panel, subject: &Subject, spots: &[Spot], cell: [Point; 4]) {
    if cell.iter().all(|&corner| panel.contains(corner)) {
        let shade = polygon(cell.map(|corner| panel.to_scene(corner))).collect();
        panel.scene.items.push(Item::Fill(shade, CELL_SHADE));
    }
    for lattice in &subject.lattices {
        if lattice.dual.iter().all(|dual| panel.drawn(1.0 / length(dual)) >= CLOSEST_LINES) {
            // A warp says nothing away from its points, and the lines of several lattices would tangle.
            let is_plain = subject.lattices.len() == 1 && lattice.geometry.warp.is_none();
            let lines =
                if is_plain { whole_lines(lattice, panel.ranges) } else { edges_at_points(lattice, spots) };
            panel.segments(lines, LATTICE_LINES, 0.7);
        }
    }
    panel.segments((0..4).map(|i| [cell[i], cell[(i + 1) % 4]]), INK, 1.0);
    let radius = panel.scatter(spots.iter().map(|spot| (spot.class, point(spot.position))));
    let vacancies =
        subject.lattices.iter().flat_map(|lattice| &lattice.vacancies).map(|position| point(position));
    // Vacancies are thinned as the points are, so that their share looks right.
    let share =
        if spots.len() == MOST_MARKERS { MOST_MARKERS as f64 / subject.points.count() as f64 } else { 1.0 };
    let mut random = fastrand::Rng::with_seed(0);
    let shown: Vec<Point> = vacancies
        .filter(|&vacancy| panel.contains(vacancy) && random.f64() < share)
        .take(MOST_MARKERS)
        .collect();
    panel.markers(shown, Marker::Frame, VACANCY, 1.1 * radius);
}

/// The lines of whole indices that cross a view.
fn whole_lines(lattice: &Lattice, [across, up]: [Range; 2]) -> Vec<[Point; 2]> {
    let corners = UNIT_SQUARE
        .map(|[i, j]| lattice.fractions(&[across.low + i * across.length(), up.low + j * up.length()]));
    let indices = [0, 1].map(|axis| Range::of(corners.iter().map(|corner| corner[axis])));
    let line = |axis: usize, step: usize| {
        [indices[1 - axis].low, indices[1 - axis].high].map(|end| {
            let mut at = [end; 2];
            at[axis] = indices[axis].low.ceil() + step as f64;
            point(&lattice.position(&at))
        })
    };
    let count = |axis: usize| (indices[axis].length() as usize).min(MOST_MARKERS);
    (0..2).flat_map(|axis| (0..=count(axis)).map(move |step| line(axis, step))).collect()
}

/// The cell edges that meet at the lattice's own points.
fn edges_at_points(lattice: &Lattice, spots: &[Spot]) -> Vec<[Point; 2]> {
    let cells = spots.iter().filter_map(|spot| lattice.fit.indices.as_ref()?.get(spot.row));
    let meeting = |cell: &[i64]| {
        [(0, 0, 0), (0, 0, 1), (1, 0, 0), (0, 1, 1)].map(|(i, j, axis)| (cell[0] - i, cell[1] - j, axis))
    };
    let edges: BTreeSet<(i64, i64, i64)> = cells.flat_map(meeting).collect();
    let at = |i: f64, j: f64| point(&lattice.position(&[i, j]));
    edges
        .into_iter()
        .map(|(i, j, axis)| (i as f64, j as f64, axis as f64))
        .map(|(i, j, up)| [at(i, j), at(i + 1.0 - up, j + up)])
        .collect()
}

fn name_vectors(panel: &mut Panel, cell: [Point; 4]) {
    const LABEL_DISTANCE: f64 = 11.0;
    panel.arrows([[cell[0], cell[1]], [cell[0], cell[3]]], INK, 1.5);
    for (axis, (along, other)) in [(1, 3), (3, 1)].into_iter().enumerate() {
        let [start, end, other] = [cell[0], cell[along], cell[other]].map(|corner| panel.to_scene(corner));
        let outward = [start[0] - other[0], start[1] - other[1]];
        let [x, y] =
            [0, 1].map(|i| (start[i] + end[i]) / 2.0 + LABEL_DISTANCE * outward[i] / length(&outward));
        if x.is_finite() && y.is_finite() {
            panel.scene.text(&vector_name(axis), [x, y + 4.0], LABEL_SIZE, Anchor::Middle);
        }
    }
}

type Arrows = BTreeMap<Option<usize>, Vec<[Point; 2]>>;

/// Arrows from the sites of the lattice without its warp, by class, and their magnification.
fn displacements(sample: &[Spot], view: [Range; 2]) -> (Arrows, String) {
    let square = view[0].length() / ARROWS_ACROSS;
    let mut chosen = BTreeMap::new();
    for spot in sample {
        let key = [0, 1].map(|axis| ((spot.position[axis] - view[axis].low) / square) as i64);
        if let Some(shift) = displacement(spot) {
            chosen.entry(key).or_insert((spot, shift));
        }
    }
    let mut sizes: Vec<f64> = chosen.values().map(|(_, shift)| length(shift)).collect();
    sizes.sort_by(f64::total_cmp);
    // Nine arrows in ten are shorter than the distance between arrows.
    let room = (view[0].length() / (sizes.len() as f64).sqrt()).min(4.0 * square);
    let wanted = sizes.get(sizes.len() * 9 / 10).map(|size| room / size).filter(|factor| factor.is_normal());
    let (factor, exponent) = round_up(wanted.unwrap_or(1.0) / 2.5);
    let mut arrows = Arrows::new();
    for (spot, shift) in chosen.into_values() {
        let tip = [0, 1].map(|axis| spot.position[axis] + factor * shift[axis]);
        arrows.entry(spot.class).or_default().push([point(spot.position), tip]);
    }
    let label = match exponent {
        -3..=4 => format!("{factor:.*}", (-exponent).max(0) as usize),
        _ => format!("{:.0}·{}", factor / 10f64.powi(exponent), power_of_ten(exponent)),
    };
    (arrows, label)
}

fn displacement(spot: &Spot) -> Option<Point> {
    let lattice = spot.lattice?;
    if lattice.geometry.warp.is_none() {
        return lattice.residual(spot.row).as_deref().map(point);
    }
    let (cell, site, fractions) =
        (lattice.cell(spot.row)?, lattice.sites.get(spot.site)?, lattice.fractions(spot.position));
    Some(in_space(lattice, [0, 1].map(|axis| fractions[axis] - cell[axis] - site[axis])))
}

fn in_space(lattice: &Lattice, [i, j]: Point) -> Point {
    [0, 1].map(|axis| i * lattice.geometry.basis[0][axis] + j * lattice.geometry.basis[1][axis])
}

fn folded(figure: &mut Figure, subject: &Subject, first: &Lattice, sample: &[Spot]) {
    let low = fold::corner(first);
    let cell = UNIT_SQUARE.map(|[i, j]| in_space(first, [low[0] + i, low[1] + j]));
    let ranges = squared([0, 1].map(|axis| Range::of(cell.map(|corner| corner[axis]))));
    let axis = |axis: usize| {
        let whole = subject.axis(axis, ranges[axis]);
        Axis { name: format!("{} in the cell", whole.name), ..whole }
    };
    let mut panel = figure.square("Folded into one cell", [axis(0), axis(1)]);
    panel.segments((0..4).map(|i| [cell[i], cell[(i + 1) % 4]]), INK, 1.0);
    panel.scatter(
        sample
            .iter()
            .filter_map(|spot| Some((spot.class, in_space(first, point(&fold::fold(subject, spot, &low)?))))),
    );
}
