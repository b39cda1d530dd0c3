//! Rows whose label starts as a comment does, such as the colour `#ff0000`.

use std::collections::HashSet;

use super::split::{Delimiter, after_comment_marker, first_line, split};
use super::{DELIMITERS, after_lines};
use crate::read::cell::Kind;
use crate::read::error::shown;
use crate::read::table::layout::Layout;
use crate::read::table::sample::{Row, Shape, sample};
use crate::read::table::source::{Place, Tally, View};

/// A text in which such labels stand in quotes, so that their rows are read like any other.
pub(super) struct Quoted {
    pub text: String,
    pub note: String,
}

/// What a row of data looks like.
struct Pattern {
    delimiter: Delimiter,
    shape: Shape,
    /// The labels of the unmarked rows, less their numbers. A marker before one of them comments its row out.
    stems: HashSet<String>,
    /// No data lies above this.
    top: Place,
}

/// `found` is how the text reads with every marked line left out. `None` if they are all comments.
pub(super) fn quote_labels(text: &str, start: Place, found: Option<&(Delimiter, Layout)>) -> Option<Quoted> {
    if memchr::memchr3(b'#', b'%', b'!', text.as_bytes()).is_none() && !text.contains("//") {
        return None;
    }
    match found {
        Some((delimiter, layout)) => Pattern::of_rows(text, start, *delimiter, layout)?.quote(text),
        None => {
            DELIMITERS.iter().find_map(|&delimiter| Pattern::of_header(text, start, delimiter)?.quote(text))
        }
    }
}

fn stem(label: &str) -> &str {
    label.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ')
}

impl Pattern {
    /// `None` unless the first column holds labels.
    fn of_rows(text: &str, start: Place, delimiter: Delimiter, layout: &Layout) -> Option<Pattern> {
        let rows = sample(View::Text(text, delimiter), start);
        let (above, data) = rows.split_at(rows.partition_point(|row| row.place.offset < layout.start.offset));
        let shape =
            Shape::of(data).filter(|shape| !shape.numeric.is_empty() && !shape.numeric.contains(&0))?;
        let top = match above.last() {
            // Above a table with no header, a name and one number is rather a setting.
            _ if layout.names.is_empty() && shape.numeric.len() == 1 => layout.start,
            Some(row) => after_lines(text, row.place.line),
            None => start,
        };
        Some(Pattern {
            delimiter,
            shape,
            stems: data.iter().map(|row| stem(&row.cells[0]).into()).collect(),
            top,
        })
    }

    /// For a text of which only a header is left without its marked lines.
    fn of_header(text: &str, start: Place, delimiter: Delimiter) -> Option<Pattern> {
        let header = sample(View::Text(text, delimiter), start).pop().filter(|row| row.filled > 1)?;
        let shape = Shape { width: header.filled, numeric: Vec::new() };
        Some(Pattern { delimiter, shape, stems: HashSet::new(), top: after_lines(text, header.place.line) })
    }

    /// The line's label, if the line is marked as a comment and is a row of data.
    fn label(&self, line: &str) -> Option<String> {
        let unmarked = after_comment_marker(line).filter(|rest| !rest.starts_with([' ', '#', '%', '!']))?;
        let cut = |line| {
            let mut cells = Vec::new();
            split(line, self.delimiter, &mut cells);
            Row::new(self.top, cells)
        };
        let (row, bare) = (cut(line), cut(unmarked));
        // Between blanks any remark has cells, so there a word in place of a number makes it one.
        let words = self.shape.count(&row, |kind| kind == Kind::Text);
        let has_numbers = row.has_value() || row.count(Kind::Missing) > 0;
        let is_data =
            row.fits(self.shape.width) && has_numbers && (words == 0 || self.delimiter != Delimiter::Blanks);
        (is_data && !self.stems.contains(stem(bare.cells.first()?))).then(|| row.cells[0].to_string())
    }

    fn quote(&self, text: &str) -> Option<Quoted> {
        let (mut quoted, mut copied) = (String::new(), 0);
        let (mut rows, mut example) = (Tally::default(), None);
        let (mut rest, mut number) = (&text[self.top.offset..], self.top.line);
        while !rest.is_empty() {
            let (line, after) = first_line(rest);
            if let Some(label) = self.label(line) {
                let at = text.len() - rest.trim_start_matches([' ', '\t']).len();
                quoted.extend([&text[copied..at], "\"", &label.replace('"', "\"\""), "\""]);
                copied = at + label.len();
                rows.add(number);
                example.get_or_insert(label);
            }
            (rest, number) = (after, number + 1);
        }
        let note = format!(
            "lines that start like \"{}\" on line {} were read as points, {} in all; a comment needs a space after its sign",
            shown(&example?),
            rows.first_line,
            rows.count
        );
        Some(Quoted { text: quoted + &text[copied..], note })
    }
}
