//! Atoms in the XYZ format, plain or extended: a count, a comment and the atoms, for each frame.

use super::frames::Frames;
use crate::read::cell::{Kind, is_digits};
use crate::read::error::{ReadError, Result, shown};
use crate::read::table::Table;
use crate::read::table::header::names_an_axis;
use crate::read::table::source::Place;
use crate::read::text::split::lines;

/// No property has more components than this. The bound keeps a false count from filling the memory.
const MOST_COMPONENTS: usize = 1000;

/// The number of atoms, if this line starts a frame.
fn count(line: &str) -> Option<usize> {
    Some(line.trim()).filter(|line| is_digits(line))?.parse().ok()
}

fn is_filled(line: &&str) -> bool {
    !line.trim().is_empty()
}

/// The value of the extended format's `Properties` key.
fn properties(comment: &str) -> Option<&str> {
    const KEY: &str = "properties";
    let after =
        comment[comment.to_ascii_lowercase().find(KEY)? + KEY.len()..].trim_start().strip_prefix('=')?;
    after.split([' ', '\t', '"', '\'']).find(|word| !word.is_empty()).filter(|value| value.contains(':'))
}

/// Whether the fields are an element's symbol or number, and then a position.
fn is_atom(fields: &[&str]) -> bool {
    matches!(fields, [kind, position @ ..] if position.len() >= 3
        && (is_digits(kind) || Kind::of(kind) != Kind::Number)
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
    let atoms = rest.by_ref().take_while(|line| count(line).is_none()).count();
    // A table may have its length above it too, and then a header or the first point.
    let is_table = words.len() == fields.len()
        && (is_atom(&words) && atoms != stated
            || words.iter().filter(|word| names_an_axis(word)).count() > 1);
    let has_more_frames = rest.next().is_some();
    (atoms == stated || name.to_lowercase().ends_with("xyz")) && (has_more_frames || !is_table)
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
            1 => name.to_owned(),
            _ => format!("{name}_{}", component + 1),
        }));
    }
    Ok(names)
}
