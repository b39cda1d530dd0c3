//! The text dumps and the data files of LAMMPS.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::frames::Frames;
use super::instruments::HEADING_LINES;
use super::lammps_box::{SimulationBox, derived_axes};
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
    let (mut unit, mut notes) = (None, BTreeSet::new());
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
                let derived = derived_axes(names, bounds).map_err(|cause| ReadError::at(number, cause))?;
                for axis in &derived {
                    notes.insert(match axis.is_scaled {
                        true => "x, y and z were computed from the scaled positions and the box".to_owned(),
                        false => format!("{0} was taken from the unwrapped {0}u", axis.name),
                    });
                }
                let added = derived.iter().map(|axis| axis.name);
                frames.start(count.take(), number);
                frames.name_columns(names.iter().copied().chain(added).map(String::from).collect());
                for (line, number) in body.filter(|(line, _)| !line.starts_with('#')) {
                    let mut fields: Vec<Cow<str>> = line.split_whitespace().map(Cow::from).collect();
                    if fields.len() == names.len() {
                        derived.iter().for_each(|axis| fields.push(axis.value(&fields).into()));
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
    table.notes.extend(notes);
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
    // An accelerated style has a suffix, as in `atomic/kk`.
    let style = title.split('#').nth(1).and_then(|remark| remark.trim().split([' ', '\t', '/']).next());
    // Three image flags may follow. Columns of an unknown style are left for the user to choose.
    let names = match (style.filter(|style| !style.is_empty()), width) {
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
