//! From the bytes of a file to points.

mod error;
mod options;

use std::path::Path;

use latfit::{Points, PointsBuilder};

pub use error::ReadError;
use error::Result;
pub use options::ReadOptions;

/// The points of a file, and what the file says about them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dataset {
    /// One point per row, with uncertainties when a column of them was asked for.
    pub points: Points,
    /// The names of the position columns; their numbers from 1 where there is no header.
    pub columns: Vec<String>,
    /// The unit of the coordinates, if the file states one: `s` for timestamps, `d` for MJD.
    pub unit: Option<String>,
    /// For timestamps, the instant from which the coordinates count seconds, in ISO 8601.
    pub epoch: Option<String>,
    /// Whether the format holds diffraction vectors, and so implies `--reciprocal`.
    pub reciprocal: bool,
    /// What the user should be told: the columns used, and anything skipped.
    pub notes: Vec<String>,
}

/// The rows of a table that share one value of the group column.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// The shared value.
    pub name: String,
    /// The group's points, or why they cannot be used.
    pub dataset: Result<Dataset>,
}

/// Reads the points of a file.
///
/// # Errors
/// When the file cannot be read, is ambiguous, or holds no usable points.
pub fn read_path(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Dataset> {
    let name = path.as_ref().display().to_string();
    let bytes = std::fs::read(path).map_err(|e| ReadError::new(e.to_string()).in_file(&name))?;
    read_bytes(bytes, &name, options)
}

/// Reads the points in a file's content. `name` appears in errors.
///
/// # Errors
/// As [`read_path`].
pub fn read_bytes(bytes: impl Into<Vec<u8>>, name: &str, options: &ReadOptions) -> Result<Dataset> {
    let mut groups = read(&bytes.into(), None, options).map_err(|e| e.in_file(name))?;
    groups.remove(0).dataset.map_err(|e| e.in_file(name))
}

/// Splits a file's table by the values of one column, in order of first appearance.
///
/// # Errors
/// When the table as a whole cannot be read. A bad row fails only its own group.
pub fn read_groups_path(path: impl AsRef<Path>, group: &str, options: &ReadOptions) -> Result<Vec<Group>> {
    let name = path.as_ref().display().to_string();
    let bytes = std::fs::read(path).map_err(|e| ReadError::new(e.to_string()).in_file(&name))?;
    read_groups_bytes(bytes, &name, group, options)
}

/// As [`read_groups_path`], for a file's content.
///
/// # Errors
/// As [`read_groups_path`].
pub fn read_groups_bytes(
    bytes: impl Into<Vec<u8>>,
    name: &str,
    group: &str,
    options: &ReadOptions,
) -> Result<Vec<Group>> {
    read(&bytes.into(), Some(group), options).map_err(|e| e.in_file(name))
}

/// Picks the position columns among a table's column names, as indices from 0 in the order x, y, z.
/// `wanted` overrides the choice, like [`ReadOptions::columns`].
///
/// # Errors
/// When no column is plainly a position, or a wanted one is absent. The message lists the columns.
pub fn position_columns(names: &[String], wanted: &[String]) -> Result<Vec<usize>> {
    let find = |w: &str| names.iter().position(|n| n.eq_ignore_ascii_case(w));
    if wanted.is_empty() {
        let named: Vec<usize> = ["x", "y", "z"].into_iter().filter_map(find).collect();
        return Ok(if named.is_empty() { (0..names.len()).collect() } else { named });
    }
    let numbered = |w: &str| w.parse::<usize>().ok()?.checked_sub(1).filter(|&i| i < names.len());
    let absent = |w| ReadError::new(format!("there is no column {w:?} among {names:?}"));
    wanted.iter().map(|w| find(w).or_else(|| numbered(w)).ok_or_else(|| absent(w))).collect()
}

fn read(bytes: &[u8], group: Option<&str>, options: &ReadOptions) -> Result<Vec<Group>> {
    let text = String::from_utf8_lossy(bytes);
    let split = |line: &str| -> Vec<String> {
        line.split([',', ' ', '\t']).filter(|c| !c.is_empty()).map(String::from).collect()
    };
    let mut rows = text.lines().map(split).zip(1..).filter(|(cells, _)| !cells.is_empty()).peekable();
    let width = rows.peek().map_or(0, |row| row.0.len());
    let header = rows.next_if(|row| row.0[0].parse::<f64>().is_err());
    let names = header.map_or_else(|| (1..=width).map(|i| i.to_string()).collect(), |row| row.0);
    let chosen = position_columns(&names, &options.columns)?;
    let one =
        |name: Option<&str>| name.map(|n| position_columns(&names, &[n.into()]).map(|c| c[0])).transpose();
    let (group, sigma) = (one(group)?, one(options.sigma.as_deref())?);
    let mut sets: Vec<(String, PointsBuilder, Vec<f64>)> = Vec::new();
    for (cells, line) in rows {
        if cells.len() != width {
            return Err(ReadError::at(line, format!("{} cells, where other rows have {width}", cells.len())));
        }
        let name = group.map_or("", |g| &cells[g]);
        let at = sets.iter().position(|set| set.0 == name).unwrap_or_else(|| {
            sets.push((name.into(), PointsBuilder::new(chosen.len()), Vec::new()));
            sets.len() - 1
        });
        for &column in &chosen {
            sets[at].1.push_text(&cells[column]).map_err(|e| ReadError::at(line, e.to_string()))?;
        }
        sets[at].2.extend(sigma.map(|s| cells[s].parse().unwrap_or(f64::NAN)));
    }
    if sets.is_empty() {
        return Err(ReadError::new("there are no points"));
    }
    let columns: Vec<String> = chosen.iter().map(|&c| names[c].clone()).collect();
    let finish = |builder: PointsBuilder, sigmas| {
        let points = if sigma.is_some() { builder.build()?.with_sigmas(sigmas)? } else { builder.build()? };
        let notes = vec![format!("columns used: {}", columns.join(", "))];
        Ok(Dataset { points, columns: columns.clone(), unit: None, epoch: None, reciprocal: false, notes })
    };
    Ok(sets
        .into_iter()
        .map(|(name, builder, sigmas)| Group { name, dataset: finish(builder, sigmas) })
        .collect())
}
