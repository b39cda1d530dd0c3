//! Cutting text into lines and cells.
//!
//! CSV libraries know neither runs of blanks nor a space before a quote, and typed files have both.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use crate::read::cell::starts_with_spreadsheet_error;
use crate::read::time::{is_date, is_time_of_day};

/// A quote that is not closed within this many bytes, a spreadsheet's largest cell, is an ordinary character.
const LONGEST_QUOTED: usize = 4 * 32_767;

/// What stands between cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// One ASCII character.
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Delimiter {
    pub const COMMA: Delimiter = Delimiter::Byte(b',');
    pub const SEMICOLON: Delimiter = Delimiter::Byte(b';');
    /// Each line is one cell.
    pub const NONE: Delimiter = Delimiter::Byte(b'\n');

    fn is(self, byte: u8) -> bool {
        match self {
            Delimiter::Byte(delimiter) => byte == delimiter,
            Delimiter::Blanks => byte == b' ' || byte == b'\t',
        }
    }
}

/// The first line of `text`, and what follows its LF, CR LF or CR.
pub(crate) fn first_line(text: &str) -> (&str, &str) {
    let (line, rest) = text.split_at(memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len()));
    (line, rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or(""))
}

/// The lines of a text, with any line ends.
pub(crate) fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let line;
        (line, text) = Some(text).filter(|text| !text.is_empty()).map(first_line)?;
        Some(line)
    })
}

/// What follows the comment marker, if the text starts with one.
pub(crate) fn after_comment_marker(text: &str) -> Option<&str> {
    let text = text.trim_start_matches([' ', '\t']);
    match text.as_bytes().first()? {
        // An error in the first column must be reported, not skipped.
        b'#' if starts_with_spreadsheet_error(text) => None,
        b'#' | b'%' | b'!' => Some(&text[1..]),
        b'/' => text.strip_prefix("//"),
        b'`' => text.strip_prefix("```"),
        _ => None,
    }
}

/// Appends the cells of the first record. Returns the text after it, and how many lines it took.
pub(crate) fn split<'a>(
    mut text: &'a str,
    delimiter: Delimiter,
    cells: &mut Vec<Cow<'a, str>>,
) -> (&'a str, usize) {
    let mut line_count = 1;
    let ends_line = |text: &str| matches!(text.as_bytes().first(), None | Some(b'\n' | b'\r'));
    loop {
        text = skip_padding(text, delimiter);
        if delimiter == Delimiter::Blanks && (ends_line(text) || text.starts_with("# ")) {
            break;
        }
        if let Some((inside, rest)) = quoted(text, delimiter) {
            line_count +=
                inside.matches('\n').count() + inside.matches('\r').count() - inside.matches("\r\n").count();
            let inside = trim(inside);
            cells.push(if inside.contains('"') {
                inside.replace("\"\"", "\"").into()
            } else {
                inside.into()
            });
            text = rest;
        } else {
            let (cell, rest) = text.split_at(bare_length(text, delimiter));
            cells.push(trim(cell).into());
            text = rest;
        }
        if ends_line(text) {
            break;
        }
        text = &text[1..];
    }
    (first_line(text).1, line_count)
}

fn skip_padding(text: &str, delimiter: Delimiter) -> &str {
    let pads = |&b: &u8| (b == b' ' || b == b'\t') && delimiter != Delimiter::Byte(b);
    &text[text.bytes().take_while(pads).count()..]
}

pub(crate) fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{feff}' | '\u{200b}')),
    }
}

/// The length of an unquoted cell.
fn bare_length(text: &str, delimiter: Delimiter) -> usize {
    let bytes = text.as_bytes();
    if let Delimiter::Byte(delimiter) = delimiter {
        return memchr3(delimiter, b'\n', b'\r', bytes).unwrap_or(bytes.len());
    }
    let word = |from: usize| {
        from + bytes[from..].iter().take_while(|b| !matches!(b, b' ' | b'\t' | b'\n' | b'\r')).count()
    };
    let length = word(0);
    // The spaces within a timestamp or a duration divide nothing.
    let time = match bytes[length..] {
        [b' ', _, _, b':', ..] | [b' ', _, b':', ..] if is_date(&text[..length]) => length + 1,
        [b' ', b'd', b'a', b'y', b's', b' ', ..]
            if is_time_of_day(text[length + 6..].trim_start_matches('+')) =>
        {
            length + 6
        }
        _ => return length,
    };
    let end = word(time);
    let suffix = if bytes.get(end) == Some(&b' ') { &text[end + 1..word(end + 1)] } else { "" };
    let is_zone = suffix.strip_prefix(['+', '-']).is_some_and(is_time_of_day);
    if is_zone || ["AM", "PM", "am", "pm", "UTC"].contains(&suffix) { word(end + 1) } else { end }
}

/// The inside of a properly quoted cell, and the text from the delimiter or line end after it.
fn quoted(text: &str, delimiter: Delimiter) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('"')?;
    let window = &inside.as_bytes()[..inside.len().min(LONGEST_QUOTED)];
    let mut end = memchr(b'"', window)?;
    while window.get(end + 1) == Some(&b'"') {
        end += 2 + memchr(b'"', &window[end + 2..])?;
    }
    let mut rest = &inside[end + 1..];
    if delimiter != Delimiter::Blanks {
        rest = skip_padding(rest, delimiter);
    }
    let closes = rest.bytes().next().is_none_or(|b| delimiter.is(b) || b == b'\n' || b == b'\r');
    closes.then_some((&inside[..end], rest))
}
