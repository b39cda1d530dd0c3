//! The working of the paper's method, in its symbols.

use std::fmt::{Result, Write};

use latfit::{Bounds, Indices, Working};

use super::layout::{aligned, field, fields, paragraph};
use super::numbers::significant;
use super::vectors::tuple;

/// The paper prints its matrices to this many digits.
const DIGITS: usize = 4;

pub(super) fn write(out: &mut dyn Write, working: &Working) -> Result {
    let axis = working.axis.map_or(String::new(), |axis| format!(", along direction {}", axis + 1));
    let eps = significant(working.eps, 3);
    writeln!(out, "\nWorking for ε = {eps}{axis}")?;
    field(out, "anchors", &format!("points {}", counted_from_one(&working.anchors)))?;
    for (name, matrix) in [("W", &working.w), ("T", &working.t), ("B", &working.b)] {
        let cells = |row: &Vec<f64>| row.iter().map(|&entry| significant(entry, DIGITS)).collect();
        fields(out, name, &aligned(&matrix.iter().map(cells).collect::<Vec<_>>()))?;
    }
    fields(out, "S", &whole_rows(&working.s))?;
    field(out, "rows of S", &counted_from_one(&working.rows))?;
    fields(out, "Q", &whole_rows(&working.q))?;
    answer(out, working)?;
    working.bounds.iter().try_for_each(|bounds| theorems(out, bounds))
}

/// The basis that the paper draws from W and Q, and each point in it.
fn answer(out: &mut dyn Write, working: &Working) -> Result {
    for (vector, number) in working.d.iter().zip(1u32..) {
        let subscript: String = number
            .to_string()
            .chars()
            .filter_map(|digit| char::from_u32(0x2080 + digit.to_digit(10)?))
            .collect();
        // The paper gives these to four decimals.
        let entry = |&x: &f64| significant(x, DIGITS + usize::from(x.abs() >= 1.0));
        field(out, &format!("d{subscript}"), &tuple(&vector.iter().map(entry).collect::<Vec<_>>()))?;
    }
    let Some(coefficients) = &working.coefficients else { return Ok(()) };
    let line = |row: usize| Some([vec![format!("point {}:", row + 1)], coefficients.digits(row)?].concat());
    fields(out, "multiples", &aligned(&(0..coefficients.rows()).filter_map(line).collect::<Vec<_>>()))
}

fn counted_from_one(rows: &[usize]) -> String {
    rows.iter().map(|row| (row + 1).to_string()).collect::<Vec<_>>().join(", ")
}

fn whole_rows(matrix: &Indices) -> Vec<String> {
    aligned(&(0..matrix.rows()).filter_map(|row| matrix.digits(row)).collect::<Vec<_>>())
}

fn theorems(out: &mut dyn Write, bounds: &Bounds) -> Result {
    let number = |value| significant(value, DIGITS);
    let norms = |max, square| format!("N < {} and N(2) < {}.", number(max), number(square));
    let existing = norms(bounds.existing_max_norm, bounds.existing_square_norm);
    paragraph(out, "  Theorem 2.1 ", &format!("Some lattice has {existing}"))?;
    let reachable = norms(bounds.reachable_max_norm, bounds.reachable_square_norm);
    paragraph(out, "  Theorem 2.2 ", &format!("For a small enough ε, LLL finds one with {reachable}"))?;
    let found = format!(
        "The first row of S puts every point within {} spacings of a site.",
        number(bounds.first_length)
    );
    let others = if bounds.certified_steps > 1.0 {
        format!(
            "Every lattice through the anchors with fewer than {} steps between them misses some point by \
             at least {} spacings.",
            number(bounds.certified_steps),
            number(bounds.least_error)
        )
    } else {
        "At this ε the theorem rules out no other lattice.".into()
    };
    paragraph(out, "  Theorem 2.5 ", &format!("{found} {others}"))
}
