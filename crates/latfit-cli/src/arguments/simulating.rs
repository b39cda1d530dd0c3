//! The arguments of `latfit simulate`.

use clap::{Command, value_parser};

use super::{as_path, flag, numeric, valued};

const EXAMPLES: &str = "\
Examples:
  latfit simulate --count 500 --outliers 0.3 --truth truth.json > points.csv
  latfit simulate --basis \"1,0;0.5,0.866\" --noise 0.05 --output hexagonal.csv
  latfit simulate --dimension 1 --count 30 --occupancy 0.01 | latfit fit -";

pub fn command() -> Command {
    let count = |name, help| numeric(name, "N", help).value_parser(value_parser!(usize));
    let share = |name, help| numeric(name, "SHARE", help).value_parser(value_parser!(f64));
    Command::new("simulate")
        .about("Write points from a planted lattice, and the truth")
        .after_help(EXAMPLES)
        .args([
            count("dimension", "The number of coordinates [default: that of --basis, or 2]"),
            numeric("basis", "B11,B12;B21,B22", "The cell, one vector per row [default: random]")
                .alias("cell"),
            count("count", "The number of points, outliers included [default: 200]"),
            share("occupancy", "The share of the sites that hold a point [default: 0.8]"),
            share("noise", "The standard deviation, over the shortest basis vector [default: 0.02]"),
            share("outliers", "The share of the points that are on no lattice [default: 0]"),
            count("lattices", "The number of overlapping, turned copies of the lattice [default: 1]"),
            flag("through-origin", "Make every lattice pass through zero"),
            numeric("seed", "N", "The same seed gives the same points [default: 0]")
                .value_parser(value_parser!(u64)),
            as_path(valued("output", "", "Write the points here, and not to standard output")),
            as_path(valued("truth", "", "Write the planted lattices and indices here, as JSON")),
        ])
}
