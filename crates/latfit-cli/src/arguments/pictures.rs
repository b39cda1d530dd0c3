//! The arguments that become [`PictureOptions`].

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches, Command};
use latfit_image::SpotKind;
use latfit_io::PictureOptions;

use super::{as_path, flag, numeric, text, valued};
use crate::failure::Outcome;

const PEAKS_EXAMPLES: &str = "\
Examples:
  latfit peaks atoms.tif > spots.csv
  latfit peaks plate.jpg --spots dark --spot-size 20 --plot spots.png

The table has x, y, their uncertainty sigma, brightness, width, and whether the spot was recovered at a
site of the picture's lattice. x runs right and y down, from the centre of the first pixel.";

pub fn add(command: Command) -> Command {
    command.next_help_heading("Pictures (PNG, JPEG, TIFF, MRC)").args([
        flag("image", "This .npy array or text matrix is a picture, not a list of points"),
        valued("spots", "KIND", "What to look for; corners is for chessboards [default: found]")
            .value_parser(PossibleValuesParser::new(SpotKind::NAMES))
            .ignore_case(true),
        numeric("spot-size", "PIXELS", "About how wide a spot is [default: found]"),
        numeric("pixel-size", "LENGTH", "Report in this unit, as in 0.12nm [default: the file's, or 1px]"),
        numeric("frame", "N", "Take this frame of a stack, from 1"),
    ])
}

pub fn peaks() -> Command {
    let command = Command::new("peaks").about("List the spots of a picture, as CSV").args([
        as_path(Arg::new("file")).required(true).help("The picture, or - for standard input"),
        as_path(valued("output", "", "Write the table here, and not to standard output")),
        as_path(valued("plot", "", "Draw the spots over the picture here, as .svg or .png")),
        numeric("threads", "N", "The most threads to use [default: all cores]"),
    ]);
    add(command).after_help(PEAKS_EXAMPLES)
}

pub fn picture_options(matches: &ArgMatches) -> Outcome<PictureOptions> {
    let mut options = PictureOptions::default();
    for name in PictureOptions::NAMES {
        text(matches, name).map_or(Ok(()), |value| options.set(name, value))?;
    }
    Ok(options)
}
