//! The command line: what it takes, and its help.

mod fitting;
mod reading;

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};

pub use fitting::fit_options;
pub use reading::read_options;

const EXAMPLES: &str = "\
Examples:
  latfit simulate --count 200 --outliers 0.2 > points.csv
  latfit fit points.csv --plot fit.svg

The exit status is 0 for any answer, \"no lattice\" included, 1 for input that cannot be used
and 2 for a wrong call.";

const FIT_EXAMPLES: &str = "\
Examples:
  latfit fit points.csv                          find the lattice, with no hint
  latfit fit pulses.csv --columns time           a period
  latfit fit charges.csv --origin 0              a common divisor
  latfit fit dots.csv --warp auto --plot fit.svg a grid seen through a lens
  latfit fit atoms.csv --max-sites 2 --strain    a honeycomb and its strain
  latfit fit spots.csv --reciprocal              a crystal's cell from diffraction vectors
  latfit fit six.csv --method paper --eps 1e-3 --explain";

const SCORE_EXAMPLES: &str = "\
Example:
  latfit score points.csv --origin 0,0 --basis \"1,0;0.5,0.866\"";

pub fn command() -> Command {
    Command::new("latfit")
        .bin_name("latfit")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Finds the lattice hidden in noisy points, and says whether it could be chance")
        .after_help(EXAMPLES)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args_override_self(true)
        .max_term_width(100)
        .subcommands([fit(), score()])
}

fn fit() -> Command {
    let command = Command::new("fit").about("Find the lattice in a file of points").arg(file());
    with_output(reading::add(fitting::add(command))).after_help(FIT_EXAMPLES)
}

fn score() -> Command {
    let command = Command::new("score").about("Judge a lattice that you already have").args([
        file(),
        numeric("origin", "X,Y", "A point of the lattice").required(true),
        numeric("basis", "B11,B12;B21,B22", "Its basis, one vector per row").required(true),
    ]);
    with_output(reading::add(command)).after_help(SCORE_EXAMPLES)
}

fn with_output(command: Command) -> Command {
    command.next_help_heading("Output").args([
        valued("format", "FORMAT", "How to print the result")
            .value_parser(["text", "json"])
            .default_value("text"),
        timing(),
    ])
}

fn timing() -> Arg {
    flag("timing", "Add the seconds between the parsed points and the finished result")
}

fn file() -> Arg {
    as_path(Arg::new("file")).required(true).help("The points, or - for standard input")
}

fn as_path(argument: Arg) -> Arg {
    argument.value_name("FILE").value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath)
}

fn valued(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name).help(help)
}

/// An option whose value may begin with a minus sign.
fn numeric(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    valued(name, value_name, help).allow_hyphen_values(true)
}

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

/// An option's value as it was typed.
pub fn text<'a>(matches: &'a ArgMatches, name: &str) -> Option<&'a str> {
    matches.get_raw(name)?.next()?.to_str()
}

#[test]
fn the_definition_is_consistent() {
    command().debug_assert();
}
