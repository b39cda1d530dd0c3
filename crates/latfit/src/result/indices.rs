//! The integer coordinates of the points on a lattice.

use dashu::integer::IBig;

/// Marks a point that is not on the lattice, in [`Indices::small`].
pub(crate) const ABSENT: i64 = i64::MIN;

/// One row of exact integers per point, or none for a point that is not on the lattice.
#[derive(Debug, Clone, Eq)]
pub struct Indices {
    dimension: usize,
    values: Values,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Values {
    Small(Vec<i64>),
    Large(Vec<Option<Vec<IBig>>>),
}

// Row by row, because JSON does not keep the dimension of rows that are all absent.
impl PartialEq for Indices {
    fn eq(&self, other: &Indices) -> bool {
        if !(self.fit_64_bits() && other.fit_64_bits()) {
            return self.values == other.values;
        }
        self.rows() == other.rows() && (0..self.rows()).all(|row| self.get(row) == other.get(row))
    }
}

impl Indices {
    /// Takes rows one after another; an absent row is filled with [`ABSENT`].
    pub(crate) fn small(dimension: usize, values: Vec<i64>) -> Indices {
        Indices { dimension, values: Values::Small(values) }
    }

    /// Takes integers of any size, and stores them as 64 bits when all of them fit.
    pub(crate) fn exact(dimension: usize, rows: Vec<Option<Vec<IBig>>>) -> Indices {
        let narrow = |row: &Option<Vec<IBig>>| match row {
            Some(row) => row.iter().map(|i| i64::try_from(i).ok().filter(|&i| i != ABSENT)).collect(),
            None => Some(vec![ABSENT; dimension]),
        };
        match rows.iter().map(narrow).collect::<Option<Vec<Vec<i64>>>>() {
            Some(rows) => Indices::small(dimension, rows.concat()),
            None => Indices { dimension, values: Values::Large(rows) },
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        match &self.values {
            Values::Small(values) => values.len() / self.dimension,
            Values::Large(rows) => rows.len(),
        }
    }

    /// Whether the point in this row is on the lattice.
    pub fn is_inlier(&self, row: usize) -> bool {
        match &self.values {
            Values::Small(_) => self.get(row).is_some(),
            Values::Large(rows) => matches!(rows.get(row), Some(Some(_))),
        }
    }

    /// Whether every index fits 64 bits, so that [`Indices::get`] serves.
    pub fn fit_64_bits(&self) -> bool {
        matches!(self.values, Values::Small(_))
    }

    /// A row's indices; `None` for a point off the lattice, or unless [`Indices::fit_64_bits`].
    pub fn get(&self, row: usize) -> Option<&[i64]> {
        let Values::Small(values) = &self.values else { return None };
        values.chunks_exact(self.dimension).nth(row).filter(|row| row[0] != ABSENT)
    }

    /// A row's indices in decimal, at any size; `None` for a point off the lattice.
    pub fn digits(&self, row: usize) -> Option<Vec<String>> {
        match &self.values {
            Values::Small(_) => Some(self.get(row)?.iter().map(i64::to_string).collect()),
            Values::Large(rows) => Some(rows.get(row)?.as_ref()?.iter().map(IBig::to_string).collect()),
        }
    }
}
