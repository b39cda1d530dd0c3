//! The command line: what it takes, and its help.

mod fitting;
mod pictures;
mod reading;
mod simulating;

use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use clap_complete::Shell;

pub use fitting::fit_options;
pub use pictures::picture_options;
pub use reading::read_options;

const EXAMPLES: &str = "\
Examples:
  latfit simulate --count 200 --outliers 0.2 > points.csv
  latfit find points.csv --plot fit.svg

The exit status is 0 for any answer, \"no lattice\" included, 1 for input that cannot be used
and 2 for a wrong call.";

const FIND_EXAMPLES: &str = "\
Examples:
  latfit find points.csv --plot fit.svg         find the order with no hint, and draw it
  latfit find atoms.tif --plot fit.png          the spots of a picture, and their lattice
  latfit find log.csv --columns time            a period, or a rhythm with its drops and breaks
  latfit find atoms.csv --output labelled.csv   each point's grain, site and indices
  latfit find spots.csv --reciprocal            crystals, twins and satellites in diffraction vectors
  latfit find dots.csv --warp none              the same choice, but with no distortion
  latfit find points.csv --explain              the explanations that were compared

An option that you give pins that choice. For one plain lattice, whatever the points, use latfit fit.";

const FIT_EXAMPLES: &str = "\
Examples:
  latfit fit points.csv --plot fit.svg          find the lattice with no hint, and draw it
  latfit fit pulses.csv --columns time          a period
  latfit fit charges.csv --origin 0             a common divisor
  latfit fit dots.csv --warp auto               a grid seen through a lens
  latfit fit atoms.csv --max-sites 2 --strain   a honeycomb and its strain
  latfit fit spots.csv --reciprocal             a crystal's cell from diffraction vectors
  latfit fit six.csv --method paper --explain   the paper's method, step by step

To let the evidence choose the warp, the sites and the number of lattices, use latfit find.";

const SCORE_EXAMPLES: &str = "\
Example:
  latfit score points.csv --origin 0,0 --basis \"1,0;0.5,0.866\"";

const BATCH_EXAMPLES: &str = "\
Examples:
  latfit batch --find samples/*.csv > results.jsonl
  latfit batch frames/*.csv --reciprocal > results.jsonl
  latfit batch spots.csv --group frame --output results.jsonl --resume
  latfit batch run.stream --learn --solutions run.sol > results.jsonl
  find frames -name '*.csv' | sort | latfit batch --files-from -

A set that cannot be fitted gets a record with an \"error\", the rest go on, and the exit status is 1.";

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
        .subcommands([
            find(),
            fit(),
            pictures::peaks(),
            score(),
            batch(),
            simulating::command(),
            completions(),
        ])
}

fn find() -> Command {
    let about = "Find the order in points or a picture, with the model that the evidence chooses";
    let command =
        Command::new("find").about(about).args([file(), find_flag().default_value("true").hide(true)]);
    with_output(pictures::add(reading::add(fitting::left_to_evidence(fitting::add(command)))))
        .arg(ub())
        .after_help(FIND_EXAMPLES)
}

fn find_flag() -> Arg {
    flag("find", "Let the evidence choose each set's model, as latfit find does")
}

fn learn_flag() -> Arg {
    flag("learn", "The sets are one experiment: learn their cell, origin and false peaks, and use them")
}

/// Whether the evidence is to choose the model.
fn finds(matches: &ArgMatches) -> bool {
    matches!(matches.try_get_one("find"), Ok(Some(true)))
}

fn fit() -> Command {
    let command =
        Command::new("fit").about("Fit one plain lattice, or the model that the options name").arg(file());
    with_output(pictures::add(reading::add(fitting::add(command)))).arg(ub()).after_help(FIT_EXAMPLES)
}

fn score() -> Command {
    let command = Command::new("score").about("Judge a lattice that you already have").args([
        file().help("The points, or - for standard input"),
        numeric("origin", "X,Y", "A point of the lattice").required(true),
        numeric("basis", "B11,B12;B21,B22", "Its basis, one vector per row").required(true),
    ]);
    with_output(reading::add(command)).after_help(SCORE_EXAMPLES)
}

fn batch() -> Command {
    let command =
        Command::new("batch").about("Fit many point sets, and write one line of JSON for each").args([
            as_path(Arg::new("file"))
                .num_args(1..)
                .required_unless_present("files-from")
                .help("One set each, or one for each frame of a CrystFEL stream or a stack of pictures"),
            as_path(valued("files-from", "", "Also fit the files listed here, one to a line")),
            valued("group", "COLUMN", "Split each table into sets by the value in this column"),
            find_flag(),
            learn_flag(),
        ]);
    pictures::add(reading::add(fitting::add(command)))
        .after_help(BATCH_EXAMPLES)
        .next_help_heading("Output")
        .args([
            as_path(valued("output", "", "Write the records here, and not to standard output")),
            flag("resume", "Continue the --output of an interrupted run").requires("output"),
            flag("overwrite", "Replace an --output that exists").requires("output").conflicts_with("resume"),
            as_path(valued("solutions", "", "Also write the crystals here, as CrystFEL's solution file")),
            valued("format", "FORMAT", "Records are always JSON").value_parser(["json"]).hide(true),
            timing(),
        ])
}

fn completions() -> Command {
    Command::new("completions")
        .about("Print the script with which a shell completes this command")
        .after_help("Example:\n  latfit completions bash > ~/.local/share/bash-completion/completions/latfit")
        .arg(Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell)))
}

fn with_output(command: Command) -> Command {
    command.next_help_heading("Output").args([
        valued("format", "FORMAT", "How to print the result")
            .value_parser(["text", "json"])
            .default_value("text"),
        as_path(valued("output", "", "Write the input rows with their indices and residuals here, as CSV")),
        as_path(valued("plot", "", "Draw the fit here, as .svg or .png")),
        timing(),
    ])
}

fn ub() -> Arg {
    as_path(valued("ub", "", "Write the crystal here, as an ISAW UB matrix")).short('u')
}

fn timing() -> Arg {
    flag("timing", "Add the seconds between the parsed points and the finished result")
}

fn file() -> Arg {
    as_path(Arg::new("file")).required(true).help("The points or the picture, or - for standard input")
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

/// What was probably meant by a file that is named where none belongs.
pub fn tip(error: &clap::Error) -> Option<String> {
    let file = |kind| error.get(kind).map(ToString::to_string).filter(|name| Path::new(name).is_file());
    match error.kind() {
        ErrorKind::InvalidSubcommand => file(ContextKind::InvalidSubcommand)
            .map(|name| format!("for this file: latfit find {name}, or latfit fit {name}")),
        ErrorKind::UnknownArgument => {
            file(ContextKind::InvalidArg).map(|_| "to fit several files: latfit batch FILE...".into())
        }
        _ => None,
    }
}

/// An option's value as it was typed.
pub fn text<'a>(matches: &'a ArgMatches, name: &str) -> Option<&'a str> {
    matches.get_raw(name)?.next()?.to_str()
}

/// The options that bear on a result, in one order, so that two calls can be compared.
pub fn spelling(matches: &ArgMatches) -> String {
    let known = pictures::add(reading::add(fitting::add(Command::new("").args([find_flag(), learn_flag()]))));
    let mut names: Vec<&str> = known.get_arguments().map(|argument| argument.get_id().as_str()).collect();
    names.retain(|&name| name != "threads" && matches.value_source(name) == Some(ValueSource::CommandLine));
    names.sort_unstable();
    let spell = |name| match text(matches, name) {
        Some("true") | None => format!("--{name}"),
        Some(value) => format!("--{name} {value}"),
    };
    names.into_iter().map(spell).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_definition_is_consistent() {
    command().debug_assert();
}
