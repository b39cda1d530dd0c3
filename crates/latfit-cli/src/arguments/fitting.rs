//! The arguments that become [`Options`]. Each has the name that [`Options::set`] takes.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches, Command};
use latfit::{Centring, Effort, Method, Number, Options, Refine, WarpKind};
use latfit_io::ReadOptions;

use super::{finds, flag, numeric, read_options, text, valued};
use crate::failure::Outcome;

pub fn add(command: Command) -> Command {
    groups()
        .into_iter()
        .fold(command, |command, (heading, arguments)| command.next_help_heading(heading).args(arguments))
}

/// Rewrites the help of the options whose default, under `find`, is what the evidence chooses.
pub fn left_to_evidence(command: Command) -> Command {
    let helps = [
        ("max-lattices", "Report up to N lattices: twins, grains, periods [default: 64]"),
        ("max-sites", "Allow up to N sites per cell; a honeycomb has 2 [default: 16]"),
        ("warp", "Allow smooth distortion [default: auto]"),
        ("rank", "The number of basis vectors [default: chosen by the evidence]"),
    ];
    helps.into_iter().fold(command, |command, (name, help)| command.mut_arg(name, |option| option.help(help)))
}

/// The options of the fit and of the reader, checked as far as they can be without points.
pub fn fit_options(matches: &ArgMatches) -> Outcome<(Options, ReadOptions)> {
    let (mut options, mut reading) = (Options::default().with_find(finds(matches)), read_options(matches)?);
    for argument in groups().iter().flat_map(|(_, arguments)| arguments) {
        let name = argument.get_id().as_str();
        match text(matches, name) {
            Some(column) if name == "sigma" && column.parse::<Number>().is_err() => {
                reading.sigma = Some(column.into());
            }
            Some(value) => options.set(name, value)?,
            None => {}
        }
    }
    // A column of uncertainties goes with the same methods as a single one.
    let stand_in = reading.sigma.is_some().then(|| options.clone().with_sigma(1.0));
    stand_in.as_ref().unwrap_or(&options).validate_for_any_points()?;
    reading.reciprocal = options.is_reciprocal();
    Ok((options, reading))
}

fn groups() -> [(&'static str, Vec<Arg>); 5] {
    [
        ("What you know", known()),
        ("What to allow", allowed()),
        ("Diffraction", diffraction()),
        ("Search", search()),
        ("The paper's methods", paper()),
    ]
}

fn known() -> Vec<Arg> {
    vec![
        numeric("origin", "X,Y", "The lattice passes through this point"),
        numeric("min-spacing", "D", "No reduced basis vector is shorter than this"),
        numeric("max-spacing", "D", "No reduced basis vector is longer than this"),
        numeric("like", "B11,B12;B21,B22", "The cell is about this, in any orientation"),
        numeric("sigma", "VALUE|COLUMN", "The measurement uncertainty, or the name of a column of them"),
    ]
}

fn allowed() -> Vec<Arg> {
    vec![
        numeric("max-lattices", "N", "Report up to N lattices: twins, grains, periods [default: 1]"),
        numeric("max-sites", "N", "Allow up to N sites per cell; a honeycomb has 2 [default: 1]"),
        choice("warp", "MODEL", WarpKind::NAMES, "Allow smooth distortion [default: none]"),
        numeric("warp-order", "N", "The order of a smooth warp [default: chosen by the evidence]"),
        numeric("rank", "N", "The number of basis vectors [default: the dimension]"),
        flag("strain", "Compute displacements, local strain and vacancies"),
    ]
}

fn diffraction() -> Vec<Arg> {
    vec![
        flag("reciprocal", "The points are diffraction vectors, without 2π; describe the real-space cell"),
        numeric("max-cell", "LENGTH", "No edge of the reduced real-space cell is longer than this"),
        numeric("cell", "A,B,C,AL,BE,GA", "The real-space cell is about this, with angles in degrees"),
        choice("centring", "LETTER", Centring::NAMES, "The centring of --cell [default: P]"),
    ]
}

fn search() -> Vec<Arg> {
    vec![
        choice("method", "METHOD", Method::NAMES, "How to look [default: auto]"),
        choice("effort", "EFFORT", Effort::NAMES, "How long to look before giving up [default: normal]"),
        choice("refine", "HOW", Refine::NAMES, "How to fit origin and basis [default: least-squares]"),
        flag("explain", "Show the working"),
        numeric("threads", "N", "The most threads to use [default: all cores]"),
    ]
}

fn paper() -> Vec<Arg> {
    vec![
        numeric("eps", "E,...", "The paper's ε, one result for each [default: a sweep]"),
        numeric("directions", "D11,D12;D21,D22", "The directions of the basis; implies --method axes"),
        numeric("max-steps", "N", "For --method optimal: cover spacings down to diameter / N"),
    ]
}

fn choice(name: &'static str, value: &'static str, words: &'static [&str], help: &'static str) -> Arg {
    valued(name, value, help).value_parser(PossibleValuesParser::new(words)).ignore_case(true)
}
