//! How the number in a cell is spelled.

/// Whether the cell needs no respelling, if it is a number at all.
pub(crate) fn is_plain(cell: &str) -> bool {
    // Without an early exit, the loop is vectorised.
    cell.bytes()
        .fold(true, |all, b| all & (b.is_ascii_digit() | matches!(b, b'.' | b'-' | b'+' | b'e' | b'E')))
}

/// The cell's value under either mark, for judging a column and never for a coordinate.
pub(crate) fn rough_value(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| plain(cell, ',').or_else(|| plain(cell, '.'))?.parse().ok())
}

/// Respells a number with this decimal mark as `-1234.5e6`, `22/7` or `0x1F`.
pub(crate) fn plain(cell: &str, mark: char) -> Option<String> {
    let cell = cell.split_once('#').filter(|(number, _)| number.ends_with([' ', '\t'])).map_or(cell, |c| c.0);
    let cell = cell.trim_end();
    if !cell.chars().next().map(to_ascii).is_some_and(|c| c.is_ascii_digit() || "+-.,".contains(c)) {
        return None;
    }
    let text: String = cell.chars().map(to_ascii).collect();
    if is_hexadecimal(&text) {
        return Some(text);
    }
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    if let Some((top, bottom)) = unsigned.split_once('/') {
        return (is_digits(top) && is_digits(bottom)).then_some(text);
    }
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E', 'd', 'D']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent)),
        None => (unsigned, None),
    };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let mut number = String::from(if text.starts_with('-') { "-" } else { "" });
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    push_whole(whole, &mut number)?;
    if !fraction.is_empty() {
        is_digits(fraction).then(|| number.extend([".", fraction]))?;
    }
    if let Some(exponent) = exponent {
        is_digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent))
            .then(|| number.extend(["e", exponent]))?;
    }
    Some(number)
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit())
}

pub(crate) fn is_hexadecimal(text: &str) -> bool {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let digits = unsigned.strip_prefix("0x").or_else(|| unsigned.strip_prefix("0X"));
    digits.is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_hexdigit()))
}

/// Appends the digits before the decimal mark, which may stand in groups of exactly three.
fn push_whole(whole: &str, number: &mut String) -> Option<()> {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        number.push_str(if whole.is_empty() { "0" } else { whole });
        return Some(());
    };
    let mut groups = whole.split(separator);
    let first = groups.next()?;
    let grouped = ",.' ".contains(separator)
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group));
    grouped.then(|| number.extend(whole.split(separator)))
}

fn to_ascii(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        // The full-width forms of ASCII, as East Asian keyboards type them.
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    }
}
