//! Timestamps and durations as seconds.

use jiff::civil::{DateTime, Time};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::error::shown;
use super::number::is_digits;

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

/// The date or time within a line that may have been cut at the wrong places.
pub(crate) fn find_other_date(line: &str) -> Option<&str> {
    // More words than these before a date are prose.
    const LEADING_WORDS: usize = 16;
    let cells = || line.split([',', ';', '\t', '|', '"']).map(str::trim);
    let tails =
        cells().flat_map(|cell| cell.match_indices(' ').take(LEADING_WORDS).map(|(at, _)| &cell[at + 1..]));
    // A date is the better example than the time of day that follows it.
    let found = || cells().chain(tails.clone()).chain([line]).filter(|text| looks_like_other_date(text));
    found().find(|text| !is_time_of_day(text)).or_else(|| found().next())
}

/// What to tell the user about such a date.
pub(crate) fn other_date_advice(text: &str) -> String {
    let fault = if is_time_of_day(text) {
        "a time of day without a date"
    } else {
        "a date that does not start with its year"
    };
    format!("\"{}\" looks like {fault}: write it as ISO 8601, such as 2024-01-31T09:30", shown(text))
}

pub(crate) fn is_time_of_day(text: &str) -> bool {
    starts_like(text, "00:00") || starts_like(text, "0:00")
}

/// Whether the cell is a date without a time of day.
pub(crate) fn is_date(cell: &str) -> bool {
    cell.len() == 10 && looks_like_timestamp(cell)
}

/// The nanoseconds of a duration as ISO 8601 or pandas writes it: `PT1M8.8S`, `0 days 00:01:08.800000`.
pub(crate) fn duration(cell: &str) -> Option<i128> {
    let days = |count: &str| Some(i128::from(count.parse::<i64>().ok()?) * DAY);
    let (sign, unsigned) = cell.strip_prefix('-').map_or((1, cell), |rest| (-1, rest));
    if let Some((whole, rest)) = unsigned.strip_prefix('P').and_then(|rest| rest.split_once('T')) {
        let whole = if whole.is_empty() { 0 } else { days(whole.strip_suffix('D')?)? };
        return Some(sign * (whole + format!("PT{rest}").parse::<SignedDuration>().ok()?.as_nanos()));
    }
    let (whole, rest) = cell.split_once(" days ")?;
    let rest = Some(rest.trim_start_matches('+')).filter(|rest| is_time_of_day(rest))?;
    Some(days(whole)? + rest.parse::<Time>().ok()?.duration_since(Time::midnight()).as_nanos())
}

/// Nanoseconds as a duration in ISO 8601.
pub(crate) fn spell_duration(length: i128) -> Option<String> {
    Some(
        SignedDuration::new((length / NANOSECONDS).try_into().ok()?, (length % NANOSECONDS) as i32)
            .to_string(),
    )
}

/// An instant in nanoseconds since 1970, in ISO 8601 without a time zone.
pub(crate) fn spell(instant: i128) -> Option<String> {
    Some(Timestamp::from_nanosecond(instant).ok()?.to_string().trim_end_matches('Z').to_owned())
}

/// What a time counts from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reference {
    /// 1970 in UTC.
    Zoned,
    /// 1970 in a zone that is not stated.
    Local,
    /// Nothing: it is a duration.
    Elapsed,
}

/// Counts seconds from the midnight before the first timestamp that it meets. Durations count from zero.
#[derive(Default)]
pub(crate) struct Clock {
    /// In nanoseconds.
    start: Option<(i128, Reference)>,
}

impl Clock {
    /// The nanoseconds since 1970, or those of a duration.
    pub fn nanoseconds(&mut self, cell: &str) -> Result<i128, String> {
        let invalid =
            || format!("\"{}\" is not an ISO 8601 timestamp such as 2024-01-31T09:30:00", shown(cell));
        let (time, reference) = parse(cell).ok_or_else(invalid)?;
        let midnight = if reference == Reference::Elapsed { 0 } else { time - time.rem_euclid(DAY) };
        let mixed = match (self.start.get_or_insert((midnight, reference)).1, reference) {
            (first, this) if first == this => return Ok(time),
            (Reference::Elapsed, _) | (_, Reference::Elapsed) => "timestamps with durations",
            _ => "timestamps with and without a time zone",
        };
        Err(format!("\"{}\" mixes {mixed}", shown(cell)))
    }

    /// The exact number of seconds, as a decimal.
    pub fn seconds(&mut self, cell: &str) -> Result<String, String> {
        let elapsed = self.nanoseconds(cell)? - self.start.map_or(0, |start| start.0);
        let (sign, size) = (if elapsed < 0 { "-" } else { "" }, elapsed.abs());
        let seconds = format!("{sign}{}.{:09}", size / NANOSECONDS, size % NANOSECONDS);
        Ok(seconds.trim_end_matches('0').trim_end_matches('.').to_owned())
    }

    /// The instant of second zero.
    pub fn epoch(&self) -> Option<String> {
        let (start, reference) = self.start.filter(|start| start.1 != Reference::Elapsed)?;
        Some(spell(start)? + if reference == Reference::Zoned { "Z" } else { "" })
    }
}

fn parse(cell: &str) -> Option<(i128, Reference)> {
    if !looks_like_timestamp(cell) {
        return Some((duration(cell)?, Reference::Elapsed));
    }
    let (date, rest) = cell.split_at(10);
    if let Some(elapsed) = rest.strip_prefix(' ').and_then(duration) {
        return parse(date).map(|(midnight, reference)| (midnight + elapsed, reference));
    }
    let mut rest = rest.replace(" UTC", "Z").replace(" +", "+").replace(" -", "-");
    // Spreadsheets write nine o'clock as 9:00.
    if starts_like(&rest, " 0:00") {
        rest.insert(1, '0');
    }
    let text = date.replace('/', "-") + &on_24_hour_clock(rest)?;
    if let Ok(instant) = text.parse::<Timestamp>() {
        return Some((instant.as_nanosecond(), Reference::Zoned));
    }
    let local: DateTime = text.parse().ok()?;
    Some((Offset::UTC.to_timestamp(local).ok()?.as_nanosecond(), Reference::Local))
}

/// Turns ` 09:30 PM` into ` 21:30`.
fn on_24_hour_clock(time: String) -> Option<String> {
    let Some((clock, half)) = time.split_at_checked(time.len().saturating_sub(2)) else { return Some(time) };
    let Some(half) = ["am", "pm"].iter().position(|name| name.eq_ignore_ascii_case(half)) else {
        return Some(time);
    };
    let hour = clock.get(1..3)?.parse::<usize>().ok().filter(|hour| (1..=12).contains(hour))?;
    Some(format!(" {:02}{}", hour % 12 + 12 * half, clock[3..].trim_end()))
}
