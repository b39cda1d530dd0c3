//! The user's rows, with the fit beside them.

use std::borrow::Cow;
use std::io::{self, Write};

use latfit::{FitResult, LatticeFit, Number, PointValues};

use crate::read::cell::{Kind, is_plain};
use crate::{Dataset, terminal_safe};

/// Writes the dataset's rows as CSV, each followed by its lattice, site, indices, fitted position and
/// residual, and its displacement and strain where the result has them.
///
/// A table with decimal commas keeps them, and has semicolons between its cells.
///
/// # Errors
/// When `out` fails, or `result` is for other points.
pub fn write_table(out: &mut dyn Write, dataset: &Dataset, result: &FitResult) -> io::Result<()> {
    let (origin, n) = (&dataset.origin, dataset.points.dimension());
    if (result.points, result.dimension) != (dataset.points.rows(), n) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "the result is for other points"));
    }
    let lattices: Vec<Fitted> = result.lattices.iter().map(|lattice| Fitted::new(lattice, dataset)).collect();
    let names = column_names(dataset, result);
    let delimiter = if origin.mark == ',' { b';' } else { b',' };
    let mut csv = csv::WriterBuilder::new().delimiter(delimiter).from_writer(out);
    let mut line = Line { cells: csv::ByteRecord::new(), mark: origin.mark };
    names.iter().for_each(|name| line.push_text(name));
    line.write(&mut csv, names.len())?;

    let mut rows = origin.rows();
    for row in 0..result.points {
        rows.advance();
        (0..origin.table.width).for_each(|column| line.push_text(rows.cell(column)));
        if let Some(number) = lattices.iter().position(|fitted| fitted.residuals.get(row).is_some()) {
            line.push_integer(number as i64 + 1);
            lattices[number].push(row, &mut line);
        }
        line.write(&mut csv, names.len())?;
    }
    csv.flush()
}

fn column_names(dataset: &Dataset, result: &FitResult) -> Vec<String> {
    let (table, positions) = (&dataset.origin.table, &dataset.origin.positions);
    let unnamed = |column: usize| match positions.iter().position(|&position| position == column) {
        Some(axis) => axis_name(axis, positions.len()),
        None => format!("column_{}", column + 1),
    };
    let mut names: Vec<String> = (0..table.width)
        .map(|column| table.names.get(column).cloned().unwrap_or_else(|| unnamed(column)))
        .collect();

    let per_axis = |prefix: &'static str| {
        (0..positions.len()).map(move |axis| format!("{prefix}_{}", axis_name(axis, positions.len())))
    };
    let mut added = vec!["lattice".to_owned(), "site".to_owned()];
    added.extend((1..=positions.len()).map(|axis| format!("index_{axis}")));
    added.extend(per_axis("fitted").chain(per_axis("residual")).chain(["residual".into()]));
    if result.lattices.iter().any(|lattice| lattice.displacement.is_some()) {
        added.extend(per_axis("displacement"));
    }
    added.extend(
        result
            .lattices
            .iter()
            .find_map(|lattice| lattice.strain.as_ref())
            .map_or(&[][..], PointValues::columns)
            .iter()
            .cloned(),
    );
    while added.iter().any(|new| names.iter().any(|name| name.eq_ignore_ascii_case(new))) {
        added.iter_mut().for_each(|name| name.insert_str(0, "latfit_"));
    }
    names.extend(added);
    names
}

pub(crate) fn axis_name(axis: usize, dimension: usize) -> String {
    if dimension <= 3 { ["x", "y", "z"][axis].into() } else { format!("x{}", axis + 1) }
}

type ExactPositions<'a> = Box<dyn Fn(usize) -> Option<Vec<Number>> + 'a>;

/// One lattice, ready to give its cells for any row.
struct Fitted<'a> {
    lattice: &'a LatticeFit,
    residuals: PointValues,
    exact: Option<ExactPositions<'a>>,
}

impl<'a> Fitted<'a> {
    fn new(lattice: &'a LatticeFit, dataset: &Dataset) -> Fitted<'a> {
        let exact = lattice.exact_positions().map(|positions| Box::new(positions) as ExactPositions);
        Fitted { lattice, residuals: lattice.residuals(&dataset.points), exact }
    }

    fn push(&self, row: usize, line: &mut Line) {
        let Fitted { lattice, residuals, exact } = self;
        let (Some(indices), Some(residual)) = (&lattice.indices, residuals.get(row)) else { return };
        line.push_integer(lattice.site.as_ref().and_then(|site| *site.get(row)?).map_or(0, i64::from));
        match indices.get(row) {
            Some(indices) => indices.iter().for_each(|&index| line.push_integer(index)),
            None => indices.digits(row).iter().flatten().for_each(|index| line.push_number(index)),
        }
        match exact.as_ref().and_then(|position| position(row)) {
            Some(position) => position.iter().for_each(|x| line.push_number(&x.to_string())),
            None => line.push_doubles(lattice.fitted_position(row).as_deref(), residual.len()),
        }
        line.push_doubles(Some(residual), 0);
        line.push_doubles(Some(&[residual.iter().fold(0.0, |length: f64, x| length.hypot(*x))]), 0);
        for values in [&lattice.displacement, &lattice.strain].into_iter().flatten() {
            line.push_doubles(values.get(row), values.columns().len());
        }
    }
}

/// The cells of the line being written.
struct Line {
    cells: csv::ByteRecord,
    /// The decimal mark.
    mark: char,
}

impl Line {
    fn push_text(&mut self, text: &str) {
        self.cells.push_field(inert(text).as_bytes());
    }

    fn push_number(&mut self, number: &str) {
        let number = if self.mark == ',' { number.replace('.', ",").into() } else { Cow::from(number) };
        self.cells.push_field(number.as_bytes());
    }

    fn push_integer(&mut self, value: i64) {
        self.cells.push_field(itoa::Buffer::new().format(value).as_bytes());
    }

    /// Adds the values, or `count` empty cells where there are none.
    fn push_doubles(&mut self, values: Option<&[f64]>, count: usize) {
        match values {
            Some(values) => {
                values.iter().for_each(|&value| self.push_number(ryu::Buffer::new().format(value)))
            }
            None => (0..count).for_each(|_| self.cells.push_field(b"")),
        }
    }

    /// Fills the line with empty cells to this width, and writes it.
    fn write(&mut self, csv: &mut csv::Writer<&mut dyn Write>, width: usize) -> io::Result<()> {
        self.push_doubles(None, width.saturating_sub(self.cells.len()));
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
