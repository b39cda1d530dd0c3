//! The fields of a lattice that has fewer or more basis vectors than the space has dimensions.

use std::fmt::{Result, Write};

use latfit::{HigherRank, LatticeFit, Modulation, OrderKind, RotationalSymmetry};

use super::headline::rotation_name;
use super::layout::{field, fields};
use super::numbers::with_error;
use super::vectors::{direction, tuple};

pub(super) fn write(out: &mut dyn Write, lattice: &LatticeFit) -> Result {
    let (rank, dimension) = (lattice.rank(), lattice.origin.len());
    if rank == dimension {
        return Ok(());
    }
    let meaning = match lattice.higher_rank.as_ref().map(|order| order.kind) {
        Some(OrderKind::Modulated) if dimension == 1 => "; the first vector is the main lattice".into(),
        Some(OrderKind::Modulated) => format!("; the first {dimension} vectors are the main lattice"),
        Some(OrderKind::Tones) => "; each line is a sum of whole multiples of the tones".into(),
        _ => String::new(),
    };
    field(out, "rank", &format!("{rank}, in {dimension}-D{meaning}"))?;
    for (label, vectors) in [("free along", &lattice.free_directions), ("normal", &lattice.normals)] {
        fields(out, label, &vectors.iter().flatten().map(|vector| direction(vector)).collect::<Vec<_>>())?;
    }
    lattice.higher_rank.iter().try_for_each(|order| higher(out, order))
}

fn higher(out: &mut dyn Write, order: &HigherRank) -> Result {
    fields(out, "modulation", &order.modulations.iter().zip(1..).map(modulation).collect::<Vec<_>>())?;
    if let [main, satellites @ ..] = &order.satellites[..] {
        let filled = satellites.iter().zip(1..).filter(|&(&count, _)| count > 0);
        let orders: String = filled.map(|(count, order)| format!(", {count} of order {order}")).collect();
        field(out, "satellites", &format!("{main} on the main lattice{orders}"))?;
    }
    let Some(symmetry) = order.symmetry else { return Ok(()) };
    let axes = match symmetry {
        RotationalSymmetry::Octagonal => ", with an 8-fold axis",
        RotationalSymmetry::Decagonal => ", with a 10-fold axis",
        RotationalSymmetry::Dodecagonal => ", with a 12-fold axis",
        RotationalSymmetry::Icosahedral => ", with six 5-fold axes",
        _ => "",
    };
    field(out, "symmetry", &format!("{}{axes}", rotation_name(symmetry)))
}

fn modulation((vector, number): (&Modulation, usize)) -> String {
    let fraction = |(&value, &error): (&f64, &f64)| with_error(value, error);
    let fractions = tuple(&vector.fractions.iter().zip(&vector.errors).map(fraction).collect::<Vec<_>>());
    let kind =
        vector.supercell.map_or("incommensurate".into(), |cells| format!("a supercell of {cells} cells"));
    format!("q{number} = {fractions}: {kind}")
}
