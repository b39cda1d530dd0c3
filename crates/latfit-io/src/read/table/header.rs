//! Telling a header, a row of units and a rule from data.

use std::borrow::Cow;

use super::sample::{Row, Shape};
use super::source::{Place, View};
use crate::read::cell::{Kind, rough_value, starts_with_spreadsheet_error};
use crate::read::columns::names::{Name, Role, is_unit};
use crate::read::text::split::{Delimiter, after_comment_marker, split};

/// Rows of units and rules may stand between a header and its first numbers.
const HEADER_REACH: usize = 4;
/// With fewer rows of fractions below it, a first row of 0, 1, 2 may well be a point.
const ROWS_TO_DOUBT_A_COUNT: usize = 5;

/// A row's cells as names. Between blanks, `x [nm]` is one name, and so is the whole line above one column.
pub(crate) fn names(row: &Row, view: View, width: usize) -> Vec<String> {
    let cells = row.cells.iter().take(row.filled.max(width)).map(|cell| cell.to_string());
    if !matches!(view, View::Text(_, Delimiter::Blanks)) || row.filled == width {
        return cells.collect();
    }
    let mut names: Vec<String> = Vec::new();
    for cell in cells {
        match names.last_mut() {
            Some(name) if width == 1 || cell.starts_with(['[', '(']) => name.extend([" ", &cell]),
            _ => names.push(cell),
        }
    }
    names
}

/// The first row that is surely a header: it names an axis, or numbers its columns as pandas does.
pub(crate) fn sure_header(rows: &[Row], view: View) -> Option<usize> {
    let first_values = rows.iter().position(Row::has_value)?;
    if numbers_its_columns(&rows[first_values], &rows[first_values + 1..]) {
        return Some(first_values);
    }
    let heads = |row: &Row, below: &Row| {
        let names = names(row, view, below.filled);
        let heads_values =
            |(column, name): (usize, &String)| below.kind(column).is_value() && names_an_axis(name);
        below.has_value() && below.fits(names.len()) && names.iter().enumerate().any(heads_values)
    };
    (0..rows.len()).find(|&i| {
        rows[i].count(Kind::Text) > rows[i].count(Kind::Number)
            && rows[i + 1..].iter().take(HEADER_REACH).any(|below| heads(&rows[i], below))
    })
}

/// A bare numeral may name a column too, but is no sign of a header.
pub(crate) fn names_an_axis(name: &str) -> bool {
    name.contains(char::is_alphabetic) && matches!(Name::parse(name).role, Role::Axis { .. })
}

fn numbers_its_columns(row: &Row, below: &[Row]) -> bool {
    let has_index = row.kind(0) == Kind::Empty;
    let labels = &row.cells[usize::from(has_index)..row.filled];
    let is_count = |(i, label): (usize, &Cow<str>)| {
        *label == i.to_string() || has_index && rough_value(label) == Some(i as f64)
    };
    if labels.is_empty() || !labels.iter().enumerate().all(is_count) {
        return false;
    }
    let all_fractions = |row: &Row| row.cells.iter().all(|cell| cell.contains('.') || cell.is_empty());
    has_index || labels.len() > 1 && below.len() >= ROWS_TO_DOUBT_A_COUNT && below.iter().all(all_fractions)
}

/// Whether most columns of numbers have a word in this row. A mistyped number is no word.
pub(crate) fn has_words_over_numbers(row: &Row, shape: &Shape) -> bool {
    let is_word =
        |&&column: &&usize| row.kind(column) == Kind::Text && !is_mistyped_number(&row.cells[column]);
    let words = shape.numeric.iter().filter(is_word).count();
    let unnamed_index = usize::from(row.kind(0) == Kind::Empty && shape.numeric.first() == Some(&0));
    words > 0 && 2 * (words + unnamed_index) > shape.numeric.len()
}

/// Whether the cell stands where a number was meant, and so cannot be a name.
pub(crate) fn is_mistyped_number(cell: &str) -> bool {
    const STAND_INS: [&str; 5] = ["n/a", "n.a.", "n.d.", "?", "missing"];
    if starts_with_spreadsheet_error(cell) || STAND_INS.iter().any(|word| word.eq_ignore_ascii_case(cell)) {
        return true;
    }
    let digits = cell.chars().filter(char::is_ascii_digit).count();
    !cell.starts_with(char::is_alphabetic)
        && digits > 0
        && digits >= cell.chars().filter(|c| c.is_alphabetic()).count()
}

/// Whether the names lack one for a first column of row labels, as R and pandas print tables.
pub(crate) fn omits_row_labels(names: &[String], data: &[Row], shape: &Shape) -> bool {
    let label = |row: &Row| rough_value(&row.cells[0]);
    let counts = data.windows(2).all(|pair| label(&pair[0]).map(|n| n + 1.0) == label(&pair[1]));
    names.len() + 1 == shape.width && names.len() > 1 && data.len() > 1 && counts
}

pub(crate) fn is_units(row: &Row, shape: &Shape) -> bool {
    let units = shape
        .numeric
        .iter()
        .filter(|&&c| row.kind(c) == Kind::Text && (row.cells[c] == "-" || is_unit(&row.cells[c])))
        .count();
    shape.count(row, Kind::is_value) == 0
        && units > 0
        && 2 * units >= shape.count(row, |kind| kind == Kind::Text)
}

/// Whether the row is a line drawn with dashes or the like.
pub(crate) fn is_rule(row: &Row) -> bool {
    row.cells.iter().all(|cell| cell.chars().all(|c| "-=:+_ ".contains(c)))
        && row.cells.iter().any(|cell| cell.len() > 2)
}

/// Whether a name has a known meaning, or is one that the user gave.
pub(crate) fn has_known_name(names: &[String], wanted: &[&str]) -> bool {
    let is_known =
        |name: Name| name.role != Role::Other || wanted.iter().any(|wanted| name.answers_to(wanted));
    names.iter().map(|name| Name::parse(name)).any(is_known)
}

/// Names in the comments just above the data, as `numpy.savetxt` writes them.
/// A comment is mostly prose, so it counts only if it has a name that is known or `wanted`.
pub(crate) fn commented_names(view: View, data: Place, width: usize, wanted: &[&str]) -> Option<Vec<String>> {
    let View::Text(text, delimiter) = view else { return None };
    let above = text[..data.offset].rsplit(['\n', '\r']).filter(|line| !line.trim().is_empty());
    let comments = above.map_while(|line| Some([after_comment_marker(line)?, line])).take(HEADER_REACH);

    for [bare, whole] in comments {
        for (line, delimiter) in
            [(bare, delimiter), (bare, Delimiter::Blanks), (bare, Delimiter::COMMA), (whole, delimiter)]
        {
            let mut cells = Vec::new();
            split(line, delimiter, &mut cells);
            let row = Row::new(data, cells);
            let names = names(&row, View::Text(line, delimiter), width);
            let is_marker =
                |name: &String| delimiter == Delimiter::Blanks && after_comment_marker(name).is_some();
            if names.len() == width
                && !row.has_value()
                && has_known_name(&names, wanted)
                && !names.iter().any(is_marker)
            {
                return Some(names);
            }
        }
    }
    None
}
