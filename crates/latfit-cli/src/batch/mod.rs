//! `latfit batch`: one line of JSON per point set.

mod in_order;
mod journal;
mod sets;

use std::fs::File;
use std::io::Write;
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::Instant;

use clap::ArgMatches;
use latfit::{FitResult, Options};
use latfit_io::{BatchSummary, PictureOptions, ReadOptions, Record, SetLabel};

use crate::failure::{Failure, Outcome};
use crate::{arguments, console, input, picture, progress};
use journal::Existing;
use sets::{Loaded, Set};

pub fn batch(matches: &ArgMatches) -> Outcome {
    let (options, reading) = arguments::fit_options(matches)?;
    let files = sets::files(matches)?;
    let group = arguments::text(matches, "group");
    let spelling = arguments::spelling(matches);
    let pictures = arguments::picture_options(matches)?;
    let mut sets = sets::sets(&files, group, &reading, &pictures, &spelling);
    let mut summary = BatchSummary::default();
    let mut file = output(matches, &files, &mut sets.by_ref().map(|set| set.label), &mut summary)?;

    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let threads = options.threads.unwrap_or_else(cores);
    // Whole sets share the cores better than the parts of one search do.
    let fitter = Fitter {
        options: options.with_threads(1),
        reading: &reading,
        pictures: &pictures,
        timing: matches.get_flag("timing"),
    };
    let total = if group.is_none() { format!(" of {}", files.len()) } else { String::new() };
    let count = |summary: &BatchSummary| {
        progress::show(|| format!("{}{total} sets done, {} failed", summary.sets(), summary.failed()));
    };
    count(&summary);
    let emit = |(line, result): (String, Option<FitResult>)| {
        summary.add(result.as_ref());
        count(&summary);
        match &mut file {
            Some(file) => Ok(file.write_all(line.as_bytes())?),
            None => console::print(|out| out.write_all(line.as_bytes())),
        }
    };
    in_order::map_in_order(sets, threads, |set| fitter.record(set), emit)?;

    console::tell("summary", &summary.to_string());
    match summary.failed() {
        0 => Ok(()),
        failed => Err(Failure::Input(format!("{failed} of the sets failed; see \"error\" in their records"))),
    }
}

fn output(
    matches: &ArgMatches,
    files: &[PathBuf],
    labels: &mut dyn Iterator<Item = SetLabel>,
    summary: &mut BatchSummary,
) -> Outcome<Option<File>> {
    let Some(path) = matches.get_one::<PathBuf>("output") else { return Ok(None) };
    input::refuse_to_overwrite(path, files.iter().chain(matches.get_one("files-from")))?;
    let existing = match (matches.get_flag("resume"), matches.get_flag("overwrite")) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Overwrite,
        _ => Existing::Refuse,
    };
    progress::show(|| "checking the finished sets".into());
    let file = journal::open(path, existing, labels, summary)?;
    if summary.sets() > 0 {
        console::tell("note", &format!("resuming after {} sets", summary.sets()));
    }
    Ok(Some(file))
}

struct Fitter<'a> {
    options: Options,
    reading: &'a ReadOptions,
    pictures: &'a PictureOptions,
    timing: bool,
}

impl Fitter<'_> {
    /// A set's line of output, and its result if it has one. Not even a bug may end a long batch.
    fn record(&self, set: Set) -> (String, Option<FitResult>) {
        let label = set.label.clone();
        let bug = |_| Err(Failure::Input("latfit met an internal error on this set".into()));
        match catch_unwind(AssertUnwindSafe(|| self.fit(set, &label))).unwrap_or_else(bug) {
            Ok((line, result)) => (line + "\n", Some(result)),
            Err(failure) => {
                (Record::failure(failure.message()).with_label(&label, &[]).to_line() + "\n", None)
            }
        }
    }

    fn fit(&self, set: Set, label: &SetLabel) -> Outcome<(String, FitResult)> {
        let dataset = match set.load(self.reading)? {
            Loaded::Points(dataset) => dataset,
            Loaded::Picture(picture) => {
                return picture::record(&picture, self.pictures, &self.options, label, self.timing);
            }
        };
        let options = dataset.implied(&self.options);
        let start = Instant::now();
        let result = latfit::fit(&dataset.points, &options)?;
        let record = Record::new(&result)
            .with_seconds(self.timing.then(|| start.elapsed().as_secs_f64()))
            .with_label(label, &dataset.notes)
            .with_unit(dataset.unit.as_deref(), dataset.epoch.as_deref());
        Ok((record.to_line(), result))
    }
}
