//! Tables in plain text.

mod colours;
mod commas;
pub(crate) mod decode;
mod marked;
pub(crate) mod split;

use super::cell::Kind;
use super::error::{ReadError, Result};
use super::load::check_data_lines;
use super::options::ReadOptions;
use super::table::Table;
use super::table::layout::Layout;
use super::table::sample::{Row, sample, typical};
use super::table::source::{Place, Source, View};
use split::{Delimiter, first_line};

/// Of two that serve equally well, the earlier is less likely to be part of a cell.
const DELIMITERS: [Delimiter; 5] = [
    Delimiter::Byte(b'\t'),
    Delimiter::SEMICOLON,
    Delimiter::Byte(b'|'),
    Delimiter::COMMA,
    Delimiter::Blanks,
];

/// The place after a number of lines.
pub(crate) fn after_lines(text: &str, count: usize) -> Place {
    let (mut rest, mut line) = (text, 1);
    while line <= count && !rest.is_empty() {
        (rest, line) = (first_line(rest).1, line + 1);
    }
    Place { offset: text.len() - rest.len(), line }
}

pub(crate) fn read(mut text: String, options: &ReadOptions, wanted: &[&str]) -> Result<Table> {
    let mut start = after_lines(&text, options.skip_lines);
    let declared = declared_delimiter(first_line(&text[start.offset..]).0);
    if declared.is_some() {
        start = after_lines(&text, start.line);
    }
    let stated = options.delimiter.or(declared).map(stated_delimiter).transpose()?;
    let lay_out = |text: &str| match stated {
        Some(delimiter) => {
            let view = View::Text(text, delimiter);
            Ok((delimiter, Layout::find(view, &sample(view, start), wanted)?))
        }
        None => commas::settle(text, start, detect(text, start, wanted)?, options.decimal, wanted),
    };
    let (mut found, mut note) = (lay_out(&text), None);
    if let Some(quoted) = marked::quote_labels(&text, start, found.as_ref().ok()) {
        (text, note) = (quoted.text, Some(quoted.note));
        found = lay_out(&text);
    }
    let (delimiter, mut layout) = found?;
    layout.notes.extend(note);
    check_data_lines(&text[layout.start.offset..])?;
    Table::laid_out(Source::Text(text, delimiter), layout)
}

fn stated_delimiter(sign: char) -> Result<Delimiter> {
    match sign {
        ' ' => Ok(Delimiter::Blanks),
        c if c == '\t' || c.is_ascii_punctuation() && c != '"' => Ok(Delimiter::Byte(c as u8)),
        c => {
            Err(ReadError::new(format!("{c:?} cannot be a delimiter: give a space, a tab or an ASCII sign")))
        }
    }
}

/// Reads the `sep=;` line that Excel obeys.
fn declared_delimiter(line: &str) -> Option<char> {
    let line = line.trim_start_matches('"');
    line.get(..4).filter(|key| key.eq_ignore_ascii_case("sep="))?;
    if line[4..].starts_with("\\t") { Some('\t') } else { line[4..].chars().next() }
}

/// How the sample reads with one delimiter.
struct Trial {
    delimiter: Delimiter,
    layout: Layout,
    /// The number of rows that are taken for data.
    rows: usize,
    /// The share of rows that have no number, or numbers stuck together.
    faults: f64,
}

impl Trial {
    fn has_header(&self) -> bool {
        // A wrong delimiter leaves quotes inside the cells.
        let is_clean = |name: &String| name.matches('"').count() < 2;
        self.layout.header_fits && self.layout.width > 1 && self.layout.names.iter().all(is_clean)
    }

    /// A few damaged rows are the file's fault, and many are the delimiter's.
    fn is_sound(&self) -> bool {
        self.faults <= 1.0 / 3.0
    }
}

/// Takes a delimiter that frees the numbers of most rows, preferring one that suits the header.
fn detect(text: &str, start: Place, wanted: &[&str]) -> Result<(Delimiter, Layout)> {
    let mut trials = Vec::new();
    for delimiter in DELIMITERS {
        if matches!(delimiter, Delimiter::Byte(byte) if memchr::memchr(byte, text.as_bytes()).is_none()) {
            continue;
        }
        let view = View::Text(text, delimiter);
        let rows = sample(view, start);
        let layout = match Layout::find(view, &rows, wanted) {
            Err(error) if delimiter == Delimiter::Blanks && trials.is_empty() => return Err(error),
            Err(_) => continue,
            Ok(layout) => layout,
        };
        let (above, data) = rows.split_at(rows.partition_point(|row| row.place.offset < layout.start.offset));
        let share = |test: &dyn Fn(&Row) -> bool| {
            typical(data).iter().filter(|row| test(row)).count() as f64 / typical(data).len() as f64
        };
        // Blanks cut labels too, so there uneven rows speak against the delimiter.
        let is_uneven = |row: &Row| delimiter == Delimiter::Blanks && !row.fits(layout.width);
        let faults = share(&|row| !row.has_value() || has_stuck_numbers(row) || is_uneven(row));
        let trial = Trial { delimiter, layout, rows: data.len(), faults };
        if faults == 0.0 && trial.has_header() && data.len() > above.len() {
            return Ok((delimiter, trial.layout));
        }
        if delimiter == Delimiter::Blanks
            || trial.has_header()
            || share(&|row| row.cells.len() > 1 && row.has_value()) >= 0.5
        {
            trials.push(trial);
        }
    }
    let most_rows = trials.iter().filter(|trial| trial.is_sound()).map(|trial| trial.rows).max().unwrap_or(0);
    let demerits =
        |trial: &Trial| (!trial.is_sound(), 2 * trial.rows <= most_rows, !trial.has_header(), trial.faults);
    let best =
        trials.into_iter().reduce(|best, next| if demerits(&next) < demerits(&best) { next } else { best });
    best.map(|trial| (trial.delimiter, trial.layout)).ok_or_else(|| ReadError::new("there are no points"))
}

/// Whether a cell looks like numbers with a separator left in, such as `5;2` or `1.5,`.
fn has_stuck_numbers(row: &Row) -> bool {
    const SEPARATORS: [char; 5] = [' ', '\t', ',', ';', '|'];
    let is_stuck = |cell: &str| {
        let is_prose_or_date = |c: char| c.is_alphabetic() && !"eEdD".contains(c) || "/:".contains(c);
        cell.contains(SEPARATORS) && cell.contains(char::is_numeric) && !cell.contains(is_prose_or_date)
    };
    row.cells.iter().zip(&row.kinds).any(|(cell, &kind)| kind == Kind::Text && is_stuck(cell))
}
