//! A workbook's dates, times of day and durations, which are all kept as a number of days.

use calamine::ExcelDateTime;

use crate::read::time::spell_duration;

/// The serial number that ends the year 9999, and Excel's calendar.
const LAST_DAY: f64 = 2_958_466.0;
/// A column that stays within the calendar's first year holds elapsed times, shown as on a clock.
const FIRST_YEAR: f64 = 366.0;
const MICROSECONDS_PER_DAY: f64 = 86_400e6;

/// What the serial numbers of one column have in common.
#[derive(Default)]
pub(super) struct Serials {
    largest: f64,
    has_fractions: bool,
    has_durations: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Date,
    Timestamp,
    TimeOfDay,
    Duration,
}

impl Serials {
    pub fn add(&mut self, time: ExcelDateTime) {
        self.largest = self.largest.max(time.as_f64());
        self.has_fractions |= time.as_f64().fract() != 0.0;
        self.has_durations |= time.is_duration() || time.as_f64() < 0.0;
    }

    /// A time is one of day only where the sheet `has_dates` for it to go with.
    pub fn meaning(&self, has_dates: bool) -> Meaning {
        match self.largest {
            ..1.0 if has_dates && !self.has_durations => Meaning::TimeOfDay,
            ..FIRST_YEAR => Meaning::Duration,
            _ if self.has_fractions => Meaning::Timestamp,
            _ => Meaning::Date,
        }
    }
}

impl Meaning {
    /// In ISO 8601, or else as the bare number.
    pub fn spell(self, time: ExcelDateTime) -> String {
        let days = time.as_f64();
        if self == Meaning::Duration || time.is_duration() {
            // The digits below a microsecond are those of the division by a day.
            let nanoseconds = ((days * MICROSECONDS_PER_DAY).round() as i128).saturating_mul(1000);
            return spell_duration(nanoseconds).unwrap_or_else(|| days.to_string());
        }
        if !(0.0..LAST_DAY).contains(&days) {
            return days.to_string();
        }
        let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
        let date = format!("{year:04}-{month:02}-{day:02}");
        let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
        let clock = clock.trim_end_matches(".000");
        match self {
            Meaning::Date => date,
            Meaning::TimeOfDay => clock.into(),
            _ => format!("{date}T{clock}"),
        }
    }
}
