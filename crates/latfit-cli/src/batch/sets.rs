//! The point sets of a batch, read no earlier than they are needed.

use std::fs::File;
use std::io::{self, Read};
use std::iter::once;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ArgMatches;
use latfit_io::{
    Beam, Chunk, Dataset, Group, Input, Opened, Picture, PictureOptions, ReadOptions, SetLabel, Stack, Stream,
};

use crate::failure::{Failure, Outcome};
use crate::input::{self, STANDARD_INPUT};

pub struct Set<'a> {
    pub label: SetLabel,
    source: Source<'a>,
}

/// What is left of a set that waits for its turn to be written.
pub struct Done {
    pub label: SetLabel,
    /// For a frame of a stream.
    pub beam: Option<Beam>,
}

/// Each is parsed by the thread that fits it.
enum Source<'a> {
    File(&'a Path),
    Piped(Box<Dataset>),
    Frame(Arc<Stack>, usize),
    Group(Group),
    Chunk(Chunk),
    Unreadable(Failure),
}

pub enum Loaded {
    Points(Box<Dataset>),
    Picture(Picture),
}

impl Set<'_> {
    pub fn load(&self, reading: &ReadOptions) -> Outcome<Loaded> {
        match &self.source {
            Source::File(path) => Ok(Loaded::Points(latfit_io::read_path(path, reading)?.into())),
            Source::Piped(dataset) => Ok(Loaded::Points(dataset.clone())),
            Source::Frame(stack, number) => Ok(Loaded::Picture(stack.frame(*number)?)),
            Source::Group(group) => Ok(Loaded::Points(group.clone().read()?.into())),
            Source::Chunk(chunk) => Ok(Loaded::Points(chunk.read(reading)?.into())),
            Source::Unreadable(failure) => Err(failure.clone()),
        }
    }

    /// The frame of a CrystFEL stream that this is.
    pub fn chunk(&self) -> Option<&Chunk> {
        if let Source::Chunk(chunk) = &self.source { Some(chunk) } else { None }
    }

    pub fn into_done(self) -> Done {
        Done { beam: self.chunk().and_then(Chunk::beam), label: self.label }
    }

    /// The fingerprint that the set has now; none if it is gone, since finished files may be cleared away.
    pub fn fingerprint(&self, reading: &ReadOptions) -> Option<String> {
        match self.load(reading) {
            Ok(Loaded::Points(dataset)) => Some(fingerprint(&dataset)),
            _ => Path::new(&self.label.file).exists().then(String::new),
        }
    }
}

pub fn fingerprint(dataset: &Dataset) -> String {
    latfit_io::fingerprint(&dataset.points, dataset.unit.as_deref(), dataset.epoch.as_deref())
}

/// The files that are named, and then those that are listed in `--files-from`.
pub fn files(matches: &ArgMatches) -> Outcome<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = matches.get_many("file").into_iter().flatten().cloned().collect();
    if let Some(list) = matches.get_one::<PathBuf>("files-from") {
        let unreadable =
            |cause: &dyn std::fmt::Display| Failure::Input(format!("{}: {cause}", list.display()));
        let bytes = if input::is_standard_input(list) {
            input::standard_input()?
        } else {
            std::fs::read(list).map_err(|error| unreadable(&error))?
        };
        let text = String::from_utf8(bytes).map_err(|_| unreadable(&"the list of files must be in UTF-8"))?;
        let names = text.trim_start_matches('\u{feff}').lines().filter(|line| !line.trim().is_empty());
        files.extend(names.map(PathBuf::from));
        if files.is_empty() {
            return Err(unreadable(&"the list names no file"));
        }
    }
    Ok(files)
}

/// One set per file or frame, or with `group` one per value of that column in each file.
pub fn sets<'a>(
    files: &'a [PathBuf],
    group: Option<&'a str>,
    reading: &'a ReadOptions,
    pictures: &'a PictureOptions,
    options: &'a str,
) -> impl Iterator<Item = Set<'a>> + Send {
    files.iter().flat_map(move |path| {
        let parts = parts(path, group, reading, pictures)
            .unwrap_or_else(|failure| whole(Source::Unreadable(failure)));
        parts.map(move |(group, source)| {
            let mut label = SetLabel::default();
            (label.file, label.group, label.options) = (path.display().to_string(), group, options.into());
            Set { label, source }
        })
    })
}

/// The sets of one file, each with its name if there may be several.
type Parts<'a> = Box<dyn Iterator<Item = (Option<String>, Source<'a>)> + Send + 'a>;

fn whole(source: Source<'_>) -> Parts<'_> {
    Box::new(once((None, source)))
}

fn parts<'a>(
    path: &'a Path,
    group: Option<&str>,
    reading: &ReadOptions,
    pictures: &PictureOptions,
) -> Outcome<Parts<'a>> {
    let is_standard_input = input::is_standard_input(path);
    let name = if is_standard_input { STANDARD_INPUT.into() } else { path.display().to_string() };
    let open = || {
        let input: Box<dyn Read + Send> =
            if is_standard_input { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        Stream::open(input, &name, reading)
    };
    let piped = match open() {
        Ok(Opened::Stream(stream)) => return chunks(stream, &name, group),
        Ok(Opened::Other(rest)) if is_standard_input || !path.is_file() => {
            Some(latfit_io::load_stream(rest, &name)?)
        }
        Err(error) if is_standard_input => return Err(Failure::Input(format!("{name}: {error}"))),
        // The reader of the whole file says what is wrong with it.
        _ => None,
    };
    let groups = match (group, piped) {
        (None, None) if input::may_be_picture(path, pictures) => {
            return Ok(frames(Input::from_path(path, reading, pictures)?, pictures));
        }
        (None, None) => return Ok(whole(Source::File(path))),
        (None, Some(content)) => {
            return Ok(frames(Input::from_bytes(content, &name, reading, pictures)?, pictures));
        }
        (Some(column), None) => latfit_io::read_groups_path(path, column, reading)?,
        (Some(column), Some(content)) => latfit_io::read_groups_bytes(content, &name, column, reading)?,
    };
    Ok(Box::new(groups.into_iter().map(|group| (Some(group.name().into()), Source::Group(group)))))
}

/// The frames of a stack are groups, named by their numbers.
fn frames<'a>(input: Input, options: &PictureOptions) -> Parts<'a> {
    match input {
        Input::Points(dataset) => whole(Source::Piped(dataset)),
        Input::Pictures(stack) => {
            let (count, stack) = (stack.frames(), Arc::new(stack));
            let frame = move |number: usize| {
                ((count > 1).then(|| number.to_string()), Source::Frame(stack.clone(), number))
            };
            Box::new(options.frame.map_or(1..=count, |number| number..=number).map(frame))
        }
    }
}

fn chunks<'a>(stream: Stream, name: &str, group: Option<&str>) -> Outcome<Parts<'a>> {
    if group.is_some() {
        return Err(Failure::Input(format!(
            "{name}: a stream has one set per frame already; leave out --group"
        )));
    }
    Ok(Box::new(stream.map(|chunk| match chunk {
        Ok(chunk) => (Some(chunk.name()), Source::Chunk(chunk)),
        Err(error) => (None, Source::Unreadable(error.into())),
    })))
}
