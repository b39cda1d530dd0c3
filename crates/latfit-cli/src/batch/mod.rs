//! `latfit batch`: one line of JSON per point set.

mod in_order;
mod output;
mod sets;

use std::num::NonZero;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use clap::ArgMatches;
use latfit::{Learnt, Options, Progress, RunSample};
use latfit_io::{BatchSummary, Chunk, PictureOptions, ReadOptions, Record, Settings};

use crate::failure::{Failure, Outcome};
use crate::{arguments, console, picture, progress};
use output::{Found, Output};
use sets::{Loaded, Set};

pub fn batch(matches: &ArgMatches) -> Outcome {
    let (options, reading) = arguments::fit_options(matches)?;
    let learns = matches.get_flag("learn");
    if learns {
        RunSample::check(&options)?;
    }
    let files = sets::files(matches)?;
    let group = arguments::text(matches, "group");
    let spelling = arguments::spelling(matches);
    let pictures = arguments::picture_options(matches)?;
    let mut sets = sets::sets(&files, group, &reading, &pictures, &spelling);
    let mut output = Output::open(matches, &files)?;
    let mut learnt = output.resume(&mut sets, &options, &reading)?;
    let (finished, mut sampled) = (output.summary.sets(), Vec::new());
    if learns && finished == 0 {
        learnt = Some(learn(&mut sets, &mut sampled, &options, &reading)?);
    }
    learnt.iter().for_each(|learnt| console::tell("learnt", &latfit_io::describe_learnt(learnt)));
    output.settings = Settings::new(&options, learnt.as_ref());

    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let threads = options.threads.unwrap_or_else(cores);
    // Whole sets share the cores better than the parts of one search do.
    let options = options.with_threads(1);
    let fitter = Fitter {
        options,
        reading: &reading,
        pictures: &pictures,
        learnt,
        timing: matches.get_flag("timing"),
    };
    let count = |summary: &BatchSummary, is_whole_file: bool| {
        progress::show(|| {
            let total = if is_whole_file { format!(" of {}", files.len()) } else { String::new() };
            format!("{}{total} sets done, {} failed", summary.sets(), summary.failed())
        });
    };
    // Until a file proves to hold several sets, it is taken for one.
    count(&output.summary, group.is_none());
    let work = |(mut set, number): (Set<'_>, usize)| {
        let (line, found) = fitter.record(&mut set, number == 0);
        (set.into_done(), line, found)
    };
    let emit = |(set, line, found): (sets::Done, String, Found)| {
        output.add(&set, &line, &found)?;
        count(&output.summary, set.label.group.is_none());
        Ok::<_, Failure>(())
    };
    in_order::map_in_order(sampled.into_iter().chain(sets).zip(finished..), threads, work, emit)?;
    output.finish()
}

/// Learns from the first sets, which move to `sampled`.
fn learn<'a>(
    sets: &mut dyn Iterator<Item = Set<'a>>,
    sampled: &mut Vec<Set<'a>>,
    options: &Options,
    reading: &ReadOptions,
) -> Outcome<Learnt> {
    progress::show(|| "reading a sample".into());
    let (mut sample, mut options) = (RunSample::default(), options.clone());
    while !sample.is_full()
        && let Some(set) = sets.next()
    {
        let dataset = match set.load(reading) {
            Ok(Loaded::Picture(_)) => return Err(no_pictures()),
            Ok(Loaded::Points(dataset)) => Some(dataset),
            Err(_) => None,
        };
        dataset.iter().for_each(|dataset| options = dataset.implied(&options));
        sample.offer(dataset.as_ref().map(|dataset| &dataset.points));
        sampled.push(set);
    }
    let watch = |Progress { stage, .. }| {
        progress::show(|| stage.to_string());
        ControlFlow::Continue(())
    };
    Ok(sample.learn_with_progress(&options, &watch)?)
}

fn no_pictures() -> Failure {
    Failure::Usage("--learn takes points; list the spots of pictures with latfit peaks".into())
}

struct Fitter<'a> {
    options: Options,
    reading: &'a ReadOptions,
    pictures: &'a PictureOptions,
    learnt: Option<Learnt>,
    timing: bool,
}

impl Fitter<'_> {
    /// A set's line of output, and its result if it has one. Not even a bug may end a long batch.
    fn record(&self, set: &mut Set, is_first: bool) -> (String, Found) {
        let stored = self.learnt.as_ref().filter(|_| is_first);
        let bug = |_| Err(Failure::Input("latfit met an internal error on this set".into()));
        catch_unwind(AssertUnwindSafe(|| self.fit(set, stored))).unwrap_or_else(bug).unwrap_or_else(
            |failure| {
                (
                    Record::failure(failure.message())
                        .with_label(&set.label, &[])
                        .with_learnt(stored)
                        .to_line(),
                    None,
                )
            },
        )
    }

    fn fit(&self, set: &mut Set, stored: Option<&Learnt>) -> Outcome<(String, Found)> {
        if let Some(result) = set.chunk().and_then(Chunk::blank_result) {
            let line = Record::new(&result).with_label(&set.label, &[]).with_learnt(stored).to_line();
            return Ok((line, Some((result, None))));
        }
        let dataset = match set.load(self.reading)? {
            Loaded::Points(dataset) => dataset,
            Loaded::Picture(_) if self.learnt.is_some() => return Err(no_pictures()),
            Loaded::Picture(picture) => {
                let (line, result) =
                    picture::record(&picture, self.pictures, &self.options, &set.label, self.timing)?;
                return Ok((line, Some((result, None))));
            }
        };
        set.label.fingerprint = Some(sets::fingerprint(&dataset));
        let options = dataset.implied(&self.options);
        let start = Instant::now();
        let result = match &self.learnt {
            Some(learnt) => learnt.fit(&dataset.points, &options),
            None => latfit::fit(&dataset.points, &options),
        }?;
        let line = Record::new(&result)
            .with_seconds(self.timing.then(|| start.elapsed().as_secs_f64()))
            .with_label(&set.label, &dataset.notes)
            .with_unit(dataset.unit.as_deref(), dataset.epoch.as_deref())
            .with_learnt(stored)
            .to_line();
        Ok((line, Some((result, dataset.unit))))
    }
}
