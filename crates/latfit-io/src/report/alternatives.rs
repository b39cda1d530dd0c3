//! The table of rival lattices, which for a list of ε is the paper's Table 1.

use std::fmt::{Result, Write};

use latfit::{FitResult, LatticeFit, Number};

use super::layout::table;
use super::numbers::{short_eps, significant};
use super::vectors::{length, tuple};

/// With more numbers than this, a whole basis no longer fits a line, and its lengths stand for it.
const MOST_ENTRIES_IN_FULL: usize = 4;

pub(super) fn write(out: &mut dyn Write, result: &FitResult) -> Result {
    if result.alternatives.is_empty() {
        return Ok(());
    }
    let mut lattices: Vec<&LatticeFit> = result.alternatives.iter().collect();
    let by_eps = lattices.iter().all(|lattice| lattice.eps.is_some());
    if by_eps {
        lattices.extend(result.lattices.first());
        lattices.sort_by(|a, b| b.eps.unwrap_or(0.0).total_cmp(&a.eps.unwrap_or(0.0)));
    }
    writeln!(out, "\n{}", if by_eps { "Lattices by ε" } else { "Alternatives" })?;
    let entries = lattices.iter().map(|lattice| lattice.rank() * result.dimension).max().unwrap_or(0);
    let cell = match entries {
        1 => "spacing",
        ..=MOST_ENTRIES_IN_FULL => "basis",
        _ => "basis lengths",
    };
    let row = |lattice| row(lattice, entries <= MOST_ENTRIES_IN_FULL);
    let header = ["ε", cell, "inliers", "rms", "N", "N⁽²⁾", "log10 f.a."].map(String::from).to_vec();
    let mut rows: Vec<Vec<String>> = std::iter::once(header).chain(lattices.into_iter().map(row)).collect();
    if !by_eps {
        rows.iter_mut().for_each(|row| drop(row.remove(0)));
    }
    table(out, &rows)
}

fn row(lattice: &LatticeFit, in_full: bool) -> Vec<String> {
    let norm = |norm: Option<f64>| norm.map_or("-".into(), |norm| significant(norm, 5));
    vec![
        lattice.eps.map(short_eps).unwrap_or_default(),
        cell_past_doubles(lattice).unwrap_or_else(|| cell(&lattice.basis, in_full)),
        lattice.inliers.to_string(),
        lattice.rms_digits.clone().unwrap_or_else(|| significant(lattice.rms, 2)),
        norm(lattice.max_norm),
        norm(lattice.square_norm),
        format!("{:.1}", lattice.log10_false_alarms),
    ]
}

fn cell_past_doubles(lattice: &LatticeFit) -> Option<String> {
    let is_lost = lattice.basis.iter().any(|row| !length(row).is_normal());
    let entry = |text: &String| text.parse().map_or_else(|_| text.clone(), |x: Number| x.to_scientific(4));
    let vector = |row: &Vec<String>| tuple(&row.iter().map(entry).collect::<Vec<_>>());
    Some(lattice.basis_digits.as_ref().filter(|_| is_lost)?.iter().map(vector).collect::<Vec<_>>().join(" "))
}

fn cell(basis: &[Vec<f64>], in_full: bool) -> String {
    let digits = if basis.len() == 1 { 7 } else { 4 };
    let vector = |row: &Vec<f64>| {
        if !in_full {
            return significant(length(row), digits);
        }
        tuple(&row.iter().map(|&x| significant(x, digits)).collect::<Vec<_>>())
    };
    basis.iter().map(vector).collect::<Vec<_>>().join(" ")
}
