//! The vertices of a PLY file, in text or binary.

use crate::read::error::{ReadError, Result, shown};
use crate::read::load::check_rows;
use crate::read::table::Table;
use crate::read::table::array::Array;
use crate::read::table::source::{Cells, Source};
use crate::read::text::split::{first_line, lines};

const END_OF_HEADER: &[u8] = b"end_header";
/// Each type's two names, and NumPy's name for it, which ends in its size.
const TYPES: [(&str, &str, &str); 8] = [
    ("char", "int8", "i1"),
    ("uchar", "uint8", "u1"),
    ("short", "int16", "i2"),
    ("ushort", "uint16", "u2"),
    ("int", "int32", "i4"),
    ("uint", "uint32", "u4"),
    ("float", "float32", "f4"),
    ("double", "float64", "f8"),
];

/// A kind of record, such as the vertices or the faces.
struct Element {
    name: String,
    count: usize,
    /// The name and NumPy's type of each property, up to the first list.
    properties: Vec<(String, &'static str)>,
    has_list: bool,
}

pub(super) fn is_ply(bytes: &[u8]) -> bool {
    let rest = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).strip_prefix(b"ply");
    rest.is_some_and(|rest| {
        [&b"format "[..], b"comment "].iter().any(|word| rest.trim_ascii_start().starts_with(word))
    })
}

fn damaged() -> ReadError {
    ReadError::new("this PLY file is damaged or cut short")
}

pub(super) fn read(bytes: Vec<u8>) -> Result<Table> {
    let end = memchr::memmem::find(&bytes, END_OF_HEADER).ok_or_else(damaged)? + END_OF_HEADER.len();
    let header = String::from_utf8_lossy(&bytes[..end]).into_owned();
    let (byte_order, elements) = parse_header(&header)?;
    let at = elements.iter().position(|element| element.name == "vertex" && !element.properties.is_empty());
    let at = at.ok_or_else(|| ReadError::new("there are no points: this PLY file has no vertices"))?;
    let (before, vertices) = (&elements[..at], &elements[at]);
    check_rows(vertices.count, 0)?;
    let source = match byte_order {
        None => {
            let body = String::from_utf8_lossy(&bytes[end..]);
            Source::Cells(text_rows(first_line(&body).1, lines(&header).count() + 1, before, vertices)?)
        }
        Some(_) if elements[..=at].iter().any(|element| element.has_list) => {
            return Err(ReadError::new(
                "this PLY file has lists before or among its vertices; save it as ASCII",
            ));
        }
        Some(order) => {
            let size = |element: &Element| -> usize {
                element.properties.iter().map(|(_, kind)| usize::from(kind.as_bytes()[1] - b'0')).sum()
            };
            // The first byte of the data may be a line feed too, so the header's own line ends decide.
            let data = end + if header.contains("\r\n") && bytes[end..].starts_with(b"\r\n") { 2 } else { 1 };
            let start = before.iter().try_fold(data, |start, element| {
                element.count.checked_mul(size(element))?.checked_add(start)
            });
            let types: Vec<String> =
                vertices.properties.iter().map(|(_, kind)| format!("{order}{kind}")).collect();
            let array = start.and_then(|start| Array::of_records(bytes, start, vertices.count, &types));
            Source::Array(array.ok_or_else(damaged)?)
        }
    };
    Ok(Table::named(source, vertices.properties.iter().map(|(name, _)| name)))
}

/// NumPy's sign for the byte order, unless the file is text, and the elements in their order.
fn parse_header(header: &str) -> Result<(Option<char>, Vec<Element>)> {
    let (mut byte_order, mut elements) = (None, Vec::<Element>::new());
    for (line, number) in lines(header).zip(1..) {
        let fault = || ReadError::at(number, format!("\"{}\" is not valid in a PLY header", shown(line)));
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["format", "binary_little_endian", ..] => byte_order = Some('<'),
            ["format", "binary_big_endian", ..] => byte_order = Some('>'),
            ["element", name, count] => {
                let count = count.parse().map_err(|_| fault())?;
                elements.push(Element { name: name.into(), count, properties: Vec::new(), has_list: false });
            }
            ["property", "list", ..] => elements.last_mut().ok_or_else(fault)?.has_list = true,
            ["property", kind, name] => {
                let kind =
                    TYPES.iter().find(|(old, new, _)| kind == *old || kind == *new).ok_or_else(fault)?.2;
                let element = elements.last_mut().ok_or_else(fault)?;
                element.properties.extend((!element.has_list).then(|| (name.into(), kind)));
            }
            ["element" | "property", ..] => return Err(fault()),
            _ => {}
        }
    }
    Ok((byte_order, elements))
}

fn text_rows(body: &str, first_line: usize, before: &[Element], vertices: &Element) -> Result<Cells> {
    let skipped = before.iter().fold(0usize, |sum, element| sum.saturating_add(element.count));
    let mut rows = lines(body).zip(first_line..).filter(|(line, _)| !line.trim().is_empty()).skip(skipped);
    let width = if vertices.has_list { vertices.properties.len() } else { usize::MAX };
    let mut cells = Cells::default();
    for _ in 0..vertices.count {
        let (line, number) = rows.next().ok_or_else(damaged)?;
        cells.push_row(number, line.split_whitespace().take(width));
    }
    Ok(cells)
}
