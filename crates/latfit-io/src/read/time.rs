//! ISO 8601 timestamps as seconds.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::error::shown;

const NANOSECONDS: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * NANOSECONDS;

/// Whether the cell starts with a date in year, month, day order.
pub(crate) fn looks_like_timestamp(cell: &str) -> bool {
    let fits =
        |(i, b): (usize, u8)| if i == 4 || i == 7 { b == b'-' || b == b'/' } else { b.is_ascii_digit() };
    cell.len() >= 10 && cell.bytes().take(10).enumerate().all(fits) && !cell.contains([';', '\t', '|'])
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
        let text = Timestamp::from_nanosecond(start).ok()?.to_string();
        Some(if zoned { text } else { text.trim_end_matches('Z').to_owned() })
    }
}

fn parse(cell: &str) -> Option<(i128, bool)> {
    if !looks_like_timestamp(cell) {
        return None;
    }
    let (date, rest) = cell.split_at(10);
    let text = date.replace('/', "-") + &rest.replace(" UTC", "Z").replace(" +", "+").replace(" -", "-");
    if let Ok(instant) = text.parse::<Timestamp>() {
        return Some((instant.as_nanosecond(), true));
    }
    let local: DateTime = text.parse().ok()?;
    Some((Offset::UTC.to_timestamp(local).ok()?.as_nanosecond(), false))
}
