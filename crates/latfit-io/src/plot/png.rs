//! A scene as PNG.

use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::font;
use super::path::Step;
use super::scene::{Item, Scene};
use super::style::Colour;

/// Gives some 280 dots per inch across a printed page.
const PIXELS_PER_UNIT: f32 = 2.0;

pub fn write(scene: &Scene) -> Vec<u8> {
    let [width, height] = scene.size.map(|length| (length as f32 * PIXELS_PER_UNIT) as u32);
    let mut pixels = Pixmap::new(width, height).expect("a figure has a modest size");
    pixels.fill(Color::WHITE);
    scene.items.iter().for_each(|item| draw(&mut pixels, item));
    pixels.encode_png().expect("encoding into memory does not fail")
}

fn draw(pixels: &mut Pixmap, item: &Item) {
    let scale = Transform::from_scale(PIXELS_PER_UNIT, PIXELS_PER_UNIT);
    let mut fill = |path: Option<Path>, colour: Colour, transform| {
        path.iter()
            .for_each(|path| pixels.fill_path(path, &paint(colour), FillRule::Winding, transform, None));
    };
    match item {
        Item::Fill(steps, colour) => fill(path(steps), *colour, scale),
        Item::Dots(centres, colour, radius) => {
            for &[x, y] in centres {
                fill(PathBuilder::from_circle(x as f32, y as f32, *radius as f32), *colour, scale);
            }
        }
        Item::Raster(raster) => raster.paint(pixels, PIXELS_PER_UNIT.into()),
        Item::Text(text) => {
            let [a, b, c, d, x, y] = text.matrix().map(|entry| entry as f32);
            let transform = scale.pre_concat(Transform::from_row(a, b, c, d, x, y));
            for (letter, x) in font::place(&text.content) {
                fill(path(&font::outline(letter)), text.colour, transform.pre_translate(x as f32, 0.0));
            }
        }
        Item::Stroke(steps, colour, width) => {
            let stroke = Stroke {
                width: *width as f32,
                line_cap: LineCap::Round,
                line_join: LineJoin::Round,
                ..Stroke::default()
            };
            path(steps)
                .iter()
                .for_each(|path| pixels.stroke_path(path, &paint(*colour), &stroke, scale, None));
        }
    }
}

fn paint(colour: Colour) -> Paint<'static> {
    let [_, red, green, blue] = colour.0.to_be_bytes();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn path(steps: &[Step]) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for step in steps {
        match *step {
            Step::Move([x, y]) => builder.move_to(x as f32, y as f32),
            Step::Line([x, y]) => builder.line_to(x as f32, y as f32),
            Step::Curve([u, v], [x, y]) => builder.quad_to(u as f32, v as f32, x as f32, y as f32),
            Step::Close => builder.close(),
        }
    }
    builder.finish()
}
