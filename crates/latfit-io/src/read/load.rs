//! Getting a file into memory, and the limits on its size.

use std::io::{self, Read};
use std::path::Path;

use latfit::Points;

use super::error::{ReadError, Result};

/// A file is held in memory whole. This is room for ten million rows of 200 characters.
const MAX_FILE_BYTES: u64 = 2 << 30;
/// The lines that a header, a preamble and comments may add to the largest set of points.
const SPARE_LINES: usize = 10_000;

fn unreadable(error: io::Error) -> ReadError {
    ReadError::new(format!("cannot be read: {error}"))
}

pub(super) fn load(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    check_size(size)?;
    fill(file, Vec::with_capacity(size as usize))
}

/// The content of a stream such as standard input, for [`read_bytes`](super::read_bytes).
/// `name` appears in errors.
///
/// # Errors
/// When the stream fails, or goes on past the limit of 2 GiB.
pub fn load_stream(stream: impl Read, name: &str) -> Result<Vec<u8>> {
    fill(stream, Vec::new()).map_err(|error| error.in_file(name))
}

fn fill(stream: impl Read, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    stream.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

pub(super) fn check_size(bytes: u64) -> Result<()> {
    if bytes > MAX_FILE_BYTES {
        return Err(ReadError::new(format!(
            "the file is larger than the limit of {} GiB",
            MAX_FILE_BYTES >> 30
        )));
    }
    Ok(())
}

/// Refuses a text with too many points before any of them is parsed.
pub(super) fn check_lines(text: &str) -> Result<()> {
    let most = Points::MAX_COUNT + SPARE_LINES;
    // A point takes a digit and a line end.
    if text.len() / 2 <= most {
        return Ok(());
    }
    let count = |end| memchr::memchr_iter(end, text.as_bytes()).count();
    check_rows(count(b'\n').max(count(b'\r')), SPARE_LINES)
}

/// Refuses more rows than there may be points, with some to spare.
pub(super) fn check_rows(rows: usize, spare: usize) -> Result<()> {
    if rows > Points::MAX_COUNT + spare {
        return Err(ReadError::new(format!(
            "the file has {rows} rows, and the limit is {} points; split it, or fit a sample",
            Points::MAX_COUNT
        )));
    }
    Ok(())
}
