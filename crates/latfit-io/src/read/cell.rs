//! What one cell holds.

use super::number::plain;
use super::time;

/// Stands for a workbook's formula whose value was never computed.
pub(crate) const UNSAVED_FORMULA: &str = "#FORMULA!";

/// What a cell holds, under either decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Empty,
    /// NaN, or another program's word for it.
    Missing,
    Number,
    /// A timestamp or a duration.
    Time,
    Text,
}

impl Kind {
    pub fn of(cell: &str) -> Kind {
        if cell.is_empty() {
            Kind::Empty
        } else if is_missing(cell) {
            Kind::Missing
        } else if cell.parse::<f64>().is_ok() || ['.', ','].iter().any(|&mark| plain(cell, mark).is_some()) {
            // An infinity counts, so that it is refused as a coordinate and not taken for a title.
            Kind::Number
        } else if cell == UNSAVED_FORMULA {
            // Its column must not be passed over as one of labels.
            Kind::Number
        } else if time::looks_like_timestamp(cell) || time::duration(cell).is_some() {
            Kind::Time
        } else {
            Kind::Text
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Kind::Number | Kind::Time)
    }
}

/// Whether the cell is empty, or says that its value is missing, as programs and people write that.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 13] =
        ["", "nan", "-nan", "na", "<na>", "nat", "null", "none", "n/a", "#n/a", "n.a.", "missing", "--"];
    !cell.ends_with(|c: char| c.is_ascii_digit()) && WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether the text starts with what a failed formula shows.
pub(crate) fn starts_with_spreadsheet_error(text: &str) -> bool {
    const ERRORS: [&str; 8] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];
    ERRORS.iter().any(|error| text.starts_with(error))
}
