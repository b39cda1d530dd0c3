//! Astronomers' catalogues: IPAC and ECSV tables, the machine-readable ones of journals, and SExtractor's.

use super::instruments::HEADING_LINES;
use crate::read::cell::Kind;
use crate::read::table::Table;
use crate::read::table::header::names_an_axis;
use crate::read::table::source::{Cells, Cursor, Place, Source, Tally, View};
use crate::read::text::split::{Delimiter, first_line, lines};

/// The cells between the bars of a line of the header.
fn header_cells(line: &str) -> Vec<&str> {
    line.trim().trim_matches('|').split('|').map(str::trim).collect()
}

/// `None` if the text is no IPAC table: keywords after `\`, up to four lines between bars, and rows without bars.
pub(super) fn read_ipac(text: &str, start: Place) -> Option<Table> {
    let is_filler = |line: &str| line.trim().is_empty() || line.starts_with(['\\', '#']);
    let mut rest =
        lines(&text[start.offset..]).zip(start.line..).filter(|(line, _)| !is_filler(line)).peekable();
    let is_header = |(line, _): &(&str, usize)| line.starts_with('|') && line.trim_end().ends_with('|');
    let header: Vec<&str> =
        std::iter::from_fn(|| rest.next_if(is_header)).take(4).map(|line| line.0).collect();
    let unpadded = |cell: &str| cell.trim_matches('-').to_owned();
    let names = header_cells(header.first()?).into_iter().map(unpadded);
    rest.peek().filter(|(line, _)| !line.contains('|'))?;
    let [units, nulls] = [2, 3].map(|row| header.get(row).map_or(Vec::new(), |line| header_cells(line)));
    let bars: Vec<usize> = header[0].match_indices('|').map(|(at, _)| at).collect();

    let mut cells = Cells::default();
    for (line, number) in rest {
        let fields = between_bars(line, &bars).unwrap_or_else(|| line.split_whitespace().collect());
        let value = |(column, field): (usize, &'_ &str)| {
            if field.is_empty() || nulls.get(column) == Some(field) {
                "null".to_owned()
            } else {
                (*field).to_owned()
            }
        };
        cells.push_row(number, fields.iter().enumerate().map(value));
    }
    let units = units.into_iter().map(unpadded).collect();
    Some(Table { units, ..Table::named(Source::Cells(cells), names) })
}

/// The fields of a row, which may be blank or hold spaces. `None` unless it is aligned with the header.
fn between_bars<'a>(line: &'a str, bars: &[usize]) -> Option<Vec<&'a str>> {
    let line = line.trim_end();
    let is_clear = |&bar: &usize| line.as_bytes().get(bar).is_none_or(|&byte| byte == b' ');
    if line.contains('\t') || line.len() > *bars.last()? || !bars.iter().all(is_clear) {
        return None;
    }
    bars.windows(2)
        .map(|pair| Some(line.get(pair[0].min(line.len())..pair[1].min(line.len()))?.trim()))
        .collect()
}

/// `None` unless the text describes its columns byte by byte, as the AAS and the CDS do, and has rows below that.
pub(super) fn read_byte_by_byte(text: &str, start: Place) -> Option<Table> {
    let numbered = || lines(&text[start.offset..]).zip(start.line..);
    let is_rule = |line: &str| line.starts_with("------") && line.trim_end().bytes().all(|byte| byte == b'-');
    let title =
        numbered().take(HEADING_LINES).position(|(line, _)| line.starts_with("Byte-by-byte Description"))?;
    let last_rule = numbered().filter(|(line, _)| is_rule(line)).last()?.1;
    // Two rules enclose the heading of the description.
    let mut description = numbered().skip(title).map(|(line, _)| line);
    description.by_ref().filter(|line| is_rule(line)).nth(1)?;
    let fields: Vec<Field> = description.take_while(|line| !is_rule(line)).filter_map(Field::parse).collect();

    let mut cells = Cells::default();
    for (line, number) in numbered().filter(|&(_, number)| number > last_rule) {
        let cell = |field: &Field| {
            let bytes = line.as_bytes().get(field.first - 1..field.last.min(line.len())).unwrap_or_default();
            String::from_utf8_lossy(bytes.trim_ascii())
        };
        cells.push_row(number, fields.iter().map(cell));
    }
    let units = fields.iter().map(|field| field.unit.trim_matches('-').into()).collect();
    let names = fields.iter().map(|field| field.name);
    (!fields.is_empty()).then(|| Table { units, ..Table::named(Source::Cells(cells), names) })
}

/// A column of such a table, with its bytes counted from 1.
struct Field<'a> {
    first: usize,
    last: usize,
    unit: &'a str,
    name: &'a str,
}

impl Field<'_> {
    /// Reads lines such as `10- 16 F7.4 pix x Position`, and not those that go on with an explanation.
    fn parse(line: &str) -> Option<Field<'_>> {
        let (bytes, rest) = line.split_at(line.find(['A', 'I', 'F', 'E'])?);
        let (first, last) = bytes.split_once('-').unwrap_or((bytes, bytes));
        let (first, last) =
            (first.trim().parse().ok().filter(|&first| first > 0)?, last.trim().parse().ok()?);
        let mut words = rest.split_whitespace();
        words.next()?[1..].parse::<f64>().ok()?;
        Some(Field { first, last, unit: words.next()?, name: words.next()? })
    }
}

/// The unit of each column, from the comments above an ECSV table. Other texts have none.
pub(super) fn ecsv_units(text: &str) -> Vec<String> {
    let comments =
        lines(text).map_while(|line| line.strip_prefix('#').filter(|_| text.starts_with("# %ECSV")));
    let entries = comments.skip_while(|line| line.trim() != "datatype:").skip(1);
    let mut units = Vec::new();
    // Each column starts with a dash, and its keys follow in braces or on indented lines.
    for line in entries.take_while(|line| line.starts_with(" - ") || line.starts_with("   ")) {
        units.extend(line.starts_with(" - ").then(String::new));
        let stated = line[3..].split(['{', ',', '}']).find_map(|key| key.trim().strip_prefix("unit:"));
        if let Some((unit, stated)) = units.last_mut().filter(|unit| unit.is_empty()).zip(stated) {
            *unit = stated.trim_matches([' ', '\'', '"']).into();
        }
    }
    units
}

/// What the comments above a SExtractor catalogue say about its columns.
pub(super) struct Heading {
    names: Vec<String>,
    units: Vec<String>,
    start: Place,
    titles: Tally,
}

/// Reads lines such as `#   2 X_IMAGE  Object position along x  [pixel]`.
pub(super) fn sextractor_heading(text: &str, start: Place) -> Option<Heading> {
    let (start, titles) = after_titles(text, start);
    let comments = lines(&text[start.offset..])
        .filter(|line| !line.trim().is_empty())
        .map_while(|line| line.trim().strip_prefix('#'));
    let described: Vec<(usize, &str, &str)> = comments.filter_map(described_column).collect();
    let is_keyword = |name: &str| name.contains('_') && !name.contains(char::is_lowercase);
    // Numbered remarks name no axis, and are not in capitals. The line above them may be the table's own header.
    let is_sign = |name: &str| match titles.count {
        0 => is_keyword(name) || names_an_axis(name),
        _ => is_keyword(name) && names_an_axis(name),
    };
    if described.first()?.0 != 1
        || !described.is_sorted_by(|a, b| a.0 < b.0)
        || !described.iter().any(|&(_, name, _)| is_sign(name))
    {
        return None;
    }
    let mut rows = Cursor::new(View::Text(text, Delimiter::Blanks), start);
    if !rows.advance()
        || rows.cells.len() < described.last()?.0
        || !rows.cells.iter().any(|cell| cell.parse::<f64>().is_ok())
    {
        return None;
    }
    // A vector such as FLUX_APER is named once, and fills the columns up to the next name.
    let (mut names, mut units) = (Vec::new(), Vec::new());
    for column in 1..=rows.cells.len() {
        let (first, name, unit) = described[described.partition_point(|entry| entry.0 <= column) - 1];
        names.push(if column == first { name.into() } else { format!("{name}_{}", column - first) });
        units.push(unit.into());
    }
    Some(Heading { names, units, start: rows.place, titles })
}

/// The place after any lines of words, such as a title or the program's log.
fn after_titles(text: &str, mut start: Place) -> (Place, Tally) {
    let is_title = |line: &&str| {
        line.split_whitespace().next().is_none_or(|word| !word.starts_with('#') && !Kind::of(word).is_value())
    };
    let mut titles = Tally::default();
    for line in lines(&text[start.offset..]).take(HEADING_LINES).take_while(is_title) {
        if !line.trim().is_empty() {
            titles.add(start.line);
        }
        start =
            Place { offset: text.len() - first_line(&text[start.offset..]).1.len(), line: start.line + 1 };
    }
    (start, titles)
}

/// The column's number, name and unit.
fn described_column(comment: &str) -> Option<(usize, &str, &str)> {
    let mut words = comment.split_whitespace();
    let (number, name) = (words.next()?.parse().ok()?, words.next()?);
    let unit = comment.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).map_or("", |(_, unit)| unit);
    name.starts_with(char::is_alphabetic).then_some((number, name, unit))
}

impl Heading {
    pub fn above(self, text: String) -> Table {
        let Heading { names, units, start, titles } = self;
        let notes = titles.note("line", "above the table").into_iter().collect();
        Table { start, units, notes, ..Table::named(Source::Text(text, Delimiter::Blanks), names) }
    }
}
