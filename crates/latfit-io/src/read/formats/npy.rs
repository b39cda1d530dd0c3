//! NumPy's `.npy` files, versions 1 to 3.

use super::literal::{self, Node};
use crate::read::error::{ReadError, Result};
use crate::read::load::check_rows;
use crate::read::table::Table;
use crate::read::table::array::{Array, Element};
use crate::read::table::source::Source;
use crate::write::axis_name;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// An array wider than this, and than it is long, has its points in columns or is an image.
const WIDEST_SHORT_ARRAY: usize = 32;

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
    let source = Source::Array(Array::new(bytes, rows, row_stride, columns));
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
