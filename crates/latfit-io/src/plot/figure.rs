//! A heading, a legend, and a grid of panels.

use super::axis::Axis;
use super::font;
use super::panel::Panel;
use super::scene::{Anchor, Point, Scene};
use super::style::{self, LABEL_SIZE, Marker, VACANCY};
use super::subject::Subject;

pub const SQUARE: Point = [360.0, 360.0];
pub const STRIP: Point = [812.0, 130.0];
/// The room for ticks and titles before and after each panel.
const BEFORE: Point = [78.0, 30.0];
const AFTER: Point = [14.0, 46.0];
const HEADING_HEIGHT: f64 = 54.0;

pub struct Figure {
    pub scene: Scene,
    panel_size: Point,
    columns: usize,
    panels: usize,
}

impl Figure {
    pub fn new(subject: &Subject, panel_size: Point, columns: usize) -> Figure {
        let width = columns as f64 * (BEFORE[0] + panel_size[0] + AFTER[0]) + AFTER[0];
        let mut scene = Scene { size: [width, HEADING_HEIGHT], items: Vec::new() };
        scene.text(&subject.heading(), [BEFORE[0], 24.0], 14.0, Anchor::Start);
        legend(&mut scene, subject);
        Figure { scene, panel_size, columns, panels: 0 }
    }

    /// Adds the next panel, lettered for reference from a caption.
    pub fn panel(&mut self, title: &str, axes: [Axis; 2]) -> Panel<'_> {
        let place = [self.panels % self.columns, self.panels / self.columns];
        let mut corner =
            [0, 1].map(|i| place[i] as f64 * (BEFORE[i] + self.panel_size[i] + AFTER[i]) + BEFORE[i]);
        corner[1] += HEADING_HEIGHT;
        self.scene.size[1] = corner[1] + self.panel_size[1] + AFTER[1];
        let title = format!("({}) {title}", char::from(b'a' + self.panels as u8));
        self.panels += 1;
        Panel::new(&mut self.scene, corner, self.panel_size, &title, axes)
    }
}

fn legend(scene: &mut Scene, subject: &Subject) {
    const BASELINE: f64 = 46.0;
    const GAP: f64 = 30.0;
    let mut entries: Vec<_> = subject
        .classes
        .iter()
        .enumerate()
        .map(|(class, name)| (style::of_class(Some(class)), name.as_str()))
        .collect();
    let mut last = Vec::new();
    if subject.outliers > 0 && !entries.is_empty() {
        last.push((style::of_class(None), "outlier"));
    }
    if subject.points.dimension() == 2 && subject.lattices.iter().any(|lattice| !lattice.vacancies.is_empty())
    {
        last.push(((Marker::Frame, VACANCY), "vacancy"));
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
