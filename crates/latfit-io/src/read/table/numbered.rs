//! Telling the header `0,1,2`, which pandas gives to unnamed columns, from a point.

use std::ops::Range;

use super::sample::Row;
use crate::read::cell::Kind;
use crate::read::number::{is_digits, rough_value};

/// With fewer rows of nothing but fractions below it, a first row of 0, 1, 2 may well be a point.
const ROWS_TO_DOUBT_A_COUNT: usize = 5;
/// Where one column alone speaks against the point, it takes this many rows.
const ROWS_TO_DOUBT_ONE_CELL: usize = 10;
/// A first row of one number is doubted above this many others. Fewer have no spacing to get wrong.
const ROWS_TO_NOTE_ONE_CELL: usize = 3;

/// Whether the row at this place of the sample is such a header.
pub(super) fn numbers_its_columns(rows: &[Row], at: usize) -> bool {
    let (row, below) = (&rows[at], &rows[at + 1..]);
    let above = rows[..at].last().filter(|above| above.place.line + 1 == row.place.line);
    let index_width = (0..row.filled).take_while(|&column| !row.kind(column).is_value()).count();
    let margin = margin(&rows[at..]);
    if index_width > margin {
        let has_header = above.is_some_and(|above| above.filled >= row.filled && above.kind(0) == Kind::Text);
        return !has_header && follows_an_index(row, margin..index_width, below);
    }
    if above.is_some_and(|above| above.fits(row.filled)) || !counts(row, margin) {
        return false;
    }
    let columns = margin..row.filled;
    // pandas writes nothing above its header.
    let is_first = row.place.line == 1;
    columns.len() > 1 && below.len() >= ROWS_TO_DOUBT_A_COUNT && have_fractions(below, columns.clone())
        || is_first && columns.enumerate().any(|(number, column)| is_foreign_to(below, column, number))
        || omits_the_index(row, below)
}

/// The number of empty columns to the left of a table, as a sheet may have.
fn margin(rows: &[Row]) -> usize {
    (0..rows[0].filled).take_while(|&column| rows.iter().all(|row| row.kind(column) == Kind::Empty)).count()
}

/// Whether the row is such as `,0,1` or `id,0`: the levels of an index, and then the columns' numbers.
fn follows_an_index(row: &Row, index: Range<usize>, below: &[Row]) -> bool {
    // A word above labels is a label too, and its row a point.
    let is_key = |row: &Row, column| {
        row.kind(column) == Kind::Time || row.cells.get(column).is_some_and(|cell| is_digits(cell))
    };
    let heads_an_index = |column: usize| match row.kind(column) {
        Kind::Empty => below.iter().any(|row| row.kind(column) != Kind::Empty),
        Kind::Text => {
            row.cells[column].starts_with(char::is_alphabetic)
                && below.iter().all(|other| other.fits(row.filled) && is_key(other, column))
        }
        _ => false,
    };
    let columns = index.end..row.filled;
    let counts = columns.clone().all(|c| rough_value(&row.cells[c]) == Some((c - index.end) as f64));
    !below.is_empty()
        && index.into_iter().all(heads_an_index)
        && (counts || numbers_a_selection(row, columns, below))
}

/// Whether these cells may be the numbers of some of a table's columns, above values that are unlike them.
fn numbers_a_selection(row: &Row, columns: Range<usize>, below: &[Row]) -> bool {
    let cells = &row.cells[columns.clone()];
    cells.iter().all(|cell| cell.len() == 1 && is_digits(cell))
        && cells.is_sorted_by(|a, b| a < b)
        && below.len() >= ROWS_TO_NOTE_ONE_CELL
        && have_fractions(below, columns)
}

/// Whether the row counts the columns that follow the rows' own numbers, as in a table that pandas prints.
pub(super) fn omits_the_index(row: &Row, below: &[Row]) -> bool {
    let is_numbered = |(number, other): (usize, &Row)| {
        other.cells.len() == row.cells.len() + 1 && other.cells[0] == number.to_string()
    };
    counts(row, 0) && below.len() > 1 && below.iter().enumerate().all(is_numbered)
}

fn have_fractions(rows: &[Row], columns: Range<usize>) -> bool {
    let has_fraction = |row: &Row, column| row.kind(column) == Kind::Empty || row.cells[column].contains('.');
    rows.iter().all(|row| columns.clone().all(|column| has_fraction(row, column)))
}

fn counts(row: &Row, margin: usize) -> bool {
    (margin..row.filled).all(|column| row.cells[column] == (column - margin).to_string())
}

/// Whether the column's own number would be unlike all of its values, in spelling or in size.
fn is_foreign_to(rows: &[Row], column: usize, number: usize) -> bool {
    let filled = rows.iter().filter(|row| !matches!(row.kind(column), Kind::Empty | Kind::Missing));
    let cells: Vec<&str> = filled.map(|row| &*row.cells[column]).collect();
    let values: Vec<f64> = cells.iter().filter_map(|cell| rough_value(cell)).collect();
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let most = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let distance = (least - number as f64).max(number as f64 - most);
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
    let remedy = if counts(header, 0) { "; if it is one, write its 0 as 0.0" } else { "" };
    format!("line {} numbers the columns, and is not a point{remedy}", header.place.line)
}

/// For the rows of a table that was found to have no header. A title may have been added above it since.
pub(super) fn doubt_note(rows: &[Row]) -> Option<String> {
    let (row, below) = rows.split_first()?;
    let line = row.place.line;
    let columns = margin(rows)..row.filled;
    let least = if columns.len() > 1 { 1 } else { ROWS_TO_NOTE_ONE_CELL };
    (below.len() >= least && counts(row, columns.start) || numbers_a_selection(row, columns, below)).then(|| {
        format!("line {line} was read as a point; if it numbers the columns, as pandas does, give --skip-lines {line}")
    })
}
