//! A picture as a list of shapes, with y running down.

use super::font;
use super::path::{Point, Step, polygon};
use super::raster::Raster;
use super::style::{Colour, INK, Marker};

/// Which part of a text stands at its position.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads upwards.
    Upright,
}

pub struct Text {
    pub content: String,
    /// The start of the baseline.
    pub at: Point,
    pub size: f64,
    pub upright: bool,
    pub colour: Colour,
}

pub enum Item {
    Fill(Vec<Step>, Colour),
    Stroke(Vec<Step>, Colour, f64),
    /// Discs of one radius. They are most of a picture, so each format writes them in its shortest way.
    Dots(Vec<Point>, Colour, f64),
    Text(Text),
    Raster(Raster),
}

pub struct Scene {
    pub size: Point,
    pub items: Vec<Item>,
}

impl Scene {
    pub fn segments(&mut self, segments: impl IntoIterator<Item = [Point; 2]>, colour: Colour, width: f64) {
        let steps = segments.into_iter().flat_map(|[from, to]| [Step::Move(from), Step::Line(to)]).collect();
        self.items.push(Item::Stroke(steps, colour, width));
    }

    pub fn markers(&mut self, centres: Vec<Point>, marker: Marker, colour: Colour, radius: f64) {
        let around = |corners: &'static [Point]| {
            let moved = move |&[x, y]: &Point| {
                polygon(corners.iter().map(move |[dx, dy]| [x + radius * dx, y + radius * dy]))
            };
            centres.iter().flat_map(moved).collect()
        };
        const SQUARE: &[Point] = &[[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]];
        let item = match marker {
            Marker::Dot => Item::Dots(centres, colour, radius),
            Marker::Square => Item::Fill(around(SQUARE), colour),
            Marker::Diamond => {
                Item::Fill(around(&[[0.0, -1.3], [1.3, 0.0], [0.0, 1.3], [-1.3, 0.0]]), colour)
            }
            Marker::Triangle => Item::Fill(around(&[[0.0, -1.4], [1.25, 0.8], [-1.25, 0.8]]), colour),
            Marker::Frame => Item::Stroke(around(SQUARE), colour, (0.35 * radius).min(1.2)),
            Marker::Bar => Item::Fill(around(&[[-0.2, -1.6], [0.2, -1.6], [0.2, 1.6], [-0.2, 1.6]]), colour),
            Marker::Cross => {
                let arms = |&[x, y]: &Point| {
                    [radius, -radius].map(|rise| [[x - radius, y - rise], [x + radius, y + rise]])
                };
                return self.segments(centres.iter().flat_map(arms), colour, (0.45 * radius).min(1.1));
            }
        };
        self.items.push(item);
    }

    /// `at` is on the baseline.
    pub fn text(&mut self, content: &str, [x, y]: Point, size: f64, anchor: Anchor) {
        let width = font::width(content, size);
        let at = match anchor {
            Anchor::Start => [x, y],
            Anchor::Middle => [x - width / 2.0, y],
            Anchor::End => [x - width, y],
            Anchor::Upright => [x, y + width / 2.0],
        };
        let upright = matches!(anchor, Anchor::Upright);
        self.items.push(Item::Text(Text { content: content.into(), at, size, upright, colour: INK }));
    }
}

impl Text {
    /// From the font's units to the picture's, as an SVG `matrix`.
    pub fn matrix(&self) -> [f64; 6] {
        let (scale, [x, y]) = (self.size / font::units_per_em(), self.at);
        if self.upright { [0.0, -scale, -scale, 0.0, x, y] } else { [scale, 0.0, 0.0, -scale, x, y] }
    }
}
