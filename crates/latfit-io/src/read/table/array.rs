//! Cells that are kept as binary values of NumPy's types.

use std::borrow::Cow;

use crate::read::error::{ReadError, Result, shown};
use crate::read::time;

/// The units of `datetime64` and `timedelta64` that have a fixed length, in nanoseconds.
const TICKS: [(&str, i128); 8] = [
    ("W", 604_800_000_000_000),
    ("D", 86_400_000_000_000),
    ("h", 3_600_000_000_000),
    ("m", 60_000_000_000),
    ("s", 1_000_000_000),
    ("ms", 1_000_000),
    ("us", 1000),
    ("ns", 1),
];

/// An array of one or two dimensions, or of records, left in the file's bytes.
#[derive(Debug)]
pub(crate) struct Array {
    bytes: Vec<u8>,
    rows: usize,
    row_stride: usize,
    /// Each column's type, and where its first value is.
    columns: Vec<(Element, usize)>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Element {
    /// NumPy's letter for the type.
    pub kind: char,
    pub size: usize,
    big_endian: bool,
    /// For times, the nanoseconds in one step.
    tick: i128,
}

impl Array {
    /// `columns` holds each column's type and where its first value is. All values must lie within the bytes.
    pub fn new(bytes: Vec<u8>, rows: usize, row_stride: usize, columns: Vec<(Element, usize)>) -> Array {
        Array { bytes, rows, row_stride, columns }
    }

    /// Packed records from `start` on, with fields of these NumPy types. `None` if the bytes end too soon.
    pub fn of_records(bytes: Vec<u8>, start: usize, rows: usize, types: &[String]) -> Option<Array> {
        let (mut columns, mut row_stride) = (Vec::new(), 0);
        for descr in types {
            let element = Element::parse(descr).ok()?;
            columns.push((element, start + row_stride));
            row_stride += element.size;
        }
        let end = rows.checked_mul(row_stride)?.checked_add(start)?;
        (end <= bytes.len()).then_some(Array { bytes, rows, row_stride, columns })
    }

    /// Appends a row's values as their shortest exact decimals, unless it is past the end.
    pub fn read(&self, row: usize, cells: &mut Vec<Cow<str>>) -> bool {
        let text = |&(element, first): &(Element, usize)| {
            element.text(&self.bytes[first + row * self.row_stride..][..element.size])
        };
        if row < self.rows {
            cells.extend(self.columns.iter().map(text).map(Cow::from));
        }
        row < self.rows
    }

    /// These columns, row after row, if they hold finite doubles and nothing else.
    pub fn doubles(&self, columns: &[usize]) -> Option<Vec<f64>> {
        let columns: Vec<_> = columns.iter().map(|&column| self.columns[column]).collect();
        if !columns.iter().all(|(element, _)| (element.kind, element.size) == ('f', 8)) {
            return None;
        }
        let mut values = Vec::with_capacity(self.rows * columns.len());
        for row in 0..self.rows {
            for &(element, first) in &columns {
                let bits = element.bits(&self.bytes[first + row * self.row_stride..][..8]);
                values.push(Some(f64::from_bits(bits)).filter(|value| value.is_finite())?);
            }
        }
        Some(values)
    }
}

impl Element {
    pub fn parse(descr: &str) -> Result<Element> {
        let (code, unit) = descr.split_once('[').unwrap_or((descr, ""));
        // A step may be a multiple of its unit, as in `[10ms]`.
        let (count, unit) = unit.split_at(unit.bytes().take_while(u8::is_ascii_digit).count());
        let count = if count.is_empty() { 1 } else { count.parse::<u16>().unwrap_or(0).into() };
        let tick = TICKS.iter().find(|(name, _)| unit.strip_suffix(']') == Some(name));
        let tick = tick.map_or(0, |tick| count * tick.1);
        let element = |kind, size| Ok(Element { kind, size, big_endian: descr.starts_with('>'), tick });
        let mut letters = code.trim_start_matches(['<', '>', '|', '=']).chars();
        let (kind, size) =
            (letters.next().unwrap_or(' '), letters.as_str().parse::<u16>().unwrap_or(0).into());
        match (kind, size) {
            ('O', _) => Err(ReadError::new(
                "this .npy file holds pickled Python objects, which are never unpickled; save a plain array of numbers",
            )),
            ('f', 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8) | ('b', 1) | ('S' | 'V', 1..) => element(kind, size),
            ('M' | 'm', 8) if tick > 0 => element(kind, size),
            ('M' | 'm', _) => Err(ReadError::new(format!(
                "times of type {} are not read; convert them to a unit from weeks to nanoseconds",
                shown(descr)
            ))),
            ('U', 1..) => element(kind, 4 * size),
            _ => Err(ReadError::new(format!(
                "arrays of type {} are not read; save float64 or integers",
                shown(descr)
            ))),
        }
    }

    /// Stands for so many numbers that are no position, such as a matrix or a complex amplitude beside one.
    pub fn opaque(descr: &str, count: usize) -> Option<Element> {
        let size = descr.trim_start_matches(['<', '>', '|', '=']).strip_prefix(['f', 'c', 'i', 'u', 'b'])?;
        let size = usize::from(size.parse::<u8>().ok()?) * count;
        Some(Element { kind: 'V', size, big_endian: false, tick: 0 })
    }

    fn bits(self, bytes: &[u8]) -> u64 {
        let join = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
    }

    fn text(self, bytes: &[u8]) -> String {
        match (self.kind, self.size) {
            ('f', 4) => ryu::Buffer::new().format(f32::from_bits(self.bits(bytes) as u32)).into(),
            ('f', _) => ryu::Buffer::new().format(f64::from_bits(self.bits(bytes))).into(),
            ('i', size) => ((self.bits(bytes) << (64 - 8 * size)) as i64 >> (64 - 8 * size)).to_string(),
            ('M' | 'm', _) => match self.bits(bytes) as i64 {
                i64::MIN => "NaT".into(),
                steps => {
                    let spell = if self.kind == 'M' { time::spell } else { time::spell_duration };
                    i128::from(steps)
                        .checked_mul(self.tick)
                        .and_then(spell)
                        .unwrap_or_else(|| "beyond year 9999".into())
                }
            },
            ('V', _) => "bytes".into(),
            ('b', _) => (bytes[0] != 0).to_string(),
            ('S', _) => String::from_utf8_lossy(bytes).trim_end_matches('\0').into(),
            ('U', _) => bytes
                .chunks(4)
                .filter_map(|c| char::from_u32(self.bits(c) as u32))
                .filter(|&c| c != '\0')
                .collect(),
            _ => self.bits(bytes).to_string(),
        }
    }
}
