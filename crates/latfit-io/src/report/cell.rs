//! The cell's parameters and its Bravais types.

use std::fmt::{Result, Write};

use latfit::{BravaisCandidate, Cell, CellParameters};

use super::layout::{aligned, field, fields};
use super::numbers::{significant, with_error};

/// Candidates that do not fit are listed while their misfit is within this many tolerances.
const NEAR_MISS: f64 = 4.0;
/// The text lists this many candidates; the JSON has all.
const MOST_CANDIDATES: usize = 6;
/// Digits for a value with no standard error.
const DIGITS: usize = 6;

/// `unit` is that of the points, with its leading space.
pub(super) fn write(out: &mut dyn Write, cell: &Cell, unit: &str) -> Result {
    let n = cell.parameters.lengths.len();
    // In 1-D the spacing says it all, and above 3-D the basis does.
    if n > 3 || n == 1 && !cell.real_space {
        return Ok(());
    }
    let unit = if cell.real_space { "" } else { unit };
    fields(out, if cell.real_space { "real cell" } else { "cell" }, &parameters(cell, unit))?;
    let turns = measured(&cell.orientation, cell.orientation_errors.as_deref());
    match &turns[..] {
        [turn] => field(out, "orientation", &format!("a is at {turn}° from the x axis"))?,
        [_, _, _] => field(out, "orientation", &format!("{}° (Bunge angles)", turns.join("°, ")))?,
        _ => {}
    }
    if let Some(niggli) = &cell.niggli {
        field(out, "Niggli cell", &plain(&niggli.parameters).join("  "))?;
    }
    match n {
        2 => field(out, "symmetry", &plane_types(&cell.bravais)),
        _ => fields(out, "symmetry", &space_types(&cell.bravais)),
    }
}

fn measured(values: &[f64], errors: Option<&[f64]>) -> Vec<String> {
    let one = |(i, &value): (usize, &f64)| match errors.and_then(|errors| errors.get(i)) {
        Some(&error) if error > 0.0 => with_error(value, error),
        _ => significant(value, DIGITS),
    };
    values.iter().enumerate().map(one).collect()
}

fn parameters(cell: &Cell, unit: &str) -> Vec<String> {
    let (values, errors) = (&cell.parameters, cell.errors.as_ref());
    let named = |names: &[&str], values: Vec<String>, unit: &str| {
        names
            .iter()
            .zip(values)
            .map(|(name, value)| format!("{name} = {value}{unit}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let lengths = named(&["a", "b", "c"], measured(&values.lengths, errors.map(|e| &e.lengths[..])), unit);
    let angles = measured(&values.angles, errors.map(|e| &e.angles[..]));
    let volume = measured(&[values.volume], errors.map(|e| std::slice::from_ref(&e.volume)));
    let power = |mark: &str| if unit.is_empty() { String::new() } else { format!("{unit}{mark}") };
    match angles.len() {
        0 => vec![lengths],
        1 => vec![
            lengths,
            format!("{}, {}", named(&["γ"], angles, "°"), named(&["area"], volume, &power("²"))),
        ],
        _ => vec![lengths, named(&["α", "β", "γ"], angles, "°"), named(&["volume"], volume, &power("³"))],
    }
}

fn plain(parameters: &CellParameters) -> Vec<String> {
    let lengths = parameters.lengths.iter().map(|&length| significant(length, 5));
    lengths.chain(parameters.angles.iter().map(|angle| format!("{angle:.2}°"))).collect()
}

fn percent(misfit: f64) -> String {
    format!("{:.2}%", 100.0 * misfit)
}

fn is_near(candidate: &&BravaisCandidate) -> bool {
    candidate.misfit <= NEAR_MISS * candidate.tolerance
}

fn plane_types(candidates: &[BravaisCandidate]) -> String {
    let list = |fits: bool| {
        let named = |c: &BravaisCandidate| format!("{} (misfit {})", c.symbol.name(), percent(c.misfit));
        let special = candidates.iter().filter(is_near).filter(|c| c.symbol != latfit::Bravais::Oblique);
        special.filter(|c| c.fits == fits).map(named).collect::<Vec<_>>()
    };
    let mut fitting = list(true);
    if fitting.is_empty() {
        fitting.push("oblique".into());
    }
    let nearly = list(false).first().map(|near| format!("; nearly {near}")).unwrap_or_default();
    fitting.join(", ") + &nearly
}

/// The best type in a sentence, then a table of it, its near misses and the lower types that fit.
fn space_types(candidates: &[BravaisCandidate]) -> Vec<String> {
    let Some(best) = candidates.first() else { return Vec::new() };
    let mut lines = vec![format!("{}: {}", best.symbol.name(), plain(&best.ideal).join("  "))];
    let misses = candidates.iter().filter(is_near).filter(|c| !c.fits).take(MOST_CANDIDATES / 2);
    let fitting = candidates.iter().filter(|c| c.fits).take(MOST_CANDIDATES - misses.clone().count());
    let row = |c: &BravaisCandidate| {
        let verdict = [c.symbol.symbol().into(), percent(c.misfit), if c.fits { "yes" } else { "no" }.into()];
        [&verdict[..], &plain(&c.conventional.parameters)].concat()
    };
    let header = ["type", "misfit", "fits", "a", "b", "c", "α", "β", "γ"].map(String::from).to_vec();
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(fitting.chain(misses).map(row)).collect();
    if candidates.iter().filter(is_near).count() > 1 {
        lines.extend(aligned(&rows));
    }
    lines
}
