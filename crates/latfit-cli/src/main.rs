//! The `latfit` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(latfit_cli::run(std::env::args_os()))
}
