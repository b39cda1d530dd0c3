//! The vertices of a Wavefront `.obj` file, whose normals and faces have three numbers too.

use crate::read::table::Table;
use crate::read::table::source::{Cells, Place, Source};
use crate::read::text::split::lines;

/// `None` unless the file has this ending, and vertices.
pub(super) fn read(text: &str, start: Place, name: &str) -> Option<Table> {
    name.to_lowercase().strip_suffix(".obj")?;
    let mut cells = Cells::default();
    for (line, number) in lines(&text[start.offset..]).zip(start.line..) {
        let mut words = line.split_whitespace();
        if words.next() == Some("v") {
            cells.push_row(number, words.take(3));
        }
    }
    (!cells.is_empty()).then(|| Table::named(Source::Cells(cells), ["x", "y", "z"]))
}
