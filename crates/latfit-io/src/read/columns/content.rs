//! What a column's cells say about it.

use crate::read::cell::{Kind, is_missing, rough_value};
use crate::read::error::{ReadError, Result};
use crate::read::table::Table;
use crate::read::time::is_split_timestamp;

/// A column's kind is judged on this many rows.
const JUDGED_ROWS: usize = 100;
/// From this many rows on, a column of 1, 2, 3… is no accident.
const ROWS_OF_A_SURE_COUNT: usize = 10;
/// A shorter count is believed too, from this many rows, where the other columns hold fractions.
const ROWS_OF_A_LIKELY_COUNT: usize = 4;
/// Up to this length, two cells with one double are one number.
const EXACT_LENGTH: usize = 15;

/// What each column holds. One with a fair share of numbers is numeric, so that its faults get reported.
pub(super) fn column_kinds(table: &Table) -> Vec<Kind> {
    let mut counts = vec![(0, 0, 0); table.width];
    let mut undecided: Vec<usize> = (0..table.width).collect();
    let mut rows = table.rows();
    while !undecided.is_empty() && rows.advance() {
        undecided.retain(|&column| {
            let (numbers, times, texts) = &mut counts[column];
            match Kind::of(rows.cell(column)) {
                Kind::Number => *numbers += 1,
                Kind::Time => *times += 1,
                Kind::Text => *texts += 1,
                Kind::Empty | Kind::Missing => {}
            }
            *numbers + *times + *texts < JUDGED_ROWS
        });
        // Ragged rows are refused later, and a wide first row must not make this quadratic.
        if rows.check_width().is_err() && table.width > JUDGED_ROWS {
            break;
        }
    }
    let kind = |(numbers, times, texts): (usize, usize, usize)| match numbers.max(times) {
        most if most == 0 || 2 * most < texts => Kind::Text,
        most if most == times => Kind::Time,
        _ => Kind::Number,
    };
    counts.into_iter().map(kind).collect()
}

/// Without a header, `31 Jan 2024` would pass for two coordinates and a label.
pub(super) fn refuse_spelled_dates(table: &Table) -> Result<()> {
    const MONTHS: &str =
        "january february march april may june july august september october november december";
    let mut rows = table.rows();
    if !table.names.is_empty() || !rows.advance() {
        return Ok(());
    }
    let words = || (0..table.width).flat_map(|column| rows.cell(column).split([' ', ',', '.']));
    let is_month = |word: &str| {
        word.len() >= 3 && MONTHS.split(' ').any(|month| month.starts_with(&word.to_lowercase()))
    };
    let is_year = |word: &str| word.parse().is_ok_and(|year: u16| (1600..2200).contains(&year));
    if words().any(is_month) && words().any(is_year) {
        return Err(ReadError::at(
            rows.place().line,
            "this looks like a date: write it as ISO 8601, such as 2024-01-31, or give --columns",
        ));
    }
    Ok(())
}

pub(super) fn is_constant(table: &Table, column: usize) -> bool {
    let mut rows = table.rows();
    let mut first: Option<String> = None;
    while rows.advance() {
        let cell = rows.cell(column);
        if is_missing(cell) {
            continue;
        }
        if is_split_timestamp(cell, rows.cell(column + 1)) {
            return false;
        }
        let first = first.get_or_insert_with(|| cell.to_owned());
        let same_value = || {
            let value = rough_value(cell);
            value.is_some()
                && value == rough_value(first)
                && (cell.len().max(first.len()) <= EXACT_LENGTH || value == Some(0.0))
        };
        if cell != first && !same_value() {
            return false;
        }
    }
    true
}

/// Whether the column counts the rows from 0 or 1.
pub(super) fn counts_rows(table: &Table, column: usize) -> bool {
    let mut rows = table.rows();
    let (mut count, mut first, mut has_fractions) = (0, None, false);
    while rows.advance() {
        let Some(value) = rough_value(rows.cell(column)) else { return false };
        let first = *first.get_or_insert(value);
        if first != 0.0 && first != 1.0 || value != first + count as f64 {
            return false;
        }
        count += 1;
        let is_fraction = |other| rough_value(rows.cell(other)).is_some_and(|value| value.fract() != 0.0);
        has_fractions = has_fractions || count < ROWS_OF_A_SURE_COUNT && (0..table.width).any(is_fraction);
    }
    count >= if has_fractions { ROWS_OF_A_LIKELY_COUNT } else { ROWS_OF_A_SURE_COUNT }
}
