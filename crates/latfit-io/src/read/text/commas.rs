//! Whether a line such as `12,5` or `1 250` is two numbers or one.

use super::split::{Delimiter, split};
use crate::read::cell::Kind;
use crate::read::error::{ReadError, Result, shown};
use crate::read::number::is_digits;
use crate::read::table::layout::Layout;
use crate::read::table::sample::sample;
use crate::read::table::source::{Place, View};

/// Keeps the detected delimiter, unless the file is one column of numbers that contain it.
pub(super) fn settle(
    text: &str,
    start: Place,
    (delimiter, mut layout): (Delimiter, Layout),
    decimal: Option<char>,
    wanted: &[&str],
) -> Result<(Delimiter, Layout)> {
    if !matches!(delimiter, Delimiter::COMMA | Delimiter::Blanks) || layout.header_fits && layout.width > 1 {
        return Ok((delimiter, layout));
    }
    let view = View::Text(text, Delimiter::NONE);
    let lines = sample(view, layout.start);
    let divides = |line: &str| line.contains(if delimiter == Delimiter::COMMA { ',' } else { ' ' });
    let all_numbers = lines.iter().all(|line| matches!(line.kind(0), Kind::Number | Kind::Missing));
    if lines.len() < 2 || !all_numbers || !lines.iter().any(|line| divides(&line.cells[0])) {
        return Ok((delimiter, layout));
    }
    let single = Layout::find(view, &sample(view, start), wanted)?;
    let mut words = Vec::new();
    split(single.names.first().map_or("", |name| name), delimiter, &mut words);
    let one_name = words.iter().filter(|word| !word.is_empty() && !word.starts_with(['[', '('])).count() == 1;
    if delimiter == Delimiter::Blanks {
        return Ok(if one_name { (Delimiter::NONE, single) } else { (delimiter, layout) });
    }

    let halves: Vec<(&str, &str)> = lines.iter().filter_map(|line| line.cells[0].split_once(',')).collect();
    let padded = |half: &str| {
        half.len() > 1 && half.bytes().take(2).all(|b| b.is_ascii_digit()) && half.starts_with('0')
    };
    let must_be_one = halves.iter().any(|&(left, right)| padded(right) || left == "-0" && is_digits(right))
        && !halves.iter().any(|(left, _)| padded(left));
    // Decimals are written to a fixed length, or else without zeros at the end.
    let must_be_two = halves.iter().all(|(_, right)| is_digits(right))
        && halves.iter().any(|(_, right)| right.len() != halves[0].1.len())
        && halves.iter().any(|(_, right)| right.ends_with('0'));
    if decimal == Some(',') || must_be_one || one_name && (!must_be_two || !layout.names.is_empty()) {
        return Ok((Delimiter::NONE, single));
    }
    if decimal.is_some() || must_be_two || !halves.iter().all(|(_, right)| is_digits(right)) {
        return Ok((delimiter, layout));
    }
    let example = shown(&format!("{},{}", halves[0].0, halves[0].1));
    // Two coordinates have about as many digits as each other, while measured decimals have more.
    let surplus: isize = halves.iter().map(|(left, right)| right.len() as isize - left.len() as isize).sum();
    if 2 * surplus > halves.len() as isize {
        let cause = format!(
            "\"{example}\" may be one number or two: give --decimal , for one or --delimiter , for two"
        );
        return Err(ReadError::at(layout.start.line, cause));
    }
    layout.notes.push(format!("\"{example}\" was read as two numbers; if it is one, give --decimal ,"));
    Ok((delimiter, layout))
}
