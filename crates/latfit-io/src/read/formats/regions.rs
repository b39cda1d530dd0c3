//! The centres of the regions that DS9 saves, such as `circle(12.5,40.1,3)`.

use crate::read::table::Table;
use crate::read::table::source::{Cells, Place, Source, Tally};
use crate::read::text::split::lines;

/// The shapes whose first two numbers are their centre.
const CENTRED: [&str; 5] = ["point", "circle", "ellipse", "box", "annulus"];

/// `None` unless the text starts as DS9's files do.
pub(super) fn read(text: &str, start: Place) -> Option<Table> {
    let text = Some(&text[start.offset..]).filter(|text| text.starts_with("# Region file format"))?;
    let (mut cells, mut others) = (Cells::default(), Tally::default());
    for (line, number) in lines(text).zip(start.line..).filter(|(line, _)| !line.starts_with("global")) {
        let commands = line.split('#').next().unwrap_or("").split(';');
        for (shape, values) in commands.filter_map(|command| command.split_once('(')) {
            let shape = shape.trim().trim_start_matches('+');
            if CENTRED.contains(&shape) {
                cells.push_row(number, values.split([',', ')']).take(2).map(str::trim).chain([shape]));
            } else {
                others.add(number);
            }
        }
    }
    let notes = others.note("region", "with no centre, or excluded").into_iter().collect();
    Some(Table { notes, ..Table::named(Source::Cells(cells), ["x", "y", "shape"]) })
}
