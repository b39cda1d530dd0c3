//! `latfit fit` and `latfit score`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ArgMatches;
use latfit::{Method, Options, Progress};
use latfit_io::Dataset;

use crate::failure::Outcome;
use crate::present::present;
use crate::progress::ProgressLine;
use crate::{arguments, input, save};

pub fn fit(matches: &ArgMatches) -> Outcome {
    let (options, reading) = arguments::fit_options(matches)?;
    save::check(matches)?;
    let dataset = input::read(file(matches), &reading)?;
    let options = for_dataset(&options, &dataset);
    let line = ProgressLine::start();
    let watch = |progress: Progress| {
        line.show(|| format!("{} {:.0}%", progress.stage, 100.0 * progress.fraction));
        ControlFlow::Continue(())
    };
    let start = Instant::now();
    let result = latfit::fit_with_progress(&dataset.points, &options, &watch)?;
    let seconds = start.elapsed().as_secs_f64();
    drop(line);
    present(matches, &dataset, &result, seconds)
}

pub fn score(matches: &ArgMatches) -> Outcome {
    let required = |name| arguments::text(matches, name).unwrap_or_default();
    let origin = latfit::parse_vector("origin", required("origin"))?;
    let basis = latfit::parse_matrix("basis", required("basis"))?;
    save::check(matches)?;
    let dataset = input::read(file(matches), &arguments::read_options(matches))?;
    let start = Instant::now();
    let result = latfit::score(&dataset.points, &origin, &basis)?;
    present(matches, &dataset, &result, start.elapsed().as_secs_f64())
}

/// The options, with what the file's format implies.
pub fn for_dataset(options: &Options, dataset: &Dataset) -> Options {
    let automatic = options.method == Method::Auto && options.directions.is_none();
    options.clone().with_reciprocal(options.reciprocal || (dataset.reciprocal && automatic))
}

fn file(matches: &ArgMatches) -> &Path {
    matches.get_one::<PathBuf>("file").expect("clap requires the file")
}
