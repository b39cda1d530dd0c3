//! The fields that every lattice has: origin, basis, inliers, residual, norms and evidence.

use std::fmt::{Result, Write};

use latfit::LatticeFit;

use super::layout::{aligned, field, fields};
use super::numbers::{rounded_to, short_eps, significant, with_error};
use super::vectors::{length, tuple};
use super::{Report, time};

/// Up to this many points, their indices are short enough to print.
const MOST_LISTED_INDICES: usize = 20;

pub(super) fn write(out: &mut dyn Write, report: &Report, lattice: &LatticeFit) -> Result {
    let unit = report.unit_suffix();
    placement(out, report, lattice, &unit)?;
    super::rank::write(out, lattice)?;
    lattice.cell.iter().try_for_each(|cell| super::cell::write(out, cell, &unit))?;
    lattice.misorientation.iter().try_for_each(|turn| super::turn::write(out, turn))?;
    super::shape::write(out, lattice, &unit)?;
    field(out, "inliers", &format!("{} of {}", lattice.inliers, report.result.points))?;
    fields(out, "indices", &indices(lattice))?;
    field(out, "residual", &residual(lattice, &unit))?;
    // Norms that underflowed would pass for an exact fit.
    let is_held = |&max: &f64| max != 0.0 || lattice.rms == 0.0 && lattice.rms_digits.is_none();
    if let (Some(max), Some(square)) = (lattice.max_norm.filter(is_held), lattice.square_norm) {
        field(out, "norms", &format!("N = {}, N⁽²⁾ = {}", significant(max, 5), significant(square, 5)))?;
    }
    if let Some(eps) = lattice.eps {
        field(out, "ε", &short_eps(eps))?;
    }
    field(out, "evidence", &format!("log10 false alarms = {:.1}", lattice.log10_false_alarms))
}

fn placement(out: &mut dyn Write, report: &Report, lattice: &LatticeFit, unit: &str) -> Result {
    let mut rows = vec![origin(lattice)];
    rows.extend(basis(lattice));
    let is_line = report.result.dimension == 1;
    let lines: Vec<String> = aligned(&rows).into_iter().map(|line| line + unit).collect();
    let origin = if is_line {
        format!("{}{unit}{}", rows[0].concat(), report.epoch_suffix())
    } else {
        lines[0].clone()
    };
    field(out, "origin", &origin)?;
    if let Some(shift) = &lattice.origin_shift {
        let shift = tuple(&vector(shift, lattice.origin_error.as_ref(), lattice.rms));
        field(out, "shift", &format!("{shift}{unit} from the stated origin"))?;
    }
    if !is_line || lattice.rank() != 1 {
        fields(out, "basis", &lines[1..])?;
    }
    let [step] = &lattice.basis[..] else { return Ok(()) };
    if !is_line {
        let error =
            lattice.cell.as_ref().filter(|cell| !cell.real_space).and_then(|cell| cell.errors.as_ref());
        let error = error.and_then(|errors| errors.lengths.first());
        let spacing = error.map_or(significant(length(step), 6), |&error| with_error(length(step), error));
        return field(out, "spacing", &format!("{spacing}{unit}"));
    }
    let error = lattice.basis_error.iter().flatten().flatten().next().copied().unwrap_or(0.0);
    match step.first().zip(report.unit).and_then(|(&value, unit)| time::period(value, error, unit)) {
        Some(period) => field(out, "period", &period),
        None => field(out, "spacing", &format!("{}{unit}", rows[1].concat())),
    }
}

fn origin(lattice: &LatticeFit) -> Vec<String> {
    let plain = || vector(&lattice.origin, lattice.origin_error.as_ref(), lattice.rms);
    lattice.origin_digits.clone().unwrap_or_else(plain)
}

fn basis(lattice: &LatticeFit) -> Vec<Vec<String>> {
    lattice.basis_digits.clone().unwrap_or_else(|| {
        // An error in the basis grows with the index, so the printed digits must hold at the farthest point.
        let resolution = lattice.rms / farthest_index(lattice);
        let errors = |i| lattice.basis_error.as_ref().and_then(|errors| errors.get(i));
        lattice.basis.iter().enumerate().map(|(i, row)| vector(row, errors(i), resolution)).collect()
    })
}

fn vector(values: &[f64], errors: Option<&Vec<f64>>, resolution: f64) -> Vec<String> {
    match errors {
        Some(errors) => values.iter().zip(errors).map(|(&value, &error)| with_error(value, error)).collect(),
        None => values.iter().map(|&value| rounded_to(value, resolution)).collect(),
    }
}

fn farthest_index(lattice: &LatticeFit) -> f64 {
    let Some(indices) = lattice.indices.as_ref().filter(|indices| indices.fit_64_bits()) else {
        return f64::INFINITY;
    };
    let all = (0..indices.rows()).filter_map(|row| indices.get(row)).flatten();
    all.map(|index| index.unsigned_abs()).fold(1, u64::max) as f64
}

/// Short indices share a line; long ones get a line each.
fn indices(lattice: &LatticeFit) -> Vec<String> {
    const LINE: usize = 86;
    let Some(indices) = lattice.indices.as_ref().filter(|i| i.rows() <= MOST_LISTED_INDICES) else {
        return Vec::new();
    };
    let mut lines: Vec<String> = Vec::new();
    for row in 0..indices.rows() {
        let entry = indices.digits(row).map_or("none".into(), |digits| tuple(&digits));
        match lines.last_mut().filter(|line| line.len() + entry.len() + 2 <= LINE) {
            Some(line) => line.extend(["  ", &entry]),
            None => lines.push(entry),
        }
    }
    lines
}

fn residual(lattice: &LatticeFit, unit: &str) -> String {
    let of = if lattice.basis.len() == 1 { "spacing" } else { "shortest basis vector" };
    let rms = lattice.rms_digits.clone().unwrap_or_else(|| significant(lattice.rms, 3));
    let shortest = lattice.basis.iter().map(|row| length(row)).fold(f64::INFINITY, f64::min);
    let percent = 100.0 * lattice.rms / shortest;
    // Past the range of doubles, the share is read off the two numbers.
    if lattice.rms_digits.is_some() || !(percent.is_normal() || lattice.rms == 0.0 && shortest.is_normal()) {
        return format!("{rms}{unit} rms");
    }
    format!("{rms}{unit} rms, {}% of the {of}", significant(percent, 2))
}
