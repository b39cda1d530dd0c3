//! The point sets of a batch, read no earlier than they are needed.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use latfit_io::{Dataset, Group, ReadOptions, SetLabel};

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
    Unreadable(Failure),
}

impl Set<'_> {
    pub fn load(self, reading: &ReadOptions) -> Outcome<Dataset> {
        match self.source {
            Source::File(path) => input::read_quietly(path, reading),
            Source::Group(group) => Ok(group.read()?),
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

/// One set per file, or with `group` one per value of that column in each file.
pub fn sets<'a>(
    files: &'a [PathBuf],
    group: Option<&'a str>,
    reading: &'a ReadOptions,
    options: &'a str,
) -> impl Iterator<Item = Set<'a>> + Send {
    files.iter().flat_map(move |path| {
        let set = |group, source| {
            let mut label = SetLabel::default();
            (label.file, label.group, label.options) = (path.display().to_string(), group, options.into());
            Set { label, source }
        };
        match group.map(|column| groups(path, column, reading)) {
            None => vec![set(None, Source::File(path))],
            Some(Err(failure)) => vec![set(None, Source::Unreadable(failure))],
            Some(Ok(groups)) => {
                groups.into_iter().map(|group| set(Some(group.name().into()), Source::Group(group))).collect()
            }
        }
    })
}

fn groups(path: &Path, column: &str, reading: &ReadOptions) -> Outcome<Vec<Group>> {
    Ok(if input::is_standard_input(path) {
        latfit_io::read_groups_bytes(input::standard_input()?, STANDARD_INPUT, column, reading)?
    } else {
        latfit_io::read_groups_path(path, column, reading)?
    })
}
