//! The text dumps and the data files of LAMMPS.

use std::borrow::Cow;

use super::frames::Frames;
use super::instruments::HEADING_LINES;
use crate::read::error::{ReadError, Result};
use crate::read::table::Table;
use crate::read::table::source::Place;
use crate::read::text::split::lines;

const ITEM: &str = "ITEM:";

pub(super) fn is_dump(text: &str, start: Place) -> bool {
    let item = text[start.offset..].trim_start().strip_prefix(ITEM).unwrap_or("").trim_start();
    ["TIME", "UNITS", "NUMBER OF"].iter().any(|name| item.starts_with(name))
}

pub(super) fn read(text: &str, start: Place, is_split: bool) -> Result<Table> {
    let mut rest =
        lines(&text[start.offset..]).zip(start.line..).filter(|(line, _)| !line.trim().is_empty()).peekable();
    let (mut frames, mut count, mut bounds) = (Frames::default(), None, None);
    let (mut unit, mut is_scaled) = (None, false);
    while let Some((line, number)) = rest.next() {
        let words: Vec<&str> = line.split_whitespace().collect();
        let mut body = std::iter::from_fn(|| rest.next_if(|(line, _)| !line.trim_start().starts_with(ITEM)));
        let mut value = || body.next().map(|(line, _)| line.trim());
        match words[..] {
            [ITEM, "UNITS"] => unit = value().and_then(length_unit),
            [ITEM, "NUMBER", "OF", "ATOMS"] => count = value().and_then(|count| count.parse().ok()),
            [ITEM, "BOX", "BOUNDS", ref kind @ ..] => {
                bounds = SimulationBox::parse(kind, [value(), value(), value()])
            }
            [ITEM, "ATOMS", ref names @ ..] => {
                // Early versions name no columns.
                let names = if names.is_empty() { &["id", "type", "xs", "ys", "zs"] } else { names };
                let no_box = || {
                    ReadError::at(number, "the positions are fractions of a box, whose bounds cannot be read")
                };
                let scale = match scaled_columns(names) {
                    Some(columns) => Some((columns, bounds.ok_or_else(no_box)?)),
                    None => None,
                };
                let added = &["x", "y", "z"][..scale.as_ref().map_or(0, |(columns, _)| columns.len())];
                is_scaled |= scale.is_some();
                frames.start(count.take(), number);
                frames.name_columns(names.iter().chain(added).map(|&name| name.into()).collect());
                for (line, number) in body.filter(|(line, _)| !line.starts_with('#')) {
                    let mut fields: Vec<Cow<str>> = line.split_whitespace().map(Cow::from).collect();
                    if let Some((columns, bounds)) = scale.as_ref().filter(|_| fields.len() == names.len()) {
                        let position = bounds.position(columns.iter().map(|&column| &*fields[column]));
                        fields.extend(position.into_iter().map(Cow::from));
                    }
                    frames.push(number, &fields)?;
                }
            }
            _ => {}
        }
    }
    let mut table = frames.into_table(is_split)?;
    let is_length = |name: &str| matches!(name.trim_end_matches('u'), "x" | "y" | "z");
    table.units =
        table.names.iter().map(|name| unit.filter(|_| is_length(name)).unwrap_or("").into()).collect();
    table
        .notes
        .extend(is_scaled.then(|| "x, y and z were computed from the scaled positions and the box".into()));
    Ok(table)
}

pub(super) fn is_data_file(text: &str, start: Place) -> bool {
    let has = |ending: &str| {
        lines(&text[start.offset..]).take(HEADING_LINES).any(|line| without_remark(line).ends_with(ending))
    };
    has("atoms") && has("xlo xhi")
}

fn without_remark(line: &str) -> &str {
    line.split('#').next().unwrap_or("").trim()
}

/// The section `Atoms`, whose columns follow from the style that its remark names.
pub(super) fn read_data_file(text: &str, start: Place) -> Result<Table> {
    let mut rest = lines(&text[start.offset..]).zip(start.line..);
    let (title, number) = (rest.find(|(line, _)| without_remark(line) == "Atoms"))
        .ok_or_else(|| ReadError::new("there are no points: this LAMMPS data file has no section Atoms"))?;
    let rows = rest.map(|(line, number)| (without_remark(line), number)).filter(|(line, _)| !line.is_empty());
    let mut rows = rows.take_while(|(line, _)| !line.starts_with(char::is_alphabetic)).peekable();
    let width = rows.peek().map_or(0, |(line, _)| line.split_whitespace().count());
    // Three image flags may follow. Columns of an unknown style are left for the user to choose.
    let names = match (title.split('#').nth(1).and_then(|style| style.split_whitespace().next()), width) {
        (Some("atomic"), _) | (None, 5) => "id type x y z",
        (Some("charge"), _) => "id type q x y z",
        (Some("bond" | "angle" | "molecular"), _) => "id mol type x y z",
        (Some("full"), _) => "id mol type q x y z",
        (Some("sphere"), _) => "id type diameter density x y z",
        _ => "id",
    };
    let mut names: Vec<String> = names.split(' ').map(String::from).collect();
    names.extend((names.len()..width).map(|column| format!("extra_{}", column + 1)));
    let mut frames = Frames::default();
    frames.start(None, number);
    frames.name_columns(names);
    for (line, number) in rows {
        frames.push(number, &line.split_whitespace().collect::<Vec<_>>())?;
    }
    frames.into_table(false)
}

/// The unit of length in one of the program's styles of units.
fn length_unit(style: &str) -> Option<&'static str> {
    match style {
        "real" | "metal" => Some("Å"),
        "si" => Some("m"),
        "cgs" => Some("cm"),
        "electron" => Some("bohr"),
        "micro" => Some("µm"),
        "nano" => Some("nm"),
        _ => None,
    }
}

/// The columns of a position in fractions of the box, unless there is one in lengths.
fn scaled_columns(names: &[&str]) -> Option<Vec<usize>> {
    let find = |suffix: &str| {
        let column = |axis| names.iter().position(|name| name.strip_prefix(axis) == Some(suffix));
        Some(['x', 'y', 'z'].into_iter().map_while(column).collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
    };
    if find("").or_else(|| find("u")).is_some() { None } else { find("s").or_else(|| find("su")) }
}

#[derive(Clone, Copy)]
struct SimulationBox {
    origin: [f64; 3],
    edges: [[f64; 3]; 3],
}

impl SimulationBox {
    /// `kind` holds the words after `BOX BOUNDS`, and `lines` the three below.
    fn parse(kind: &[&str], lines: [Option<&str>; 3]) -> Option<SimulationBox> {
        let numbers = |line: Option<&str>| line?.split_whitespace().map(|word| word.parse().ok()).collect();
        let [x, y, z]: [Option<Vec<f64>>; 3] = lines.map(numbers);
        let (x, y, z) = (x?, y?, z?);
        if kind.first() == Some(&"abc") {
            let edge = |row: &[f64]| row.first_chunk().copied();
            let origin = [*x.get(3)?, *y.get(3)?, *z.get(3)?];
            return Some(SimulationBox { origin, edges: [edge(&x)?, edge(&y)?, edge(&z)?] });
        }
        // The bounds of a tilted box enclose it, and so are wider than its edges by the tilts.
        let [xy, xz, yz] = [&x, &y, &z].map(|row| row.get(2).copied().unwrap_or(0.0));
        let inner = |row: &[f64], one: f64, other: f64| {
            let low = row.first()? - one.min(0.0) - other.min(0.0);
            Some((low, row.get(1)? - one.max(0.0) - other.max(0.0) - low))
        };
        let (x, y, z) = (inner(&x, xy, xz)?, inner(&y, yz, 0.0)?, inner(&z, 0.0, 0.0)?);
        Some(SimulationBox {
            origin: [x.0, y.0, z.0],
            edges: [[x.1, 0.0, 0.0], [xy, y.1, 0.0], [xz, yz, z.1]],
        })
    }

    /// A fraction that is no number is passed on, to be reported like any other cell.
    fn position<'a>(&self, fractions: impl ExactSizeIterator<Item = &'a str>) -> Vec<String> {
        let mut position = self.origin[..fractions.len()].to_vec();
        for (text, edge) in fractions.zip(self.edges) {
            let Ok(fraction) = text.parse::<f64>() else { return vec![text.into(); position.len()] };
            position.iter_mut().zip(edge).for_each(|(x, length)| *x += fraction * length);
        }
        position.into_iter().map(|x| ryu::Buffer::new().format(x).into()).collect()
    }
}
