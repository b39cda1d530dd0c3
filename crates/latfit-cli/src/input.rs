//! Reading the points that a call names.

use std::io;
use std::path::{Path, PathBuf};

use latfit_io::{Dataset, ReadOptions};

use crate::console;
use crate::failure::{Failure, Outcome};

/// What errors call the file `-`.
pub const STANDARD_INPUT: &str = "standard input";

/// Reads a file, or standard input for `-`, and tells the user how it was read.
pub fn read(path: &Path, options: &ReadOptions) -> Outcome<Dataset> {
    let dataset = read_quietly(path, options)?;
    dataset.notes.iter().for_each(|note| console::tell("note", note));
    Ok(dataset)
}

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
