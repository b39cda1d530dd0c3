//! The point sets of a batch, read no earlier than they are needed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ArgMatches;
use latfit_io::{Dataset, Group, Input, Picture, PictureOptions, ReadOptions, SetLabel, Stack};

use crate::failure::{Failure, Outcome};
use crate::input::{self, STANDARD_INPUT};

pub struct Set<'a> {
    pub label: SetLabel,
    source: Source<'a>,
}

/// Each is read by the thread that fits it.
enum Source<'a> {
    File(&'a Path),
    Group(Group),
    Piped(Box<Dataset>),
    Frame(Arc<Stack>, usize),
    Unreadable(Failure),
}

pub enum Loaded {
    Points(Box<Dataset>),
    Picture(Picture),
}

impl Set<'_> {
    pub fn load(self, reading: &ReadOptions) -> Outcome<Loaded> {
        match self.source {
            Source::File(path) => Ok(Loaded::Points(input::read_quietly(path, reading)?.into())),
            Source::Group(group) => Ok(Loaded::Points(group.read()?.into())),
            Source::Piped(dataset) => Ok(Loaded::Points(dataset)),
            Source::Frame(stack, number) => Ok(Loaded::Picture(stack.frame(number)?)),
            Source::Unreadable(failure) => Err(failure),
        }
    }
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
        let set = |group, source| {
            let mut label = SetLabel::default();
            (label.file, label.group, label.options) = (path.display().to_string(), group, options.into());
            Set { label, source }
        };
        match group.map(|column| groups(path, column, reading)) {
            None if input::may_be_picture(path, pictures) => {
                frames(path, reading, pictures).into_iter().map(|(name, source)| set(name, source)).collect()
            }
            None => vec![set(None, Source::File(path))],
            Some(Err(failure)) => vec![set(None, Source::Unreadable(failure))],
            Some(Ok(groups)) => {
                groups.into_iter().map(|group| set(Some(group.name().into()), Source::Group(group))).collect()
            }
        }
    })
}

/// The frames of a stack are groups, named by their numbers.
fn frames<'a>(
    path: &Path,
    reading: &ReadOptions,
    options: &PictureOptions,
) -> Vec<(Option<String>, Source<'a>)> {
    match input::open(path, reading, options) {
        Err(failure) => vec![(None, Source::Unreadable(failure))],
        Ok(Input::Points(dataset)) => vec![(None, Source::Piped(dataset))],
        Ok(Input::Pictures(stack)) => {
            let (count, stack) = (stack.frames(), Arc::new(stack));
            let frame = |number: usize| {
                ((count > 1).then(|| number.to_string()), Source::Frame(stack.clone(), number))
            };
            options.frame.map_or(1..=count, |number| number..=number).map(frame).collect()
        }
    }
}

fn groups(path: &Path, column: &str, reading: &ReadOptions) -> Outcome<Vec<Group>> {
    Ok(if input::is_standard_input(path) {
        latfit_io::read_groups_bytes(input::standard_input()?, STANDARD_INPUT, column, reading)?
    } else {
        latfit_io::read_groups_path(path, column, reading)?
    })
}
