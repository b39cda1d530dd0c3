//! The lattice drawn over its picture, with y running down as in the picture.

mod backdrop;
mod map;
mod marks;

use latfit::{FitResult, LatticeFit, Points};

pub use backdrop::Backdrop;
use backdrop::View;

use super::axis::{Axis, Range};
use super::panel::Panel;
use super::path::Point;
use super::raster::Raster;
use super::scene::{Anchor, Item, Scene};
use super::style::LABEL_SIZE;
use super::{PlotFormat, font, png, svg};
use crate::report::headline::headline;

/// The longer side of a panel, and the room for ticks and titles before and after it.
const PANEL: f64 = 440.0;
const BEFORE: Point = [70.0, 30.0];
const AFTER: Point = [18.0, 46.0];
const HEADING_HEIGHT: f64 = 54.0;
/// The titles of the strain's columns, and the factor to their unit.
const STRAINS: [(&str, f64); 4] = [
    ("Strain along x [%]", 100.0),
    ("Strain along y [%]", 100.0),
    ("Shear strain [%]", 100.0),
    ("Rotation, clockwise [°]", 180.0 / std::f64::consts::PI),
];

/// A plot of the lattices over the picture in which they were found.
#[derive(Debug, Clone)]
pub struct Overlay<'a> {
    backdrop: &'a Backdrop,
    result: &'a FitResult,
    vacancies: Vec<Point>,
}

/// The scene, and where its next panel goes.
struct Sheet {
    scene: Scene,
    panels: usize,
    row_top: f64,
}

impl<'a> Overlay<'a> {
    /// The plot of a result over the backdrop of the same search.
    ///
    /// # Errors
    /// When the result is for another picture.
    pub fn new(backdrop: &'a Backdrop, result: &'a FitResult) -> latfit::Result<Overlay<'a>> {
        if (result.points, result.dimension) != (backdrop.marks.len(), 2) {
            return Err(latfit::Error::Input("the result is for another picture".into()));
        }
        let mut overlay = Overlay { backdrop, result, vacancies: Vec::new() };
        let points = Points::new(2, backdrop.marks.iter().flat_map(|mark| mark.position).collect()).ok();
        let vacancies = |lattice: &LatticeFit| {
            lattice.vacancies.clone().or_else(|| lattice.find_vacancies(points.as_ref()?))
        };
        overlay.vacancies = overlay
            .lattices()
            .filter_map(vacancies)
            .flatten()
            .map(|empty| [empty.position[0], empty.position[1]])
            .collect();
        Ok(overlay)
    }

    /// The content of a file in this format.
    pub fn render(&self, format: PlotFormat) -> Vec<u8> {
        match format {
            PlotFormat::Svg => svg::write(&self.draw()).into_bytes(),
            PlotFormat::Png => png::write(&self.draw()),
        }
    }

    /// A candidate that could be chance is not drawn: over a picture it would look like a finding.
    fn lattices(&self) -> impl Iterator<Item = &'a LatticeFit> + use<'a> {
        self.result.lattices.iter().filter(|lattice| lattice.is_finding())
    }

    fn draw(&self) -> Scene {
        let Backdrop { whole, close_up, marks, .. } = self.backdrop;
        let columns = if self.lattices().count() == 0 { 1.0 } else { 2.0 };
        let scene =
            Scene { size: [columns * (BEFORE[0] + PANEL + AFTER[0]), HEADING_HEIGHT], items: Vec::new() };
        let mut sheet = Sheet { scene, panels: 0, row_top: 0.0 };
        self.heading(&mut sheet.scene);

        let mut panel = self.over_picture(&mut sheet, "The whole picture", whole, 1.0);
        self.draw_edges(&mut panel);
        self.draw_spots(&mut panel);
        let Some(first) = self.lattices().next() else { return sheet.scene };
        marks::draw_frame(&mut panel, self.edges(close_up));
        let scale = panel.drawn(1.0);

        let mut panel = self.over_picture(&mut sheet, "Close-up, with the cell", close_up, 1.0);
        self.draw_edges(&mut panel);
        self.draw_cell(&mut panel);
        self.draw_spots(&mut panel);

        let (arrows, factor) = self.arrows(scale);
        let mut panel = self.over_picture(
            &mut sheet,
            &format!("Displacements from the lattice, × {factor}"),
            whole,
            0.45,
        );
        for owner in 0..self.lattices().count() {
            panel.arrows(
                arrows.iter().filter(|arrow| arrow.0 == owner).map(|arrow| arrow.1),
                marks::style(owner).1,
                1.0,
            );
        }

        let longest = first.basis.iter().map(|vector| vector[0].hypot(vector[1])).fold(0.0, f64::max);
        let reach = 0.72 * longest / (first.sites.as_ref().map_or(1, Vec::len) as f64).sqrt();
        let mut draw_map = |title: &str, is_signed, value: &dyn Fn(&LatticeFit, usize) -> Option<f64>| {
            let of_row =
                |row: usize| Some((marks[row].position, value(self.lattices().nth(self.owner(row)?)?, row)?));
            let values: Vec<(Point, f64)> = (0..marks.len()).filter_map(of_row).collect();
            let (mut panel, place) = self.panel(&mut sheet, title, whole);
            map::draw(&mut panel, place, &values, reach, is_signed);
        };
        draw_map("Contrast of the spots", false, &|_, row| Some(marks[row].brightness.abs().into()));
        if self.backdrop.with_strain && self.lattices().any(|lattice| lattice.strain.is_some()) {
            for (column, (title, factor)) in STRAINS.into_iter().enumerate() {
                draw_map(title, true, &|lattice, row| {
                    Some(factor * lattice.strain.as_ref()?.get(row)?.get(column)?)
                });
            }
        }
        sheet.scene
    }

    fn heading(&self, scene: &mut Scene) {
        let (count, held) =
            (self.backdrop.marks.len(), self.lattices().map(|lattice| lattice.inliers).sum::<usize>());
        let sites = self.lattices().next().and_then(|first| first.sites.as_ref()).map_or(1, Vec::len);
        let mut names: Vec<String> = match self.lattices().count() {
            0 => vec!["spot".into()],
            1 if sites == 1 => vec!["on the lattice".into()],
            1 => (0..sites).map(|site| format!("site {site}")).collect(),
            several => (1..=several).map(|n| format!("lattice {n}")).collect(),
        };
        let finding = headline(self.result, &self.unit().map(|unit| format!(" {unit}")).unwrap_or_default());
        let heading = finding
            .map_or(format!("No lattice found in {count} spots"), |finding| format!("Found {finding}"));
        super::figure::heading(scene, &heading, BEFORE[0]);
        if names.len() > 5 {
            names.splice(4.., ["…".into()]);
        }
        let exceptions = [
            (
                marks::RECOVERED,
                "found at a second look",
                self.backdrop.marks.iter().any(|mark| mark.is_recovered),
            ),
            (marks::STRAY, "off the lattice", 0 < held && held < count),
            (marks::VACANCY, "vacancy", !self.vacancies.is_empty()),
        ];
        let classes =
            names.iter().enumerate().map(|(class, name)| (marks::style(class), name.as_str(), count > 0));
        let mut x = BEFORE[0];
        for ((marker, colour), name, _) in classes.chain(exceptions).filter(|entry| entry.2) {
            scene.markers(vec![[x + 4.0, 41.5]], marker, colour, 3.5);
            scene.text(name, [x + 13.0, 46.0], LABEL_SIZE, Anchor::Start);
            x += font::width(name, LABEL_SIZE) + 30.0;
        }
    }

    fn unit(&self) -> Option<&str> {
        self.backdrop.unit.as_deref().filter(|unit| font::can_draw(unit))
    }

    /// The outer edges of a view along x and y, in the unit of the result.
    fn edges(&self, view: &View) -> [[f64; 2]; 2] {
        let edge = |axis: usize, pixels: usize| (pixels as f64 - 0.5) * self.backdrop.pixel_size[axis];
        [0, 1].map(|axis| [edge(axis, view.first[axis]), edge(axis, view.first[axis] + view.count[axis])])
    }

    /// The next panel, with the shape of a view; and its corner and size.
    fn panel<'s>(&self, sheet: &'s mut Sheet, title: &str, view: &View) -> (Panel<'s>, [Point; 2]) {
        let ranges = self.edges(view).map(|[low, high]| Range { low, high });
        let size = ranges
            .map(|range| (PANEL * range.length() / ranges[0].length().max(ranges[1].length())).max(1.0));
        let column = sheet.panels % 2;
        if column == 0 {
            sheet.row_top = sheet.scene.size[1];
        }
        let corner = [BEFORE[0] + column as f64 * (BEFORE[0] + PANEL + AFTER[0]), sheet.row_top + BEFORE[1]];
        sheet.scene.size[1] = sheet.scene.size[1].max((corner[1] + size[1] + AFTER[1]).ceil());
        let title = format!("({}) {title}", char::from(b'a' + sheet.panels as u8));
        sheet.panels += 1;
        let unit = self.unit();
        let axes =
            [Axis::new(ranges[0], "x", unit), Axis { runs_down: true, ..Axis::new(ranges[1], "y", unit) }];
        (Panel::new(&mut sheet.scene, corner, size, &title, axes), [corner, size])
    }

    fn over_picture<'s>(&self, sheet: &'s mut Sheet, title: &str, view: &View, light: f32) -> Panel<'s> {
        let (panel, [corner, size]) = self.panel(sheet, title, view);
        let pixels = view.greys.iter().map(|&grey| [(light * f32::from(grey)) as u8; 3]).collect();
        panel.scene.items.push(Item::Raster(Raster { corner, size, width: view.sides[0], pixels }));
        panel
    }
}
