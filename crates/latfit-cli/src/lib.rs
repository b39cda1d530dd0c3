//! The `latfit` command as a function, so that the binary and the Python package run the same code.

mod arguments;
mod console;
mod failure;
mod fit;
mod input;
mod present;
mod progress;

use std::ffi::OsString;

use failure::Failure;

/// Runs the command, whose own name comes first in `arguments`, and returns its exit status: 0 for any
/// answer, 1 for input that cannot be used and 2 for a wrong call.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match arguments::command().try_get_matches_from(arguments) {
        Ok(matches) => match matches.subcommand() {
            Some(("fit", matches)) => fit::fit(matches),
            Some(("score", matches)) => fit::score(matches),
            _ => unreachable!("clap requires one of the subcommands"),
        },
        Err(help_or_error) => {
            // Help that cannot be printed has nowhere else to go.
            let _ = help_or_error.print();
            return help_or_error.exit_code() as u8;
        }
    };
    outcome.map_or_else(Failure::report, |()| 0)
}
