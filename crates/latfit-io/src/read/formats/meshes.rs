//! The vertices of meshes and point clouds in text, whose normals and faces are numbers too.

use crate::read::error::{ReadError, Result};
use crate::read::table::Table;
use crate::read::table::source::{Cells, Place, Source};
use crate::read::text::split::lines;

const VTK: &str = "# vtk DataFile";
const PCD: &str = "# .PCD";

/// The words of each line that is neither blank nor a comment, with its number.
fn records(text: &str, start: Place) -> impl Iterator<Item = (Vec<&str>, usize)> {
    let words =
        |line| str::split_whitespace(line).take_while(|word| !word.starts_with('#')).collect::<Vec<_>>();
    lines(&text[start.offset..]).map(words).zip(start.line..).filter(|(words, _)| !words.is_empty())
}

fn vertices(cells: Cells) -> Table {
    Table::named(Source::Cells(cells), ["x", "y", "z"])
}

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    /// The heading of either format is no longer than this.
    const HEADING_LINES: usize = 16;
    let says_so = |line: &[u8]| line.starts_with(b"BINARY") || line.starts_with(b"DATA binary");
    [VTK, PCD].iter().any(|magic| bytes.starts_with(magic.as_bytes()))
        && bytes.split(|&byte| byte == b'\n').take(HEADING_LINES).any(says_so)
}

/// `None` if the text is in none of these formats.
pub(super) fn read(text: &str, start: Place, name: &str) -> Option<Result<Table>> {
    let heading = &text[start.offset..];
    if heading.starts_with(VTK) {
        return Some(read_vtk(text, start));
    }
    if heading.starts_with(PCD) {
        return Some(read_pcd(text, start));
    }
    read_obj(text, start, name).or_else(|| read_off(text, start)).map(Ok)
}

/// A Wavefront file is known only by its ending.
fn read_obj(text: &str, start: Place, name: &str) -> Option<Table> {
    name.to_lowercase().strip_suffix(".obj")?;
    let mut cells = Cells::default();
    for (words, line) in records(text, start).filter(|(words, _)| words[0] == "v") {
        cells.push_row(line, words.iter().skip(1).take(3));
    }
    (!cells.is_empty()).then(|| vertices(cells))
}

/// `OFF`, the numbers of vertices, faces and edges, and the vertices, perhaps with normals and colours.
fn read_off(text: &str, start: Place) -> Option<Table> {
    let mut rest = records(text, start);
    let (first, _) = rest.next().filter(|(words, _)| ["OFF", "COFF", "NOFF", "CNOFF"].contains(&words[0]))?;
    let counts = if first.len() > 1 { first[1..].to_vec() } else { rest.next()?.0 };
    let mut cells = Cells::default();
    for (words, line) in rest.take(counts[0].parse().ok().filter(|_| counts.len() > 1)?) {
        cells.push_row(line, words.iter().take(3));
    }
    Some(vertices(cells))
}

/// The numbers after `POINTS` are broken into lines anywhere.
fn read_vtk(text: &str, start: Place) -> Result<Table> {
    let mut rest = records(text, start);
    let heading = rest.find(|(words, _)| words[0] == "POINTS" && words.len() == 3);
    let count: usize = heading
        .and_then(|(words, _)| words[1].parse().ok())
        .ok_or_else(|| ReadError::new("this VTK file lists no POINTS"))?;
    let mut values = rest.flat_map(|(words, line)| words.into_iter().map(move |word| (word, line)));
    let mut cells = Cells::default();
    for _ in 0..count {
        let [Some(x), Some(y), Some(z)] = [values.next(), values.next(), values.next()] else {
            return Err(ReadError::new(format!("this VTK file is cut short of its {count} points")));
        };
        cells.push_row(x.1, [x.0, y.0, z.0]);
    }
    Ok(vertices(cells))
}

/// The Point Cloud Library names the fields, and says how many columns each one fills.
fn read_pcd(text: &str, start: Place) -> Result<Table> {
    let mut rest = records(text, start).peekable();
    let heading: Vec<_> = std::iter::from_fn(|| rest.next_if(|(words, _)| words[0] != "DATA")).collect();
    let entry = |key: &str| {
        heading.iter().find(|(words, _)| words[0] == key).map_or(&[][..], |(words, _)| &words[1..])
    };
    if rest.next().is_none() || entry("FIELDS").is_empty() {
        return Err(ReadError::new("this PCD file lacks its line FIELDS or DATA"));
    }
    let width = |field: usize| entry("COUNT").get(field).and_then(|count| count.parse().ok()).unwrap_or(1);
    let (fields, mut cells) = (entry("FIELDS"), Cells::default());
    let firsts: Vec<usize> = (0..fields.len())
        .scan(0, |next: &mut usize, field| Some(std::mem::replace(next, next.saturating_add(width(field)))))
        .collect();
    for (words, line) in rest {
        cells.push_row(line, firsts.iter().map_while(|&column| words.get(column)));
    }
    Ok(Table::named(Source::Cells(cells), fields.iter().copied()))
}
