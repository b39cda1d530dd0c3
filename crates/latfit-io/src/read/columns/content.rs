//! What a column's cells say about it.

use super::names::is_unit;
use crate::read::cell::{Kind, is_missing, rough_value};
use crate::read::error::{ReadError, Result, listed, shown};
use crate::read::table::Table;
use crate::read::time::{is_split_timestamp, looks_like_other_date};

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

/// Refuses dates and times that are not ISO 8601. Passed over as labels, they would leave their own day
/// and year, or some other column, to be fitted in their place.
pub(super) fn refuse_other_dates(table: &Table) -> Result<()> {
    let mut rows = table.rows();
    if !rows.advance() {
        return Ok(());
    }
    let cells: Vec<&str> = (0..table.width).map(|column| rows.cell(column)).collect();
    let whole_row = table.names.is_empty().then(|| cells.join(" "));
    let texts = cells.iter().copied().filter(|cell| Kind::of(cell) == Kind::Text);
    match texts.chain(whole_row.as_deref()).find(|text| looks_like_other_date(text)) {
        Some(text) => Err(ReadError::at(
            rows.place().line,
            format!(
                "\"{}\" looks like a date or a time: write it as ISO 8601, such as 2024-01-31T09:30, or give --columns",
                shown(text)
            ),
        )),
        None => Ok(()),
    }
}

/// Refuses typed values such as `1.5 mm` and `2.7 cm`, whose units would pass for labels.
pub(super) fn refuse_mixed_units(table: &Table, column: usize) -> Result<()> {
    let (mut rows, mut first, mut clash) = (table.rows(), None, None);
    while rows.advance() {
        let unit = rows.cell(column + 1);
        // Chemical symbols such as C and H are labels.
        if !is_unit(unit) || unit.starts_with(|c: char| c.is_ascii_uppercase()) && !unit.ends_with("Hz") {
            return Ok(());
        }
        let first = first.get_or_insert_with(|| unit.to_owned());
        if unit != first && clash.is_none() {
            let units = listed([first, unit]);
            let cause =
                format!("the values have different units ({units}); convert them to one, or give --columns");
            clash = Some(ReadError::at(rows.place().line, cause));
        }
    }
    clash.map_or(Ok(()), Err)
}

/// Whether the column holds the 0.1 of `1.5 ± 0.1`.
pub(super) fn follows_plus_minus(table: &Table, column: usize) -> bool {
    let mut rows = table.rows();
    column > 0 && rows.advance() && ["±", "+/-", "+-"].contains(&rows.cell(column - 1))
}

pub(super) fn is_empty(table: &Table, column: usize) -> bool {
    let mut rows = table.rows();
    std::iter::from_fn(|| rows.advance().then(|| is_missing(rows.cell(column)))).all(|missing| missing)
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
