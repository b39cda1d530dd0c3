//! Above full rank: the points, their images in the complementary space, and their residuals.

use latfit::LatticeFit;

use super::axis::{Axis, Range};
use super::figure::Figure;
use super::line::{lanes, zero_line};
use super::panel::squared;
use super::path::Point;
use super::style::INK;
use super::subject::{Spot, Subject};
use super::vectors::{axes_along, dot, length, own_axis_name, project, vector_name};

/// A close-up holds about this many points, in 1-D and in 2-D.
const CLOSE_UP_POINTS: [usize; 2] = [50, 120];

type Scatter = Vec<(Option<usize>, Point)>;

pub fn draw(figure: &mut Figure, subject: &Subject, fit: &LatticeFit) {
    let sample = subject.sample(|_| true);
    match subject.dimension {
        1 | 2 => points_and_close_up(figure, subject, &sample),
        _ => down_first_vector(figure, subject, fit, &sample),
    }
    complement(figure, subject, fit, &sample);
    folded(figure, subject, fit, &sample);
    let residuals = fit.residuals(subject.points);
    let residual = |spot: &Spot| residuals.get(spot.row).map(<[f64]>::to_vec);
    if subject.dimension == 1 {
        against_position(figure, subject, "Residuals", ("residual", subject.unit), &sample, residual);
    } else {
        let names = [0, 1].map(|axis| format!("residual in {}", subject.name(axis)));
        to_scale(figure, "Residuals", names, subject.unit, scatter(&sample, [0, 1], residual));
    }
}

fn scatter(spots: &[Spot], view: [usize; 2], place: impl Fn(&Spot) -> Option<Vec<f64>>) -> Scatter {
    spots.iter().filter_map(|spot| place(spot).map(|at| (spot.class, view.map(|axis| at[axis])))).collect()
}

/// A square panel that has one scale and holds all the points.
fn to_scale(figure: &mut Figure, title: &str, names: [String; 2], unit: Option<&str>, points: Scatter) {
    let ranges = squared([0, 1].map(|axis| Range::of(points.iter().map(|(_, point)| point[axis]))));
    figure.square(title, [0, 1].map(|axis| Axis::new(ranges[axis], &names[axis], unit))).scatter(points);
}

/// One number for each point, against its first coordinate.
fn against_position(
    figure: &mut Figure,
    subject: &Subject,
    title: &str,
    (name, unit): (&str, Option<&str>),
    spots: &[Spot],
    value: impl Fn(&Spot) -> Option<Vec<f64>>,
) {
    let points = scatter(spots, [0, 1], |spot| Some(vec![spot.position[0], value(spot)?[0]]));
    let sizes = Range::of(points.iter().flat_map(|(_, point)| [1.05 * point[1], -1.05 * point[1]]));
    let axes = [subject.axis(0, subject.extent(0)), Axis::new(sizes, name, unit)];
    let mut panel =
        if subject.dimension == 1 { figure.strip(title, axes) } else { figure.square(title, axes) };
    zero_line(&mut panel);
    panel.scatter(points);
}

fn points_and_close_up(figure: &mut Figure, subject: &Subject, sample: &[Spot]) {
    let mut draw = |title: &str, ranges: &[Range], spots: &[Spot]| match *ranges {
        [across, up] => {
            let ranges = squared([across, up]);
            let mut panel = figure.square(title, [0, 1].map(|axis| subject.axis(axis, ranges[axis])));
            panel.scatter(spots.iter().map(|spot| (spot.class, [spot.position[0], spot.position[1]])));
        }
        _ => _ = lanes(figure, subject, title, ranges[0], spots),
    };
    let whole: Vec<Range> = (0..subject.dimension).map(|axis| subject.extent(axis)).collect();
    draw("All points", &whole, sample);
    let share = CLOSE_UP_POINTS[subject.dimension - 1] as f64 / subject.points.count() as f64;
    if let Some(centre) = subject.central_inlier(sample).filter(|_| share < 0.5) {
        let reach = whole.iter().map(|range| range.length() / 2.0).fold(0.0, f64::max);
        let reach = reach * share.powf(1.0 / subject.dimension as f64);
        let near: Vec<Range> = centre.position.iter().map(|&x| Range::around(x, reach)).collect();
        draw(
            "Close-up",
            &near,
            &subject.sample(|spot| near.iter().zip(spot.position).all(|(range, &x)| range.contains(x))),
        );
    }
}

fn down_first_vector(figure: &mut Figure, subject: &Subject, fit: &LatticeFit, sample: &[Spot]) {
    let axes = axes_along(&fit.basis, subject.dimension);
    let points = scatter(sample, [1, 2], |spot| Some(project(spot.position, &axes)));
    let ranges =
        squared([0, 1].map(|i| subject.range(points.iter().map(|&(class, point)| (class, point[i])))));
    let axes = [0, 1].map(|i| Axis::new(ranges[i], own_axis_name(i + 1), subject.unit));
    figure.square(&format!("Seen down {}", vector_name(0)), axes).scatter(points);
}

/// True indices fill a compact window here, and indices that fit by chance scatter.
fn complement(figure: &mut Figure, subject: &Subject, fit: &LatticeFit, sample: &[Spot]) {
    const TITLE: &str = "In the complementary space";
    const UNIT: Option<&str> = Some("σ");
    let place = |spot: &Spot| fit.window_position(fit.indices.as_ref()?.get(spot.row)?);
    let views: &[[usize; 2]] = match fit.higher_rank.as_ref().map_or(0, |order| order.window_centre.len()) {
        0 => return,
        1 => return against_position(figure, subject, TITLE, ("complement", UNIT), sample, place),
        2 => &[[0, 1]],
        _ => &[[0, 1], [0, 2]],
    };
    for &view in views {
        let names = view.map(|axis| format!("complement {}", axis + 1));
        to_scale(figure, TITLE, names, UNIT, scatter(sample, view, place));
    }
}

/// Folded into the main cell, each satellite is a cluster at its multiple of the modulation vector.
fn folded(figure: &mut Figure, subject: &Subject, fit: &LatticeFit, sample: &[Spot]) {
    const TITLE: &str = "Folded into the main cell";
    let Some(dual) = fit.dual_basis() else { return };
    let origin = subject.in_frame(&fit.origin);
    let fractions = |spot: &Spot| {
        let whole = dual.iter().map(|dual| dot(dual, spot.position) - dot(dual, &origin));
        Some(whole.map(|x| x - x.round()).collect())
    };
    if subject.dimension == 1 {
        return against_position(figure, subject, TITLE, ("phase", Some("cycles")), sample, fractions);
    }
    // The view takes the two axes along which the modulation vectors reach farthest.
    let reach = |axis: &usize| length(&project(&dual[*axis], &fit.basis[dual.len()..]));
    let mut axes: Vec<usize> = (0..dual.len()).collect();
    axes.sort_by(|a, b| reach(b).total_cmp(&reach(a)));
    let view = [axes[0].min(axes[1]), axes[0].max(axes[1])];
    let axes = view
        .map(|axis| Axis::new(Range::around(0.0, 0.55), format!("fraction of {}", vector_name(axis)), None));
    let mut panel = figure.square(TITLE, axes);
    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
    panel.segments((0..4).map(|i| [corners[i], corners[(i + 1) % 4]]), INK, 0.6);
    panel.scatter(scatter(sample, view, fractions));
}
