//! Points, and the outlines that join them.

pub type Point = [f64; 2];

#[derive(Debug, Clone, Copy)]
pub enum Step {
    Move(Point),
    Line(Point),
    /// A quadratic curve, by its control point and its end.
    Curve(Point, Point),
    Close,
}

pub fn polygon(corners: impl IntoIterator<Item = Point>) -> impl Iterator<Item = Step> {
    let step = |(i, corner)| if i == 0 { Step::Move(corner) } else { Step::Line(corner) };
    corners.into_iter().enumerate().map(step).chain([Step::Close])
}

pub fn rectangle([left, top]: Point, [right, bottom]: Point) -> impl Iterator<Item = Step> {
    polygon([[left, top], [right, top], [right, bottom], [left, bottom]])
}
