//! Finding where the preamble ends, and the header and the data start.

use super::header::{self, HEADER_REACH, has_words_over_numbers, is_mistyped_number, is_rule, is_units};
use super::sample::{Row, SAMPLE_ROWS, Shape};
use super::source::{Cursor, Place, View};
use super::{numbered, preamble};
use crate::read::cell::Kind;
use crate::read::error::{ReadError, Result, shown};
use crate::read::text::split::Delimiter;
use crate::read::time::{find_other_date, other_date_advice};

/// Where the parts of a table are.
pub(crate) struct Layout {
    pub start: Place,
    pub width: usize,
    pub names: Vec<String>,
    pub units: Vec<String>,
    /// Whether there is a header, and as wide as the data.
    pub header_fits: bool,
    pub notes: Vec<String>,
    /// The error to give if this layout is chosen, where it would skip points as a preamble.
    pub lost_points: Option<ReadError>,
}

impl Layout {
    /// `rows` is the sample of `view`, and `wanted` holds the column names that the user gave.
    pub fn find(view: View, rows: &[Row], wanted: &[&str]) -> Result<Layout> {
        let sure = header::sure_header(rows, view);
        let below = sure.map_or(0, |header| header + 1);
        let shape = Shape::of(&rows[below..]).ok_or_else(|| no_numbers(rows))?;
        // The first of the fullest rows is surely data; what lies above it is judged from there.
        let fullness = |&i: &usize| (rows[i].fits(shape.width), shape.count(&rows[i], Kind::is_value));
        let anchor = (below..rows.len()).rev().max_by_key(fullness).unwrap_or(below);
        let header = match sure {
            Some(header) => {
                let index = numbered::omits_the_index(&rows[header], &rows[below..]).then(String::new);
                let names = header::names(&rows[header], view, shape.width);
                Some((header, index.into_iter().chain(names).collect()))
            }
            None => header_above(view, rows, anchor, &shape)
                .filter(|(at, names)| !is_title(view, &rows[*at..], names, wanted)),
        };
        let Some((header, names)) = header else {
            return Ok(Layout::headerless(view, rows, anchor, &shape, wanted));
        };

        let mut notes = preamble::note(&rows[..header]);
        if rows[header].has_value() && numbered::numbers_its_columns(rows, header) {
            notes.push(numbered::taken_note(&rows[header]));
        }
        let (mut first, mut units) = (header + 1, Vec::new());
        let wordy = rows[first..anchor].iter().take(HEADER_REACH).take_while(|row| !row.has_value());
        let renamed = wordy.enumerate().filter(|(_, row)| header::renames(row, &names)).last();
        if let Some((last, _)) = renamed {
            notes.push(format!("the header goes on to line {}", rows[first + last].place.line));
            first += last + 1;
        }
        while first < anchor && (is_rule(&rows[first]) || units.is_empty() && is_units(&rows[first], &shape))
        {
            if !is_rule(&rows[first]) {
                units = rows[first]
                    .cells
                    .iter()
                    .map(|unit| unit.trim_matches(['[', ']', '(', ')', '-']).into())
                    .collect();
                notes.push(format!("line {} holds units", rows[first].place.line));
            }
            first += 1;
        }
        let width = names.len();
        Ok(Layout {
            start: rows[first].place,
            width,
            names,
            units,
            header_fits: rows[anchor].fits(width),
            notes,
            lost_points: preamble::lost_points(&rows[..header], rows[header].place.line),
        })
    }

    fn headerless(view: View, rows: &[Row], anchor: usize, shape: &Shape, wanted: &[&str]) -> Layout {
        // Whatever may be a damaged row stays in the data, to be reported.
        let may_be_data = |i: usize| {
            let row = &rows[i];
            let touches = row.place.line + 1 >= rows[i + 1].place.line;
            let numberish = row.has_value()
                || row.count(Kind::Missing) > 0
                || row.cells.iter().any(|c| is_mistyped_number(c));
            let has_no_words =
                row.cells.iter().all(|cell| is_mistyped_number(cell) && !cell.contains(char::is_alphabetic));
            row.count(Kind::Text) == 0
                || touches && has_no_words
                || touches && row.fits(shape.width) && numberish
        };
        let mut first = (0..anchor).rev().take_while(|&i| may_be_data(i)).last().unwrap_or(anchor);
        let mut notes = preamble::note(&rows[..first]);
        let lost_points = preamble::lost_points(&rows[..first], rows[first].place.line);
        notes.extend(numbered::doubt_note(&rows[first..]));
        let top = rows[first].place;
        if let Some(content) =
            (first < anchor).then(|| leading_numbers(view, &rows[first], shape.width)).flatten()
        {
            notes.push(format!("skipped line {}, which holds {content}", rows[first].place.line));
            first += 1;
        }
        let start = rows[first].place;
        let names_above = |place| header::commented_names(view, place, shape.width, wanted);
        let names = names_above(start).or_else(|| names_above(top)).unwrap_or_default();
        let (width, header_fits) = (shape.width, !names.is_empty());
        Layout { start, width, header_fits, names, units: Vec::new(), notes, lost_points }
    }
}

/// The nearest row of words above the data and its names, if it is a header and not a title.
fn header_above(view: View, rows: &[Row], anchor: usize, shape: &Shape) -> Option<(usize, Vec<String>)> {
    let is_words = |row: &Row| {
        !is_rule(row)
            && (has_words_over_numbers(row, shape)
                || !row.has_value() && shape.count(row, |k| k == Kind::Text) > 0)
            && !row.cells[..row.filled].iter().all(|cell| is_mistyped_number(cell))
    };
    let mut at = rows[..anchor].iter().rposition(is_words)?;
    // Words below a full row of numbers are a fault in the data.
    let is_data = |row: &Row| row.fits(shape.width) && row.has_value() && row.count(Kind::Text) == 0;
    if rows[..at].iter().any(is_data) {
        return None;
    }
    // Units stand below a header, and so may a damaged first row.
    let is_second = is_units(&rows[at], shape) || rows[at].has_value();
    if at > 0
        && is_second
        && !rows[at - 1].has_value()
        && rows[at - 1].place.line + 1 == rows[at].place.line
        && has_words_over_numbers(&rows[at - 1], shape)
        && rows[at - 1].fits(shape.width)
    {
        at -= 1;
    }
    let mut names = header::names(&rows[at], view, shape.width);
    if names.len() >= shape.width
        && rows[anchor].fits(names.len())
        && has_words_over_numbers(&rows[at], shape)
    {
        return Some((at, names));
    }
    if header::omits_row_labels(view, &names, &rows[at..], shape) {
        names.insert(0, String::new());
        return Some((at, names));
    }
    let known = names.iter().filter(|name| header::names_an_axis(name)).count();
    if known == 0 || matches!(view, View::Text(_, Delimiter::Blanks)) && 2 * known <= names.len() {
        return None;
    }
    // Even at the wrong width these are meant as names, so the rows below get the blame.
    Some((at, names))
}

/// Between blanks, a title may have as many words as the data has columns. It stands apart, and names nothing.
fn is_title(view: View, rows: &[Row], words: &[String], wanted: &[&str]) -> bool {
    let stands_apart = rows[1].place.line > rows[0].place.line + 1 || words[0].ends_with(':');
    matches!(view, View::Text(_, Delimiter::Blanks))
        && stands_apart
        && words.len() > 1
        && !header::has_known_name(words, wanted)
}

/// What a line of numbers above the points stands for, where that can be told.
fn leading_numbers(view: View, row: &Row, width: usize) -> Option<&'static str> {
    if width == 3 && row.filled == 9 && row.count(Kind::Number) == 9 {
        return Some("a cell");
    }
    let stated: usize = row.cells[0].parse().ok().filter(|_| row.filled == 1 && !row.fits(width))?;
    let mut cursor = Cursor::new(view, row.place);
    let rows_below = std::iter::from_fn(|| cursor.advance().then_some(())).count() - 1;
    (stated == rows_below).then_some("the number of points")
}

fn no_numbers(rows: &[Row]) -> ReadError {
    // A title may hold a date too, so only those count that go on to the last row.
    let date_in = |row: &Row| find_other_date(&row.cells.join(" ")).map(other_date_advice);
    let dated = rows.iter().rev().map_while(|row| Some((row.place.line, date_in(row)?))).last();
    if let Some((line, advice)) = dated {
        return ReadError::at(line, advice);
    }
    match rows {
        [] => ReadError::new("there are no points: the input is empty, or all comments"),
        [_] => ReadError::new("there are no points: the only line holds no number"),
        _ if rows.len() == SAMPLE_ROWS => ReadError::new(format!(
            "there are no points: the first {SAMPLE_ROWS} rows hold no number or ISO 8601 date (see --skip-lines and --delimiter)"
        )),
        [_, row, ..] => {
            let cell = shown(row.cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell));
            ReadError::at(
                row.place.line,
                format!(
                    "there are no points: \"{cell}\" is not a number or an ISO 8601 date, nor is any other cell"
                ),
            )
        }
    }
}
