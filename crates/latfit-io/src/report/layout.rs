//! Paragraphs, labelled fields and tables of plain text.

use std::borrow::Cow;
use std::fmt::{Result, Write};

const LINE_WIDTH: usize = 100;
const LABEL_WIDTH: usize = 12;

/// The text with everything that a terminal would obey, and not show, spelled as an escape.
pub fn terminal_safe(text: &str) -> Cow<'_, str> {
    // Besides the control codes, the marks that reverse the direction of writing.
    let obeyed = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(obeyed) {
        return text.into();
    }
    text.chars().map(|c| if obeyed(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// Wrapped sentences, after a `lead` such as `Note: ` under which later lines are indented.
pub(crate) fn paragraph(out: &mut dyn Write, lead: &str, text: &str) -> Result {
    out.write_str(lead)?;
    let indent = width(lead);
    let mut column = indent;
    for word in text.split_whitespace().map(terminal_safe) {
        if column > indent && column + 1 + width(&word) > LINE_WIDTH {
            write!(out, "\n{:indent$}", "")?;
            column = indent;
        } else if column > indent {
            out.write_char(' ')?;
            column += 1;
        }
        out.write_str(&word)?;
        column += width(&word);
    }
    out.write_char('\n')
}

/// One line under a heading: a label and its value.
pub(crate) fn field(out: &mut dyn Write, label: &str, value: &str) -> Result {
    writeln!(out, "  {label:<0$} {value}", LABEL_WIDTH - 1)
}

/// A field of several lines, with the label on the first.
pub(crate) fn fields(out: &mut dyn Write, label: &str, lines: &[String]) -> Result {
    lines.iter().enumerate().try_for_each(|(i, line)| field(out, if i == 0 { label } else { "" }, line))
}

/// The rows as lines, with their columns aligned on the right.
pub(crate) fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest = |j| rows.iter().filter_map(|row| row.get(j)).map(|cell: &String| width(cell)).max();
    let widths: Vec<usize> = (0..columns).filter_map(widest).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
        cells.join("   ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

/// An indented table, whose first row may be its header.
pub(crate) fn table(out: &mut dyn Write, rows: &[Vec<String>]) -> Result {
    aligned(rows).iter().try_for_each(|line| writeln!(out, "  {line}"))
}

fn width(text: &str) -> usize {
    text.chars().count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_codes_are_shown_and_not_obeyed() {
        assert_eq!(terminal_safe("Å\x1b[2J\r\u{202e}"), r"Å\u{1b}[2J\r\u{202e}");
    }

    #[test]
    fn paragraphs_wrap_under_their_lead() {
        let mut text = String::new();
        paragraph(&mut text, "Note: ", &"word ".repeat(30)).unwrap();
        assert_eq!(text.lines().map(width).collect::<Vec<_>>(), [100, 60]);
    }
}
