//! Letters from a built-in font, so that a picture is the same on every machine.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId, OutlineBuilder};

use super::path::Step;

static FACE: LazyLock<Face<'static>> = LazyLock::new(|| {
    Face::parse(include_bytes!("../../fonts/DejaVuSans-subset.ttf"), 0).expect("the built-in font is valid")
});

pub fn units_per_em() -> f64 {
    FACE.units_per_em().into()
}

pub fn can_draw(text: &str) -> bool {
    text.chars().all(|c| FACE.glyph_index(c).is_some())
}

fn glyph(c: char) -> (GlyphId, f64) {
    let id = FACE.glyph_index(c).unwrap_or_default();
    (id, FACE.glyph_hor_advance(id).unwrap_or(0).into())
}

/// Each character with its distance from the start, in the font's units.
pub fn place(text: &str) -> impl Iterator<Item = (char, f64)> {
    text.chars()
        .scan(0.0, |pen, c| Some((c, std::mem::replace(pen, *pen + glyph(c).1))))
        .filter(|&(c, _)| c != ' ')
}

pub fn width(text: &str, size: f64) -> f64 {
    text.chars().map(|c| glyph(c).1).sum::<f64>() * size / units_per_em()
}

/// A character's outline in the font's units, with y running up.
pub fn outline(c: char) -> Vec<Step> {
    let mut outline = Outline(Vec::new());
    FACE.outline_glyph(glyph(c).0, &mut outline);
    outline.0
}

struct Outline(Vec<Step>);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.push(Step::Move([x.into(), y.into()]));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.push(Step::Line([x.into(), y.into()]));
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        self.0.push(Step::Curve([control_x.into(), control_y.into()], [x.into(), y.into()]));
    }

    // TrueType outlines have no cubic curves.
    fn curve_to(&mut self, _: f32, _: f32, _: f32, _: f32, x: f32, y: f32) {
        self.line_to(x, y);
    }

    fn close(&mut self) {
        self.0.push(Step::Close);
    }
}
