//! How the points depart from their lattice: values per point, and empty sites.

use serde::{Deserialize, Serialize, Serializer};

use super::real;

/// Named numbers for each input row. It is stored as `columns` and `rows`, with `null` for a point
/// that has none.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Stored<Vec<Option<Vec<f64>>>>")]
pub struct PointValues {
    columns: Vec<String>,
    values: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Stored<Rows> {
    columns: Vec<String>,
    rows: Rows,
}

impl PointValues {
    /// A table in which no row has values yet. There must be at least one column.
    pub(crate) fn absent(columns: Vec<String>, rows: usize) -> PointValues {
        PointValues { values: vec![f64::NAN; rows * columns.len()], columns }
    }

    pub(crate) fn set(&mut self, row: usize, values: &[f64]) {
        self.values[row * values.len()..][..values.len()].copy_from_slice(values);
    }

    /// The name of each number in a row.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns.len()
    }

    /// One point's numbers, if it has any.
    pub fn get(&self, row: usize) -> Option<&[f64]> {
        self.values.chunks_exact(self.columns.len()).nth(row).filter(|row| !row[0].is_nan())
    }

    /// All numbers, row after row, with NaN for a point that has none.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

impl PartialEq for PointValues {
    fn eq(&self, other: &Self) -> bool {
        self.columns == other.columns
            && self.rows() == other.rows()
            && (0..self.rows()).all(|row| self.get(row) == other.get(row))
    }
}

impl Serialize for PointValues {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let rows: Vec<_> = (0..self.rows()).map(|row| self.get(row)).collect();
        Stored { columns: self.columns.clone(), rows }.serialize(serializer)
    }
}

impl TryFrom<Stored<Vec<Option<Vec<f64>>>>> for PointValues {
    type Error = &'static str;

    fn try_from(Stored { columns, rows }: Stored<Vec<Option<Vec<f64>>>>) -> Result<Self, Self::Error> {
        if columns.is_empty() || rows.iter().flatten().any(|row| row.len() != columns.len()) {
            return Err("every row must have one number per column");
        }
        let mut table = PointValues::absent(columns, rows.len());
        for (row, values) in rows.iter().enumerate() {
            values.iter().for_each(|values| table.set(row, values));
        }
        Ok(table)
    }
}

/// An empty site inside the occupied region.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Vacancy {
    /// Its cell.
    pub indices: Vec<i64>,
    /// Which of the cell's sites it is; 0 when there is only one.
    pub site: usize,
    /// Where its point would be.
    #[serde(with = "real")]
    pub position: Vec<f64>,
}
