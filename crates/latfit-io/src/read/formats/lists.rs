//! Pasted Python, R or JSON lists of numbers or points.

use super::literal::{self, Node, Value};
use crate::read::error::{ReadError, Result, listed};
use crate::read::number::is_digits;
use crate::read::table::Table;
use crate::read::table::source::{Cells, Place, Source};
use crate::read::text::split::{after_comment_marker, first_line};

/// Objects are matched key by key, so their number is bounded.
const MAX_KEYS: usize = 1000;

/// Where the list starts, if the text is one: it opens with a bracket, perhaps after `points = np.array`,
/// and ends with one.
pub(super) fn find(text: &str, start: Place) -> Option<Place> {
    let is_filler = |line: &str| line.trim().is_empty() || after_comment_marker(line).is_some();
    let (mut rest, mut line) = (&text[start.offset..], start.line);
    while !rest.is_empty() && is_filler(first_line(rest).0) {
        (rest, line) = (first_line(rest).1, line + 1);
    }
    let is_name = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    // R assigns with an arrow.
    rest = rest.trim_start_matches(is_name).trim_start_matches(' ').strip_prefix("<-").unwrap_or(rest);
    let assigned = rest.trim_start().trim_start_matches(is_name).trim_start().strip_prefix('=');
    let value = assigned.unwrap_or(rest).trim_start();
    let opens = value.starts_with(['[', '(', '{']) || value.starts_with("c(") || {
        let after_name = value.trim_start_matches(is_name);
        after_name.strip_prefix('(').is_some_and(|inside| inside.trim_start().starts_with(['[', '(']))
    };
    let last = rest.rsplit(['\n', '\r']).find(|line| !is_filler(line))?;
    let closes = last.split(" #").next()?.trim_end_matches([' ', '\t', ',', ';']).ends_with([']', ')', '}']);
    let cut_short = value.starts_with("[[") || value.starts_with("[{");
    (opens && closes || cut_short).then_some(Place { offset: text.len() - rest.len(), line })
}

pub(super) fn read(text: &str, start: Place) -> Result<Table> {
    table(&literal::parse(&text[start.offset..], start.line)?)
}

fn table(node: &Node) -> Result<Table> {
    match &node.value {
        Value::Object(entries) => columns(node.line, entries),
        Value::List(items) if items.is_empty() => {
            Err(ReadError::at(node.line, "there are no points: the list is empty"))
        }
        Value::List(items) if matches!(items[0].value, Value::Object(_)) => records(items),
        Value::List(items) if items.len() == 1 && items[0].list().is_some() => table(&items[0]),
        Value::List(items) => points(items),
        Value::Scalar(_) => points(std::slice::from_ref(node)),
    }
}

/// An empty string becomes NaN, so that its row is not taken for a blank one.
fn cell<'a>(node: &Node<'a>) -> Result<&'a str> {
    let text =
        node.scalar().ok_or_else(|| ReadError::at(node.line, "there is a list where a number should be"))?;
    Ok(if text.is_empty() { "NaN" } else { text })
}

/// `[1, 2]` or `[[1, 2], [3, 4]]`.
fn points(items: &[Node]) -> Result<Table> {
    let width = items.iter().find_map(Node::list).map_or(1, <[Node]>::len);
    let mut cells = Cells::default();
    for (item, number) in items.iter().zip(1..) {
        let point = item.list().unwrap_or(std::slice::from_ref(item));
        if point.len() != width || width == 0 {
            let cause = format!("point {number} has {} coordinates, but others have {width}", point.len());
            return Err(ReadError::at(
                item.line,
                if width == 0 { "a point has no coordinates".into() } else { cause },
            ));
        }
        cells.push_row(item.line, point.iter().map(cell).collect::<Result<Vec<_>>>()?);
    }
    Ok(Table::new(Source::Cells(cells), width))
}

/// `[{"x": 1, "y": 2}, …]`, with the keys of the first object.
fn records(items: &[Node]) -> Result<Table> {
    let Value::Object(first) = &items[0].value else { return points(items) };
    let keys: Vec<&str> =
        first.iter().filter(|(_, value)| value.scalar().is_some()).map(|entry| entry.0).collect();
    if keys.is_empty() || first.len() > MAX_KEYS {
        return Err(ReadError::at(
            items[0].line,
            format!("an object must have from 1 to {MAX_KEYS} plain values"),
        ));
    }
    let mut cells = Cells::default();
    for item in items {
        if !matches!(item.value, Value::Object(_)) {
            return Err(ReadError::at(item.line, "the list mixes objects with other values"));
        }
        let row = keys.iter().map(|key| item.get(key).map_or(Ok("NaN"), cell));
        cells.push_row(item.line, row.collect::<Result<Vec<_>>>()?);
    }
    Ok(Table::named(Source::Cells(cells), keys))
}

/// `{"x": […], "y": […]}`, or one list under any name.
fn columns(line: usize, entries: &[(&str, Node)]) -> Result<Table> {
    let nested: Vec<&(&str, Node)> = entries.iter().filter(|(_, value)| value.scalar().is_none()).collect();
    if let [(_, only)] = nested[..]
        && (only.list().is_some() || column(only, only).is_none())
    {
        return table(only);
    }
    let lists: Option<Vec<Vec<&Node>>> =
        nested.iter().map(|(_, value)| column(value, &nested[0].1)).collect();
    let Some(lists) = lists.filter(|lists| !lists.is_empty()) else {
        let keys = listed(entries.iter().map(|entry| entry.0));
        return Err(ReadError::at(
            line,
            format!("expected one list of points, or columns of equal length, but found {keys}"),
        ));
    };
    let mut cells = Cells::default();
    for row in 0..lists[0].len() {
        cells.push_row(
            lists[0][row].line,
            lists.iter().map(|list| cell(list[row])).collect::<Result<Vec<_>>>()?,
        );
    }
    Ok(Table::named(Source::Cells(cells), nested.iter().map(|entry| entry.0)))
}

/// A column's values, if it has the rows of the first. pandas writes it as an object, keyed by row number.
fn column<'n, 'a>(node: &'n Node<'a>, first: &Node) -> Option<Vec<&'n Node<'a>>> {
    match (&node.value, &first.value) {
        (Value::List(items), Value::List(first)) if items.len() == first.len() => {
            Some(items.iter().collect())
        }
        (Value::Object(rows), Value::Object(first)) => {
            let is_aligned = rows.iter().map(|row| row.0).eq(first.iter().map(|row| row.0));
            (is_aligned && rows.iter().all(|row| is_digits(row.0)))
                .then(|| rows.iter().map(|row| &row.1).collect())
        }
        _ => None,
    }
}
