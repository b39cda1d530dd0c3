//! `latfit peaks`, and `latfit find`, `fit` and `batch` for a picture.

use std::path::PathBuf;
use std::time::Instant;

use clap::ArgMatches;
use latfit::{FitResult, Options};
use latfit_io::{
    Backdrop, Input, Overlay, Picture, PictureFit, PictureOptions, PlotFormat, ReadOptions, Record, SetLabel,
    Stack, write_file,
};

use crate::failure::{Failure, Outcome};
use crate::present::{About, print};
use crate::{arguments, console, input, progress, save};

pub fn fit(matches: &ArgMatches, stack: Stack, settings: &PictureOptions, options: &Options) -> Outcome {
    if matches.contains_id("ub") {
        return Err(Failure::Usage("--ub needs diffraction vectors, and this is a picture".into()));
    }
    let picture = stack.picture(settings)?;
    drop(stack);
    let start = Instant::now();
    let found = search(&picture, settings, options)?;
    let seconds = start.elapsed().as_secs_f64();
    let about = About { unit: found.pixel_size.unit(), epoch: None, image: Some(&found.summary) };
    let printed = print(matches, about, found.result(), seconds);
    if let Some(path) = matches.get_one::<PathBuf>("output") {
        write_file(path, |out| found.write_table(out))?;
    }
    plot(matches, &picture, &found, options.strain).and(printed)
}

pub fn peaks(matches: &ArgMatches) -> Outcome {
    let (mut settings, mut options) =
        (arguments::picture_options(matches)?, Options::default().with_find(true));
    arguments::text(matches, "threads").map_or(Ok(()), |threads| options.set("threads", threads))?;
    save::check(matches)?;
    settings.is_image = true;
    let path = matches.get_one::<PathBuf>("file").expect("clap requires the file");
    let Input::Pictures(stack) = input::open(path, &ReadOptions::default(), &settings)? else {
        unreachable!("with --image, any file is a picture")
    };
    let picture = stack.picture(&settings)?;
    drop(stack);
    let found = search(&picture, &settings, &options)?;
    let table = found.spot_table();
    let written = match matches.get_one::<PathBuf>("output") {
        Some(path) => write_file(path, |out| out.write_all(table.as_bytes())).map_err(Into::into),
        None => console::print(|out| out.write_all(table.as_bytes())),
    };
    plot(matches, &picture, &found, false).and(written)
}

/// A picture's line of a batch, and its result.
pub fn record(
    picture: &Picture,
    settings: &PictureOptions,
    options: &Options,
    label: &SetLabel,
    timing: bool,
) -> Outcome<(String, FitResult)> {
    let start = Instant::now();
    let found = picture.search(&settings.spots, options, &latfit::fit)?;
    let record = Record::new(found.result())
        .with_seconds(timing.then(|| start.elapsed().as_secs_f64()))
        .with_label(label, &found.notes)
        .with_unit(found.pixel_size.unit(), None)
        .with_image(Some(&found.summary));
    Ok((record.to_line(), found.finding.result))
}

fn search(picture: &Picture, settings: &PictureOptions, options: &Options) -> Outcome<PictureFit> {
    progress::show(|| "looking for spots".into());
    let found = picture.search(&settings.spots, options, &latfit::fit)?;
    found.notes.iter().for_each(|note| console::tell("note", note));
    progress::show(|| "writing".into());
    Ok(found)
}

fn plot(matches: &ArgMatches, picture: &Picture, found: &PictureFit, with_strain: bool) -> Outcome {
    let path = matches.get_one::<PathBuf>("plot");
    if let Some((path, format)) = path.and_then(|path| Some((path, PlotFormat::of_path(path)?))) {
        let content =
            Overlay::new(&Backdrop::new(picture, found, with_strain), found.result())?.render(format);
        write_file(path, |out| out.write_all(&content))?;
    }
    Ok(())
}
