//! One line of a CSV file.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::read::cell::Kind;
use crate::read::number::is_plain;
use crate::terminal_safe;

/// The cells of the line being written.
pub(super) struct Line {
    cells: csv::ByteRecord,
    /// The decimal mark.
    mark: char,
}

impl Line {
    pub fn new(mark: char) -> Line {
        Line { cells: csv::ByteRecord::new(), mark }
    }

    pub fn push_text(&mut self, text: &str) {
        self.cells.push_field(inert(text).as_bytes());
    }

    pub fn push_number(&mut self, number: &str) {
        let number = if self.mark == ',' { number.replace('.', ",").into() } else { Cow::from(number) };
        self.cells.push_field(number.as_bytes());
    }

    pub fn push_integer(&mut self, value: i64) {
        self.cells.push_field(itoa::Buffer::new().format(value).as_bytes());
    }

    /// Adds the values, and empty cells until there are `count`.
    pub fn push_doubles(&mut self, values: Option<&[f64]>, count: usize) {
        let end = self.cells.len() + count;
        values.into_iter().flatten().for_each(|&value| self.push_number(ryu::Buffer::new().format(value)));
        self.fill_to(end);
    }

    pub fn fill_to(&mut self, width: usize) {
        (self.cells.len()..width).for_each(|_| self.cells.push_field(b""));
    }

    /// Fills the line with empty cells to this width, and writes it.
    pub fn write(&mut self, csv: &mut csv::Writer<&mut dyn Write>, width: usize) -> io::Result<()> {
        self.fill_to(width);
        // The kind of an I/O error is kept, so that a closed pipe is known as one.
        csv.write_byte_record(&self.cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })?;
        self.cells.clear();
        Ok(())
    }
}

/// The user's text, such that no spreadsheet runs it as a formula and no terminal obeys it.
fn inert(text: &str) -> Cow<'_, str> {
    if is_plain(text) && (!text.starts_with(['+', '-']) || text.parse::<f64>().is_ok()) {
        return text.into();
    }
    let mut safe = terminal_safe(text);
    if matches!(safe, Cow::Owned(_)) {
        // Line breaks and tabs are the cell's own layout.
        let escaped = |c: char| {
            if c == '\n' || c == '\t' { c.to_string() } else { terminal_safe(&c.to_string()).into_owned() }
        };
        safe = text.replace("\r\n", "\n").chars().map(escaped).collect::<String>().into();
    }
    let is_number = || !text.contains(['/', '#']) && matches!(Kind::of(text), Kind::Number | Kind::Missing);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.len() > 1 && !is_number();
    if is_formula { format!("'{safe}").into() } else { safe }
}
