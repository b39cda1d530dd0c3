//! PNG files, of any depth and colour type.

use std::io::Cursor;

use latfit_image::Image;
use png::{BitDepth, Decoder, Limits, Transformations};

use super::grey::Channels;
use super::{Picture, Result, damaged, note_orientation, undecodable};

pub const MAGIC: &[u8] = b"\x89PNG";

pub fn decode(bytes: &[u8]) -> Result<Picture> {
    // The decoder would refuse some sizes as damage, without saying that they are too large.
    let side = |at: usize| Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let (width, height) =
        side(16).zip(side(20)).filter(|_| &bytes[12..16] == b"IHDR").ok_or_else(|| damaged("PNG"))?;
    Image::check_size(width, height)?;

    let failed = |cause| undecodable("PNG", cause);
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: 1 << 30 });
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let mut reader = decoder.read_info().map_err(failed)?;
    let mut data = vec![0; reader.output_buffer_size().ok_or_else(|| damaged("PNG"))?];
    let frame = reader.next_frame(&mut data).map_err(failed)?;
    let (width, height, count) = (frame.width as usize, frame.height as usize, frame.color_type.samples());
    let channels = Channels::of_count(count);
    let values = if frame.bit_depth == BitDepth::Sixteen {
        let pairs = data.as_chunks().0;
        channels.brightness(width * height, |pixel, channel| {
            u16::from_be_bytes(pairs[pixel * count + channel]).into()
        })
    } else {
        channels.brightness(width * height, |pixel, channel| data[pixel * count + channel].into())
    };
    let mut picture = Image::new(width, height, values)?.into();
    note_orientation(&mut picture, reader.info().exif_metadata.as_deref().unwrap_or_default());
    Ok(picture)
}
