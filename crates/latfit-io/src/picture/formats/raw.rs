//! Arrays of numbers that lie uncompressed in a file.

use latfit_image::{Image, PixelSize};

use super::grey::Channels;
use super::{Picture, Result, damaged};

/// The type of a number: NumPy's letter for its kind, and its bytes.
#[derive(Debug, Clone, Copy)]
pub struct Element {
    pub kind: char,
    pub size: usize,
    pub is_big_endian: bool,
}

pub struct Array {
    pub element: Element,
    /// Where the first number is.
    pub start: usize,
    pub frames: usize,
    /// The width and the height.
    pub sides: [usize; 2],
    pub channels: usize,
    /// Whether the frame varies fastest, then y, then x, as Fortran has it.
    pub is_transposed: bool,
    pub pixel_size: Option<PixelSize>,
}

/// Counting detectors mark their gaps and dead pixels with the largest counts.
pub fn unless_dead(count: u32) -> f32 {
    if count >= u32::MAX - 1 { f32::NAN } else { count as f32 }
}

impl Array {
    /// Refuses frames that are too large, and then a file that is too short for them.
    pub fn checked(self, format: &str, file_length: usize) -> Result<Array> {
        Image::check_size(self.sides[0], self.sides[1])?;
        let factors = [self.frames, self.sides[0], self.sides[1], self.channels];
        let length = factors.into_iter().try_fold(self.element.size, usize::checked_mul);
        let fits =
            length.is_some_and(|length| length > 0 && length <= file_length.saturating_sub(self.start));
        if fits { Ok(self) } else { Err(damaged(format)) }
    }

    pub fn decode(&self, bytes: &[u8], frame: usize) -> Result<Picture> {
        let values = match (self.element.kind, self.element.size) {
            ('f', 2) => self.brightness(bytes, frame, |x| half::f16::from_le_bytes(x).into()),
            ('f', 4) => self.brightness(bytes, frame, f32::from_le_bytes),
            ('f', _) => self.brightness(bytes, frame, |x| f64::from_le_bytes(x) as f32),
            ('i', 1) => self.brightness(bytes, frame, |x| i8::from_le_bytes(x).into()),
            ('i', 2) => self.brightness(bytes, frame, |x| i16::from_le_bytes(x).into()),
            ('i', 4) => self.brightness(bytes, frame, |x| i32::from_le_bytes(x) as f32),
            ('i', _) => self.brightness(bytes, frame, |x| i64::from_le_bytes(x) as f32),
            (_, 1) => self.brightness(bytes, frame, |[x]| x.into()),
            (_, 2) => self.brightness(bytes, frame, |x| u16::from_le_bytes(x).into()),
            (_, 4) => self.brightness(bytes, frame, |x| unless_dead(u32::from_le_bytes(x))),
            _ => self.brightness(bytes, frame, |x| u64::from_le_bytes(x) as f32),
        };
        Ok(Picture {
            pixel_size: self.pixel_size.clone(),
            ..Image::new(self.sides[0], self.sides[1], values)?.into()
        })
    }

    fn brightness<const SIZE: usize>(
        &self,
        bytes: &[u8],
        frame: usize,
        number: impl Fn([u8; SIZE]) -> f32,
    ) -> Vec<f32> {
        let ([width, height], numbers) = (self.sides, bytes[self.start..].as_chunks().0);
        Channels::of_count(self.channels).brightness(width * height, |pixel, channel| {
            let mut bytes: [u8; SIZE] = numbers[match self.is_transposed {
                true => ((channel * width + pixel % width) * height + pixel / width) * self.frames + frame,
                false => (frame * width * height + pixel) * self.channels + channel,
            }];
            if self.element.is_big_endian {
                bytes.reverse();
            }
            number(bytes)
        })
    }
}
