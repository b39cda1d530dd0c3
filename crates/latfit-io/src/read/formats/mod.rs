//! Telling formats apart by their content, and bringing each to a table.

mod catalogues;
mod frames;
mod instruments;
mod lammps;
mod lammps_box;
mod lists;
mod literal;
mod meshes;
mod molecules;
pub(crate) mod npy;
mod ply;
mod r;
mod regions;
mod serials;
mod star;
mod tim;
mod vasp;
mod xlsx;
mod xyz;

use super::diffraction;
use super::error::{ReadError, Result};
use super::load::{GZIP_MAGIC, check_lines, check_size, unpack};
use super::number::is_digits;
use super::options::ReadOptions;
use super::table::Table;
use super::text::{self, decode::decode};

/// Files that people try, by their first bytes, and what to do about each.
const UNSUPPORTED: &[(&[u8], &str)] = &[
    (b"\x1f\x8b", "compressed with gzip twice; unpack it first"),
    (b"BZh91AY", "compressed with bzip2; unpack it first"),
    (b"SIMPLE  =", "a FITS file; export its table as CSV, or in Python give fit an astropy Table"),
    (b"ARROW1\0", "an Arrow or Feather file; export the points as .npy or CSV"),
    (b"MATLAB 5.0 MAT", "a MATLAB file; export the points as CSV"),
    (b"MATLAB 7.3 MAT", "a MATLAB file; export the points as CSV"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file; save it as .xlsx or CSV"),
    (b"\x89HDF", "an HDF5 file; export the points as .npy or CSV"),
    (b"PAR1\x15", "a Parquet file; export the points as .npy or CSV"),
    (b"%PDF-", "a PDF document; copy the table into a text file"),
    (b"\x89PNG", "an image; find and fit take it as it is, and peaks lists its spots"),
    (b"\xff\xd8\xff", "an image; find and fit take it as it is, and peaks lists its spots"),
    (b"II*\0", "an image; find and fit take it as it is, and peaks lists its spots"),
];
const TAR_MAGIC_AT: usize = 257;

/// `name` is the file's, and `group` that of the group column, if any.
pub(crate) fn read(bytes: Vec<u8>, name: &str, options: &ReadOptions, group: Option<&str>) -> Result<Table> {
    check_size(bytes.len() as u64)?;
    let (bytes, name) = if bytes.starts_with(GZIP_MAGIC) {
        (unpack(&bytes)?, name.trim_end_matches(".gz"))
    } else {
        (bytes, name)
    };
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
    if meshes::is_binary(&bytes) {
        return Err(ReadError::new("this is a binary VTK or PCD file; save it as ASCII or as PLY"));
    }
    if ply::is_ply(&bytes) {
        return ply::read(bytes);
    }
    if bytes.get(TAR_MAGIC_AT..).is_some_and(|rest| rest.starts_with(b"ustar")) {
        return Err(ReadError::new("this is a tar archive; unpack it first"));
    }
    if let Some((_, advice)) = UNSUPPORTED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(ReadError::new(format!("this is {advice}")));
    }
    let mut notes = Vec::new();
    let text = decode(bytes, options.encoding.as_deref(), &mut notes)?;
    check_lines(&text)?;
    let start = text::after_lines(&text, options.skip_lines);
    // Columns that are given by number are those between the blanks.
    let counts_columns = options.columns.iter().any(|column| is_digits(column));
    let mut table = if let Some(table) = diffraction::read(&text, name, options) {
        table?
    } else if instruments::is_p4p(&text) {
        instruments::read_p4p(&text)?
    } else if let Some(layout) = tim::layout(&text) {
        tim::read(&text, layout)?
    } else if name.ends_with(".tim") && options.columns.is_empty() && !text.trim().is_empty() {
        // As a table, the frequency and the error would pass for coordinates.
        return Err(ReadError::new(
            "this .tim file has no line FORMAT 1, nor the columns of the Princeton, Parkes or ITOA format; add that line if each time has name, frequency, MJD, error and site, or give the column of arrival times with --columns",
        ));
    } else if let Some(header_line) = instruments::gve_header_line(&text) {
        instruments::read_gve(text, header_line)
    } else if lammps::is_dump(&text, start) {
        lammps::read(&text, start, group.is_some())?
    } else if lammps::is_data_file(&text, start) {
        lammps::read_data_file(&text, start)?
    } else if let Some(table) = meshes::read(&text, start, name) {
        table?
    } else if !counts_columns && molecules::is_pdb(&text, start) {
        molecules::read_pdb(&text, start, group.is_some())?
    } else if molecules::is_gro(&text, start) {
        molecules::read_gro(&text, start, group.is_some())?
    } else if let Some(table) = vasp::read(&text, start, group.is_some()) {
        table?
    } else if let Some(table) = star::read(&text, start, !options.columns.is_empty()) {
        table?
    } else if let Some(table) = regions::read(&text, start) {
        table
    } else if xyz::is_xyz(&text, start, name) {
        xyz::read(&text, start, group.is_some())?
    } else if let Some(table) = catalogues::read_ipac(&text, start) {
        table
    } else if let Some(table) = catalogues::read_byte_by_byte(&text, start) {
        table
    } else if let Some(heading) = catalogues::sextractor_heading(&text, start) {
        heading.above(text)
    } else if let Some(table) = r::read(&text, start) {
        table
    } else if let Some(list) = lists::find(&text, start) {
        lists::read(&text, list)?
    } else {
        let units = catalogues::ecsv_units(&text);
        let mut table = text::read(text, options, &wanted)?;
        if units.len() == table.width {
            table.units = units;
        }
        if wanted.is_empty() && !options.reciprocal {
            xyz::name_position(&mut table, name);
        }
        table
    };
    table.notes.extend(notes);
    Ok(table)
}
