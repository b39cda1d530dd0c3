//! Which sign is the decimal mark.

use super::error::{ReadError, Result, shown};
use super::number::{is_digits, plain};
use super::table::Table;
use super::table::sample::SAMPLE_ROWS;
use super::table::source::Source;
use super::text::split::Delimiter;

/// What the cells of some columns say.
enum Evidence {
    /// A cell can be read with this mark alone.
    Mark(char),
    /// No cell decides, and this one, on this line, has a comma that could be either.
    Doubt(String, usize),
    /// No cell decides, and none has a comma.
    Nothing,
}

/// Finds the mark from the cells of these columns, or failing that from the others.
pub(crate) fn decimal_mark(table: &Table, columns: &[usize], notes: &mut Vec<String>) -> Result<char> {
    let may_hold_commas = match &table.source {
        Source::Text(text, Delimiter::COMMA) => text[table.start.offset..].contains('"'),
        Source::Text(text, _) => text[table.start.offset..].contains(','),
        Source::Cells(cells) => cells.has_comma(),
        Source::Array(_) => false,
    };
    let found = if may_hold_commas { evidence(table, columns) } else { Evidence::Nothing };
    let (cell, line) = match found {
        Evidence::Mark(mark) => return Ok(mark),
        Evidence::Nothing => return mark_without_commas(table, columns, notes),
        Evidence::Doubt(cell, line) => (cell, line),
    };
    match evidence(table, &(0..table.width).collect::<Vec<_>>()) {
        Evidence::Mark(mark) => Ok(mark),
        // Spreadsheets write semicolons just where the comma is the decimal mark.
        _ if matches!(table.source, Source::Text(_, Delimiter::SEMICOLON)) => Ok(','),
        _ => Err(undecided("comma", &cell, line)),
    }
}

fn undecided(sign: &str, cell: &str, line: usize) -> ReadError {
    let cell = shown(cell);
    ReadError::at(
        line,
        format!("the {sign} in \"{cell}\" may mark decimals or thousands: give --decimal , or --decimal ."),
    )
}

/// The point, unless all points may group thousands, as in `950` beside `1.900`.
fn mark_without_commas(table: &Table, columns: &[usize], notes: &mut Vec<String>) -> Result<char> {
    let Source::Text(_, delimiter) = table.source else { return Ok('.') };
    let (mut rows, mut grouped, mut has_bare) = (table.rows(), None, false);
    for _ in 0..SAMPLE_ROWS {
        if !rows.advance() {
            break;
        }
        for cell in columns.iter().map(|&column| rows.cell(column)) {
            let digits = cell.trim_start_matches(['-', '−']);
            match (plain(cell, '.'), plain(cell, ',')) {
                (Some(_), None) => return Ok('.'),
                (Some(one), Some(other)) if one != other => {
                    grouped.get_or_insert_with(|| (cell.to_owned(), rows.place().line));
                }
                _ if is_digits(digits) && digits.len() > 3 => return Ok('.'),
                // Zero is typed bare among decimals too.
                _ => has_bare |= is_digits(digits) && digits != "0",
            }
        }
    }
    let Some((cell, line)) = grouped.filter(|_| delimiter != Delimiter::COMMA) else { return Ok('.') };
    match (delimiter == Delimiter::SEMICOLON, has_bare) {
        (true, true) => return Err(undecided("point", &cell, line)),
        (false, false) => {}
        _ => notes.push(format!(
            "the point in \"{}\" was read as the decimal mark; if it groups thousands, give --decimal ,",
            shown(&cell)
        )),
    }
    Ok('.')
}

fn evidence(table: &Table, columns: &[usize]) -> Evidence {
    let mut found = Evidence::Nothing;
    let mut rows = table.rows();
    while rows.advance() && (rows.check_width().is_ok() || columns.len() < table.width) {
        for cell in columns.iter().map(|&column| rows.cell(column)).filter(|cell| cell.contains(['.', ','])) {
            match (plain(cell, '.'), plain(cell, ',')) {
                (Some(_), None) => return Evidence::Mark('.'),
                (None, Some(_)) => return Evidence::Mark(','),
                (Some(one), Some(other))
                    if one != other && cell.contains(',') && matches!(found, Evidence::Nothing) =>
                {
                    found = Evidence::Doubt(cell.to_owned(), rows.place().line);
                }
                _ => {}
            }
        }
    }
    found
}
