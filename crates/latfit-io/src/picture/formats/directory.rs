//! The directories of tags in a TIFF file or an Exif block. The decoder reads pixels; this reads the rest.

use std::collections::HashSet;

const ORIENTATION: u16 = 274;

pub fn is_tiff(start: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| start.starts_with(*magic))
}

/// The first directory's orientation code.
pub fn orientation(bytes: &[u8]) -> Option<u64> {
    Directory::all(bytes).next()?.number(ORIENTATION)
}

#[derive(Clone, Copy)]
pub struct Directory<'a> {
    bytes: &'a [u8],
    pub place: usize,
}

/// The values of one tag.
pub struct Entry<'a> {
    pub place: usize,
    /// The bytes of each value.
    pub size: usize,
    pub bytes: &'a [u8],
}

impl<'a> Directory<'a> {
    pub fn at(bytes: &'a [u8], place: usize) -> Directory<'a> {
        Directory { bytes, place }
    }

    /// The chain of directories, up to where it ends, leaves the file or loops.
    pub fn all(bytes: &'a [u8]) -> impl Iterator<Item = Directory<'a>> {
        let start = Directory { bytes, place: 0 };
        let follow = move |link: usize| {
            Some(Directory { bytes, place: start.word(link, start.offset_size())? as usize })
        };
        let first = is_tiff(bytes).then(|| follow(start.offset_size())).flatten();
        let mut seen = HashSet::from([0]);
        std::iter::successors(first, move |directory| follow(directory.entries()?.1))
            .take_while(move |directory| seen.insert(directory.place) && directory.entries().is_some())
    }

    /// Also the place of the link to the first directory: 4, or 8 in a BigTIFF.
    pub fn offset_size(&self) -> usize {
        if self.bytes[2..4].contains(&b'+') { 8 } else { 4 }
    }

    pub fn is_big_endian(&self) -> bool {
        self.bytes[0] == b'M'
    }

    pub fn word(&self, place: usize, size: usize) -> Option<u64> {
        let (bytes, join) =
            (self.bytes.get(place..)?.get(..size)?, |word: u64, &byte: &u8| word << 8 | u64::from(byte));
        Some(if self.is_big_endian() { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) })
    }

    /// Where the entries start and end.
    fn entries(&self) -> Option<(usize, usize)> {
        let count_size = if self.offset_size() == 8 { 8 } else { 2 };
        let count = u16::try_from(self.word(self.place, count_size)?).ok()?;
        let (start, length) = (self.place + count_size, usize::from(count) * (4 + 2 * self.offset_size()));
        (start + length <= self.bytes.len()).then_some((start, start + length))
    }

    pub fn entry(&self, tag: u16) -> Option<Entry<'a>> {
        let ((start, end), wide) = (self.entries()?, self.offset_size());
        let entry =
            (start..end).step_by(4 + 2 * wide).find(|&entry| self.word(entry, 2) == Some(tag.into()))?;
        let size = match self.word(entry + 2, 2)? {
            3 | 8 => 2,
            4 | 9 | 11 | 13 => 4,
            5 | 10 | 12 | 16..=18 => 8,
            _ => 1,
        };
        let (length, field) = ((self.word(entry + 4, wide)? as usize).checked_mul(size)?, entry + 4 + wide);
        let place = if length <= wide { field } else { self.word(field, wide)? as usize };
        Some(Entry { place, size, bytes: self.bytes.get(place..)?.get(..length)? })
    }

    pub fn number(&self, tag: u16) -> Option<u64> {
        self.entry(tag).and_then(|entry| self.word(entry.place, entry.size))
    }

    pub fn ratio(&self, tag: u16) -> Option<f64> {
        let place = self.entry(tag)?.place;
        Some(self.word(place, 4)? as f64 / self.word(place + 4, 4)? as f64)
    }

    /// A tag's text, in UTF-8 or else Latin-1; empty if there is none.
    pub fn text(&self, tag: u16) -> String {
        let bytes = self.entry(tag).map_or(&[][..], |entry| entry.bytes);
        let text = str::from_utf8(bytes).map_or_else(|_| encoding_rs::mem::decode_latin1(bytes), Into::into);
        text.trim_end_matches('\0').into()
    }
}
