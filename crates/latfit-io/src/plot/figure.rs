//! A heading, a legend, and a grid of panels.

use super::axis::Axis;
use super::font;
use super::panel::Panel;
use super::path::Point;
use super::scene::{Anchor, Scene};
use super::style::{self, BREAK, LABEL_SIZE, Marker, VACANCY};
use super::subject::Subject;

const SQUARE: Point = [360.0, 360.0];
const STRIP: Point = [812.0, 130.0];
/// The room for ticks and titles before and after each panel.
const BEFORE: Point = [78.0, 30.0];
const AFTER: Point = [14.0, 46.0];
const HEADING_HEIGHT: f64 = 54.0;
const HEADING_SIZE: f64 = 14.0;
/// A row holds one strip or two squares.
const WIDTH: f64 = BEFORE[0] + STRIP[0] + AFTER[0];

/// Panels in rows, lettered for reference from a caption.
pub struct Figure {
    scene: Scene,
    /// Where the last panel's room ends on the right, and begins at the top.
    pen: Point,
    panels: u8,
}

impl Figure {
    pub fn new() -> Figure {
        Figure {
            scene: Scene { size: [0.0, HEADING_HEIGHT], items: Vec::new() },
            pen: [0.0, HEADING_HEIGHT],
            panels: 0,
        }
    }

    pub fn square(&mut self, title: &str, axes: [Axis; 2]) -> Panel<'_> {
        self.panel(SQUARE, title, axes)
    }

    pub fn strip(&mut self, title: &str, axes: [Axis; 2]) -> Panel<'_> {
        self.panel(STRIP, title, axes)
    }

    fn panel(&mut self, size: Point, title: &str, axes: [Axis; 2]) -> Panel<'_> {
        let room = [0, 1].map(|i| BEFORE[i] + size[i] + AFTER[i]);
        if self.pen[0] + room[0] > WIDTH {
            self.pen = [0.0, self.scene.size[1]];
        }
        let corner = [0, 1].map(|i| self.pen[i] + BEFORE[i]);
        self.pen[0] += room[0];
        self.scene.size = [self.scene.size[0].max(self.pen[0] + AFTER[0]), self.pen[1] + room[1]];
        let title = format!("({}) {title}", char::from(b'a' + self.panels));
        self.panels += 1;
        Panel::new(&mut self.scene, corner, size, &title, axes)
    }

    /// Adds the heading and the legend.
    pub fn finish(mut self, subject: &Subject) -> Scene {
        heading(&mut self.scene, &subject.heading(), BEFORE[0]);
        legend(&mut self.scene, subject);
        self.scene
    }
}

/// Writes the heading from this margin, in letters that shrink until it fits.
pub fn heading(scene: &mut Scene, text: &str, margin: f64) {
    let size = HEADING_SIZE.min((scene.size[0] - margin - AFTER[0]) / font::width(text, 1.0));
    scene.text(text, [margin, 24.0], size, Anchor::Start);
}

fn legend(scene: &mut Scene, subject: &Subject) {
    const BASELINE: f64 = 46.0;
    const GAP: f64 = 30.0;
    let mut entries: Vec<_> = subject
        .classes
        .names
        .iter()
        .enumerate()
        .map(|(class, name)| (style::of_class(Some(class)), name.as_str()))
        .collect();
    let mut last = Vec::new();
    if subject.outliers > 0 && !entries.is_empty() {
        last.push((style::of_class(None), subject.classes.rest));
    }
    if subject.dimension == 2 && subject.lattices.iter().any(|lattice| !lattice.vacancies.is_empty()) {
        last.push(((Marker::Frame, VACANCY), "vacancy"));
    }
    if subject.result.rhythm.as_ref().is_some_and(|rhythm| !rhythm.breaks.is_empty()) {
        last.push(((Marker::Bar, BREAK), "break"));
    }
    let width = |entries: &[(_, &str)]| {
        entries.iter().map(|(_, name)| font::width(name, LABEL_SIZE) + GAP).sum::<f64>()
    };
    while BEFORE[0] + width(&entries) + width(&last) > scene.size[0] && entries.len() > 2 {
        entries.pop();
        entries.last_mut().into_iter().for_each(|entry| entry.1 = "…");
    }
    let mut x = BEFORE[0];
    for ((marker, colour), name) in entries.into_iter().chain(last) {
        scene.markers(vec![[x + 4.0, BASELINE - 4.5]], marker, colour, 3.5);
        scene.text(name, [x + 13.0, BASELINE], LABEL_SIZE, Anchor::Start);
        x += font::width(name, LABEL_SIZE) + GAP;
    }
}
