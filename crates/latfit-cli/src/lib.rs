//! The `latfit` command as a function, so that the binary and the Python package run the same code.

mod arguments;
mod batch;
mod console;
mod failure;
mod fit;
mod input;
mod picture;
mod present;
mod progress;
mod save;
mod simulate;

use std::ffi::OsString;

use clap::ArgMatches;
use clap_complete::Shell;

use failure::Outcome;

/// Runs the command, whose own name comes first in `arguments`, and returns its exit status: 0 for any
/// answer, 1 for input that cannot be used and 2 for a wrong call.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match arguments::command().try_get_matches_from(arguments) {
        Ok(matches) => progress::during(|| dispatch(&matches)),
        Err(help_or_error) => {
            // Help that cannot be printed has nowhere else to go.
            let _ = help_or_error.print();
            arguments::tip(&help_or_error).inspect(|tip| console::tell("tip", tip));
            return help_or_error.exit_code() as u8;
        }
    };
    outcome.map_or_else(console::report, |()| 0)
}

fn dispatch(matches: &ArgMatches) -> Outcome {
    match matches.subcommand() {
        Some(("find" | "fit", matches)) => fit::fit(matches),
        Some(("peaks", matches)) => picture::peaks(matches),
        Some(("score", matches)) => fit::score(matches),
        Some(("batch", matches)) => batch::batch(matches),
        Some(("simulate", matches)) => simulate::simulate(matches),
        Some(("completions", matches)) => completions(matches),
        _ => unreachable!("clap requires one of the subcommands"),
    }
}

fn completions(matches: &ArgMatches) -> Outcome {
    let shell: Shell = *matches.get_one("shell").expect("clap requires the shell");
    // The generator panics when its writer fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut arguments::command(), "latfit", &mut script);
    console::print(|out| out.write_all(&script))
}
