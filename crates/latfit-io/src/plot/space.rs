//! Three dimensions and more: views down the lattice's axes, and the folded cell.

use super::axis::{Axis, Range};
use super::figure::Figure;
use super::fold;
use super::panel::squared;
use super::path::Point;
use super::scene::Anchor;
use super::style::{INK, LABEL_SIZE, LATTICE_LINES};
use super::subject::{Lattice, Spot, Subject};
use super::vectors::{dot, length, vector_name};

/// The two axes that each view shows.
const VIEWS: [[usize; 2]; 3] = [[1, 2], [0, 2], [0, 1]];

pub fn draw(figure: &mut Figure, subject: &Subject) {
    let sample = subject.sample(|_| true);
    let Some(first) = subject.lattices.first() else {
        for view in VIEWS {
            let ranges = squared(view.map(|axis| subject.extent(axis)));
            let mut panel = figure.square("The points", [0, 1].map(|i| subject.axis(view[i], ranges[i])));
            panel.scatter(sample.iter().map(|spot| (None, view.map(|axis| spot.position[axis]))));
        }
        return;
    };
    for view in VIEWS {
        down_axis(figure, subject, first, &sample, view);
    }
    folded(figure, subject, first, &sample);
}

/// Looks along all basis vectors but two, so that each row of the lattice is one spot.
fn down_axis(figure: &mut Figure, subject: &Subject, first: &Lattice, sample: &[Spot], [i, j]: [usize; 2]) {
    // The two dual vectors span the plane at right angles to all the other basis vectors.
    let unit = |vector: &[f64]| vector.iter().map(|x| x / length(vector)).collect::<Vec<f64>>();
    let (leaning, up) = (unit(&first.dual[i]), unit(&first.dual[j]));
    let across = unit(&leaning.iter().zip(&up).map(|(x, y)| x - dot(&leaning, &up) * y).collect::<Vec<_>>());
    let project = |position: &[f64]| [dot(position, &across), dot(position, &up)];
    let points: Vec<_> = sample.iter().map(|spot| (spot.class, project(spot.position))).collect();
    let ranges =
        squared([0, 1].map(|axis| subject.range(points.iter().map(|&(class, point)| (class, point[axis])))));
    let title = match subject.dimension {
        3 => format!("Seen down {}", vector_name(3 - i - j)),
        _ => format!("Seen down all vectors but {} and {}", vector_name(i), vector_name(j)),
    };
    let title = if subject.lattices.len() > 1 { title + " of lattice 1" } else { title };
    let axis =
        |side: usize, word| Axis::new(ranges[side], format!("{word} {}", vector_name(i)), subject.unit);
    let mut panel = figure.square(&title, [axis(0, "along"), axis(1, "across")]);
    panel.scatter(points);
}

/// The cell of the first three vectors as a cube, seen from above one corner.
fn folded(figure: &mut Figure, subject: &Subject, first: &Lattice, sample: &[Spot]) {
    let project = |[x, y, z]: [f64; 3]| -> Point { [0.9 * x + 0.44 * y, 0.93 * z + 0.33 * y - 0.16 * x] };
    let vertex = |bits: usize| project([0, 1, 2].map(|axis| (bits >> axis & 1) as f64));
    let ranges = squared([0, 1].map(|axis| Range::of((0..8).map(|bits| vertex(bits)[axis]))));
    let mut panel = figure.square(
        "Folded into one cell, in fractional coordinates",
        ranges.map(|range| Axis::new(range, "", None)),
    );
    let edges =
        (0..8).flat_map(|bits| [1, 2, 4].map(|step| (bits, bits | step))).filter(|(from, to)| from != to);
    panel.segments(edges.map(|(from, to)| [vertex(from), vertex(to)]), LATTICE_LINES, 1.2);
    let low = fold::corner(first);
    let place = |spot: &Spot| {
        fold::fold(subject, spot, &low)
            .map(|at| (spot.class, project([0, 1, 2].map(|axis| at[axis] - low[axis]))))
    };
    panel.scatter(sample.iter().filter_map(place));
    panel.arrows([1, 2, 4].map(|bits| [vertex(0), vertex(bits)]), INK, 1.2);
    for (axis, [right, down]) in [[0.0, 17.0], [-12.0, -6.0], [-12.0, 4.0]].into_iter().enumerate() {
        let [x, y] = panel.to_scene(vertex(1 << axis));
        panel.scene.text(&vector_name(axis), [x + right, y + down], LABEL_SIZE, Anchor::Middle);
    }
}
