//! Atoms in the XYZ format, plain or extended: a count, a comment and the atoms, for each frame.
//! Point clouds have the same ending, and no heading.

use super::frames::{Frames, count};
use crate::read::cell::Kind;
use crate::read::error::{ReadError, Result, shown};
use crate::read::number::{is_digits, rough_value};
use crate::read::table::Table;
use crate::read::table::header::names_an_axis;
use crate::read::table::sample::sample;
use crate::read::table::source::Place;
use crate::read::text::split::lines;

/// No property has more components than this. The bound keeps a false count from filling the memory.
const MOST_COMPONENTS: usize = 1000;

fn is_filled(line: &&str) -> bool {
    !line.trim().is_empty()
}

/// The value of the extended format's `Properties` key.
fn properties(comment: &str) -> Option<&str> {
    const KEY: &str = "properties";
    let lower = comment.to_ascii_lowercase();
    let mut keys = lower.match_indices(KEY).filter(|&(at, _)| at == 0 || lower[..at].ends_with([' ', '\t']));
    let after = keys.find_map(|(at, _)| comment[at + KEY.len()..].trim_start().strip_prefix('='))?;
    after.split([' ', '\t', '"', '\'']).find(|word| !word.is_empty()).filter(|value| value.contains(':'))
}

/// Whether the field may be an element or a type. `numpy.savetxt` writes 14 as `1.4e+01`.
fn is_species(field: &str) -> bool {
    Kind::of(field) != Kind::Number
        || is_digits(field)
        || rough_value(field).is_some_and(|x| x >= 1.0 && x.fract() == 0.0)
}

/// Whether the fields are an element's symbol or number, and then a position.
fn is_atom(fields: &[&str]) -> bool {
    matches!(fields, [kind, position @ ..] if position.len() >= 3
        && is_species(kind)
        && position[..3].iter().all(|field| matches!(Kind::of(field), Kind::Number | Kind::Missing)))
}

pub(super) fn is_xyz(text: &str, start: Place, name: &str) -> bool {
    let mut rest = lines(&text[start.offset..]).skip_while(|line| !is_filled(line));
    let (Some(stated), Some(comment)) = (rest.next().and_then(count), rest.next()) else { return false };
    if properties(comment).is_some() {
        return true;
    }
    let mut rest = rest.filter(is_filled).peekable();
    let fields: Vec<&str> = rest.peek().map_or(Vec::new(), |line| line.split_whitespace().collect());
    let words: Vec<&str> = comment.split_whitespace().collect();
    if !is_atom(&fields) {
        return false;
    }
    let (mut atoms, mut all_have_species) = (0, true);
    for line in rest.by_ref().take_while(|line| count(line).is_none()) {
        atoms += 1;
        all_have_species &= line.split_whitespace().next().is_some_and(is_species);
    }
    // A table may have its length above it too, and then a header or the first point.
    let is_table = words.len() == fields.len()
        && (is_atom(&words) && atoms != stated
            || words.iter().filter(|word| names_an_axis(word)).count() > 1);
    let has_more_frames = rest.next().is_some();
    all_have_species
        && (atoms == stated || name.to_lowercase().ends_with("xyz"))
        && (has_more_frames || !is_table)
}

pub(super) fn read(text: &str, start: Place, is_split: bool) -> Result<Table> {
    let mut rest = lines(&text[start.offset..]).zip(start.line..).peekable();
    let mut frames = Frames::default();
    while let Some((line, number)) = rest.find(|(line, _)| is_filled(line)) {
        let comment = rest.next().map_or("", |(comment, _)| comment);
        let named = properties(comment).map(|list| column_names(list, number + 1)).transpose()?;
        frames.start(count(line), number);
        let mut is_first = true;
        while let Some((line, number)) = rest.next_if(|(line, _)| count(line).is_none()) {
            let mut fields: Vec<&str> = line.split_whitespace().collect();
            if fields.is_empty() || fields[0].starts_with('#') {
                continue;
            }
            if std::mem::take(&mut is_first) {
                frames.name_columns(named.clone().unwrap_or_else(|| plain_names(fields.len())));
            }
            // In the plain format, anything may follow the position.
            if named.is_none() && fields.len() >= 4 {
                fields.resize(frames.width(), "");
            }
            frames.push(number, &fields)?;
        }
    }
    frames.into_table(is_split)
}

/// Names the position in a `.xyz` or `.pts` table with no header, where colours, normals or forces may follow it.
pub(super) fn name_position(table: &mut Table, name: &str) {
    const ENDINGS: [&str; 4] = [".xyz", ".xyzn", ".xyzrgb", ".pts"];
    /// An atom's number and its type may come first.
    const MOST_LEADING: usize = 2;
    let name = name.to_lowercase();
    if !table.names.is_empty() || table.width <= 3 || !ENDINGS.iter().any(|ending| name.ends_with(ending)) {
        return;
    }
    let rows = sample(table.source.view(), table.start);
    let values = |column: usize| rows.iter().filter_map(move |row| rough_value(row.cells.get(column)?));
    let has_fractions = |column: usize| values(column).any(|x| x.fract() != 0.0);
    let starts_numbers = |&first: &usize| (first..first + 3).all(|column| values(column).next().is_some());
    let first = (0..=MOST_LEADING).find(|&column| has_fractions(column)).filter(starts_numbers);
    // A raster has whole x and y, and then a height.
    let first = first.filter(|&first| first == 0 || has_fractions(first + 1));
    let Some(first) = first.or_else(|| (0..=MOST_LEADING).find(starts_numbers)) else { return };
    table.names = (1..=table.width).map(|column| format!("extra_{column}")).collect();
    table.names.splice(first..first + 3, ["x", "y", "z"].map(String::from));
    table.notes.push(format!(
        "columns {} to {} were taken as x, y and z (see --columns)",
        first + 1,
        first + 3
    ));
}

fn plain_names(width: usize) -> Vec<String> {
    let further = (5..=width).map(|column| format!("extra_{column}"));
    ["species", "x", "y", "z"].map(String::from).into_iter().chain(further).collect()
}

/// The columns of a list such as `species:S:1:pos:R:3:forces:R:3`.
fn column_names(list: &str, line: usize) -> Result<Vec<String>> {
    let fault =
        || ReadError::at(line, format!("Properties={} is not a list of name:type:count", shown(list)));
    let mut names = Vec::new();
    for property in list.split(':').collect::<Vec<_>>().chunks(3) {
        let &[name, _, count] = property else { return Err(fault()) };
        let count = count.parse().ok().filter(|&count| count <= MOST_COMPONENTS).ok_or_else(fault)?;
        let is_position = ["pos", "position", "positions"].contains(&name.to_lowercase().as_str());
        names.extend((0..count).map(|component| match count {
            ..=3 if is_position => ["x", "y", "z"][component].to_owned(),
            // The atomic number is no rival to the axis.
            1 if name == "Z" => "atomic_number".to_owned(),
            1 => name.to_owned(),
            _ => format!("{name}_{}", component + 1),
        }));
    }
    Ok(names)
}
