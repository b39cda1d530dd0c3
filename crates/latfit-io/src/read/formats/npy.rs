//! NumPy's `.npy` files, versions 1 to 3.

use std::borrow::Cow;

use super::literal::{self, Node};
use crate::read::error::{ReadError, Result, shown};
use crate::read::load::check_rows;
use crate::read::table::Table;
use crate::read::table::source::Source;
use crate::read::time;
use crate::write::axis_name;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// An array wider than this, and than it is long, has its points in columns or is an image.
const WIDEST_SHORT_ARRAY: usize = 32;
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
struct Element {
    /// NumPy's letter for the type.
    kind: char,
    size: usize,
    big_endian: bool,
    /// For times, the nanoseconds in one step.
    tick: i128,
}

impl Array {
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
    fn parse(descr: &str) -> Result<Element> {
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
    fn opaque(descr: &str, count: usize) -> Option<Element> {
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

fn damaged() -> ReadError {
    ReadError::new("this .npy file is damaged or cut short")
}

pub(super) fn read(bytes: Vec<u8>) -> Result<Table> {
    let (header, data) = header(&bytes).ok_or_else(damaged)?;
    let header = literal::parse(&header, 1).map_err(|_| damaged())?;
    let descr = header.get("descr").ok_or_else(damaged)?;
    let fields = match descr.list() {
        Some(fields) => record_fields(fields, "")?,
        None => vec![(String::new(), Element::parse(descr.scalar().ok_or_else(damaged)?)?)],
    };
    // Aligned records are padded with unnamed bytes.
    let is_column = |(name, element): &(String, Element)| !name.is_empty() || element.kind != 'V';
    if !fields.iter().any(is_column) {
        return Err(ReadError::new("this array holds raw bytes; save float64 or integers"));
    }
    let lengths = header.get("shape").and_then(Node::list).ok_or_else(damaged)?;
    let lengths: Option<Vec<usize>> =
        lengths.iter().map(|length| length.scalar()?.trim_end_matches('L').parse().ok()).collect();
    let mut shape = lengths.ok_or_else(damaged)?;
    let record: usize = fields.iter().map(|(_, element)| element.size).sum();
    match shape.iter().try_fold(record, |size, &length| size.checked_mul(length)) {
        Some(0) => return Err(ReadError::new("there are no points: the array is empty")),
        Some(size) if size <= bytes.len() - data => {}
        _ => return Err(damaged()),
    }
    // OpenCV keeps points as n × 1 × 2.
    shape.retain(|&length| length != 1);
    let in_columns = header.get("fortran_order").and_then(Node::scalar) == Some("True");
    let (rows, row_stride, columns): (_, _, Vec<_>) = match (&shape[..], &fields[..]) {
        ([] | [_], _) => {
            let place = |next: &mut usize, field: &(String, Element)| {
                let first = std::mem::replace(next, *next + field.1.size);
                Some(is_column(field).then_some((field.1, first)))
            };
            (shape.first().copied().unwrap_or(1), record, fields.iter().scan(data, place).flatten().collect())
        }
        (&[rows, width], &[(_, element)])
            if descr.list().is_none() && width <= rows.max(WIDEST_SHORT_ARRAY) =>
        {
            let (row_stride, column_stride) =
                if in_columns { (record, record * rows) } else { (record * width, record) };
            (rows, row_stride, (0..width).map(|column| (element, data + column * column_stride)).collect())
        }
        _ => {
            return Err(ReadError::new(format!(
                "the array has shape {shape:?}; save it with one row per point and one column per coordinate, transposed if need be"
            )));
        }
    };
    check_rows(rows, 0)?;
    let width = columns.len();
    let source = Source::Array(Array { bytes, rows, row_stride, columns });
    Ok(if descr.list().is_some() {
        Table::named(source, fields.into_iter().filter(is_column).map(|field| field.0))
    } else {
        Table::new(source, width)
    })
}

/// The header's text, and where the data starts.
pub(crate) fn header(bytes: &[u8]) -> Option<(String, usize)> {
    let (length, start) = match *bytes.get(MAGIC.len()..)? {
        [1, _, a, b, ..] => (u32::from_le_bytes([a, b, 0, 0]), MAGIC.len() + 4),
        [2 | 3, _, a, b, c, d, ..] => (u32::from_le_bytes([a, b, c, d]), MAGIC.len() + 6),
        _ => return None,
    };
    let text = bytes[start..].get(..length as usize)?;
    let decode =
        if bytes[MAGIC.len()] < 3 { encoding_rs::mem::decode_latin1 } else { String::from_utf8_lossy };
    Some((decode(text).into_owned(), start + text.len()))
}

/// A record's plain fields in order. Those of a nested record or a short vector each get a name after `prefix`.
fn record_fields(nodes: &[Node], prefix: &str) -> Result<Vec<(String, Element)>> {
    let unread = || ReadError::new("records with such fields are not read; save a plain array of numbers");
    let mut fields = Vec::new();
    for node in nodes {
        let Some([name, descr, shape @ ..]) = node.list() else { return Err(unread()) };
        // A field with a title has it before its name.
        let name = name.list().and_then(<[Node]>::last).unwrap_or(name).scalar().ok_or_else(unread)?;
        let name = if name.is_empty() { String::new() } else { format!("{prefix}{name}") };
        match (descr.scalar(), shape) {
            (Some(descr), []) if descr.contains('c') => {
                fields.push((name, Element::opaque(descr, 1).ok_or_else(unread)?))
            }
            (Some(descr), []) => fields.push((name, Element::parse(descr)?)),
            (None, []) => {
                fields.extend(record_fields(descr.list().ok_or_else(unread)?, &format!("{name}_"))?)
            }
            (Some(descr), [shape]) => {
                let lengths = shape.list().ok_or_else(unread)?;
                let count = lengths
                    .iter()
                    .try_fold(1u16, |count, length| count.checked_mul(length.scalar()?.parse().ok()?));
                let count = usize::from(count.ok_or_else(unread)?);
                if lengths.len() == 1 && count <= WIDEST_SHORT_ARRAY {
                    let element = Element::parse(descr)?;
                    fields.extend(
                        (0..count).map(|axis| (format!("{name}_{}", axis_name(axis, count)), element)),
                    );
                } else {
                    fields.push((name, Element::opaque(descr, count).ok_or_else(unread)?));
                }
            }
            _ => return Err(unread()),
        }
    }
    Ok(fields)
}
