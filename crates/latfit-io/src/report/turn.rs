//! How later lattices are turned from the first.

use std::fmt::{Result, Write};

use latfit::{LatticeFit, Misorientation, TwinLaw};

use super::layout::{aligned, field, fields, table};
use super::numbers::{angle, fixed, significant};
use super::vectors::{direction, length};

pub(super) fn write(out: &mut dyn Write, turn: &Misorientation) -> Result {
    let about = turn.axis.as_ref().map(|axis| format!(", about {}", direction(axis))).unwrap_or_default();
    field(out, "turned", &format!("{} from lattice 1{about}", angle(turn.angle)))?;
    turn.twin_law.iter().try_for_each(|law| fields(out, "twin law", &twin_law(law)))
}

/// The operation in words, and then its matrix.
fn twin_law(law: &TwinLaw) -> Vec<String> {
    let spaced = |indices: &Vec<i64>| indices.iter().map(i64::to_string).collect::<Vec<_>>().join(" ");
    let row = law.direction.as_ref().map(|indices| format!("[{}]", spaced(indices)));
    let normal = law.plane.as_ref().map(|indices| format!("the normal of ({})", spaced(indices)));
    let axis = row.into_iter().chain(normal).collect::<Vec<_>>().join(", which is ");
    let operation = if law.axis.len() == 2 { "a mirror along" } else { "a half turn about" };
    let entries = |row: &Vec<f64>| row.iter().map(|&x| fixed(x, 3)).collect();
    [vec![format!("{operation} {axis}")], aligned(&law.matrix.iter().map(entries).collect::<Vec<_>>())]
        .concat()
}

/// One line for each lattice, where they are too many to print in full.
pub(super) fn overview(out: &mut dyn Write, lattices: &[LatticeFit]) -> Result {
    let row = |(lattice, number): (&LatticeFit, usize)| {
        let turn = lattice.misorientation.as_ref();
        let twin = if turn.is_some_and(|turn| turn.twin_law.is_some()) { "twin " } else { "" };
        vec![
            number.to_string(),
            lattice.basis.iter().map(|vector| significant(length(vector), 5)).collect::<Vec<_>>().join(" "),
            turn.map_or("-".into(), |turn| format!("{twin}{}", angle(turn.angle))),
            lattice.inliers.to_string(),
            significant(lattice.rms, 2),
            format!("{:.1}", lattice.log10_false_alarms),
        ]
    };
    let header =
        ["lattice", "basis lengths", "turned", "inliers", "rms", "log10 f.a."].map(String::from).to_vec();
    writeln!(out, "\nAll lattices (the JSON has each in full)")?;
    table(out, &std::iter::once(header).chain(lattices.iter().zip(1..).map(row)).collect::<Vec<_>>())
}
