//! Telling a header, a row of units and a rule from data.

use std::collections::HashSet;

use super::numbered::numbers_its_columns;
use super::sample::{Row, Shape};
use super::source::{Place, View};
use crate::read::cell::{Kind, starts_with_spreadsheet_error};
use crate::read::columns::names::{Name, Role, is_unit};
use crate::read::number::{is_digits, rough_value};
use crate::read::text::split::{Delimiter, after_comment_marker, first_line, split};

/// Rows of units and rules may stand between a header and its first numbers.
pub(crate) const HEADER_REACH: usize = 4;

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
    if numbers_its_columns(rows, first_values) {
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
    const STAND_INS: [&str; 2] = ["n.d.", "?"];
    if starts_with_spreadsheet_error(cell) || STAND_INS.iter().any(|word| word.eq_ignore_ascii_case(cell)) {
        return true;
    }
    let digits = cell.chars().filter(char::is_ascii_digit).count();
    !cell.starts_with(char::is_alphabetic)
        && digits > 0
        && digits >= cell.chars().filter(|c| c.is_alphabetic()).count()
}

/// Whether the names lack one for a first column of row labels, as R and pandas print tables.
/// The last column may be the unnamed one instead, so the first must look like labels. `rows` start at the header.
pub(crate) fn omits_row_labels(view: View, names: &[String], rows: &[Row], shape: &Shape) -> bool {
    let (header, data) = (&rows[0], &rows[1..]);
    let labels: HashSet<&str> = data.iter().map(|row| &*row.cells[0]).collect();
    if names.len() + 1 != shape.width || data.len() < 2 || labels.len() < data.len() {
        return false;
    }
    let all = |test: &dyn Fn(&Row) -> bool| data.iter().all(test);
    // R quotes its labels and no numbers.
    let is_quoted = |row: &Row| {
        let View::Text(text, _) = view else { return false };
        let line = first_line(&text[row.place.offset..]).0;
        let is_bare = |column: usize| {
            row.kind(column) != Kind::Number || !line.contains(&format!("\"{}\"", row.cells[column]))
        };
        line.starts_with('"') && shape.numeric.last().is_some_and(|&column| is_bare(column))
    };
    let puts_axis_on_words =
        |column: usize| names_an_axis(&names[column]) && all(&|row| row.kind(column) == Kind::Text);
    if is_quoted(header) && all(&|row| is_quoted(row) && row.fits(shape.width))
        || (0..names.len()).any(puts_axis_on_words)
    {
        return true;
    }
    let label = |row: &Row| rough_value(&row.cells[0]);
    let counts = data.windows(2).all(|pair| label(&pair[0]).map(|n| n + 1.0) == label(&pair[1]));
    let has_fraction = |row: &Row| row.cells.get(1).is_some_and(|cell| cell.contains('.'));
    let is_subset = all(&|row| is_digits(&row.cells[0])) && data.iter().any(has_fraction);
    // Under a single name, `1,5` and `1 234` are one number each.
    let is_in_tabs = matches!(view, View::Text(_, Delimiter::Byte(b'\t')));
    let is_sure = if names.len() > 1 { counts || is_subset } else { counts && is_in_tabs };
    is_sure && names.iter().any(|name| names_an_axis(name))
}

/// Whether the row names the header's axes again in other words, as TrackMate's rows do.
pub(crate) fn renames(row: &Row, names: &[String]) -> bool {
    !row.has_value()
        && names.iter().zip(&row.cells).any(|(name, cell)| names_an_axis(name) && names_an_axis(cell))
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
        && row.cells.iter().any(|cell| cell.len() > 2 || row.cells.len() > 1 && cell == "--")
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
