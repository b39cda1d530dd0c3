//! A scene as SVG.

use std::collections::BTreeSet;

use super::font;
use super::path::{Point, Step};
use super::scene::{Item, Scene, Text};
use super::style::Colour;

pub fn write(scene: &Scene) -> String {
    let [width, height] = scene.size;
    let mut letters = BTreeSet::new();
    let body: String = scene.items.iter().map(|item| element(item, &mut letters) + "\n").collect();
    // A letter's id is the same in every picture, so several can share a web page.
    let define =
        |&c: &char| format!("<path id=\"latfit-{}\" d=\"{}\"/>\n", u32::from(c), path(&font::outline(c)));
    let definitions: String = letters.iter().map(define).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" \
         height=\"{height}\" viewBox=\"0 0 {width} {height}\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
         <defs>\n{definitions}</defs>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

fn element(item: &Item, letters: &mut BTreeSet<char>) -> String {
    let stroke = |path: String, colour, width: f64| {
        format!("<path fill=\"none\" stroke=\"{}\" stroke-width=\"{width:.2}\" d=\"{path}\"/>", hex(colour))
    };
    match item {
        Item::Fill(steps, colour) => format!("<path fill=\"{}\" d=\"{}\"/>", hex(*colour), path(steps)),
        Item::Stroke(steps, colour, width) => stroke(path(steps), *colour, *width),
        Item::Dots(centres, colour, radius) => stroke(
            centres.iter().map(|&centre| format!("M{}h.01", pair(centre))).collect(),
            *colour,
            2.0 * radius,
        ),
        Item::Raster(raster) => raster.element(),
        Item::Text(text) => {
            letters.extend(font::place(&text.content).map(|(c, _)| c));
            lettering(text)
        }
    }
}

fn lettering(text: &Text) -> String {
    let letter = |(c, x): (char, f64)| format!("<use xlink:href=\"#latfit-{}\" x=\"{x}\"/>", u32::from(c));
    let letters: String = font::place(&text.content).map(letter).collect();
    let matrix = text.matrix().map(|entry| (entry as f32).to_string()).join(" ");
    let escape = |c: char| if "&<>\"'".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() };
    let label: String = text.content.chars().map(escape).collect();
    format!(
        "<g aria-label=\"{label}\" fill=\"{}\" transform=\"matrix({matrix})\">{letters}</g>",
        hex(text.colour)
    )
}

fn path(steps: &[Step]) -> String {
    let write = |step: &Step| match *step {
        Step::Move(to) => format!("M{}", pair(to)),
        Step::Line(to) => format!("L{}", pair(to)),
        Step::Curve(control, to) => format!("Q{} {}", pair(control), pair(to)),
        Step::Close => "Z".into(),
    };
    steps.iter().map(write).collect()
}

/// A tenth of a unit is finer than print shows.
fn pair(point: Point) -> String {
    point.map(|x| ((x * 10.0).round() / 10.0).to_string()).join(" ")
}

fn hex(colour: Colour) -> String {
    format!("#{:06x}", colour.0)
}
