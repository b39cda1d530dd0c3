//! One dimension: the points on the comb, residual against index, and the folded phase.

use super::axis::{Axis, Range};
use super::figure::Figure;
use super::fold;
use super::panel::Panel;
use super::path::rectangle;
use super::scene::Item;
use super::style::{self, LATTICE_LINES};
use super::subject::{Lattice, Spot, Subject};

/// With more teeth than this across a panel, they merge.
const MOST_TEETH: f64 = 200.0;
/// The widths that a close-up may have, in teeth. It takes the first that shows a few points.
const CLOSE_UP_TEETH: [f64; 3] = [40.0, 90.0, 190.0];
const CLOSE_UP_POINTS: usize = 4;
/// More points than this in a lane would merge into a bar, so they are spread over its height.
const MOST_IN_LINE: usize = 200;
/// Odd, so that phase zero is in the middle of a bin.
const PHASE_BINS: usize = 81;

pub fn draw(figure: &mut Figure, subject: &Subject) {
    let (sample, whole) = (subject.sample(|_| true), subject.extent(0));
    let Some(first) = subject.lattices.first() else {
        comb(figure, subject, "The points", whole, &sample);
        return;
    };
    let spacing = first.geometry.basis[0][0].abs();
    if whole.length() <= MOST_TEETH * spacing {
        comb(figure, subject, "The points on the comb", whole, &sample);
    } else {
        comb(figure, subject, "All points", whole, &sample);
        let windows = CLOSE_UP_TEETH.map(|teeth| fullest_window(&sample, teeth * spacing));
        // Only a sample is counted, and a large set has many more points there.
        let wanted = (CLOSE_UP_POINTS * sample.len()).div_ceil(subject.points.count());
        let enough = wanted.min(windows.iter().map(|&(_, count)| count).max().unwrap_or(0));
        let (window, _) = windows.into_iter().find(|&(_, count)| count >= enough).unwrap_or(windows[0]);
        if window.length() <= MOST_TEETH * spacing {
            let near = subject.sample(|spot| window.contains(spot.position[0]));
            comb(figure, subject, "Close-up: the points on the comb", window, &near);
        }
    }
    if first.geometry.warp.is_some() {
        drift(figure, subject, first, &sample);
    }
    residuals(figure, subject, &sample);
    phases(figure, subject, first);
}

/// The stretch of this length that has the most inliers, and their number.
fn fullest_window(sample: &[Spot], length: f64) -> (Range, usize) {
    let mut places: Vec<f64> =
        sample.iter().filter(|spot| spot.class.is_some()).map(|spot| spot.position[0]).collect();
    places.sort_by(f64::total_cmp);
    let end = |start: usize| places.partition_point(|&x| x <= places[start] + 0.9 * length) - 1;
    let start = (0..places.len()).max_by_key(|&start| end(start) - start);
    let (middle, count) =
        start.map_or((0.0, 0), |start| ((places[start] + places[end(start)]) / 2.0, end(start) - start + 1));
    (Range::around(middle, length / 2.0), count)
}

/// The middle of a lane, and its height, in a panel of height one. The outliers have the lowest.
fn lane(subject: &Subject, class: Option<usize>) -> (f64, f64) {
    let classes = subject.classes.names.len();
    let height = 1.0 / (classes + usize::from(subject.outliers > 0)) as f64;
    (1.0 - (class.unwrap_or(classes) as f64 + 0.5) * height, height)
}

fn empty_lanes<'f>(figure: &'f mut Figure, subject: &Subject, title: &str, range: Range) -> Panel<'f> {
    figure.strip(title, [subject.axis(0, range), Axis::new(Range::around(0.5, 0.5), "", None)])
}

fn fill_lanes(panel: &mut Panel, subject: &Subject, spots: &[Spot]) {
    let spread = if spots.len() > MOST_IN_LINE { 0.8 } else { 0.0 };
    let mut random = fastrand::Rng::with_seed(0);
    panel.scatter(spots.iter().map(|spot| {
        let (middle, height) = lane(subject, spot.class);
        (spot.class, [spot.position[0], middle + spread * height * (random.f64() - 0.5)])
    }));
}

/// A strip in which each class has a lane of its own.
pub fn lanes<'f>(
    figure: &'f mut Figure,
    subject: &Subject,
    title: &str,
    range: Range,
    spots: &[Spot],
) -> Panel<'f> {
    let mut panel = empty_lanes(figure, subject, title, range);
    fill_lanes(&mut panel, subject, spots);
    panel
}

/// The lanes, over the lattices' teeth.
fn comb(figure: &mut Figure, subject: &Subject, title: &str, range: Range, spots: &[Spot]) {
    let mut panel = empty_lanes(figure, subject, title, range);
    for lattice in &subject.lattices {
        let all = &subject.result.lattices;
        let (middle, height) = lane(subject, all.iter().position(|fit| std::ptr::eq(fit, lattice.fit)));
        let reach = if all.len() == 1 { 1.0 } else { 0.4 * height };
        let teeth = teeth(lattice, range).into_iter().map(|x| [[x, middle - reach], [x, middle + reach]]);
        panel.segments(teeth, LATTICE_LINES, 1.0);
    }
    fill_lanes(&mut panel, subject, spots);
}

pub fn zero_line(panel: &mut Panel) {
    let Range { low, high } = panel.ranges[0];
    panel.segments([[[low, 0.0], [high, 0.0]]], LATTICE_LINES, 1.0);
}

/// The lattice's positions in a range, unless they are too many to tell apart.
fn teeth(lattice: &Lattice, range: Range) -> Vec<f64> {
    let index = |x: f64| {
        lattice.geometry.index(&[x]).map_or(lattice.fractions(&[x])[0], |near| near.indices[0] as f64)
    };
    let (one, other) = (index(range.low), index(range.high));
    let count = (one - other).abs();
    if count > MOST_TEETH + 1.0 {
        return Vec::new();
    }
    let cells = (0..count as usize + 3).map(|step| one.min(other).floor() - 1.0 + step as f64);
    cells
        .flat_map(|cell| lattice.sites.iter().map(move |site| lattice.position(&[cell + site[0]])[0]))
        .collect()
}

/// The points and the warp's curve, against the lattice without the warp.
fn drift(figure: &mut Figure, subject: &Subject, first: &Lattice, sample: &[Spot]) {
    const CURVE_STEPS: usize = 100;
    let lead = |x: f64, index: f64| x - first.geometry.origin[0] - index * first.geometry.basis[0][0];
    let place = |spot: &Spot| {
        let index = first.cell(spot.row)?[0] + first.sites.get(spot.site)?[0];
        Some((spot.class, [index, lead(spot.position[0], index)]))
    };
    let points: Vec<_> = sample.iter().filter_map(place).collect();
    let [indices, leads] = [0, 1].map(|axis| Range::of(points.iter().map(|(_, point)| point[axis])));
    let axes = [Axis::counting(indices, "index"), Axis::new(leads, "O − C", subject.unit)];
    let mut panel = figure.strip("O − C: each point less a lattice of constant spacing", axes);
    let curve = |step: usize| {
        let index = indices.low + indices.length() * step as f64 / CURVE_STEPS as f64;
        [index, lead(first.position(&[index])[0], index)]
    };
    panel.segments((0..CURVE_STEPS).map(|step| [curve(step), curve(step + 1)]), LATTICE_LINES, 1.5);
    panel.scatter(points);
}

fn residuals(figure: &mut Figure, subject: &Subject, sample: &[Spot]) {
    let place = |spot: &Spot| {
        Some((spot.class, [spot.lattice?.cell(spot.row)?[0], spot.lattice?.residual(spot.row)?[0]]))
    };
    let points: Vec<_> = sample.iter().filter_map(place).collect();
    let indices = Range::of(points.iter().map(|(_, point)| point[0]));
    let sizes = Range::of(points.iter().flat_map(|(_, point)| [1.05 * point[1], -1.05 * point[1]]));
    let mut panel = figure
        .strip("Residuals", [Axis::counting(indices, "index"), Axis::new(sizes, "residual", subject.unit)]);
    zero_line(&mut panel);
    panel.scatter(points);
}

/// A histogram of all points, stacked by class.
fn phases(figure: &mut Figure, subject: &Subject, first: &Lattice) {
    let corner = fold::corner(first);
    let mut counts = vec![[0.0; PHASE_BINS]; subject.classes.names.len() + 1];
    for spot in subject.spots() {
        if let Some(phase) = fold::fold(subject, &spot, &corner) {
            let bin = ((phase[0] - corner[0]) * PHASE_BINS as f64) as usize;
            if let Some(class) = counts.get_mut(spot.class.map_or(0, |class| class + 1)) {
                class[bin.min(PHASE_BINS - 1)] += 1.0;
            }
        }
    }
    let tallest = (0..PHASE_BINS).map(|bin| counts.iter().map(|class| class[bin]).sum()).fold(1.0, f64::max);
    let axes = [
        Axis::new(Range::around(corner[0] + 0.5, 0.5), "phase", Some("cycles")),
        Axis::counting(Range { low: 0.0, high: 1.08 * tallest }, "points"),
    ];
    let mut panel = figure.strip("Folded into one period", axes);
    let mut floor = [0.0; PHASE_BINS];
    for (class, counts) in counts.iter().enumerate() {
        bars(&mut panel, &mut floor, counts, class.checked_sub(1));
    }
}

fn bars(panel: &mut Panel, floor: &mut [f64], counts: &[f64], class: Option<usize>) {
    let edge = |bin: f64| panel.ranges[0].low + bin / PHASE_BINS as f64;
    let mut steps = Vec::new();
    for (bin, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0.0) {
        let from = panel.to_scene([edge(bin as f64 + 0.06), floor[bin]]);
        floor[bin] += count;
        steps.extend(rectangle(from, panel.to_scene([edge(bin as f64 + 0.94), floor[bin]])));
    }
    panel.scene.items.push(Item::Fill(steps, style::of_class(class).1));
}
