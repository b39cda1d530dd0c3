//! One pair of axes, and drawing in their coordinates.

use super::axis::{Axis, Range};
use super::path::{Point, rectangle};
use super::scene::{Anchor, Item, Scene};
use super::style::{self, Colour, INK, LABEL_SIZE, Marker, TICK_SIZE};

const TICK_LENGTH: f64 = 4.0;
/// The room that a tick's label needs along the horizontal and the vertical axis.
const TICK_ROOM: Point = [58.0, 34.0];

pub struct Panel<'a> {
    pub scene: &'a mut Scene,
    /// The top left corner, in the scene.
    corner: Point,
    size: Point,
    pub ranges: [Range; 2],
    runs_down: bool,
}

/// Widens the shorter range, so that a square panel has one scale.
pub fn squared(ranges: [Range; 2]) -> [Range; 2] {
    ranges.map(|range| Range::around(range.centre(), ranges[0].length().max(ranges[1].length()) / 2.0))
}

impl<'a> Panel<'a> {
    /// Draws the frame, the ticks and the titles. With no names on the axes there is no frame.
    pub fn new(scene: &'a mut Scene, corner: Point, size: Point, title: &str, axes: [Axis; 2]) -> Panel<'a> {
        let panel = Panel {
            scene,
            corner,
            size,
            ranges: [axes[0].range, axes[1].range],
            runs_down: axes[1].runs_down,
        };
        let ([left, top], [right, bottom]) = (corner, [corner[0] + size[0], corner[1] + size[1]]);
        let [across, up] = [0, 1].map(|i| axes[i].ticks(((size[i] / TICK_ROOM[i]) as usize).clamp(3, 10)));
        let mut marks = Vec::new();
        for (value, label) in &across.marks {
            let x = panel.to_scene([*value, 0.0])[0];
            marks.push([[x, bottom], [x, bottom + TICK_LENGTH]]);
            panel.scene.text(label, [x, bottom + 17.0], TICK_SIZE, Anchor::Middle);
        }
        let mut widest: f64 = 0.0;
        for (value, label) in &up.marks {
            let y = panel.to_scene([0.0, *value])[1];
            marks.push([[left - TICK_LENGTH, y], [left, y]]);
            panel.scene.text(label, [left - 7.0, y + 4.0], TICK_SIZE, Anchor::End);
            widest = widest.max(super::font::width(label, TICK_SIZE));
        }
        panel.scene.segments(marks, INK, 0.8);
        panel.scene.text(&across.title, [(left + right) / 2.0, bottom + 35.0], LABEL_SIZE, Anchor::Middle);
        panel.scene.text(
            &up.title,
            [left - widest - 15.0, (top + bottom) / 2.0],
            LABEL_SIZE,
            Anchor::Upright,
        );
        panel.scene.text(title, [left, top - 8.0], LABEL_SIZE, Anchor::Start);
        if !axes[0].name.is_empty() {
            panel.scene.items.push(Item::Stroke(
                rectangle([left - 0.5, top - 0.5], [right + 0.5, bottom + 0.5]).collect(),
                INK,
                0.8,
            ));
        }
        panel
    }

    pub fn to_scene(&self, [x, y]: Point) -> Point {
        let [across, up] = self.ranges;
        [
            self.corner[0] + (x - across.low) / across.length() * self.size[0],
            self.corner[1]
                + if self.runs_down { y - up.low } else { up.high - y } / up.length() * self.size[1],
        ]
    }

    /// How long a horizontal distance is drawn.
    pub fn drawn(&self, distance: f64) -> f64 {
        distance / self.ranges[0].length() * self.size[0]
    }

    pub fn contains(&self, [x, y]: Point) -> bool {
        self.ranges[0].contains(x) && self.ranges[1].contains(y)
    }

    /// Draws the parts of the segments that are inside.
    pub fn segments(&mut self, segments: impl IntoIterator<Item = [Point; 2]>, colour: Colour, width: f64) {
        let inside = segments.into_iter().filter_map(|segment| self.clip(segment));
        let drawn: Vec<[Point; 2]> = inside.map(|ends| ends.map(|end| self.to_scene(end))).collect();
        self.scene.segments(drawn, colour, width);
    }

    pub fn markers(
        &mut self,
        points: impl IntoIterator<Item = Point>,
        marker: Marker,
        colour: Colour,
        radius: f64,
    ) {
        let centres = points
            .into_iter()
            .filter(|&point| self.contains(point))
            .map(|point| self.to_scene(point))
            .collect();
        self.scene.markers(centres, marker, colour, radius);
    }

    /// Draws points in the style of their classes, with outliers beneath. Returns the markers' radius.
    pub fn scatter(&mut self, points: impl IntoIterator<Item = (Option<usize>, Point)>) -> f64 {
        let mut points: Vec<_> = points.into_iter().filter(|&(_, point)| self.contains(point)).collect();
        points.sort_by_key(|&(class, _)| class);
        let radius = style::marker_radius(points.len());
        for group in points.chunk_by(|a, b| a.0 == b.0) {
            let (marker, colour) = style::of_class(group[0].0);
            self.markers(group.iter().map(|&(_, point)| point), marker, colour, radius);
        }
        radius
    }

    pub fn arrows(&mut self, arrows: impl IntoIterator<Item = [Point; 2]>, colour: Colour, width: f64) {
        const LONGEST_BARB: f64 = 4.5;
        let mut segments = Vec::new();
        for [from, to] in arrows
            .into_iter()
            .filter_map(|arrow| self.clip(arrow))
            .map(|ends| ends.map(|end| self.to_scene(end)))
        {
            let back = [from[0] - to[0], from[1] - to[1]];
            let share = (LONGEST_BARB / back[0].hypot(back[1])).min(0.45);
            let barb = |side: f64| {
                [to, [to[0] + share * (back[0] - side * back[1]), to[1] + share * (back[1] + side * back[0])]]
            };
            segments.extend([[from, to], barb(0.45), barb(-0.45)]);
        }
        self.scene.segments(segments, colour, width);
    }

    fn clip(&self, [from, to]: [Point; 2]) -> Option<[Point; 2]> {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for (axis, range) in self.ranges.iter().enumerate() {
            let change = to[axis] - from[axis];
            if !change.is_finite() || change == 0.0 && !range.contains(from[axis]) {
                return None;
            }
            if change != 0.0 {
                let [low, high] = [range.low, range.high].map(|edge| (edge - from[axis]) / change);
                (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
            }
        }
        (enter <= leave).then(|| {
            [enter, leave].map(|share| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))
        })
    }
}
