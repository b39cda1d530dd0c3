//! ISO 8601 timestamps as seconds.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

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

/// Whether the cells are a date alone and its time of day.
pub(crate) fn is_split_timestamp(date: &str, time: &str) -> bool {
    date.len() == 10
        && looks_like_timestamp(date)
        && (starts_like(time, "00:00") || starts_like(time, "0:00"))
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
