//! Getting a file into memory, and the limits on its size.

use std::io::{self, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use latfit::Points;

use super::error::{ReadError, Result};
use super::text::split::{after_comment_marker, lines};

/// A file is held in memory whole. This is room for ten million rows of 200 characters.
const MAX_FILE_BYTES: u64 = 2 << 30;
/// The lines that a header, a preamble and comments may add to the largest set of points.
const SPARE_LINES: usize = 10_000;
/// Compressed data is unpacked this far on trust. Past that it is measured first, so a bomb takes no more memory.
const TRUSTED_BYTES: u64 = 128 << 20;
pub(crate) const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

fn unreadable(error: io::Error) -> ReadError {
    ReadError::new(format!("cannot be read: {error}"))
}

pub(crate) fn load(path: &Path) -> Result<Vec<u8>> {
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

/// The content of a gzip file, which the limit on files applies to.
pub(crate) fn unpack(packed: &[u8]) -> Result<Vec<u8>> {
    unpack_within(packed, TRUSTED_BYTES, MAX_FILE_BYTES)
}

fn unpack_within(packed: &[u8], trusted: u64, limit: u64) -> Result<Vec<u8>> {
    let damaged = |error| ReadError::new(format!("this gzip file is damaged or cut short: {error}"));
    let (mut stream, mut bytes) = (MultiGzDecoder::new(packed), Vec::new());
    stream.by_ref().take(trusted).read_to_end(&mut bytes).map_err(damaged)?;
    let rest = io::copy(&mut stream.take(limit + 1 - trusted), &mut io::sink()).map_err(damaged)?;
    if trusted + rest > limit {
        return Err(ReadError::new(format!(
            "the file unpacks to more than the limit of {} GiB",
            limit >> 30
        )));
    }
    if rest > 0 {
        bytes = Vec::with_capacity((trusted + rest) as usize);
        MultiGzDecoder::new(packed).read_to_end(&mut bytes).map_err(damaged)?;
    }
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
    check_rows(lines_over(text, Points::MAX_COUNT + SPARE_LINES).unwrap_or(0), SPARE_LINES)
}

/// As [`check_lines`] and to the row, once it is known where the data starts.
pub(super) fn check_data_lines(data: &str) -> Result<()> {
    check_rows(rows_over(data, Points::MAX_COUNT).unwrap_or(0), 0)
}

/// The number of lines, if there are more than `most`.
fn lines_over(text: &str, most: usize) -> Option<usize> {
    // A point takes a digit and a line end.
    if text.len() / 2 < most {
        return None;
    }
    let count = |end| memchr::memchr_iter(end, text.as_bytes()).count();
    let unended = usize::from(!text.ends_with(['\n', '\r']));
    Some(count(b'\n').max(count(b'\r')) + unended).filter(|&lines| lines > most)
}

/// The number of lines that are neither blank nor comments, if there are more than `most`.
fn rows_over(text: &str, most: usize) -> Option<usize> {
    lines_over(text, most)?;
    let is_row =
        |line: &&str| line.bytes().any(|b| !b" \t,;".contains(&b)) && after_comment_marker(line).is_none();
    Some(lines(text).filter(is_row).count()).filter(|&rows| rows > most)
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

#[test]
fn one_row_over_the_limit_is_counted_and_comments_are_not() {
    assert_eq!(rows_over("1\n2\n3\n4", 3), Some(4));
    assert_eq!(rows_over("1\r\n\r\n2\r\n# remark\r\n3\r\n,,\r\n", 3), None);
}

#[test]
fn the_limit_holds_for_what_is_unpacked() {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(&[7u8; 100][..], Default::default()).read_to_end(&mut packed).unwrap();
    for trusted in [10, 100] {
        assert_eq!(unpack_within(&packed, trusted, 100).unwrap(), [7; 100]);
    }
    assert!(unpack_within(&packed, 10, 99).unwrap_err().cause().contains("limit"));
}
