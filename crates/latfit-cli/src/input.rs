//! Reading the points that a call names.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use latfit_io::{Dataset, Input, PictureOptions, ReadOptions};

use crate::failure::{Failure, Outcome};

/// What errors call the file `-`.
pub const STANDARD_INPUT: &str = "standard input";

/// As [`read_quietly`], for a file that may also be a picture.
pub fn open(path: &Path, reading: &ReadOptions, options: &PictureOptions) -> Outcome<Input> {
    Ok(if is_standard_input(path) {
        Input::from_bytes(standard_input()?, STANDARD_INPUT, reading, options)?
    } else {
        Input::from_path(path, reading, options)?
    })
}

/// False only for a plain file that is known to be no picture.
pub fn may_be_picture(path: &Path, options: &PictureOptions) -> bool {
    if *options != PictureOptions::default() {
        return true;
    }
    let mut start = Vec::with_capacity(latfit_io::PICTURE_START_BYTES);
    let read = File::open(path).and_then(|file| file.take(start.capacity() as u64).read_to_end(&mut start));
    read.is_ok() && latfit_io::is_picture(&start)
}

/// Reads the points of a file, or of standard input for `-`.
pub fn read_quietly(path: &Path, options: &ReadOptions) -> Outcome<Dataset> {
    Ok(if is_standard_input(path) {
        latfit_io::read_bytes(standard_input()?, STANDARD_INPUT, options)?
    } else {
        latfit_io::read_path(path, options)?
    })
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn standard_input() -> Outcome<Vec<u8>> {
    Ok(latfit_io::load_stream(io::stdin(), STANDARD_INPUT)?)
}

pub fn refuse_to_overwrite<'a>(output: &Path, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Outcome {
    if inputs.any(|input| latfit_io::is_same_file(output, input)) {
        return Err(Failure::Usage(format!("{} is an input, and is not written over", output.display())));
    }
    Ok(())
}
