//! `latfit simulate`: points from a planted lattice, and the truth.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ArgMatches;
use latfit::{Number, Points, Simulation};
use latfit_io::write_file;

use crate::failure::{Failure, Outcome};
use crate::{arguments, console, progress};

pub fn simulate(matches: &ArgMatches) -> Outcome {
    progress::show(|| "simulating".into());
    let planted = latfit::simulate(&simulation(matches)?)?;
    let (points, truth) = (matches.get_one::<PathBuf>("output"), matches.get_one::<PathBuf>("truth"));
    if truth.is_some() && truth == points {
        return Err(Failure::Usage("--output and --truth name the same file".into()));
    }
    if let Some(path) = truth {
        write_file(path, |out| latfit_io::write_truth(out, &planted.truth))?;
    }
    match points {
        Some(path) => Ok(write_file(path, |out| write_points(out, &planted.points))?),
        None => console::print(|out| write_points(out, &planted.points)),
    }
}

fn simulation(matches: &ArgMatches) -> Outcome<Simulation> {
    fn given<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str, default: T) -> T {
        matches.get_one(name).cloned().unwrap_or(default)
    }
    let mut simulation = Simulation::default();
    if let Some(text) = arguments::text(matches, "basis") {
        let rows = latfit::parse_matrix("basis", text)?;
        simulation.dimension = rows.len();
        simulation.basis = Some(rows.iter().map(|row| row.iter().map(Number::to_f64).collect()).collect());
    }
    simulation.dimension = given(matches, "dimension", simulation.dimension);
    simulation.count = given(matches, "count", simulation.count);
    simulation.occupancy = given(matches, "occupancy", simulation.occupancy);
    simulation.noise = given(matches, "noise", simulation.noise);
    simulation.outliers = given(matches, "outliers", simulation.outliers);
    simulation.lattices = given(matches, "lattices", simulation.lattices);
    simulation.through_origin = matches.get_flag("through-origin");
    simulation.seed = given(matches, "seed", simulation.seed);
    Ok(simulation)
}

fn write_points(out: &mut dyn Write, points: &Points) -> io::Result<()> {
    // Past x, y and z there are no names that mark a position, and a table without a header is read whole.
    if let Some(names) = ["x", "y", "z"].get(..points.dimension()) {
        writeln!(out, "{}", names.join(","))?;
    }
    for point in points.positions().chunks_exact(points.dimension()) {
        for (axis, value) in point.iter().enumerate() {
            write!(out, "{value:?}{}", if axis + 1 == point.len() { '\n' } else { ',' })?;
        }
    }
    Ok(())
}
