//! Below full rank: the points as seen from the side of the lattice's own line or plane.

use latfit::LatticeFit;

use super::axis::{Axis, Range};
use super::figure::Figure;
use super::panel::squared;
use super::style::LATTICE_LINES;
use super::subject::Subject;
use super::vectors::{axes_along, dot, length, own_axis_name};

/// With more rows than this across a panel, their lines merge.
const MOST_LINES: f64 = 90.0;

/// Two panels. `own` holds the axes of the lattice's line or plane.
pub fn side_views(figure: &mut Figure, subject: &Subject, fit: &LatticeFit, own: &[Vec<f64>]) {
    let (sample, dimension) = (subject.sample(|_| true), subject.dimension);
    let free = fit.free_directions.as_deref().unwrap_or_default();
    let all = axes_along(own.iter().chain(free).chain(fit.normals.iter().flatten()), dimension);
    if dimension == 2 {
        let ranges = squared([subject.extent(0), subject.extent(1)]);
        let mut panel = figure.square("All points", [0, 1].map(|axis| subject.axis(axis, ranges[axis])));
        panel.scatter(sample.iter().map(|spot| (spot.class, [spot.position[0], spot.position[1]])));
    }
    let origin = subject.in_frame(&fit.origin);
    let views = (own.len()..all.len()).flat_map(|up| (0..own.len()).map(move |across| [across, up]));
    for [across, up] in views.take(2) {
        let place = |position: &[f64]| [across, up].map(|i| dot(position, &all[i]) - dot(&origin, &all[i]));
        let points: Vec<_> = sample.iter().map(|spot| (spot.class, place(spot.position))).collect();
        let ranges = [0, 1].map(|i| subject.range(points.iter().map(|&(class, point)| (class, point[i]))));
        let (title, name) = match (up < own.len() + free.len(), own.len()) {
            (true, _) => ("Turned so that the rows or layers stand upright", "along a free direction"),
            (false, 1) => ("The row, seen from the side", "off the line"),
            (false, _) => ("The plane, seen edge on", "off the plane"),
        };
        let axes = [
            Axis::new(ranges[0], own_axis_name(across), subject.unit),
            Axis::new(ranges[1], name, subject.unit),
        ];
        let mut panel = figure.square(title, axes);
        let (spacing, [Range { low, high }, up]) = (length(&fit.basis[0]), ranges);
        if own.len() == 1 && fit.warp.is_none() && high - low <= MOST_LINES * spacing {
            let places =
                ((low / spacing) as i64..=(high / spacing) as i64).map(|index| index as f64 * spacing);
            panel.segments(places.map(|x| [[x, up.low], [x, up.high]]), LATTICE_LINES, 1.0);
        }
        panel.scatter(points);
    }
}
