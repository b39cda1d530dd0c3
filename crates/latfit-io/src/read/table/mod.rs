//! The one shape that every format is brought to: named columns and rows of text.

pub(crate) mod array;
pub(crate) mod header;
pub(crate) mod layout;
mod numbered;
mod preamble;
pub(crate) mod sample;
pub(crate) mod source;

use std::borrow::Cow;

use super::cell::Kind;
use super::error::{ReadError, Result};
use crate::report::numbers::counted;
use layout::Layout;
use source::{Cells, Cursor, Place, Source, Tally};

/// A file's table.
#[derive(Debug)]
pub(crate) struct Table {
    pub source: Source,
    /// The first row of data.
    pub start: Place,
    pub width: usize,
    /// One name per column, or none where the file has no header.
    pub names: Vec<String>,
    /// From a row of units: one per column, or none.
    pub units: Vec<String>,
    /// The position columns and their unit, where the format fixes them.
    pub positions: Option<(Vec<usize>, &'static str)>,
    pub reciprocal: bool,
    pub notes: Vec<String>,
    /// Notes that matter only if their column is fitted.
    pub column_notes: Vec<(usize, String)>,
}

impl Table {
    /// A table that is all data, with no header.
    pub fn new(source: Source, width: usize) -> Table {
        let (names, units, notes, column_notes) = Default::default();
        Table {
            source,
            start: Place::START,
            width,
            names,
            units,
            positions: None,
            reciprocal: false,
            notes,
            column_notes,
        }
    }

    pub fn named(source: Source, names: impl IntoIterator<Item = impl Into<String>>) -> Table {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        let width = names.len();
        Table { names, ..Table::new(source, width) }
    }

    pub fn laid_out(source: Source, layout: Layout) -> Result<Table> {
        let Layout { start, width, names, units, notes, lost_points, .. } = layout;
        lost_points.map_or(Ok(()), Err)?;
        Ok(Table { start, names, units, notes, ..Table::new(source, width) }.with_lone_row_as_column())
    }

    /// One line of numbers, perhaps after a name, is a set in one dimension and not a single point.
    pub fn with_lone_row_as_column(self) -> Table {
        let mut rows = Cursor::new(self.source.view(), self.start);
        if !self.names.is_empty() || self.width == 1 || !rows.advance() || rows.clone().advance() {
            return self;
        }
        let is_name = |cell: &&Cow<str>| Kind::of(cell) == Kind::Text && !header::is_mistyped_number(cell);
        let names: Vec<String> = rows.cells.first().filter(is_name).map(Cow::to_string).into_iter().collect();
        let mut column = Cells::default();
        for cell in rows.cells.iter().take(self.width).skip(names.len()) {
            column.push_row(rows.place.line, [if cell.is_empty() { "NaN" } else { cell }]);
        }
        Table { names, notes: self.notes, ..Table::new(Source::Cells(column), 1) }
    }

    /// A column's name, or its number from 1.
    pub fn label(&self, column: usize) -> String {
        self.names
            .get(column)
            .filter(|name| !name.is_empty())
            .cloned()
            .unwrap_or_else(|| (column + 1).to_string())
    }

    /// Walks over all rows of data.
    pub fn rows(&self) -> Rows<'_> {
        self.rows_at(None)
    }

    /// Walks over the rows at these places, or over all.
    pub fn rows_at<'a>(&'a self, places: Option<&'a [Place]>) -> Rows<'a> {
        let cursor = Cursor::new(self.source.view(), self.start);
        Rows { cursor, places: places.map(<[Place]>::iter), width: self.width, summary: Tally::default() }
    }
}

/// Walks over a table's rows of data.
pub(crate) struct Rows<'a> {
    cursor: Cursor<'a>,
    places: Option<std::slice::Iter<'a, Place>>,
    width: usize,
    summary: Tally,
}

impl<'a> Rows<'a> {
    /// Moves to the next row, unless there is none.
    pub fn advance(&mut self) -> bool {
        let Some(places) = &mut self.places else { return self.cursor.advance() && !self.at_summary() };
        places.next().is_some_and(|&place| {
            self.cursor.next = place;
            self.cursor.advance()
        })
    }

    pub fn place(&self) -> Place {
        self.cursor.place
    }

    /// A cell of the current row; empty past the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cursor.cells.get(column).map_or("", |cell| cell)
    }

    /// Refuses a row whose cells may have slipped into other columns.
    pub fn check_width(&self) -> Result<()> {
        let cells = &self.cursor.cells;
        if cells.len() >= self.width && cells[self.width..].iter().all(|cell| cell.is_empty()) {
            return Ok(());
        }
        let (found, expected) = (counted(cells.len(), "column"), counted(self.width, "column"));
        let cause = format!("this row has {found}, but the table has {expected}");
        Err(ReadError::at(
            self.place().line,
            cause + " (if it is misread, see --delimiter, --decimal and --skip-lines)",
        ))
    }

    /// What was passed over on the way.
    pub fn notes(&self) -> impl Iterator<Item = String> + use<> {
        let comments = self.cursor.comments.note("comment line", "below the first point");
        comments.into_iter().chain(self.summary.note("row", "of totals or statistics"))
    }

    /// Whether only totals are left, as spreadsheets and ImageJ put them below the data.
    fn at_summary(&mut self) -> bool {
        const SURE: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];
        const POSSIBLE: [&str; 7] = ["sd", "std", "stdev", "min", "max", "median", "count"];
        fn has_label(cells: &[Cow<str>], labels: &[&str]) -> bool {
            let words = cells.iter().take(2).filter(|cell| cell.starts_with(char::is_alphabetic));
            words
                .map(|word| word.trim_end_matches(':'))
                .any(|word| labels.iter().any(|l| l.eq_ignore_ascii_case(word)))
        }
        if !has_label(&self.cursor.cells, &SURE) {
            return false;
        }
        let (mut ahead, mut summary) = (self.cursor.clone(), Tally::default());
        summary.add(self.place().line);
        while ahead.advance() {
            // Each statistic comes once; more of them are the labels of points.
            let is_statistic = has_label(&ahead.cells, &POSSIBLE) || has_label(&ahead.cells, &SURE);
            if !is_statistic
                || ahead.cells[0] == self.cursor.cells[0] && !ahead.cells[0].is_empty()
                || summary.count > POSSIBLE.len()
            {
                return false;
            }
            summary.add(ahead.place.line);
        }
        self.summary = summary;
        true
    }
}
