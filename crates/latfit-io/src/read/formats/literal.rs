//! Literals of Python and JSON, and arrays as NumPy prints them. Nothing is evaluated.

use crate::read::error::{ReadError, Result, shown};
use crate::read::text::split::first_line;

/// Points need two levels, and a wrapper or two may stand around them.
const MAX_DEPTH: usize = 16;

#[derive(Debug)]
pub(super) struct Node<'a> {
    pub line: usize,
    pub value: Value<'a>,
}

#[derive(Debug)]
pub(super) enum Value<'a> {
    /// A number, a word or the inside of a string.
    Scalar(&'a str),
    List(Vec<Node<'a>>),
    Object(Vec<(&'a str, Node<'a>)>),
}

impl<'a> Node<'a> {
    pub fn scalar(&self) -> Option<&'a str> {
        if let Value::Scalar(text) = self.value { Some(text) } else { None }
    }

    pub fn list(&self) -> Option<&[Node<'a>]> {
        if let Value::List(items) = &self.value { Some(items) } else { None }
    }

    pub fn get(&self, key: &str) -> Option<&Node<'a>> {
        let Value::Object(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }
}

/// Parses a text that starts on this line. Several values in a row make a list.
pub(super) fn parse(text: &str, line: usize) -> Result<Node<'_>> {
    let node = Parser { rest: text, line }.items(None, 0)?;
    Ok(match node.value {
        Value::List(mut items) if items.len() == 1 => items.remove(0),
        _ => node,
    })
}

/// Groups items into the rows that semicolons end, as in MATLAB's `[1 2; 3 4]`.
fn in_rows(items: Vec<Node>, mut ends: Vec<usize>, closer: Option<char>) -> Result<Vec<Node>> {
    if ends.is_empty() {
        return Ok(items);
    }
    ends.insert(0, 0);
    ends.push(items.len());
    ends.dedup();
    if ends.len() > items.len() {
        return Ok(items);
    }
    if closer != Some(']') {
        let cause = "semicolons are mixed with other separators; write decimals with a point, as in (1.5, 2)";
        return Err(ReadError::at(items[0].line, cause));
    }
    let mut items = items.into_iter();
    let row = |ends: &[usize]| {
        let row: Vec<Node> = items.by_ref().take(ends[1] - ends[0]).collect();
        Node { line: row[0].line, value: Value::List(row) }
    };
    Ok(ends.windows(2).map(row).collect())
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Parser<'a> {
    /// Reads up to the closing bracket, or to the end of the text.
    fn items(&mut self, closer: Option<char>, depth: usize) -> Result<Node<'a>> {
        let line = self.line;
        if depth > MAX_DEPTH {
            return Err(ReadError::at(line, format!("brackets are nested more than {MAX_DEPTH} deep")));
        }
        let (mut items, mut entries, mut row_ends) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            match self.peek() {
                next if next == closer => break,
                None => return Err(ReadError::at(line, "a bracket opened here is never closed")),
                Some(separator @ (',' | ';')) => {
                    row_ends.extend((separator == ';' && closer.is_some()).then_some(items.len()));
                    self.rest = &self.rest[1..];
                }
                Some(_) => {
                    let item = self.value(depth)?;
                    match (self.peek(), item.scalar()) {
                        (Some(sign @ (':' | '=')), Some(key)) => {
                            self.rest = &self.rest[1..];
                            let value = self.value(depth)?;
                            // Keywords in a call, such as dtype=float32, say nothing about the points.
                            if sign == ':' || closer.is_none() {
                                entries.push((key, value));
                            }
                        }
                        _ => items.push(item),
                    }
                }
            }
        }
        self.rest = self.rest.get(1..).unwrap_or("");
        match (items.is_empty(), entries.is_empty()) {
            (_, true) => Ok(Node { line, value: Value::List(in_rows(items, row_ends, closer)?) }),
            (true, false) => Ok(Node { line, value: Value::Object(entries) }),
            (false, false) => Err(ReadError::at(line, "named and unnamed values are mixed")),
        }
    }

    fn value(&mut self, depth: usize) -> Result<Node<'a>> {
        let first =
            self.peek().ok_or_else(|| ReadError::at(self.line, "the text ends where a value should be"))?;
        let line = self.line;
        if let Some(kind) = "[({".find(first) {
            self.rest = &self.rest[1..];
            return self.items(Some([']', ')', '}'][kind]), depth + 1);
        }
        if first == '"' || first == '\'' {
            return self.string(first);
        }
        let length = self
            .rest
            .find(|c: char| c.is_whitespace() || "[](){},;:=#".contains(c))
            .unwrap_or(self.rest.len());
        let word;
        (word, self.rest) = self.rest.split_at(length);
        match word {
            "" => Err(ReadError::at(line, format!("\"{}\" is out of place", shown(&first.to_string())))),
            "..." => Err(ReadError::at(
                line,
                "\"...\" stands for values that were not printed; save the whole array",
            )),
            _ if self.rest.starts_with('(') && first.is_alphabetic() => self.call(word, depth),
            _ => Ok(Node { line, value: Value::Scalar(word) }),
        }
    }

    /// Looks through wrappers such as `np.array(…)` and `np.float64(…)`. Other functions would change the values.
    fn call(&mut self, function: &str, depth: usize) -> Result<Node<'a>> {
        const WRAPPERS: [&str; 8] = ["array", "asarray", "tensor", "float", "int", "uint", "Decimal", "list"];
        let name = function.rsplit('.').next().unwrap_or("").trim_end_matches(|c: char| c.is_ascii_digit());
        let line = self.line;
        match self.value(depth + 1)?.value {
            // R's `c` would join inner lists into one.
            Value::List(items) if function == "c" && items.iter().all(|item| item.scalar().is_some()) => {
                Ok(Node { line, value: Value::List(items) })
            }
            Value::List(mut arguments) if arguments.len() == 1 && WRAPPERS.contains(&name) => {
                Ok(arguments.remove(0))
            }
            _ => Err(ReadError::at(line, format!("{}(…) is not a plain number or list", shown(function)))),
        }
    }

    fn string(&mut self, quote: char) -> Result<Node<'a>> {
        let inside = &self.rest[1..];
        let mut escaped = false;
        let end = inside.find(|c| {
            let ends = c == quote && !escaped || c == '\n' || c == '\r';
            escaped = c == '\\' && !escaped;
            ends
        });
        let end = end.filter(|&end| inside[end..].starts_with(quote));
        let end = end.ok_or_else(|| ReadError::at(self.line, "a quote is never closed"))?;
        self.rest = &inside[end + 1..];
        Ok(Node { line: self.line, value: Value::Scalar(&inside[..end]) })
    }

    /// The next character after blanks, comments and code fences.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n' && c != '\r');
            match self.rest.chars().next()? {
                '\n' | '\r' | '#' | '`' => (self.rest, self.line) = (first_line(self.rest).1, self.line + 1),
                other => return Some(other),
            }
        }
    }
}
