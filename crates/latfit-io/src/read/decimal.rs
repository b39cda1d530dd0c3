//! Which sign is the decimal mark.

use super::cell::plain;
use super::error::{ReadError, Result, shown};
use super::table::Table;
use super::table::source::Source;
use super::text::split::Delimiter;

/// What the cells of some columns say.
enum Evidence {
    /// A cell can be read with this mark alone.
    Mark(char),
    /// No cell decides, and this one, on this line, has a comma that could be either.
    Doubt(String, usize),
    /// The point does no harm.
    Nothing,
}

/// Finds the mark from the cells of these columns, or failing that from the others.
pub(crate) fn decimal_mark(table: &Table, columns: &[usize]) -> Result<char> {
    let may_hold_commas = match &table.source {
        Source::Text(text, Delimiter::COMMA) => text[table.start.offset..].contains('"'),
        Source::Text(text, _) => text[table.start.offset..].contains(','),
        Source::Cells(cells) => cells.has_comma(),
        Source::Array(_) => false,
    };
    if !may_hold_commas {
        return Ok('.');
    }
    let (cell, line) = match evidence(table, columns) {
        Evidence::Mark(mark) => return Ok(mark),
        Evidence::Nothing => return Ok('.'),
        Evidence::Doubt(cell, line) => (cell, line),
    };
    match evidence(table, &(0..table.width).collect::<Vec<_>>()) {
        Evidence::Mark(mark) => Ok(mark),
        // Spreadsheets write semicolons just where the comma is the decimal mark.
        _ if matches!(table.source, Source::Text(_, Delimiter::SEMICOLON)) => Ok(','),
        _ => Err(ReadError::at(
            line,
            format!(
                "the comma in \"{}\" may mark decimals or thousands: give --decimal , or --decimal .",
                shown(&cell)
            ),
        )),
    }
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
