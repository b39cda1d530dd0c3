//! NumPy's arrays as pictures: rows × columns, perhaps with frames before and colours after.

use super::raw::{Array, Element};
use super::{ReadError, Result, damaged, shown};

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub fn open(bytes: &[u8]) -> Result<Array> {
    let damaged = || damaged(".npy");
    let (header, start) = crate::read::formats::npy::header(bytes).ok_or_else(damaged)?;
    let field = |name: &str| Some(header.split_once(name)?.1.split_once(':')?.1.trim_start());
    let lengths =
        field("shape").and_then(|text| text.strip_prefix('(')?.split(')').next()).ok_or_else(damaged)?;
    let lengths = lengths
        .split(',')
        .map(|length| length.trim().trim_end_matches('L'))
        .filter(|length| !length.is_empty());
    let shape: Vec<usize> =
        lengths.map(str::parse).collect::<std::result::Result<_, _>>().map_err(|_| damaged())?;
    let code = field("descr").ok_or_else(damaged)?.split(['\'', '"']).nth(1).ok_or_else(damaged)?;
    let (kind, size) = match code.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        &[kind @ (b'i' | b'u' | b'b'), size @ (b'1' | b'2' | b'4' | b'8')]
        | &[kind @ b'f', size @ (b'2' | b'4' | b'8')] => (kind.into(), (size - b'0').into()),
        _ => {
            return Err(ReadError::new(format!(
                "a picture must be an array of real numbers, and not of {}",
                shown(code)
            )));
        }
    };
    let (frames, height, width, channels) = match shape[..] {
        [height, width] => (1, height, width, 1),
        [height, width, channels @ 1..=4] => (1, height, width, channels),
        [frames, height, width] => (frames, height, width, 1),
        [frames, height, width, channels @ 1..=4] => (frames, height, width, channels),
        _ => {
            return Err(ReadError::new(format!(
                "the array has shape {shape:?}; a picture has rows and columns, perhaps with frames before and colours after"
            )));
        }
    };
    let element = Element { kind, size, is_big_endian: code.starts_with('>') };
    let is_transposed = field("fortran_order").is_some_and(|text| text.starts_with("True"));
    Array { element, start, frames, sides: [width, height], channels, is_transposed, pixel_size: None }
        .checked(".npy", bytes.len())
}
