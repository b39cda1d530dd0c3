//! The MRC files of electron microscopy (Cheng and others, Journal of Structural Biology 192 (2015) 146).

use super::calibration::in_unit;
use super::raw::{Array, Element};
use super::{ReadError, Result, damaged};

const HEADER: usize = 1024;
/// The places of its words, counted from 0: the sizes along x, y and z, the type of a number, the cell in
/// samples and in ångströms, the order of the axes, and the bytes of the extended header.
const SIZES: usize = 0;
const MODE: usize = 3;
const SAMPLES: usize = 7;
const CELL: usize = 10;
const AXES: usize = 16;
const EXTENDED: usize = 23;
/// IMOD's stamp, and its flags, whose lowest says that bytes are signed.
const IMOD: usize = 38;
const IMOD_STAMP: u32 = 1_146_047_817;

/// The words of the header. Its machine stamp is often wrong, but only one byte order gives small sizes.
fn words(bytes: &[u8]) -> Option<(Vec<u32>, bool)> {
    let chunks = bytes.get(..HEADER)?.as_chunks().0;
    let [little, big] = [u32::from_le_bytes, u32::from_be_bytes]
        .map(|read| chunks.iter().map(|&chunk| read(chunk)).collect::<Vec<_>>());
    let size = |words: &[u32]| {
        words[..=MODE].iter().chain(&words[AXES..AXES + 3]).map(|&word| u64::from(word)).sum::<u64>()
    };
    Some(if size(&big) < size(&little) { (big, true) } else { (little, false) })
}

/// Files from before 2000 have no `MAP `, and are known by their order of axes.
pub fn is_mrc(start: &[u8]) -> bool {
    words(start).is_some_and(|(words, _)| {
        words[MODE] < 128 && (&start[208..211] == b"MAP" || words[AXES..AXES + 3] == [1, 2, 3])
    })
}

pub fn open(bytes: &[u8]) -> Result<Array> {
    let (words, is_big_endian) = words(bytes).ok_or_else(|| damaged("MRC"))?;
    let (kind, size) = match words[MODE] {
        0 if words[IMOD] == IMOD_STAMP && words[IMOD + 1] & 1 == 0 => ('u', 1),
        0 => ('i', 1),
        1 => ('i', 2),
        2 => ('f', 4),
        6 => ('u', 2),
        12 => ('f', 2),
        mode => {
            return Err(ReadError::new(format!("MRC files of mode {mode} are not read; save real numbers")));
        }
    };
    let lengths =
        [0, 1].map(|axis| f64::from(f32::from_bits(words[CELL + axis])) / f64::from(words[SAMPLES + axis]));
    let array = Array {
        element: Element { kind, size, is_big_endian },
        start: HEADER + words[EXTENDED] as usize,
        frames: words[SIZES + 2] as usize,
        sides: [0, 1].map(|axis| words[SIZES + axis] as usize),
        channels: 1,
        is_transposed: false,
        // Programs that know no size write 1.
        pixel_size: in_unit(lengths, "Å").filter(|_| lengths != [1.0; 2]),
    };
    array.checked("MRC", bytes.len())
}
