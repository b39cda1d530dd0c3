//! `latfit find`, `latfit fit` and `latfit score`.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use clap::ArgMatches;
use latfit::Progress;
use latfit_io::{Dataset, Input};

use crate::failure::Outcome;
use crate::present::present;
use crate::{arguments, console, input, picture, progress, save};

pub fn fit(matches: &ArgMatches) -> Outcome {
    let (options, reading) = arguments::fit_options(matches)?;
    let settings = arguments::picture_options(matches)?;
    save::check(matches)?;
    let dataset = match input::open(announced(matches), &reading, &settings)? {
        Input::Points(dataset) => with_notes_told(*dataset),
        Input::Pictures(stack) => return picture::fit(matches, stack, &settings, &options),
    };
    let options = dataset.implied(&options);
    progress::show(|| "fitting".into());
    let watch = |Progress { stage, fraction, .. }| {
        progress::show(|| format!("{stage} {:.0}%", 100.0 * fraction));
        ControlFlow::Continue(())
    };
    let start = Instant::now();
    let result = latfit::fit_with_progress(&dataset.points, &options, &watch)?;
    present(matches, &dataset, &result, start.elapsed().as_secs_f64())
}

pub fn score(matches: &ArgMatches) -> Outcome {
    let required = |name| arguments::text(matches, name).unwrap_or_default();
    let origin = latfit::parse_vector("origin", required("origin"))?;
    let basis = latfit::parse_matrix("basis", required("basis"))?;
    save::check(matches)?;
    let dataset =
        with_notes_told(input::read_quietly(announced(matches), &arguments::read_options(matches)?)?);
    progress::show(|| "scoring".into());
    let start = Instant::now();
    let result = latfit::score(&dataset.points, &origin, &basis)?;
    present(matches, &dataset, &result, start.elapsed().as_secs_f64())
}

fn with_notes_told(dataset: Dataset) -> Dataset {
    dataset.notes.iter().for_each(|note| console::tell("note", note));
    dataset
}

/// The file that is about to be read.
fn announced(matches: &ArgMatches) -> &PathBuf {
    let path = matches.get_one::<PathBuf>("file").expect("clap requires the file");
    if input::is_standard_input(path) && io::stdin().is_terminal() {
        let end = if cfg!(windows) { "Ctrl-Z and Enter" } else { "Ctrl-D" };
        console::tell("note", &format!("type or paste the points, and end with {end} on an empty line"));
    } else {
        progress::show(|| "reading".into());
    }
    path
}
