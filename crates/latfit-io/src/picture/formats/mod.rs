//! Telling picture formats apart by their content, and bringing each to grey.

mod calibration;
mod directory;
mod grey;
mod jpeg;
mod matrix;
mod mrc;
mod npy;
mod png;
mod raw;
mod tiff;

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use latfit_image::Image;

use super::Picture;
use crate::ReadOptions;
use crate::read::error::{ReadError, Result, shown};

pub enum Format {
    Png,
    Jpeg,
    Tiff(tiff::Pages),
    /// MRC and `.npy`.
    Raw(raw::Array),
    Matrix(Image),
}

pub fn has_signature(start: &[u8]) -> bool {
    start.starts_with(png::MAGIC)
        || start.starts_with(jpeg::MAGIC)
        || directory::is_tiff(start)
        || mrc::is_mrc(start)
}

/// Whether this is an array that has too many columns to be points.
pub fn is_wide_array(bytes: &[u8]) -> bool {
    const MOST_COORDINATES: usize = 32;
    bytes.starts_with(npy::MAGIC)
        && npy::open(bytes).is_ok_and(|array| array.sides.iter().all(|&side| side > MOST_COORDINATES))
}

impl Format {
    /// A text matrix is parsed at once, and its bytes are taken.
    pub fn open(bytes: &mut Vec<u8>, reading: &ReadOptions) -> Result<Format> {
        Ok(match &bytes[..] {
            start if start.starts_with(png::MAGIC) => Format::Png,
            start if start.starts_with(jpeg::MAGIC) => Format::Jpeg,
            start if start.starts_with(npy::MAGIC) => Format::Raw(npy::open(bytes)?),
            start if directory::is_tiff(start) => Format::Tiff(tiff::Pages::new(bytes)?),
            start if mrc::is_mrc(start) => Format::Raw(mrc::open(bytes)?),
            _ => Format::Matrix(matrix::read(std::mem::take(bytes), reading)?),
        })
    }

    pub fn frames(&self) -> usize {
        match self {
            Format::Png | Format::Jpeg | Format::Matrix(_) => 1,
            Format::Tiff(pages) => pages.count(),
            Format::Raw(array) => array.frames,
        }
    }

    pub fn decode(&self, bytes: &[u8], frame: usize) -> Result<Picture> {
        let decode = || match self {
            Format::Png => png::decode(bytes),
            Format::Jpeg => jpeg::decode(bytes),
            Format::Tiff(pages) => pages.decode(bytes, frame),
            Format::Raw(array) => array.decode(bytes, frame),
            Format::Matrix(image) => Ok(image.clone().into()),
        };
        // A decoder's own checks may miss some damage.
        catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| Err(damaged("picture")))
    }
}

fn damaged(format: &str) -> ReadError {
    ReadError::new(format!("this {format} file is damaged or cut short"))
}

fn undecodable(format: &str, cause: impl Display) -> ReadError {
    ReadError::new(format!("this {format} file cannot be decoded: {}", shown(cause.to_string().trim())))
}

/// Tells of an orientation tag, since the user's viewer obeys it and the positions do not.
fn note_orientation(picture: &mut Picture, tiff_or_exif: &[u8]) {
    if directory::orientation(tiff_or_exif).is_some_and(|code| (2..=8).contains(&code)) {
        let note = "the file asks viewers to turn or mirror the picture; positions are those of the pixels as stored";
        picture.notes.push(note.into());
    }
}
