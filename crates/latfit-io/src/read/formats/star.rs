//! The loops of STAR and CIF files, which list their columns' names one to a line.

use crate::read::error::{ReadError, Result};
use crate::read::table::Table;
use crate::read::table::header::names_an_axis;
use crate::read::table::source::{Cells, Place, Source};
use crate::read::text::split::{Delimiter, lines, split};

/// The first loop that has two axes. `None` if the text is no such file, or has no such loop.
pub(super) fn read(text: &str, start: Place, has_columns: bool) -> Option<Result<Table>> {
    let is_filled = |(line, _): &(&str, usize)| !line.is_empty() && !line.starts_with('#');
    let mut rest = lines(&text[start.offset..]).map(str::trim).zip(start.line..).filter(is_filled).peekable();
    rest.next().filter(|(line, _)| line.starts_with("data_"))?;
    let mut has_fractions = false;
    while rest.any(|(line, _)| line == "loop_") {
        let heading = std::iter::from_fn(|| rest.next_if(|(line, _)| line.starts_with('_')));
        let names: Vec<&str> = heading.filter_map(|(line, _)| line[1..].split_whitespace().next()).collect();
        has_fractions |= names.iter().any(|name| name.ends_with("fract_x"));
        if names.iter().filter(|name| names_an_axis(name)).count() < 2 {
            continue;
        }
        let is_row =
            |(line, _): &(&str, usize)| !["_", "loop_", "data_"].iter().any(|word| line.starts_with(word));
        let (mut cells, mut fields) = (Cells::default(), Vec::new());
        for (line, number) in rest.take_while(is_row) {
            split(line, Delimiter::Blanks, &mut fields);
            cells.push_row(number, fields.drain(..));
        }
        return Some(Ok(Table::named(Source::Cells(cells), names)));
    }
    let cause = "this CIF file gives fractions of a cell, without their images under its symmetry; export the atoms as XYZ";
    (has_fractions && !has_columns).then(|| Err(ReadError::new(cause)))
}
