//! JPEG files.

use latfit_image::Image;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::grey::Channels;
use super::{Picture, Result, damaged, note_orientation, undecodable};

pub const MAGIC: &[u8] = b"\xff\xd8\xff";

pub fn decode(bytes: &[u8]) -> Result<Picture> {
    let failed = |cause| undecodable("JPEG", cause);
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(failed)?;
    let (width, height) = decoder.dimensions().ok_or_else(|| damaged("JPEG"))?;
    Image::check_size(width, height)?;
    // The decoder would paint the missing part grey.
    if !is_whole(bytes) {
        return Err(damaged("JPEG"));
    }
    let has_luma = matches!(decoder.input_colorspace(), Some(ColorSpace::Luma | ColorSpace::YCbCr));
    let wanted = if has_luma { ColorSpace::Luma } else { ColorSpace::RGB };
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(wanted));
    let data = decoder.decode().map_err(failed)?;
    let count = data.len() / (width * height);
    let values = Channels::of_count(count)
        .brightness(width * height, |pixel, channel| data[pixel * count + channel].into());
    let mut picture = Image::new(width, height, values)?.into();
    note_orientation(&mut picture, decoder.exif().map_or(&[], Vec::as_slice));
    Ok(picture)
}

/// Whether the end marker follows the first scan. A thumbnail's markers are inside an earlier segment.
fn is_whole(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    let mut rest = &bytes[2..];
    loop {
        rest = match rest {
            [0xff, START_OF_SCAN, ..] => return memchr::memmem::rfind(rest, b"\xff\xd9").is_some(),
            [0xff, 0xc0..=0xfe, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([*high, *low]))..).unwrap_or_default()
            }
            [_, tail @ ..] => tail,
            [] => return false,
        };
    }
}
