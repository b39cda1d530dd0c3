//! Vectors and matrices as R prints them, whose brackets number the values.

use crate::read::number::is_digits;
use crate::read::table::Table;
use crate::read::table::source::{Cells, Place, Source};
use crate::read::text::split::lines;

/// `None` unless every line is part of one printed vector or matrix.
pub(super) fn read(text: &str, start: Place) -> Option<Table> {
    let is_output = |(line, _): &(&str, usize)| !line.trim().is_empty() && !line.starts_with('>');
    let mut rows = lines(&text[start.offset..]).zip(start.line..).filter(is_output).peekable();
    let first = rows.peek()?.0.trim_start();
    let mut cells = Cells::default();
    if first.starts_with("[,1]") {
        let width = rows.next()?.0.split_whitespace().count();
        for (line, number) in rows {
            cells.push_row(number, labelled(line, ",]")?.1.split_whitespace());
        }
        return (!cells.is_empty()).then(|| Table::new(Source::Cells(cells), width));
    }
    let (mut count, mut row_count) = (0, 0);
    for (line, number) in rows {
        // Each line starts with the number of its first value.
        let (_, values) = labelled(line, "]").filter(|&(label, _)| label == count + 1)?;
        for value in values.split_whitespace() {
            cells.push_row(number, [value]);
            count += 1;
        }
        row_count += 1;
    }
    (count > row_count).then(|| Table::new(Source::Cells(cells), 1))
}

/// The number in the brackets that start a line, and the rest.
fn labelled<'a>(line: &'a str, closing: &str) -> Option<(usize, &'a str)> {
    let (label, rest) = line.trim_start().strip_prefix('[')?.split_once(closing)?;
    (is_digits(label) && rest.starts_with(' ')).then_some((label.parse().ok()?, rest))
}
