//! Giving a result back in the forms that the call asks for.

use clap::ArgMatches;
use latfit::FitResult;
use latfit_io::{Dataset, Report};

use crate::failure::Outcome;
use crate::{arguments, console};

pub fn present(matches: &ArgMatches, _dataset: &Dataset, result: &FitResult, seconds: f64) -> Outcome {
    let seconds = matches.get_flag("timing").then_some(seconds);
    if arguments::text(matches, "format") == Some("json") {
        return console::print(|out| latfit_io::write_json(out, result, seconds));
    }
    console::print(|out| {
        write!(out, "{}", Report::new(result))?;
        seconds.map_or(Ok(()), |seconds| writeln!(out, "\nThe fit took {seconds:.6} seconds."))
    })
}
