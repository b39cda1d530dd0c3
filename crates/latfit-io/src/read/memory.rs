//! Tables that a program holds, such as a DataFrame, under the rules for files.

use std::sync::Arc;

use latfit::Points;

use super::cell::{Kind, is_missing};
use super::dataset::{Dataset, Origin};
use super::error::{ReadError, Result};
use super::extract::Extractor;
use super::options::ReadOptions;
use super::table::Table;
use super::table::source::{Cells, Place, Source};
use super::time::Clock;

/// How a table is to be read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Choice {
    /// The position columns, as indices from 0.
    pub positions: Vec<usize>,
    /// The column with the time of day, where the position is a date alone.
    pub time_of_day: Option<usize>,
    /// The unit that the names state.
    pub unit: Option<String>,
    /// What the user should be told: the columns used, and any that were left out.
    pub notes: Vec<String>,
}

/// `columns` are equally long, one for each name.
fn table(names: Vec<String>, columns: &[Vec<String>]) -> Table {
    let mut cells = Cells::default();
    for row in 0..columns.iter().map(Vec::len).min().unwrap_or(0) {
        // A blank row would be passed over, and lose its place.
        let is_blank = columns.iter().all(|column| column[row].is_empty());
        cells.push_row(row + 1, columns.iter().map(|column| if is_blank { "NaN" } else { &column[row] }));
    }
    Table::named(Source::Cells(cells), names)
}

/// Chooses the positions among columns of cells as in a file, by their names and their content.
/// Those in `groups` are never chosen. Some of the rows will do, if they show every column that varies.
///
/// # Errors
/// When no column is plainly a position, or one that `options` names is absent.
pub fn choose_columns(
    names: Vec<String>,
    columns: &[Vec<String>],
    options: &ReadOptions,
    groups: &[usize],
) -> Result<Choice> {
    let Extractor { positions, time_of_day, unit, notes, .. } =
        Extractor::new(table(names, columns), options, groups.iter().copied())?;
    Ok(Choice { positions, time_of_day, unit, notes })
}

/// Timestamps or durations, in nanoseconds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Times {
    /// `None` for a missing one.
    pub nanoseconds: Vec<Option<i128>>,
    /// Whether they are timestamps, which count from 1970.
    pub are_instants: bool,
}

/// Reads cells as a file's column of times is read. `None` unless the first that is not missing is a time.
///
/// # Errors
/// When a later cell is no time, or one of another kind.
pub fn parse_times(cells: &[String]) -> Result<Option<Times>> {
    if cells.iter().find(|cell| !is_missing(cell)).is_none_or(|cell| Kind::of(cell) != Kind::Time) {
        return Ok(None);
    }
    let mut clock = Clock::default();
    let read = |(cell, number): (&String, usize)| {
        let time = (!is_missing(cell)).then(|| clock.nanoseconds(cell)).transpose();
        time.map_err(|cause| ReadError::new(format!("point {number}: {cause}")))
    };
    let nanoseconds = cells.iter().zip(1..).map(read).collect::<Result<_>>()?;
    Ok(Some(Times { nanoseconds, are_instants: clock.epoch().is_some() }))
}

impl Dataset {
    /// Points beside the table that they were taken from, for [`write_table`](crate::write_table).
    /// `positions` are the indices of their columns.
    ///
    /// # Errors
    /// When the table does not have a row for each point and a position column for each coordinate.
    pub fn beside(
        points: Points,
        names: Vec<String>,
        columns: &[Vec<String>],
        positions: Vec<usize>,
    ) -> Result<Dataset> {
        let fits = names.len() == columns.len()
            && columns.iter().all(|column| column.len() == points.rows())
            && positions.len() == points.dimension()
            && positions.iter().all(|&column| column < names.len());
        if !fits {
            return Err(ReadError::new("the table is not that of the points"));
        }
        let table = Arc::new(table(names, columns));
        // With its places given, no row is taken for a total.
        let places = Some((0..points.rows()).map(|offset| Place { offset, line: offset + 1 }).collect());
        let columns = positions.iter().map(|&column| table.label(column)).collect();
        let origin = Origin { table, places, positions, mark: '.' };
        Ok(Dataset { points, columns, unit: None, epoch: None, reciprocal: false, notes: Vec::new(), origin })
    }
}
