//! The files of `--output`, `--plot` and `--ub`.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use latfit::FitResult;
use latfit_io::{Dataset, Plot, PlotFormat, Settings, write_file, write_table};

use crate::failure::{Failure, Outcome};
use crate::{arguments, console, input};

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
    let named = |name| matches.try_get_one::<PathBuf>(name).ok().flatten();
    let inputs = ["file", "geometry"].into_iter().filter_map(named);
    table.into_iter().chain(plot).chain(named("ub")).try_for_each(|path| check_path(path, inputs.clone()))
}

/// Refuses an output that is one of the inputs, or that has no folder to go to.
pub fn check_path<'a>(path: &Path, inputs: impl Iterator<Item = &'a PathBuf>) -> Outcome {
    input::refuse_to_overwrite(path, inputs)?;
    match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(folder) => {
            Err(Failure::Input(format!("cannot write the output: there is no folder {}", folder.display())))
        }
        None => Ok(()),
    }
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
    matches
        .try_get_one::<PathBuf>("ub")
        .ok()
        .flatten()
        .map_or(Ok(()), |path| save_ub(matches, path, dataset, result))
}

fn save_ub(matches: &ArgMatches, path: &Path, dataset: &Dataset, result: &FitResult) -> Outcome {
    let options = dataset.implied(&arguments::fit_options(matches)?.0);
    if !options.is_reciprocal() || result.dimension != 3 {
        return Err(Failure::Usage(
            "--ub needs diffraction vectors in three dimensions; see --reciprocal".into(),
        ));
    }
    let crystals = Settings::new(&options, None).crystals(result, dataset.unit.as_deref());
    let Some(first) = crystals.first() else {
        return Err(Failure::Input(format!(
            "{} is not written, because no crystal was found",
            path.display()
        )));
    };
    if crystals.len() > 1 {
        console::tell("note", &format!("{} holds the first of {} crystals", path.display(), crystals.len()));
    }
    Ok(write_file(path, |out| first.write_ub(out))?)
}
