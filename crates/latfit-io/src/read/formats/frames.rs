//! The frames of a simulation as one table, whose column `frame` splits it again.

use crate::read::error::{ReadError, Result};
use crate::read::number::is_digits;
use crate::read::table::Table;
use crate::read::table::source::{Cells, Source};

/// The number of atoms, if this line holds nothing else.
pub(super) fn count(line: &str) -> Option<usize> {
    Some(line.trim()).filter(|line| is_digits(line))?.parse().ok()
}

/// Gathers rows under the column names of the first frame.
#[derive(Default)]
pub(super) struct Frames {
    cells: Cells,
    names: Vec<String>,
    /// Where each of those columns is in the rows of the current frame, and how wide these are.
    places: Vec<Option<usize>>,
    width: usize,
    /// The number of frames that were started, and the line of the second.
    count: usize,
    second_line: usize,
    /// The current frame's first line, the number of atoms that it states, and the number that it has had.
    current: (usize, Option<usize>, usize),
    /// The error for a row of the wrong width, which is forgiven if it is the last of a file that was cut short.
    ragged: Option<ReadError>,
    note: Option<String>,
}

impl Frames {
    pub fn start(&mut self, atoms: Option<usize>, line: usize) {
        self.check_count();
        self.count += 1;
        self.current = (line, atoms, 0);
        if self.count == 2 {
            self.second_line = line;
        }
    }

    /// Names the columns of the current frame, which may differ from those of the first.
    pub fn name_columns(&mut self, names: Vec<String>) {
        self.width = names.len();
        if self.names.is_empty() || names == self.names {
            self.places = (0..names.len()).map(Some).collect();
            self.names = names;
        } else {
            self.places = self.names.iter().map(|name| names.iter().position(|own| own == name)).collect();
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn push(&mut self, line: usize, fields: &[impl AsRef<str>]) -> Result<()> {
        self.ragged.take().map_or(Ok(()), Err)?;
        if fields.len() != self.width {
            let error = ReadError::at(line, "this row does not have the columns of its frame");
            if fields.len() > self.width {
                return Err(error);
            }
            self.ragged = Some(error);
            return Ok(());
        }
        let mut number = itoa::Buffer::new();
        let cells = self.places.iter().map(|place| place.map_or("", |place| fields[place].as_ref()));
        self.cells.push_row(line, cells.chain([number.format(self.count)]));
        self.current.2 += 1;
        Ok(())
    }

    fn check_count(&mut self) {
        if let (line, Some(stated), found) = self.current
            && stated != found
        {
            self.note
                .get_or_insert(format!("the frame on line {line} states {stated} atoms, and has {found}"));
        }
    }

    /// Several frames are refused unless the table `is_split`, since their points would be fitted together.
    pub fn into_table(mut self, is_split: bool) -> Result<Table> {
        self.check_count();
        if self.cells.is_empty() {
            return Err(self
                .ragged
                .unwrap_or_else(|| ReadError::new("there are no points: the file has no atoms")));
        }
        if self.count > 1 && !is_split {
            let cause = format!(
                "this starts the second of {} frames; fit each with latfit batch --group frame",
                self.count
            );
            return Err(ReadError::at(self.second_line, cause));
        }
        self.names.push("frame".into());
        let cut = self
            .ragged
            .and_then(|error| error.line())
            .map(|line| format!("skipped line {line}, which is cut short"));
        Ok(Table {
            notes: self.note.into_iter().chain(cut).collect(),
            ..Table::named(Source::Cells(self.cells), self.names)
        })
    }
}
