//! The outcome of a search in a picture, and its tables.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use latfit::{FitResult, Options};
use latfit_image::{Finding, Judge, PixelSize, SpotOptions};
use serde::{Deserialize, Serialize};

use super::Picture;
use crate::{ReadOptions, read_bytes, write_table};

/// What a result says about its picture: the JSON's `image`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ImageSummary {
    /// The number of pixels in a row.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// The number of spots, the recovered ones included.
    pub spots: usize,
    /// Their usual full width at half height, in pixels.
    pub spot_size: Option<f64>,
    /// `bright`, `dark` or `corners`.
    pub kind: Option<String>,
    /// How many were found only at a second look. They are the last rows, and add no evidence.
    pub recovered: usize,
    /// The lengths of a pixel along x and y, unless the result is in pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixel_size: Option<[f64; 2]>,
    /// The frame of a stack, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<usize>,
}

/// A sentence for the report.
impl fmt::Display for ImageSummary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let ImageSummary { width, height, spots, recovered, .. } = self;
        write!(out, "The picture of {width} × {height} pixels has ")?;
        match (self.kind.as_deref(), self.spot_size) {
            (Some("corners"), Some(size)) => {
                write!(out, "{spots} corners of squares about {size:.1} pixels wide.")
            }
            (Some(kind @ ("bright" | "dark")), Some(size)) => {
                write!(out, "{spots} {kind} spots about {size:.1} pixels wide.")
            }
            _ => write!(out, "no spots that stand out from its noise."),
        }?;
        if *recovered > 0 {
            write!(
                out,
                " A second look at the lattice's sites found {recovered} of them, which add no evidence."
            )?;
        }
        Ok(())
    }
}

/// The spots of a picture and their lattices.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PictureFit {
    /// The spots, in pixels, and the result, in the unit of `pixel_size`.
    pub finding: Finding,
    /// The JSON's `image`.
    pub summary: ImageSummary,
    /// The one that was given, or else the file's, or else one pixel.
    pub pixel_size: PixelSize,
    /// What the user should be told about how the picture was read.
    pub notes: Vec<String>,
}

impl Picture {
    /// Finds the spots and their lattices. `judge` is `&latfit::find` or `&latfit::fit`.
    ///
    /// # Errors
    /// As [`latfit_image::search`].
    pub fn search(&self, spots: &SpotOptions, options: &Options, judge: Judge) -> latfit::Result<PictureFit> {
        let (mut spots, mut notes) = (spots.clone(), self.notes.clone());
        if let (None, Some(size)) = (&spots.pixel_size, &self.pixel_size) {
            notes.push(format!("the file says that a pixel is {size}; --pixel-size 1px reports in pixels"));
            spots.pixel_size = Some(size.clone());
        }
        let finding = latfit_image::search(&self.image, &spots, options, judge)?;
        let pixel_size = spots.pixel_size.unwrap_or_default();
        let summary = ImageSummary {
            width: self.image.width(),
            height: self.image.height(),
            spots: finding.spots.len(),
            spot_size: finding.spot_size(),
            kind: finding.kind.map(|kind| kind.to_string()),
            recovered: finding.spots.iter().filter(|spot| spot.is_recovered).count(),
            pixel_size: (pixel_size != PixelSize::default()).then(|| pixel_size.lengths()),
            frame: self.frame,
        };
        Ok(PictureFit { finding, summary, pixel_size, notes })
    }
}

impl PictureFit {
    /// The lattices.
    pub fn result(&self) -> &FitResult {
        &self.finding.result
    }

    /// The spots as CSV: `x`, `y`, `sigma`, `brightness`, `width` and `recovered`. Lengths are in the
    /// unit of the result, which the header names unless it is the pixel.
    pub fn spot_table(&self) -> String {
        let unit = self
            .pixel_size
            .unit()
            .filter(|&unit| unit != "px")
            .map_or(String::new(), |unit| format!(" [{unit}]"));
        let mut table = format!("x{unit},y{unit},sigma{unit},brightness,width{unit},recovered\n");
        let ([across, down], mean) = (self.pixel_size.lengths(), self.pixel_size.mean());
        let (mut digits, mut short) = (ryu::Buffer::new(), ryu::Buffer::new());
        for spot in &self.finding.spots {
            for coordinate in [spot.position[0] * across, spot.position[1] * down] {
                table.extend([digits.format(coordinate), ","]);
            }
            for value in [spot.uncertainty * mean, spot.brightness, spot.width * mean] {
                table.extend([short.format(value as f32), ","]);
            }
            let _ = writeln!(table, "{}", u8::from(spot.is_recovered));
        }
        table
    }

    /// Writes [`PictureFit::spot_table`] with the fit beside each spot, as [`write_table`] does.
    ///
    /// # Errors
    /// When `out` fails.
    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.finding.spots.is_empty() {
            return out.write_all(self.spot_table().as_bytes());
        }
        let mut reading = ReadOptions::default();
        (reading.columns, reading.delimiter, reading.decimal) =
            (vec!["1".into(), "2".into()], Some(','), Some('.'));
        write_table(
            out,
            &read_bytes(self.spot_table(), "", &reading).map_err(io::Error::other)?,
            self.result(),
        )
    }
}
