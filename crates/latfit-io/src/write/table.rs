//! The user's rows, with the fit beside them.

use std::io::{self, Write};

use latfit::{Beat, FitResult, LatticeFit, Number, OrderKind, PointValues, Points, Tick};

use super::line::Line;
use crate::Dataset;
use crate::report::vectors::length;

/// Writes the dataset's rows as CSV, each followed by its lattice, site, indices, fitted position and
/// residual, and by whatever else the result has for a row: its satellite order, place in the complementary
/// space, displacement and strain; its count in a rhythm; its tick.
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
    // Beside a rhythm, a candidate that could be chance would only distract.
    let has_lattice = result.found() || result.rhythm.is_none();
    let lattices = has_lattice.then(|| LatticeColumns::new(result, &dataset.points));
    let beats = result.rhythm.as_ref().map(|rhythm| rhythm.beats(&dataset.points));
    let ticks = result.tick.as_ref().map(as_lattice);

    let mut added = lattices.as_ref().map(LatticeColumns::names).unwrap_or_default();
    let lattice_end = origin.table.width + added.len();
    added.extend(beats.iter().flat_map(|_| BEAT_COLUMNS.map(String::from)));
    let beat_end = origin.table.width + added.len();
    added.extend(ticks.iter().flat_map(|grid| numbered("tick", grid.rank())));
    let names = column_names(dataset, added);
    let delimiter = if origin.mark == ',' { b';' } else { b',' };
    let mut csv = csv::WriterBuilder::new().delimiter(delimiter).from_writer(out);
    let mut line = Line::new(origin.mark);
    names.iter().for_each(|name| line.push_text(name));
    line.write(&mut csv, names.len())?;

    let mut rows = origin.rows();
    for row in 0..result.points {
        rows.advance();
        (0..origin.table.width).for_each(|column| line.push_text(rows.cell(column)));
        lattices.iter().for_each(|lattices| lattices.push(row, &mut line));
        line.fill_to(lattice_end);
        beats.iter().filter_map(|beats| beats[row]).for_each(|beat| push_beat(beat, &mut line));
        line.fill_to(beat_end);
        let tick = ticks.as_ref().and_then(|grid| tick_of(grid, &dataset.points.position(row)?));
        tick.into_iter().flatten().for_each(|count| line.push_integer(count));
        line.write(&mut csv, names.len())?;
    }
    csv.flush()
}

/// The user's columns and then the added ones, which get a prefix where a name is taken.
fn column_names(dataset: &Dataset, mut added: Vec<String>) -> Vec<String> {
    let (table, positions) = (&dataset.origin.table, &dataset.origin.positions);
    let unnamed = |column: usize| match positions.iter().position(|&position| position == column) {
        Some(axis) => axis_name(axis, positions.len()),
        None => format!("column_{}", column + 1),
    };
    let mut names: Vec<String> = (0..table.width)
        .map(|column| table.names.get(column).cloned().unwrap_or_else(|| unnamed(column)))
        .collect();
    while added.iter().any(|new| names.iter().any(|name| name.eq_ignore_ascii_case(new))) {
        added.iter_mut().for_each(|name| name.insert_str(0, "latfit_"));
    }
    names.extend(added);
    names
}

pub(crate) fn axis_name(axis: usize, dimension: usize) -> String {
    if dimension <= 3 { ["x", "y", "z"][axis].into() } else { format!("x{}", axis + 1) }
}

fn numbered(name: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| format!("{name}_{number}"))
}

const BEAT_COLUMNS: [&str; 4] = ["count", "stretch", "missed_before", "o_minus_c"];

fn push_beat(beat: Beat, line: &mut Line) {
    line.push_integer(beat.count);
    line.push_integer(beat.stretch as i64);
    line.push_integer(beat.missed_before as i64);
    line.push_doubles(Some(&[beat.observed_minus_calculated]), 0);
}

fn as_lattice(tick: &Tick) -> LatticeFit {
    let mut grid = LatticeFit::default();
    (grid.origin, grid.basis) = (tick.origin.clone(), tick.basis.clone());
    grid
}

/// `None` where a double is too coarse to tell one tick from the next.
fn tick_of(grid: &LatticeFit, position: &[f64]) -> Option<Vec<i64>> {
    let blur = 4.0 * f64::EPSILON * length(position).max(length(&grid.origin));
    grid.basis.iter().all(|step| length(step) > blur).then(|| Some(grid.index(position)?.indices))?
}

type ExactPositions<'a> = Box<dyn Fn(usize) -> Option<Vec<Number>> + 'a>;

type ResidualDigits<'a> = Box<dyn Fn(usize) -> Option<Vec<String>> + 'a>;

/// One lattice, ready to give its cells for any row.
struct Fitted<'a> {
    lattice: &'a LatticeFit,
    residuals: PointValues,
    exact: Option<ExactPositions<'a>>,
    residual_digits: Option<ResidualDigits<'a>>,
}

/// The columns of the lattices. Each group is as wide as any of the lattices needs.
struct LatticeColumns<'a> {
    points: &'a Points,
    lattices: Vec<Fitted<'a>>,
    rank: usize,
    has_satellites: bool,
    complement: usize,
    displacement: &'a [String],
    strain: &'a [String],
}

impl<'a> LatticeColumns<'a> {
    fn new(result: &'a FitResult, points: &'a Points) -> LatticeColumns<'a> {
        let fitted = |lattice: &'a LatticeFit| {
            let exact = lattice.exact_positions().map(|positions| Box::new(positions) as ExactPositions);
            let residual_digits = lattice.residual_digits(points).map(|of| Box::new(of) as ResidualDigits);
            Fitted { lattice, residuals: lattice.residuals(points), exact, residual_digits }
        };
        let all = || result.lattices.iter();
        let orders = || all().filter_map(|lattice| lattice.higher_rank.as_ref());
        let columns = |table: Option<&'a PointValues>| table.map_or(&[][..], PointValues::columns);
        LatticeColumns {
            points,
            lattices: all().map(fitted).collect(),
            rank: all().map(LatticeFit::rank).max().unwrap_or(points.dimension()),
            has_satellites: orders().any(|order| order.kind == OrderKind::Modulated),
            complement: orders().map(|order| order.window_centre.len()).max().unwrap_or(0),
            displacement: columns(all().find_map(|lattice| lattice.displacement.as_ref())),
            strain: columns(all().find_map(|lattice| lattice.strain.as_ref())),
        }
    }

    fn names(&self) -> Vec<String> {
        let n = self.points.dimension();
        let per_axis =
            |prefix: &'static str| (0..n).map(move |axis| format!("{prefix}_{}", axis_name(axis, n)));
        let mut names = vec!["lattice".to_owned(), "site".to_owned()];
        names.extend(numbered("index", self.rank));
        names.extend(per_axis("fitted").chain(per_axis("residual")).chain(["residual".into()]));
        names.extend(self.has_satellites.then(|| "satellite_order".into()));
        names.extend(numbered("complement", self.complement));
        names.extend(self.displacement.iter().chain(self.strain).cloned());
        names
    }

    fn push(&self, row: usize, line: &mut Line) {
        let mut all = self.lattices.iter().zip(1..);
        let holder = all.find_map(|(fitted, number)| Some((fitted, number, fitted.residuals.get(row)?)));
        let Some((Fitted { lattice, exact, residual_digits, .. }, number, residual)) = holder else { return };
        let Some(indices) = &lattice.indices else { return };
        line.push_integer(number);
        line.push_integer(lattice.site.as_ref().and_then(|site| *site.get(row)?).map_or(0, i64::from));
        match indices.get(row) {
            Some(indices) => indices.iter().for_each(|&index| line.push_integer(index)),
            None => indices.digits(row).iter().flatten().for_each(|index| line.push_number(index)),
        }
        line.push_doubles(None, self.rank - lattice.rank());
        match exact.as_ref().and_then(|position| position(row)) {
            Some(position) => position.iter().for_each(|x| line.push_number(&x.to_string())),
            None => line.push_doubles(self.fitted(lattice, row, residual).as_deref(), residual.len()),
        }
        if let Some(digits) = residual_digits.as_ref().and_then(|of| of(row)) {
            digits.iter().for_each(|x| line.push_number(x));
        } else {
            line.push_doubles(Some(residual), 0);
            line.push_doubles(Some(&[length(residual)]), 0);
        }
        match lattice.satellite_order(row) {
            Some(order) => line.push_integer(order as i64),
            None => line.push_doubles(None, usize::from(self.has_satellites)),
        }
        let window = indices.get(row).and_then(|indices| lattice.window_position(indices));
        line.push_doubles(window.as_deref(), self.complement);
        for (values, columns) in [(&lattice.displacement, self.displacement), (&lattice.strain, self.strain)]
        {
            line.push_doubles(values.as_ref().and_then(|values| values.get(row)), columns.len());
        }
    }

    /// On a row or a layer, this is the foot of the point.
    fn fitted(&self, lattice: &LatticeFit, row: usize, residual: &[f64]) -> Option<Vec<f64>> {
        match lattice.free_directions {
            Some(_) => {
                Some(self.points.position(row)?.iter().zip(residual).map(|(x, off)| x - off).collect())
            }
            None => lattice.fitted_position(row),
        }
    }
}
