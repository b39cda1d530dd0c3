//! A grey picture in memory.

use latfit::{Error, Result};

/// A position in pixels: x to the right, y down, and the centre of the first pixel at (0, 0).
pub(crate) type Point = [f64; 2];

/// A grey picture. NaN marks a pixel that has no value.
#[derive(Debug, Clone, PartialEq)]
pub struct Image {
    width: usize,
    height: usize,
    values: Vec<f32>,
}

impl Image {
    /// The most pixels that a picture can have.
    pub const MAX_PIXELS: usize = 1 << 28;

    /// Takes the brightness of each pixel, row after row from the top. An infinite one counts as NaN.
    ///
    /// # Errors
    /// When the number of values is not `width × height`, or as [`Image::check_size`].
    pub fn new(width: usize, height: usize, mut values: Vec<f32>) -> Result<Image> {
        Image::check_size(width, height)?;
        if values.len() != width * height {
            let count = values.len();
            return Err(Error::Input(format!("{count} values do not make {width} × {height} pixels")));
        }
        values.iter_mut().for_each(|value| *value = if value.is_finite() { *value } else { f32::NAN });
        Ok(Image { width, height, values })
    }

    /// Lets a reader refuse a picture from its header.
    ///
    /// # Errors
    /// When there are no pixels, or more than [`Image::MAX_PIXELS`].
    pub fn check_size(width: usize, height: usize) -> Result<()> {
        match width.saturating_mul(height) {
            0 => Err(Error::Input("the picture has no pixels".into())),
            1..=Image::MAX_PIXELS => Ok(()),
            _ => Err(Error::Limit(format!(
                "the picture has {width} × {height} pixels, and the limit is 2^28 ({}); crop or bin it",
                Image::MAX_PIXELS
            ))),
        }
    }

    /// The number of pixels in a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The brightness of each pixel, row after row from the top.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    pub(crate) fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.width..][..self.width]
    }

    /// How far a point is inside the picture's outer edge; negative outside.
    pub(crate) fn depth(&self, [x, y]: Point) -> f64 {
        (x.min(y) + 0.5).min(self.width as f64 - 0.5 - x).min(self.height as f64 - 0.5 - y)
    }

    /// Up to `most` pixels from all over the picture, in no pattern that a lattice could share.
    pub(crate) fn scattered(&self, most: usize) -> impl Iterator<Item = [usize; 2]> {
        let (total, count) = (self.values.len() as u64, most.min(self.values.len()) as u64);
        (0..count).map(move |i| {
            let (start, end) = (i * total / count, (i + 1) * total / count);
            let place = (start + (scramble(i) >> 32) % (end - start)) as usize;
            [place % self.width, place / self.width]
        })
    }
}

/// A fixed stand-in for random bits, so that results repeat.
pub(crate) fn scramble(number: u64) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = number.wrapping_add(1).wrapping_mul(ODD);
    (mixed ^ (mixed >> 29)).wrapping_mul(ODD)
}

/// The same as a number from 0 to 1.
pub(crate) fn fraction(number: u64) -> f64 {
    scramble(scramble(number)) as f64 / u64::MAX as f64
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}
