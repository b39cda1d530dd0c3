//! Bruker `.p4p` and ImageD11 `.gve`.

use crate::read::error::{ReadError, Result};
use crate::read::number::is_digits;
use crate::read::table::Table;
use crate::read::table::source::{Cells, Cursor, Source, View};
use crate::read::text::after_lines;
use crate::read::text::split::{Delimiter, lines};

/// A format's keywords come within this many lines.
pub(super) const HEADING_LINES: usize = 100;
const RECIPROCAL_UNIT: &str = "1/Å";

pub(super) fn is_p4p(text: &str) -> bool {
    let has = |keyword| lines(text).take(HEADING_LINES).any(|line| line.starts_with(keyword));
    // One keyword alone may be the label of a point.
    ["FILEID ", "CELL ", "ORT1 ", "REF05 "].into_iter().filter(|keyword| has(*keyword)).count() > 1
}

pub(super) fn read_p4p(text: &str) -> Result<Table> {
    const NAMES: [&str; 15] = [
        "flags",
        "h",
        "k",
        "l",
        "two_theta",
        "omega",
        "phi",
        "chi",
        "detector_x",
        "detector_y",
        "intensity",
        "i_over_sigma",
        "x",
        "y",
        "z",
    ];
    const BEFORE_VECTOR: usize = NAMES.len() - 4;
    let mut cells = Cells::default();
    for (line, number) in lines(text).zip(1..) {
        let Some(record) = line.strip_prefix("REF05") else { continue };
        let record = record.trim_start();
        let (flags, record) = record.split_at(record.bytes().take_while(u8::is_ascii_alphabetic).count());
        // The fields have fixed widths, so wide ones touch. Only the vector has over four decimals.
        let spaced = record.replace('-', " -");
        let fields: Vec<&str> = spaced.split_whitespace().collect();
        let is_component = |field: &&str| {
            field.split_once('.').is_some_and(|(_, decimals)| decimals.len() > 4 && is_digits(decimals))
        };
        let Some(at) = fields.windows(3).position(|three| three.iter().all(is_component)) else {
            return Err(ReadError::at(number, "this REF05 record has no reciprocal vector"));
        };
        let before = if at == BEFORE_VECTOR { &fields[..at] } else { &[""; BEFORE_VECTOR] };
        cells.push_row(number, [&flags].into_iter().chain(before).chain(&fields[at..at + 3]));
    }
    if cells.is_empty() {
        return Err(ReadError::new(
            "there are no points: this .p4p file has no REF05 lines; export it with its reflections",
        ));
    }
    let positions = Some(((NAMES.len() - 3..NAMES.len()).collect(), RECIPROCAL_UNIT));
    Ok(Table { positions, reciprocal: true, ..Table::named(Source::Cells(cells), NAMES) })
}

fn gve_names(line: &str) -> Option<Vec<&str>> {
    let names: Vec<&str> = line.strip_prefix('#')?.split_whitespace().collect();
    let has_vector = matches!(names[..], ["xr", "yr", "zr", ..] | ["gx", "gy", "gz", ..]);
    (has_vector && names.contains(&"omega")).then_some(names)
}

/// The line that names the columns of g-vectors. A list of rings of any length comes before it.
pub(super) fn gve_header_line(text: &str) -> Option<usize> {
    let is_sign =
        |line: &str| line.starts_with('#') && (line.contains("wavelength") || line.contains("omega"));
    lines(text).take(HEADING_LINES).find(|line| is_sign(line))?;
    lines(text).position(|line| gve_names(line).is_some()).map(|index| index + 1)
}

pub(super) fn read_gve(text: String, header_line: usize) -> Table {
    let names = lines(&text).nth(header_line - 1).and_then(gve_names).unwrap_or_default();
    let mut names: Vec<String> = names.into_iter().map(String::from).collect();
    let start = after_lines(&text, header_line);
    // Some versions write a column more or less than they name. The vector always comes first.
    let mut rows = Cursor::new(View::Text(&text, Delimiter::Blanks), start);
    if rows.advance() {
        names.resize(rows.cells.len().max(3), String::new());
    }
    let table = Table::named(Source::Text(text, Delimiter::Blanks), names);
    Table { start, positions: Some((vec![0, 1, 2], RECIPROCAL_UNIT)), reciprocal: true, ..table }
}
