//! TIFF files: any depth, integers and floats, colour, palettes and stacks.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use ::tiff::ColorType;
use ::tiff::decoder::{Decoder, DecodingResult, Limits};
use latfit_image::Image;

use super::calibration::{DESCRIPTION, pixel_size, setting};
use super::directory::Directory;
use super::grey::{Channels, LUMA};
use super::raw::unless_dead;
use super::{Picture, ReadError, Result, damaged, note_orientation, undecodable};

const SUBFILE_TYPE: u16 = 254;
const SIDES: [u16; 2] = [256, 257];
const PHOTOMETRIC: u16 = 262;
const COLOUR_MAP: u16 = 320;
const EXTRA_SAMPLES: u16 = 338;
/// Values of `PHOTOMETRIC`.
const BLACK_IS_ZERO: u64 = 1;
const PALETTE: u64 = 3;
/// Room for four channels of floats in the largest picture.
const MOST_DECODED_BYTES: usize = 16 * Image::MAX_PIXELS;

/// Where the directory of each frame is.
pub struct Pages(Vec<usize>);

fn sides(page: &Directory) -> [usize; 2] {
    SIDES.map(|tag| page.number(tag).unwrap_or(0) as usize)
}

impl Pages {
    /// The frames are the pages of the largest size. Smaller ones are thumbnails, and masks are no pictures.
    pub fn new(bytes: &[u8]) -> Result<Pages> {
        const MASK: u64 = 4;
        let pages: Vec<_> =
            Directory::all(bytes).filter(|page| page.number(SUBFILE_TYPE).unwrap_or(0) & MASK == 0).collect();
        let largest = pages.iter().map(sides).max_by_key(|[width, height]| width.saturating_mul(*height));
        let largest = largest.ok_or_else(|| damaged("TIFF"))?;
        Image::check_size(largest[0], largest[1])?;
        // Pages of nearly that size are frames too.
        let is_frame = |page: &&Directory| 2 * sides(page)[0] * sides(page)[1] > largest[0] * largest[1];
        Ok(Pages(pages.iter().filter(is_frame).map(|page| page.place).collect()))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn decode(&self, bytes: &[u8], frame: usize) -> Result<Picture> {
        let (first, page) = (Directory::at(bytes, self.0[0]), Directory::at(bytes, self.0[frame]));
        let (description, [width, height]) = (first.text(DESCRIPTION), sides(&page));
        let mut values = brightness(bytes, &page)?;
        // ImageJ's palettes only tint the data.
        if page.number(PHOTOMETRIC) == Some(PALETTE) && !description.starts_with("ImageJ=") {
            look_up_colours(&page, &mut values).ok_or_else(|| damaged("TIFF"))?;
        }
        let mut picture =
            Picture { pixel_size: pixel_size(&first), ..Image::new(width, height, values)?.into() };
        note_orientation(&mut picture, bytes);
        if let Some(stated) = setting(&description, "images").and_then(|count| count.parse::<usize>().ok())
            && stated > self.count()
        {
            picture
                .notes
                .push(format!("the file speaks of {stated} frames, and only {} can be read", self.count()));
        }
        Ok(picture)
    }
}

fn brightness(bytes: &[u8], page: &Directory) -> Result<Vec<f32>> {
    let failed = |cause| undecodable("TIFF", cause);
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (MOST_DECODED_BYTES, MOST_DECODED_BYTES);
    let mut decoder = Decoder::new(OnePage::new(bytes, page)).map_err(failed)?.with_limits(limits);
    let colour = decoder.colortype().map_err(failed)?;
    let mut data = DecodingResult::U8(Vec::new());
    let layout = decoder.read_image_to_buffer(&mut data).map_err(failed)?;
    if data.as_buffer(0).byte_len() < layout.complete_len {
        return Err(ReadError::new("this TIFF file has too many channels; save one of them"));
    }
    let has_alpha = matches!(page.number(EXTRA_SAMPLES), Some(1 | 2));
    let (channels, count, bits) = match colour {
        ColorType::Gray(bits) => (Channels::Grey, 1, bits),
        ColorType::YCbCr(bits) | ColorType::Lab(bits) => (Channels::Grey, 3, bits),
        ColorType::RGB(bits) => (Channels::Rgb, 3, bits),
        ColorType::RGBA(bits) => (Channels::Rgba, 4, bits),
        ColorType::CMYK(bits) => (Channels::Cmyk, 4, bits),
        ColorType::CMYKA(bits) => (Channels::Cmyk, 5, bits),
        ColorType::Multiband { bit_depth, num_samples: 2 } if has_alpha => {
            (Channels::GreyAlpha, 2, bit_depth)
        }
        ColorType::Multiband { bit_depth, num_samples } => {
            (if num_samples == 3 { Channels::Rgb } else { Channels::Grey }, num_samples.into(), bit_depth)
        }
        other => return Err(undecodable("TIFF", format!("its colours are {other:?}"))),
    };
    let [width, height] = sides(page);
    let pixels = width * height;
    let place = |pixel: usize, channel: usize| {
        if layout.planes > 1 { channel * pixels + pixel } else { pixel * count + channel }
    };
    macro_rules! grey {
        ($samples:expr, $convert:expr) => {
            channels.brightness(pixels, |pixel, channel| $convert($samples[place(pixel, channel)]))
        };
    }
    Ok(match data {
        mut packed if !bits.is_multiple_of(8) => {
            if count > 1 || bits > 8 {
                return Err(undecodable(
                    "TIFF",
                    format!("its samples have {bits} bits; save it with 8 or 16"),
                ));
            }
            let (buffer, bits) = (packed.as_buffer(0), usize::from(bits));
            let rows = buffer.as_bytes().chunks_exact((width * bits).div_ceil(8)).take(height);
            let bit = |row: &[u8], at: usize| row[at / 8] >> (7 - at % 8) & 1;
            let sample = move |row, x: usize| {
                f32::from((x * bits..(x + 1) * bits).fold(0, |sum, at| 2 * sum + bit(row, at)))
            };
            rows.flat_map(|row| (0..width).map(move |x| sample(row, x))).collect()
        }
        DecodingResult::F32(samples) if count == 1 => samples,
        DecodingResult::F32(samples) => grey!(samples, f32::from),
        DecodingResult::F16(samples) => grey!(samples, f32::from),
        DecodingResult::U8(samples) => grey!(samples, f32::from),
        DecodingResult::I8(samples) => grey!(samples, f32::from),
        DecodingResult::U16(samples) => grey!(samples, f32::from),
        DecodingResult::I16(samples) => grey!(samples, f32::from),
        DecodingResult::U32(samples) => grey!(samples, unless_dead),
        DecodingResult::I32(samples) => grey!(samples, |x| x as f32),
        DecodingResult::U64(samples) => grey!(samples, |x| x as f32),
        DecodingResult::I64(samples) => grey!(samples, |x| x as f32),
        DecodingResult::F64(samples) => grey!(samples, |x| x as f32),
    })
}

/// Replaces each index by the brightness of its colour, from 0 to 255.
fn look_up_colours(page: &Directory, values: &mut [f32]) -> Option<()> {
    let map = page.entry(COLOUR_MAP)?;
    let count = map.bytes.len() / 6;
    let part = |index: usize, channel: usize| {
        Some(LUMA[channel] * page.word(map.place + 2 * (channel * count + index), 2)? as f32 / 257.0)
    };
    let colours: Vec<f32> =
        (0..count).map(|index| (0..3).map(|channel| part(index, channel)).sum()).collect::<Option<_>>()?;
    values.iter_mut().try_for_each(|value| colours.get(*value as usize).map(|&colour| *value = colour))
}

/// The file as the decoder is shown it: with the wanted page first, so that a stack is not walked for each
/// frame, and with a palette's indices called grey, since the decoder takes no palettes.
struct OnePage<'a> {
    file: Cursor<&'a [u8]>,
    /// Places, and the bytes to be read there.
    changes: Vec<(usize, u8)>,
}

impl<'a> OnePage<'a> {
    fn new(bytes: &'a [u8], page: &Directory) -> OnePage<'a> {
        let is_big_endian = page.is_big_endian();
        let word = move |place: usize, size: usize, value: u64| {
            (0..size)
                .map(move |i| (place + if is_big_endian { size - 1 - i } else { i }, value.to_le_bytes()[i]))
        };
        let mut changes: Vec<_> = word(page.offset_size(), page.offset_size(), page.place as u64).collect();
        if let Some(entry) = page.entry(PHOTOMETRIC).filter(|_| page.number(PHOTOMETRIC) == Some(PALETTE)) {
            changes.extend(word(entry.place, entry.size, BLACK_IS_ZERO));
        }
        OnePage { file: Cursor::new(bytes), changes }
    }
}

impl Read for OnePage<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (start, length) = (self.file.position() as usize, self.file.read(out)?);
        for &(place, byte) in self.changes.iter().filter(|change| change.0.wrapping_sub(start) < length) {
            out[place - start] = byte;
        }
        Ok(length)
    }
}

impl Seek for OnePage<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
