//! Giving a result back in the forms that the call asks for.

use clap::ArgMatches;
use latfit::FitResult;
use latfit_io::{Dataset, ImageSummary, Record, Report};

use crate::failure::Outcome;
use crate::{arguments, console, progress, save};

/// What is known of a result's input.
pub struct About<'a> {
    pub unit: Option<&'a str>,
    pub epoch: Option<&'a str>,
    pub image: Option<&'a ImageSummary>,
}

/// The files are saved even if standard output is closed, and the result is printed even if they cannot be.
pub fn present(matches: &ArgMatches, dataset: &Dataset, result: &FitResult, seconds: f64) -> Outcome {
    progress::show(|| "writing".into());
    let about = About { unit: dataset.unit.as_deref(), epoch: dataset.epoch.as_deref(), image: None };
    let printed = print(matches, about, result, seconds);
    save::save(matches, dataset, result).and(printed)
}

pub fn print(matches: &ArgMatches, about: About, result: &FitResult, seconds: f64) -> Outcome {
    let seconds = matches.get_flag("timing").then_some(seconds);
    let About { unit, epoch, image } = about;
    if arguments::text(matches, "format") == Some("json") {
        return console::print(|out| {
            Record::new(result).with_unit(unit, epoch).with_image(image).with_seconds(seconds).write(out)
        });
    }
    let given = matches.try_contains_id("basis").unwrap_or(false);
    console::print(|out| {
        write!(
            out,
            "{}",
            Report::new(result).with_image(image).with_unit(unit, epoch).with_given_lattice(given)
        )?;
        seconds.map_or(Ok(()), |seconds| writeln!(out, "\nThe fit took {seconds:.6} seconds."))
    })
}
