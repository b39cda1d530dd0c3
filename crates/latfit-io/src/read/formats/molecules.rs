//! Atoms in fixed columns, where a long number may touch the one before it: PDB and GROMACS `.gro` files.

use super::frames::{Frames, count};
use crate::read::error::{ReadError, Result};
use crate::read::number::rough_value;
use crate::read::table::Table;
use crate::read::table::source::Place;
use crate::read::text::split::lines;

const NAMES: [&str; 4] = ["species", "x", "y", "z"];

/// An atom's name and position, if the line has three numbers of this width from the byte `first` on.
fn atom(line: &str, name: std::ops::Range<usize>, first: usize, width: usize) -> Option<[&str; 4]> {
    let number = |axis: usize| {
        let field = line.get(first + axis * width..first + (axis + 1) * width)?.trim();
        (field.contains('.') && rough_value(field).is_some()).then_some(field)
    };
    Some([line.get(name)?.trim(), number(0)?, number(1)?, number(2)?])
}

fn is_pdb_atom(line: &str) -> bool {
    // A long serial number may touch the word.
    line.strip_prefix("ATOM").is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
        || line.starts_with("HETATM")
}

fn pdb_atom(line: &str) -> Option<[&str; 4]> {
    atom(line, 12..16, 30, 8)
}

/// The width of a number is the distance between two decimal points.
fn gro_atom(line: &str) -> Option<[&str; 4]> {
    const FIRST: usize = 20;
    let mut points = line.get(FIRST..)?.match_indices('.').map(|(at, _)| at);
    let (x, y) = (points.next()?, points.next()?);
    atom(line, 10..15, FIRST, y - x)
}

/// A row that is no atom has too few fields, which [`Frames`] reports.
fn push(frames: &mut Frames, line: usize, atom: Option<[&str; 4]>) -> Result<()> {
    frames.push(line, atom.as_ref().map_or(&[], |fields| &fields[..]))
}

fn with_unit(table: Table, unit: &str) -> Table {
    Table { units: ["", unit, unit, unit, ""].map(String::from).into(), ..table }
}

pub(super) fn is_pdb(text: &str, start: Place) -> bool {
    let is_record =
        |line: &&str| line.starts_with(|c: char| c.is_ascii_uppercase()) || line.trim().is_empty();
    lines(&text[start.offset..])
        .take_while(is_record)
        .find(|line| is_pdb_atom(line))
        .and_then(pdb_atom)
        .is_some()
}

/// `END` or `ENDMDL` closes a frame.
pub(super) fn read_pdb(text: &str, start: Place, is_split: bool) -> Result<Table> {
    let (mut frames, mut is_open) = (Frames::default(), false);
    frames.name_columns(NAMES.map(String::from).into());
    for (line, number) in lines(&text[start.offset..]).zip(start.line..) {
        if is_pdb_atom(line) {
            if !is_open {
                frames.start(None, number);
            }
            push(&mut frames, number, pdb_atom(line))?;
        }
        is_open = is_pdb_atom(line) || is_open && !line.starts_with("END");
    }
    Ok(with_unit(frames.into_table(is_split)?, "Å"))
}

/// A title, a count, and an atom that starts with the number and the name of its residue.
pub(super) fn is_gro(text: &str, start: Place) -> bool {
    let mut rest = lines(&text[start.offset..]).skip(1);
    let has_residue = |line: &&str| {
        line.get(..5).and_then(count).is_some()
            && line.get(5..15).is_some_and(|names| names.contains(char::is_alphabetic))
    };
    rest.next().and_then(count).is_some() && rest.next().filter(has_residue).and_then(gro_atom).is_some()
}

/// Each frame has a title, a count, the atoms and a box.
pub(super) fn read_gro(text: &str, start: Place, is_split: bool) -> Result<Table> {
    let (mut rest, mut frames) =
        (lines(text[start.offset..].trim_end()).zip(start.line..), Frames::default());
    frames.name_columns(NAMES.map(String::from).into());
    while let Some((line, number)) = rest.nth(1) {
        let atoms =
            count(line).ok_or_else(|| ReadError::at(number, "this should be a frame's number of atoms"))?;
        frames.start(Some(atoms), number - 1);
        for (line, number) in rest.by_ref().take(atoms) {
            push(&mut frames, number, gro_atom(line))?;
        }
        rest.next();
    }
    Ok(with_unit(frames.into_table(is_split)?, "nm"))
}
