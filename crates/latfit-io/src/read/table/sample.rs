//! The first rows of a file, with what each cell holds.

use std::borrow::Cow;

use super::source::{Cursor, Place, View};
use crate::read::cell::Kind;

/// The data must start within this many rows, not counting comments and blank ones.
pub(crate) const SAMPLE_ROWS: usize = 500;
/// The sample of a very wide table ends at this many cells, once it has its typical rows.
const SAMPLE_CELLS: usize = 1 << 20;
/// The last rows of the sample show what data looks like, since any preamble is over by then.
const TYPICAL_ROWS: usize = 50;

pub(crate) struct Row<'a> {
    pub place: Place,
    pub cells: Vec<Cow<'a, str>>,
    pub kinds: Vec<Kind>,
    /// The number of cells, less the empty ones at the end.
    pub filled: usize,
}

impl<'a> Row<'a> {
    pub fn new(place: Place, cells: Vec<Cow<'a, str>>) -> Row<'a> {
        let kinds: Vec<Kind> = cells.iter().map(|cell| Kind::of(cell)).collect();
        let filled = kinds.iter().rposition(|&kind| kind != Kind::Empty).map_or(1, |last| last + 1);
        Row { place, cells, kinds, filled }
    }

    pub fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or(Kind::Empty)
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.kinds.iter().filter(|&&k| k == kind).count()
    }

    pub fn has_value(&self) -> bool {
        self.kinds.iter().any(|kind| kind.is_value())
    }

    /// Whether this could be a row of a table so wide, with or without trailing separators.
    pub fn fits(&self, width: usize) -> bool {
        (self.filled..=self.cells.len()).contains(&width)
    }
}

pub(crate) fn sample(view: View<'_>, start: Place) -> Vec<Row<'_>> {
    let mut cursor = Cursor::new(view, start);
    let (mut rows, mut cells) = (Vec::new(), 0);
    while rows.len() < SAMPLE_ROWS && (cells < SAMPLE_CELLS || rows.len() < TYPICAL_ROWS) && cursor.advance()
    {
        cells += cursor.cells.len();
        rows.push(Row::new(cursor.place, std::mem::take(&mut cursor.cells)));
    }
    rows
}

pub(crate) fn typical<'s, 'a>(rows: &'s [Row<'a>]) -> &'s [Row<'a>] {
    &rows[rows.len().saturating_sub(TYPICAL_ROWS)..]
}

/// What the rows of data have in common.
pub(crate) struct Shape {
    pub width: usize,
    /// The columns that mostly hold numbers or timestamps.
    pub numeric: Vec<usize>,
}

impl Shape {
    /// `None` when no row holds a value.
    pub fn of(rows: &[Row]) -> Option<Shape> {
        let data: Vec<&Row> = rows.iter().rev().filter(|row| row.has_value()).take(TYPICAL_ROWS).collect();
        // Rows of numbers alone count double, to outvote lines such as "Exposure,20".
        let vote = |row: &&Row| if row.kinds.contains(&Kind::Text) { 1 } else { 2 };
        let votes = |&width: &usize| data.iter().filter(|row| row.fits(width)).map(vote).sum::<usize>();
        let width = data.iter().map(|row| row.filled).max_by_key(votes)?;
        let data: Vec<&Row> = data.into_iter().filter(|row| row.fits(width)).collect();
        let is_numeric = |&column: &usize| {
            let values = data.iter().filter(|row| row.kind(column).is_value()).count();
            values > 0 && values >= data.iter().filter(|row| row.kind(column) == Kind::Text).count()
        };
        Some(Shape { width, numeric: (0..width).filter(is_numeric).collect() })
    }

    /// How many of a row's cells in the numeric columns hold this.
    pub fn count(&self, row: &Row, wanted: impl Fn(Kind) -> bool) -> usize {
        self.numeric.iter().filter(|&&column| wanted(row.kind(column))).count()
    }
}
