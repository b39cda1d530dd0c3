//! ISO 8601 timestamps as seconds.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::cell::is_digits;
use super::error::shown;

const NANOSECONDS: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * NANOSECONDS;

/// Whether the text starts as the pattern does, where 0 stands for any digit and a dash for a slash too.
fn starts_like(text: &str, pattern: &str) -> bool {
    let fits = |(b, wanted): (u8, u8)| match wanted {
        b'0' => b.is_ascii_digit(),
        b'-' => b == b'-' || b == b'/',
        _ => b == wanted,
    };
    text.len() >= pattern.len() && text.bytes().zip(pattern.bytes()).all(fits)
}

/// Whether the cell starts with a date in year, month, day order.
pub(crate) fn looks_like_timestamp(cell: &str) -> bool {
    (starts_like(cell, "0000-00-00") || starts_like(cell, "00000000T0")) && !cell.contains([';', '\t', '|'])
}

/// Whether the text holds a date or a time of day, such as `01/02/2024`, `31 Jan 2024` or `9:30:00`.
pub(crate) fn looks_like_other_date(text: &str) -> bool {
    const MONTHS: &str =
        "january february march april may june july august september october november december";
    let words = || text.split([' ', ',', '.', '-', '/']);
    let is_month = |word: &str| {
        word.len() >= 3 && MONTHS.split(' ').any(|month| month.starts_with(&word.to_lowercase()))
    };
    let is_year = |word: &str| word.parse().is_ok_and(|year: u16| (1600..2200).contains(&year));
    let start = text.split(' ').next().unwrap_or("");
    let is_date = |sign: char| {
        let is_part = |part: &str| is_digits(part) && part.len() <= 4 || is_month(part);
        start.split(sign).count() == 3 && start.split(sign).all(is_part)
    };
    words().any(is_month) && words().any(is_year)
        || ['/', '.', '-'].into_iter().any(is_date)
        || is_time_of_day(text)
}

fn is_time_of_day(text: &str) -> bool {
    starts_like(text, "00:00") || starts_like(text, "0:00")
}

/// Whether the cells are a date alone and its time of day.
pub(crate) fn is_split_timestamp(date: &str, time: &str) -> bool {
    date.len() == 10 && looks_like_timestamp(date) && is_time_of_day(time)
}

/// An instant in nanoseconds since 1970, in ISO 8601 without a time zone.
pub(crate) fn spell(instant: i128) -> Option<String> {
    Some(Timestamp::from_nanosecond(instant).ok()?.to_string().trim_end_matches('Z').to_owned())
}

/// Counts seconds from the midnight before the first timestamp that it meets.
#[derive(Default)]
pub(crate) struct Clock {
    /// In nanoseconds since 1970, and whether timestamps state their offset from UTC.
    start: Option<(i128, bool)>,
}

impl Clock {
    /// The exact number of seconds, as a decimal.
    pub fn seconds(&mut self, cell: &str) -> Result<String, String> {
        let invalid =
            || format!("\"{}\" is not an ISO 8601 timestamp such as 2024-01-31T09:30:00", shown(cell));
        let (instant, zoned) = parse(cell).ok_or_else(invalid)?;
        let (start, all_zoned) = *self.start.get_or_insert((instant - instant.rem_euclid(DAY), zoned));
        if zoned != all_zoned {
            return Err(format!("\"{}\" mixes timestamps with and without a time zone", shown(cell)));
        }
        let (sign, size) = (if instant < start { "-" } else { "" }, (instant - start).abs());
        let seconds = format!("{sign}{}.{:09}", size / NANOSECONDS, size % NANOSECONDS);
        Ok(seconds.trim_end_matches('0').trim_end_matches('.').to_owned())
    }

    /// The instant of second zero.
    pub fn epoch(&self) -> Option<String> {
        let (start, zoned) = self.start?;
        Some(spell(start)? + if zoned { "Z" } else { "" })
    }
}

fn parse(cell: &str) -> Option<(i128, bool)> {
    if !looks_like_timestamp(cell) {
        return None;
    }
    let (date, rest) = cell.split_at(10);
    let mut rest = rest.replace(" UTC", "Z").replace(" +", "+").replace(" -", "-");
    // Spreadsheets write nine o'clock as 9:00.
    if starts_like(&rest, " 0:00") {
        rest.insert(1, '0');
    }
    let text = date.replace('/', "-") + &rest;
    if let Ok(instant) = text.parse::<Timestamp>() {
        return Some((instant.as_nanosecond(), true));
    }
    let local: DateTime = text.parse().ok()?;
    Some((Offset::UTC.to_timestamp(local).ok()?.as_nanosecond(), false))
}
