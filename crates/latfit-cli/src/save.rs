//! The files of `--output` and `--plot`.

use std::path::PathBuf;

use clap::ArgMatches;
use latfit::FitResult;
use latfit_io::{Dataset, Plot, PlotFormat, write_file, write_table};

use crate::failure::{Failure, Outcome};
use crate::input;

fn paths(matches: &ArgMatches) -> [Option<&PathBuf>; 2] {
    ["output", "plot"].map(|name| matches.get_one(name))
}

/// Refuses what could not be saved, before any work is spent on it.
pub fn check(matches: &ArgMatches) -> Outcome {
    let [table, plot] = paths(matches);
    let wrong = |message: &str| Err(Failure::Usage(message.into()));
    if plot.is_some_and(|path| PlotFormat::of_path(path).is_none()) {
        return wrong("the file of --plot must end in .svg or .png");
    }
    let misleads = |ending: &std::ffi::OsStr| {
        ["xlsx", "npy", "svg", "png"].iter().any(|other| ending.eq_ignore_ascii_case(other))
    };
    if table.is_some_and(|path| path.extension().is_some_and(misleads) || input::is_standard_input(path)) {
        return wrong("--output writes a CSV file; give a name such as fit.csv");
    }
    for path in table.into_iter().chain(plot) {
        input::refuse_to_overwrite(path, matches.get_one("file").into_iter())?;
        if let Some(folder) =
            path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
        {
            return Err(Failure::Input(format!(
                "cannot write the output: there is no folder {}",
                folder.display()
            )));
        }
    }
    Ok(())
}

pub fn save(matches: &ArgMatches, dataset: &Dataset, result: &FitResult) -> Outcome {
    let [table, plot] = paths(matches);
    if let Some(path) = table {
        write_file(path, |out| write_table(out, dataset, result))?;
    }
    if let Some((path, format)) = plot.and_then(|path| Some((path, PlotFormat::of_path(path)?))) {
        let picture = Plot::of_dataset(dataset, result).render(format)?;
        write_file(path, |out| out.write_all(&picture))?;
    }
    Ok(())
}
