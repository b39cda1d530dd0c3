//! Giving a result back in the forms that the call asks for.

use clap::ArgMatches;
use latfit::FitResult;
use latfit_io::{Dataset, Record, Report};

use crate::failure::Outcome;
use crate::{arguments, console, progress, save};

/// The files are saved even if standard output is closed, and the result is printed even if they cannot be.
pub fn present(matches: &ArgMatches, dataset: &Dataset, result: &FitResult, seconds: f64) -> Outcome {
    progress::show(|| "writing".into());
    let printed = print(matches, dataset, result, seconds);
    save::save(matches, dataset, result).and(printed)
}

fn print(matches: &ArgMatches, dataset: &Dataset, result: &FitResult, seconds: f64) -> Outcome {
    let seconds = matches.get_flag("timing").then_some(seconds);
    let (unit, epoch) = (dataset.unit.as_deref(), dataset.epoch.as_deref());
    if arguments::text(matches, "format") == Some("json") {
        return console::print(|out| {
            Record::new(result).with_unit(unit, epoch).with_seconds(seconds).write(out)
        });
    }
    let given = matches.try_contains_id("basis").unwrap_or(false);
    console::print(|out| {
        write!(out, "{}", Report::new(result).with_unit(unit, epoch).with_given_lattice(given))?;
        seconds.map_or(Ok(()), |seconds| writeln!(out, "\nThe fit took {seconds:.6} seconds."))
    })
}
