//! Telling the header `0,1,2`, which pandas gives to unnamed columns, from a point.

use super::sample::Row;
use crate::read::cell::Kind;
use crate::read::number::rough_value;

/// With fewer rows of nothing but fractions below it, a first row of 0, 1, 2 may well be a point.
const ROWS_TO_DOUBT_A_COUNT: usize = 5;
/// Where one column alone speaks against the point, it takes this many rows.
const ROWS_TO_DOUBT_ONE_CELL: usize = 10;

/// Whether the row at this place of the sample is such a header.
pub(super) fn numbers_its_columns(rows: &[Row], at: usize) -> bool {
    let (row, below) = (&rows[at], &rows[at + 1..]);
    // Nothing else starts with an empty cell, above the rows' own numbers, and then counts.
    if row.kind(0) == Kind::Empty {
        return row.filled > 1 && (1..row.filled).all(|c| rough_value(&row.cells[c]) == Some((c - 1) as f64));
    }
    let has_header = at > 0 && rows[at - 1].fits(row.filled) && rows[at - 1].place.line + 1 == row.place.line;
    if has_header || !counts(row) {
        return false;
    }
    let all_fractions = |row: &Row| row.cells.iter().all(|cell| cell.contains('.') || cell.is_empty());
    row.filled > 1 && below.len() >= ROWS_TO_DOUBT_A_COUNT && below.iter().all(all_fractions)
        || may_be_header(rows) && (0..row.filled).any(|column| is_foreign_to(below, column))
}

fn counts(row: &Row) -> bool {
    (0..row.filled).all(|column| row.cells[column] == column.to_string())
}

/// pandas writes nothing above its header.
fn may_be_header(rows: &[Row]) -> bool {
    rows.len() > ROWS_TO_DOUBT_ONE_CELL && rows[0].place.line == 1 && counts(&rows[0])
}

/// Whether the column's own number would be unlike all of its values, in spelling or in size.
fn is_foreign_to(rows: &[Row], column: usize) -> bool {
    let filled = rows.iter().filter(|row| !matches!(row.kind(column), Kind::Empty | Kind::Missing));
    let cells: Vec<&str> = filled.map(|row| &*row.cells[column]).collect();
    let values: Vec<f64> = cells.iter().filter_map(|cell| rough_value(cell)).collect();
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let most = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let distance = (least - column as f64).max(column as f64 - most);
    cells.len() >= ROWS_TO_DOUBT_ONE_CELL
        && (values.is_empty()
            || cells.iter().all(|cell| is_python_float(cell))
            || most > least && distance > most - least)
}

/// Python writes a float with a fraction or an exponent, and with no zero that it does not need but in `7.0`.
fn is_python_float(cell: &str) -> bool {
    match cell.split_once(['.', ',']) {
        Some((_, fraction)) => fraction == "0" || fraction.contains('e') || !fraction.ends_with('0'),
        None => cell.contains('e'),
    }
}

pub(super) fn taken_note(header: &Row) -> String {
    let remedy = if counts(header) { "; if it is one, write its 0 as 0.0" } else { "" };
    format!("line {} numbers the columns, and is not a point{remedy}", header.place.line)
}

/// For the rows of a table that was found to have no header. A title may have been added above it since.
pub(super) fn doubt_note(rows: &[Row]) -> Option<String> {
    let line = rows[0].place.line;
    (rows.len() > ROWS_TO_DOUBT_ONE_CELL && counts(&rows[0])).then(|| {
        format!("line {line} was read as a point; if it numbers the columns, as pandas does, give --skip-lines {line}")
    })
}
