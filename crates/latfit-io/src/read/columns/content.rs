//! What a column's cells say about it.

use super::names::{Name, Role, is_unit, is_word_for_time, names_a_time};
use crate::read::cell::{Kind, UNSAVED_FORMULA, is_missing};
use crate::read::error::{ReadError, Result, listed};
use crate::read::number::rough_value;
use crate::read::table::{Rows, Table};
use crate::read::time::{
    duration, find_other_date, is_date, is_time_of_day, looks_like_other_date, other_date_advice,
};
use crate::report::numbers::counted;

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
    for _ in 0..JUDGED_ROWS {
        if !rows.advance() {
            break;
        }
        let cells: Vec<&str> = (0..table.width).map(|column| rows.cell(column)).collect();
        let whole_row = table.names.is_empty().then(|| cells.join(" "));
        let mut texts =
            cells.iter().copied().filter(|cell| Kind::of(cell) == Kind::Text).chain(whole_row.as_deref());
        if let Some(text) = texts.find(|text| looks_like_other_date(text)) {
            let whole = whole_row.as_deref().filter(|_| is_time_of_day(text)).and_then(find_other_date);
            let advice = other_date_advice(whole.unwrap_or(text));
            return Err(ReadError::at(rows.place().line, advice + ", or give --columns"));
        }
        if !cells.iter().any(|cell| is_missing(cell)) {
            break;
        }
    }
    Ok(())
}

/// Refuses typed values such as `1.5 mm` and `2.7 cm`, whose units would pass for labels.
pub(super) fn refuse_mixed_units(table: &Table, columns: &[usize]) -> Result<()> {
    // The columns that have had a unit beside them in every row so far, with the first unit and the first clash.
    let mut measured: Vec<(usize, Option<String>, Option<ReadError>)> =
        columns.iter().map(|&column| (column, None, None)).collect();
    let mut rows = table.rows();
    while !measured.is_empty() && rows.advance() {
        measured.retain_mut(|(column, first, clash)| {
            let unit = rows.cell(*column + 1);
            // Chemical symbols such as C and H are labels.
            if !is_unit(unit) || unit.starts_with(|c: char| c.is_ascii_uppercase()) && !unit.ends_with("Hz") {
                return false;
            }
            let first = first.get_or_insert_with(|| unit.to_owned());
            if unit != first && clash.is_none() {
                let units = listed([first, unit]);
                let cause = format!(
                    "the values have different units ({units}); convert them to one, or give --columns"
                );
                *clash = Some(ReadError::at(rows.place().line, cause));
            }
            true
        });
    }
    measured.into_iter().find_map(|(.., clash)| clash).map_or(Ok(()), Err)
}

/// Refuses a table with one row per coordinate: it has fewer rows than `count`, its columns of numbers.
/// Unless those `are_all_used`, and more than space has, a row must be labelled as an axis.
pub(super) fn refuse_transposed(table: &Table, count: usize, are_all_used: bool) -> Result<()> {
    let (mut rows, mut length, mut has_axis) = (table.rows(), 0, false);
    while length < count && rows.advance() {
        let role = || Name::parse(rows.cell(0)).role;
        has_axis |= Kind::of(rows.cell(0)) == Kind::Text && matches!(role(), Role::Axis { order: 0, .. });
        length += 1;
    }
    if length < count && (has_axis || are_all_used && count > 3) {
        return Err(ReadError::new(format!(
            "the table has {count} columns of numbers and only {}, so it looks transposed: write one point per row, or give --columns",
            counted(length, "row")
        )));
    }
    Ok(())
}

/// What one walk over the rows tells about a column.
#[derive(Clone, Default)]
pub(super) struct Values {
    /// The first that is not missing.
    pub first: Option<String>,
    pub vary: bool,
    /// Whether they are the 0.1 of `1.5 ± 0.1`.
    pub follow_plus_minus: bool,
}

/// The values of these columns, by column number. One walk serves all, as a table may be very wide.
pub(super) fn survey(table: &Table, columns: &[usize]) -> Vec<Values> {
    let (mut found, mut undecided) = (vec![Values::default(); table.width], columns.to_vec());
    let mut rows = table.rows();
    while !undecided.is_empty() && rows.advance() {
        undecided.retain(|&column| {
            let (values, cell) = (&mut found[column], rows.cell(column));
            if is_missing(cell) {
                return true;
            }
            if let Some(first) = &values.first {
                values.vary = !is_same_value(first, cell);
            } else {
                values.first = Some(cell.into());
                values.vary = cell == UNSAVED_FORMULA || time_of_day(table, &rows, column).is_some();
                values.follow_plus_minus = column > 0 && ["±", "+/-", "+-"].contains(&rows.cell(column - 1));
            }
            !values.vary
        });
        if rows.check_width().is_err() && table.width > JUDGED_ROWS {
            break;
        }
    }
    found
}

fn is_same_value(one: &str, other: &str) -> bool {
    one == other
        || rough_value(one).is_some_and(|value| {
            Some(value) == rough_value(other) && (one.len().max(other.len()) <= EXACT_LENGTH || value == 0.0)
        })
}

/// Where the current row has a date alone in this column: the column with its time of day.
pub(crate) fn time_of_day(table: &Table, rows: &Rows, column: usize) -> Option<usize> {
    if !is_date(rows.cell(column)) {
        return None;
    }
    let before = column.checked_sub(1).filter(|_| table.names.is_empty());
    let named = (0..table.names.len())
        .filter(|&other| is_time_of_day(rows.cell(other)) && names_a_time(&table.names[other]));
    // A duration is the time since midnight only under that very name, and not as a `run time`.
    let is_elapsed =
        |&other: &usize| duration(rows.cell(other)).is_some() && is_word_for_time(&table.names[other]);
    ([column + 1].into_iter().chain(before).chain(named).find(|&other| is_time_of_day(rows.cell(other))))
        .or_else(|| (0..table.names.len()).find(is_elapsed))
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
