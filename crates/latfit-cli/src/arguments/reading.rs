//! The arguments that become [`ReadOptions`].

use std::path::PathBuf;

use clap::{ArgMatches, Command, value_parser};
use latfit_io::ReadOptions;

use super::{as_path, text, valued};
use crate::failure::Outcome;

pub fn add(command: Command) -> Command {
    command.next_help_heading("Reading (all detected unless given)").args([
        valued("columns", "X,Y", "The position columns, by name or by number from 1"),
        valued("delimiter", "CHAR", "The character between cells, or tab or space").value_parser(delimiter),
        valued("decimal", "MARK", "The decimal mark: . or ,").value_parser(decimal),
        valued("encoding", "NAME", "The text encoding, such as utf-16le or windows-1251"),
        valued("sheet", "SHEET", "The sheet of a workbook, by name or by number from 1"),
        valued("skip-lines", "N", "Ignore this many lines at the top").value_parser(value_parser!(usize)),
        as_path(valued("geometry", "", "The XDS.INP of a SPOT.XDS, or another .geom for a CrystFEL stream")),
    ])
}

pub fn read_options(matches: &ArgMatches) -> Outcome<ReadOptions> {
    let mut options = ReadOptions::default();
    let columns = text(matches, "columns").into_iter().flat_map(|list| list.split(','));
    options.columns = columns.map(|column| column.trim().to_owned()).collect();
    options.delimiter = matches.get_one("delimiter").copied();
    options.decimal = matches.get_one("decimal").copied();
    options.encoding = matches.get_one("encoding").cloned();
    options.sheet = matches.get_one("sheet").cloned();
    options.skip_lines = matches.get_one("skip-lines").copied().unwrap_or(0);
    options.geometry = matches.get_one::<PathBuf>("geometry").map(latfit_io::read_geometry).transpose()?;
    Ok(options)
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().ok().filter(char::is_ascii).ok_or("give one ASCII character, tab or space"),
    }
}

fn decimal(text: &str) -> Result<char, &'static str> {
    text.parse().ok().filter(|mark| ['.', ','].contains(mark)).ok_or("give . or ,")
}
