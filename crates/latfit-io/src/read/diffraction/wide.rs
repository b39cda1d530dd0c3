//! Tables that hold diffraction vectors among other numbers, such as the peak lists of PETS2.

use super::RECIPROCAL_UNIT;
use crate::read::error::{ReadError, Result, listed};
use crate::read::number::rough_value;
use crate::read::table::Table;
use crate::read::table::sample::SAMPLE_ROWS;
use crate::read::table::source::Source;
use crate::read::text::split::{Delimiter, lines};

/// PETS2 follows each vector with an intensity, its error, a place on the detector, a frame and a tilt.
const FEWEST_PETS_COLUMNS: usize = 9;
/// No instrument resolves less than the inverse of this, in Å.
const LONGEST_VECTOR: f64 = 10.0;

/// The table of a `.rpl`, `.cor`, `.xyz` or `.clust` list of PETS2, whose first three columns are the vectors.
pub(super) fn read_pets(text: &str, name: &str) -> Option<Table> {
    let name = name.to_lowercase();
    [".rpl", ".cor", ".xyz", ".clust"].into_iter().find(|ending| name.ends_with(ending))?;
    let numbers =
        |line: &str| line.split_whitespace().map(|field| field.parse().ok()).collect::<Option<Vec<f64>>>();
    let filled = lines(text).filter(|line| !line.trim().is_empty());
    let rows: Vec<Vec<f64>> = filled.take(SAMPLE_ROWS).map(numbers).collect::<Option<_>>()?;
    let width = rows.first()?.len();
    let is_peak = |row: &Vec<f64>| row.len() == width && row[..3].iter().all(|x| x.abs() < LONGEST_VECTOR);
    let is_list = width >= FEWEST_PETS_COLUMNS
        && rows.iter().all(is_peak)
        && (0..3).all(|axis| is_component(rows.iter().map(|row| row[axis])));
    is_list.then(|| {
        let table = Table::new(Source::Text(text.into(), Delimiter::Blanks), width);
        Table { positions: Some((vec![0, 1, 2], RECIPROCAL_UNIT)), reciprocal: true, ..table }
    })
}

/// Whether the values can be a component of the vectors: they are not whole, as indices are, and not all positive, as
/// pixels and intensities are. The component along the beam is never positive on a still.
fn is_component(values: impl Iterator<Item = f64> + Clone) -> bool {
    values.clone().any(|value| value.fract() != 0.0) && values.into_iter().any(|value| value < 0.0)
}

/// Of the columns that could be positions of diffraction vectors, at most three.
pub(crate) fn narrowed(
    table: &Table,
    mut columns: Vec<usize>,
    notes: &mut Vec<String>,
) -> Result<Vec<usize>> {
    if columns.len() <= 3 {
        return Ok(columns);
    }
    let (mut rows, mut values) = (table.rows(), vec![Vec::new(); columns.len()]);
    for _ in 0..SAMPLE_ROWS {
        if rows.advance() {
            values
                .iter_mut()
                .zip(&columns)
                .for_each(|(seen, &column)| seen.extend(rough_value(rows.cell(column))));
        }
    }
    if !values[..3].iter().all(|seen| is_component(seen.iter().copied())) {
        let names = listed(columns.iter().map(|&column| table.label(column)));
        return Err(ReadError::new(format!(
            "diffraction vectors have three components, and it is not plain which of the columns {names} hold them; name them with --columns"
        )));
    }
    notes.push(format!(
        "of {} columns of numbers, the first three are taken as the vectors (see --columns)",
        columns.len()
    ));
    columns.truncate(3);
    Ok(columns)
}
