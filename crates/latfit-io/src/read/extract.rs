//! From a table's rows to points.

use std::borrow::Cow;
use std::sync::Arc;

use latfit::{Points, PointsBuilder};

use super::cell::{Kind, UNSAVED_FORMULA, is_missing};
use super::columns::names::{Name, Role};
use super::columns::{choose, find_all, time_of_day};
use super::dataset::{Dataset, Origin};
use super::decimal::decimal_mark;
use super::diffraction::narrowed;
use super::error::{ReadError, Result, listed, shown};
use super::number::{is_plain, plain};
use super::options::ReadOptions;
use super::table::source::{Place, Source, Tally};
use super::table::{Rows, Table};
use super::time::{Clock, duration, is_date, is_time_of_day, looks_like_other_date};

const UNSAVED_ADVICE: &str =
    "the formula has no saved value; open the workbook in a spreadsheet program, recalculate it and save it";

/// How to read a table's rows, decided once for all of its groups.
pub(crate) struct Extractor {
    pub table: Arc<Table>,
    pub positions: Vec<usize>,
    sigma: Option<usize>,
    mark: char,
    holds_times: bool,
    /// The column that holds the time of day, where the position is a date alone.
    pub time_of_day: Option<usize>,
    pub unit: Option<String>,
    pub notes: Vec<String>,
}

impl Extractor {
    /// `groups` are columns that must not be taken for a position.
    pub fn new(
        table: Table,
        options: &ReadOptions,
        groups: impl IntoIterator<Item = usize>,
    ) -> Result<Extractor> {
        let sigma = find_all(&table.names, table.width, options.sigma.as_slice())?.pop();
        let mut notes = table.notes.clone();
        let positions = match &table.positions {
            _ if !options.columns.is_empty() => find_all(&table.names, table.width, &options.columns)?,
            Some((positions, _)) => positions.clone(),
            None => {
                let reserved: Vec<usize> = sigma.into_iter().chain(groups).collect();
                let columns = choose(&table, &reserved, options.reciprocal, &mut notes)?;
                if options.reciprocal { narrowed(&table, columns, &mut notes)? } else { columns }
            }
        };
        let concerning = table.column_notes.iter().filter(|(column, _)| positions.contains(column));
        notes.extend(concerning.map(|(_, note)| note.clone()));
        let numeric: Vec<usize> = positions.iter().copied().chain(sigma).collect();
        let mark = match options.decimal {
            Some(mark @ ('.' | ',')) => mark,
            Some(other) => {
                return Err(ReadError::new(format!("the decimal mark is . or , and cannot be {other:?}")));
            }
            None => decimal_mark(&table, &numeric, &mut notes)?,
        };
        if mark == ',' && options.decimal.is_none() {
            notes.push("the comma was read as the decimal mark (see --decimal)".into());
        }
        let (holds_times, time_of_day) =
            if positions.len() == 1 { time_columns(&table, positions[0]) } else { (false, None) };
        let unit = if holds_times { Some("s".into()) } else { common_unit(&table, &positions, &mut notes) };
        let unweighted = table.names.iter().find(|name| Name::parse(name).role == Role::Uncertainty);
        if let (None, Some(name), 1) = (sigma, unweighted, positions.len()) {
            notes.push(format!("column {} is not used; --sigma weights the points by it", shown(name)));
        }
        if holds_times && time_of_day.is_none() {
            notes.extend(unjoined_time(&table, positions[0]).map(|column| {
                let name = shown(&table.label(column));
                format!(
                    "the dates are fitted without column {name}; if it holds their time of day, name it time"
                )
            }));
        }
        let used = positions.iter().chain(&time_of_day).map(|&column| table.label(column));
        notes.insert(0, format!("columns used: {}", listed(used)));
        Ok(Extractor {
            table: Arc::new(table),
            positions,
            sigma,
            mark,
            holds_times,
            time_of_day,
            unit,
            notes,
        })
    }

    /// Reads the rows at these places, or all rows.
    pub fn dataset(&self, places: Option<Vec<Place>>) -> Result<Dataset> {
        let (mut notes, mut clock) = (self.notes.clone(), Clock::default());
        // Doubles need not pass through text.
        let doubles = match (&self.table.source, &places, self.sigma) {
            (Source::Array(array), None, None) => array.doubles(&self.positions),
            _ => None,
        };
        let points = match doubles {
            Some(values) => Points::new(self.positions.len(), values)?,
            None => self.points(places.as_deref(), &mut clock, &mut notes)?,
        };
        let epoch = clock.epoch();
        notes.extend(epoch.iter().map(|epoch| format!("times are in seconds since {epoch}")));
        Ok(Dataset {
            points,
            columns: self.positions.iter().map(|&column| self.table.label(column)).collect(),
            unit: self.unit.clone(),
            epoch,
            reciprocal: self.table.reciprocal,
            notes,
            origin: Origin {
                table: Arc::clone(&self.table),
                places,
                positions: self.positions.clone(),
                mark: self.mark,
            },
        })
    }

    fn points(&self, places: Option<&[Place]>, clock: &mut Clock, notes: &mut Vec<String>) -> Result<Points> {
        let mut builder = PointsBuilder::new(self.positions.len());
        let (mut sigmas, mut missing) = (Vec::new(), Tally::default());
        let mut rows = self.table.rows_at(places);
        while rows.advance() {
            rows.check_width()?;
            let is_absent =
                self.positions.iter().chain(&self.time_of_day).any(|&column| is_missing(rows.cell(column)));
            for &column in &self.positions {
                let cell = rows.cell(column);
                let read = match is_absent {
                    _ if cell == UNSAVED_FORMULA => Err(UNSAVED_ADVICE.into()),
                    true if is_missing(cell) || Kind::of(cell).is_value() => Ok(()),
                    true => Err(self.not_a_number(cell)),
                    false => match self.time_of_day {
                        Some(time) => self.push(&format!("{cell} {}", rows.cell(time)), &mut builder, clock),
                        None => self.push(cell, &mut builder, clock),
                    },
                };
                read.map_err(|cause| self.fault(&rows, column, &cause))?;
            }
            if is_absent {
                builder.push_missing_point();
                missing.add(rows.place().line);
            }
            if let Some(column) = self.sigma {
                sigmas.push(if is_absent { 1.0 } else { self.uncertainty(&rows, column)? });
            }
        }
        let mut points = builder.build()?;
        if self.sigma.is_some() {
            points = points.with_sigmas(sigmas)?;
        }
        notes.extend(rows.notes().chain(missing.note("row", "with an empty or NaN coordinate")));
        Ok(points)
    }

    fn push(
        &self,
        cell: &str,
        builder: &mut PointsBuilder,
        clock: &mut Clock,
    ) -> std::result::Result<(), String> {
        let number = if self.holds_times {
            Cow::from(clock.seconds(cell)?)
        } else if self.mark == '.' && is_plain(cell) {
            Cow::from(cell)
        } else {
            Cow::from(plain(cell, self.mark).ok_or_else(|| self.not_a_number(cell))?)
        };
        builder.push_text(&number).map_err(|error| match plain(&number, '.') {
            None if !self.holds_times => self.not_a_number(cell),
            _ => error.to_string(),
        })
    }

    fn uncertainty(&self, rows: &Rows, column: usize) -> Result<f64> {
        let cell = rows.cell(column);
        let value = plain(cell, self.mark).and_then(|number| number.parse::<f64>().ok());
        let cause = || match cell {
            UNSAVED_FORMULA => UNSAVED_ADVICE.into(),
            _ => format!("the uncertainty \"{}\" is not a positive number", shown(cell)),
        };
        value
            .filter(|value| value.is_finite() && *value > 0.0)
            .ok_or_else(|| self.fault(rows, column, &cause()))
    }

    fn not_a_number(&self, cell: &str) -> String {
        let other_mark = if self.mark == '.' { ',' } else { '.' };
        let problem = if plain(cell, other_mark).is_some() {
            format!("is not a number with \"{}\" as the decimal mark (see --decimal)", self.mark)
        } else if cell.parse::<f64>().is_ok() {
            "is not a finite number".into()
        } else if Kind::of(cell) == Kind::Time {
            "is a time, and those are read only as the one column of a set (see --columns)".into()
        } else if looks_like_other_date(cell) {
            "is not a number; if it is a date, write it as ISO 8601, such as 2024-01-31".into()
        } else {
            "is not a number".into()
        };
        format!("\"{}\" {problem}", shown(cell))
    }

    fn fault(&self, rows: &Rows, column: usize, cause: &str) -> ReadError {
        ReadError::at(rows.place().line, format!("in column {}, {cause}", shown(&self.table.label(column))))
    }
}

/// Whether a column's first value is a timestamp or a duration, and the column of its time of day.
fn time_columns(table: &Table, column: usize) -> (bool, Option<usize>) {
    let mut rows = table.rows();
    while rows.advance() {
        let kind = Kind::of(rows.cell(column));
        if kind.is_value() {
            return (kind == Kind::Time, time_of_day(table, &rows, column));
        }
    }
    (false, None)
}

/// A column of times beside this one of dates alone.
fn unjoined_time(table: &Table, dates: usize) -> Option<usize> {
    let mut rows = table.rows();
    (rows.advance() && is_date(rows.cell(dates))).then_some(())?;
    (0..table.width)
        .find(|&column| is_time_of_day(rows.cell(column)) || duration(rows.cell(column)).is_some())
}

fn common_unit(table: &Table, positions: &[usize], notes: &mut Vec<String>) -> Option<String> {
    if let Some((_, unit)) =
        table.positions.as_ref().filter(|(fixed, _)| positions.iter().all(|c| fixed.contains(c)))
    {
        return Some((*unit).into());
    }
    let unit_of = |&column: &usize| {
        let stated = table.units.get(column).map(String::as_str).filter(|unit| !unit.is_empty());
        stated.or_else(|| Name::parse(table.names.get(column)?).unit)
    };
    let units: Vec<&str> = positions.iter().filter_map(unit_of).collect();
    if units.iter().any(|unit| *unit != units[0]) {
        notes.push(format!("the columns have different units ({}), which are not converted", listed(&units)));
        return None;
    }
    units.first().map(|unit| shown(unit))
}
