//! Pictures: reading them, and what is kept of a search in one.

mod formats;
mod found;

use std::io::Read;
use std::path::Path;

use flate2::bufread::GzDecoder;
use latfit_image::{Image, PixelSize, SpotOptions};

use formats::Format;
pub use found::{ImageSummary, PictureFit};

use crate::read::error::{ReadError, Result};
use crate::read::load::{GZIP_MAGIC, load, unpack};
use crate::{Dataset, ReadOptions, read_bytes};

/// The length of an MRC file's header, which is the longest signature.
const SIGNATURE_BYTES: u64 = 1024;

/// What the user may say about a picture. The default detects everything.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct PictureOptions {
    /// A `.npy` array or a text matrix is a picture, and not a list of points (`--image`).
    pub is_image: bool,
    /// Which frame of a stack to take, from 1 (`--frame`).
    pub frame: Option<usize>,
    /// What to look for, and the unit to report in.
    pub spots: SpotOptions,
}

impl PictureOptions {
    /// The names that [`PictureOptions::set`] takes.
    pub const NAMES: &[&str] = &["image", "frame", "spots", "spot-size", "pixel-size"];

    /// Sets an option from its spelling on the command line.
    ///
    /// # Errors
    /// When the name is unknown, or the value is wrong.
    pub fn set(&mut self, name: &str, text: &str) -> latfit::Result<()> {
        let wrong = || latfit::Error::Options("--frame must be a whole number, from 1".into());
        match name {
            "image" => self.is_image = text == "true",
            "frame" => self.frame = Some(text.parse().ok().filter(|&frame| frame > 0).ok_or_else(wrong)?),
            _ => self.spots.set(name, text)?,
        }
        Ok(())
    }
}

/// What a file holds.
#[derive(Debug)]
pub enum Input {
    /// A list of points.
    Points(Box<Dataset>),
    /// One picture, or several.
    Pictures(Stack),
}

impl Input {
    /// Reads a file of points as [`crate::read_path`] does, or opens a PNG, JPEG, TIFF or MRC file.
    ///
    /// # Errors
    /// When the file cannot be read, or the options are for the other kind of input.
    pub fn from_path(
        path: impl AsRef<Path>,
        reading: &ReadOptions,
        options: &PictureOptions,
    ) -> Result<Input> {
        let name = path.as_ref().display().to_string();
        let bytes = load(path.as_ref()).map_err(|error| error.in_file(&name))?;
        Input::from_bytes(bytes, &name, &reading.for_path(path)?, options)
    }

    /// As [`Input::from_path`], for a file's content. `name` appears in errors.
    ///
    /// # Errors
    /// As [`Input::from_path`].
    pub fn from_bytes(
        bytes: Vec<u8>,
        name: &str,
        reading: &ReadOptions,
        options: &PictureOptions,
    ) -> Result<Input> {
        if options.is_image || is_picture(&bytes) {
            return Stack::new(bytes, name, reading).map(Input::Pictures);
        }
        if *options != PictureOptions::default() {
            let cause = "--spots, --spot-size, --pixel-size and --frame are for pictures; if this is one, add --image";
            return Err(ReadError::new(cause).in_file(name));
        }
        let may_be_picture = formats::is_wide_array(&bytes);
        read_bytes(bytes, name, reading).map(|dataset| Input::Points(dataset.into())).map_err(|error| {
            match may_be_picture {
                true => ReadError::new(format!("{}; if it is a picture, add --image", error.cause()))
                    .in_file(name),
                false => error,
            }
        })
    }
}

/// How much of a file [`is_picture`] needs to see.
pub const PICTURE_START_BYTES: usize = 4096;

/// Whether a file that starts with these bytes is a PNG, JPEG, TIFF or MRC file. It may be packed with
/// gzip.
pub fn is_picture(start: &[u8]) -> bool {
    if !start.starts_with(GZIP_MAGIC) {
        return formats::has_signature(start);
    }
    let mut unpacked = Vec::new();
    // What was unpacked before the stream broke off is kept.
    let _ = GzDecoder::new(start).take(SIGNATURE_BYTES).read_to_end(&mut unpacked);
    formats::has_signature(&unpacked)
}

/// The pictures of one file. Each is decoded when it is asked for.
pub struct Stack {
    bytes: Vec<u8>,
    name: String,
    format: Format,
}

impl Stack {
    /// Reads the header of a picture file, a `.npy` array or a text matrix. `name` appears in errors.
    ///
    /// # Errors
    /// When the content is none of these, is damaged, or has over [`Image::MAX_PIXELS`] in a frame.
    pub fn new(mut bytes: Vec<u8>, name: &str, reading: &ReadOptions) -> Result<Stack> {
        if !reading.columns.is_empty() || reading.sigma.is_some() || reading.sheet.is_some() {
            return Err(ReadError::new("a picture has no columns or sheets to choose from").in_file(name));
        }
        if bytes.starts_with(GZIP_MAGIC) {
            bytes = unpack(&bytes).map_err(|error| error.in_file(name))?;
        }
        let format = Format::open(&mut bytes, reading).map_err(|error| error.in_file(name))?;
        Ok(Stack { bytes, name: name.into(), format })
    }

    /// The number of frames, at least 1.
    pub fn frames(&self) -> usize {
        self.format.frames()
    }

    /// The frame with this number, from 1.
    ///
    /// # Errors
    /// When there is no such frame, or it is damaged.
    pub fn frame(&self, number: usize) -> Result<Picture> {
        let frames = self.frames();
        let missing = || Err(ReadError::new(format!("there is no frame {number}: the last is {frames}")));
        let picture = if (1..=frames).contains(&number) {
            self.format.decode(&self.bytes, number - 1)
        } else {
            missing()
        };
        Ok(Picture {
            frame: (frames > 1).then_some(number),
            ..picture.map_err(|error| error.in_file(&self.name))?
        })
    }

    /// The frame that the options name, or else the first, with a note if there are more.
    ///
    /// # Errors
    /// As [`Stack::frame`].
    pub fn picture(&self, options: &PictureOptions) -> Result<Picture> {
        let mut picture = self.frame(options.frame.unwrap_or(1))?;
        if options.frame.is_none() && self.frames() > 1 {
            let frames = self.frames();
            picture.notes.push(format!(
                "took the first of {frames} frames; --frame takes another, and a batch takes all"
            ));
        }
        Ok(picture)
    }
}

impl std::fmt::Debug for Stack {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Stack").field("name", &self.name).field("frames", &self.frames()).finish()
    }
}

/// One picture, and what its file says about it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Picture {
    /// Its brightness.
    pub image: Image,
    /// The size of a pixel, if the file states one.
    pub pixel_size: Option<PixelSize>,
    /// Its number from 1, if the file holds several.
    pub frame: Option<usize>,
    /// What the user should be told.
    pub notes: Vec<String>,
}

impl From<Image> for Picture {
    fn from(image: Image) -> Picture {
        Picture { image, pixel_size: None, frame: None, notes: Vec::new() }
    }
}
