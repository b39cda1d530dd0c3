//! Where a table's cells are kept, and how they are walked.

use std::borrow::Cow;

use super::array::Array;
use crate::read::text::split::{Delimiter, after_comment_marker, first_line, split};

/// The cells of a file. None of these holds a string per cell, since there may be tens of millions.
#[derive(Debug)]
pub(crate) enum Source {
    Text(String, Delimiter),
    Cells(Cells),
    Array(Array),
}

impl Source {
    pub fn view(&self) -> View<'_> {
        match self {
            Source::Text(text, delimiter) => View::Text(text, *delimiter),
            Source::Cells(cells) => View::Cells(cells),
            Source::Array(array) => View::Array(array),
        }
    }
}

/// A borrowed [`Source`], so that one text can be tried with several delimiters.
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Text(&'a str, Delimiter),
    Cells(&'a Cells),
    Array(&'a Array),
}

/// Where a row starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place {
    /// In bytes for text, otherwise in rows.
    pub offset: usize,
    pub line: usize,
}

impl Place {
    pub const START: Place = Place { offset: 0, line: 1 };
}

/// Rows that a format's own parser has cut up.
#[derive(Debug, Default)]
pub(crate) struct Cells {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// For each row, the number of cells before it, and its line.
    rows: Vec<(usize, usize)>,
}

impl Cells {
    pub fn push_row<S: AsRef<str>>(&mut self, line: usize, cells: impl IntoIterator<Item = S>) {
        self.rows.push((self.ends.len(), line));
        for cell in cells {
            self.text.push_str(cell.as_ref());
            self.ends.push(self.text.len());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn has_comma(&self) -> bool {
        self.text.contains(',')
    }

    /// Appends a row's cells, and returns its line.
    fn read<'a>(&'a self, row: usize, cells: &mut Vec<Cow<'a, str>>) -> Option<usize> {
        let &(first, line) = self.rows.get(row)?;
        let last = self.rows.get(row + 1).map_or(self.ends.len(), |next| next.0);
        let start = |cell: usize| cell.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        cells.extend((first..last).map(|cell| Cow::from(&self.text[start(cell)..self.ends[cell]])));
        Some(line)
    }
}

/// How many times something happened, and on which line it first did.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub count: usize,
    pub first_line: usize,
}

impl Tally {
    pub fn add(&mut self, line: usize) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    /// Such as "skipped 2 rows with no name, the first on line 7".
    pub fn note(self, noun: &str, reason: &str) -> Option<String> {
        match self.count {
            0 => None,
            1 => Some(format!("skipped 1 {noun} {reason}, on line {}", self.first_line)),
            count => Some(format!("skipped {count} {noun}s {reason}, the first on line {}", self.first_line)),
        }
    }
}

/// Walks over the rows that are neither blank nor comments.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    view: View<'a>,
    /// Where the next row is looked for.
    pub next: Place,
    /// Where the current row starts.
    pub place: Place,
    pub cells: Vec<Cow<'a, str>>,
    pub comments: Tally,
}

impl<'a> Cursor<'a> {
    pub fn new(view: View<'a>, next: Place) -> Cursor<'a> {
        Cursor { view, next, place: next, cells: Vec::new(), comments: Tally::default() }
    }

    /// Moves to the next row, unless there is none.
    pub fn advance(&mut self) -> bool {
        loop {
            self.cells.clear();
            self.place = self.next;
            let Place { offset, line } = self.next;
            self.next = Place { offset: offset + 1, line: line + 1 };
            match self.view {
                View::Text(text, _) if offset >= text.len() => return false,
                View::Text(text, delimiter) => {
                    let rest = &text[offset..];
                    let (after, line_count) = if after_comment_marker(rest).is_some() {
                        self.comments.add(line);
                        (first_line(rest).1, 1)
                    } else {
                        split(rest, delimiter, &mut self.cells)
                    };
                    self.next = Place { offset: text.len() - after.len(), line: line + line_count };
                    // This is how pandas writes NaN in a table of one column.
                    if self.cells.len() == 1 && rest.starts_with("\"\"") {
                        return true;
                    }
                }
                View::Cells(cells) => match cells.read(offset, &mut self.cells) {
                    Some(line) => self.place.line = line,
                    None => return false,
                },
                View::Array(array) => return array.read(offset, &mut self.cells),
            }
            if self.cells.iter().any(|cell| !cell.is_empty()) {
                return true;
            }
        }
    }
}
