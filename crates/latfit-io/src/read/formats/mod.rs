//! Telling formats apart by their content, and bringing each to a table.

mod instruments;
mod lists;
mod literal;
pub(crate) mod npy;
mod tim;
mod xlsx;

use super::error::{ReadError, Result};
use super::load::{check_lines, check_size};
use super::options::ReadOptions;
use super::table::Table;
use super::text::{self, decode::decode};

/// Files that people try, by their first bytes, and what to do about each.
const UNSUPPORTED: [(&[u8], &str); 10] = [
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file; save it as .xlsx or CSV"),
    (b"\x89HDF", "an HDF5 file; export the points as .npy or CSV"),
    (b"PAR1\x15", "a Parquet file; export the points as .npy or CSV"),
    (b"%PDF-", "a PDF document; copy the table into a text file"),
    (b"\x89PNG", "an image; locate its spots first, and give their coordinates"),
    (b"\xff\xd8\xff", "an image; locate its spots first, and give their coordinates"),
    (b"II*\0", "an image; locate its spots first, and give their coordinates"),
];

/// `name` is the file's, and `group` that of the group column, if any.
pub(crate) fn read(bytes: Vec<u8>, name: &str, options: &ReadOptions, group: Option<&str>) -> Result<Table> {
    check_size(bytes.len() as u64)?;
    let wanted: Vec<&str> =
        options.columns.iter().chain(&options.sigma).map(String::as_str).chain(group).collect();
    if bytes.starts_with(b"PK\x03\x04") {
        return xlsx::read(&bytes, options, &wanted);
    }
    if options.sheet.is_some() {
        return Err(ReadError::new("--sheet is for .xlsx workbooks, and this is not one"));
    }
    if bytes.starts_with(npy::MAGIC) {
        return npy::read(bytes);
    }
    if let Some((_, advice)) = UNSUPPORTED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(ReadError::new(format!("this is {advice}")));
    }
    let mut notes = Vec::new();
    let text = decode(bytes, options.encoding.as_deref(), &mut notes)?;
    check_lines(&text)?;
    let start = text::after_lines(&text, options.skip_lines);
    let mut table = if instruments::is_p4p(&text) {
        instruments::read_p4p(&text)?
    } else if tim::is_tim(&text) {
        tim::read(&text)?
    } else if name.ends_with(".tim") && options.columns.is_empty() && !text.trim().is_empty() {
        // As a table, the frequency and the error would pass for coordinates.
        return Err(ReadError::new(
            "this .tim file has no line FORMAT 1; add it, or give the column of arrival times with --columns",
        ));
    } else if let Some(header_line) = instruments::gve_header_line(&text) {
        instruments::read_gve(text, header_line)
    } else if let Some(list) = lists::find(&text, start) {
        lists::read(&text, list)?
    } else {
        text::read(text, options, &wanted)?
    };
    table.notes.extend(notes);
    Ok(table)
}
