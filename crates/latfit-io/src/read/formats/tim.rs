//! Arrival times for tempo and tempo2.

use std::ops::Range;

use super::instruments::HEADING_LINES;
use crate::read::cell::Kind;
use crate::read::error::{ReadError, Result, shown};
use crate::read::number::{is_digits, plain};
use crate::read::table::Table;
use crate::read::table::source::{Cells, Source, Tally};
use crate::read::text::split::lines;

/// These change the weights, the selection or the model in tempo2, but no arrival time.
const IGNORED: &str = "EFAC EQUAD T2EFAC T2EQUAD GLOBAL_EFAC EMIN EMAX ESET EFLOOR FMIN FMAX JUMP FDJUMP PHASE \
    PHA1 PHA2 SIGMA TRACK";
/// A shifted MJD has this many decimals, which resolve under a picosecond.
const SHIFTED_DECIMALS: usize = 18;
/// An MJD in fixed columns has at least this many decimals, which resolve a tenth of a second.
const LEAST_DECIMALS: usize = 6;
/// The flags whose seconds are added to an arrival time.
const OFFSET_FLAGS: [&str; 2] = ["-to", "-addsat"];
/// A Princeton time below 40000 counts the days from this MJD.
const START_OF_1966: u128 = 39_126;

/// How the fields of an arrival time are told apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// tempo2's `FORMAT 1`.
    Words,
    /// tempo's Princeton, Parkes and ITOA formats, which may be mixed.
    Columns,
}

/// `None` if the text holds no arrival times.
pub(super) fn layout(text: &str) -> Option<Layout> {
    let statements = || lines(text).filter(|line| !line.starts_with(['C', '#'])).take(HEADING_LINES);
    if statements().any(|line| line.split_whitespace().eq(["FORMAT", "1"])) {
        return Some(Layout::Words);
    }
    statements().any(|line| Arrival::in_columns(line).is_some()).then_some(Layout::Columns)
}

struct Arrival<'a> {
    /// Name, frequency, MJD, error and site.
    fields: [&'a str; 5],
    flags: &'a [&'a str],
    /// The days that the MJD lacks.
    days: u128,
    /// Whether a fraction of the period is to be added, which only a timing model can do.
    has_phase: bool,
}

impl<'a> Arrival<'a> {
    fn in_words(words: &'a [&'a str]) -> Option<Arrival<'a>> {
        let (&fields, flags) =
            words.split_first_chunk().filter(|(fields, _)| Kind::of(fields[1]) == Kind::Number)?;
        Some(Arrival { fields, flags, days: 0, has_phase: flags.contains(&"-padd") })
    }

    /// Each format is known by the column of the MJD's decimal point.
    fn in_columns(line: &'a str) -> Option<Arrival<'a>> {
        let at = |range: Range<usize>| line.get(range.start..range.end.min(line.len())).unwrap_or("").trim();
        let has_point = |column: usize| at(column..column + 1) == ".";
        let is_princeton = at(1..2).is_empty() && !at(0..1).is_empty();
        let (ranges, phase) = match line.as_bytes() {
            _ if is_princeton && (has_point(29) || has_point(30)) => {
                ([2..15, 15..24, 24..44, 44..53, 0..1], "")
            }
            [b' ', ..] if has_point(41) => ([1..25, 25..34, 34..55, 63..71, 79..80], at(55..63)),
            [a, b, ..] if *a != b' ' && *b != b' ' && has_point(14) => {
                ([0..9, 34..45, 9..28, 28..34, 57..59], "")
            }
            _ => return None,
        };
        let fields @ [_, frequency, mjd, error, site] = ranges.map(at);
        let (day, fraction) = mjd.split_once('.')?;
        let is_number = |field: &str| field.parse::<f64>().is_ok();
        // Other tables have numbers in these places too, but no site and no MJD.
        let is_arrival = (day.len() == 5 || is_princeton && day.len() == 4)
            && is_digits(day)
            && is_digits(fraction)
            && fraction.len() >= LEAST_DECIMALS
            && is_number(frequency)
            && is_number(error)
            && !site.is_empty()
            && (site.len() == 1 || site.starts_with(char::is_alphabetic));
        let days = if is_princeton && (day.len() == 4 || day < "40000") { START_OF_1966 } else { 0 };
        let has_phase = phase.parse().is_ok_and(|phase: f64| phase != 0.0);
        is_arrival.then_some(Arrival { fields, flags: &[], days, has_phase })
    }
}

pub(super) fn read(text: &str, layout: Layout) -> Result<Table> {
    let (mut cells, mut ignored, mut struck_out) = (Cells::default(), Tally::default(), Tally::default());
    let (mut skipping, mut offset, mut shifted, mut phases) = (false, 0.0, 0, Tally::default());
    for (line, number) in lines(text).zip(1..) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let Some(first) = words.first().filter(|first| !first.starts_with('#')) else { continue };
        let fault = |cause: &str| ReadError::at(number, format!("\"{}\" {cause}", shown(line.trim())));
        let seconds_in = |word: Option<&&str>| {
            let seconds = word.and_then(|word| plain(word, '.')?.parse::<f64>().ok());
            seconds.filter(|seconds| seconds.is_finite()).ok_or_else(|| fault("lacks its offset in seconds"))
        };
        let arrival = match layout {
            Layout::Words => Arrival::in_words(&words),
            Layout::Columns => Arrival::in_columns(line),
        };
        // In fixed columns, c is the code of a site.
        let is_site = layout == Layout::Columns && arrival.is_some() && *first == "c";
        match (first.to_uppercase().as_str(), arrival) {
            ("C" | "CC" | "FORMAT" | "MODE" | "INFO" | "PROFILE_DIR", _) if !is_site => {}
            ("SKIP", _) => skipping = true,
            ("NOSKIP", _) => skipping = false,
            _ if skipping => {}
            ("END", _) => break,
            ("TIME", _) => offset += seconds_in(words.get(1))?,
            ("INCLUDE", _) => return Err(fault("is not followed; join the files first")),
            (command, _) if IGNORED.split(' ').any(|known| known == command) => ignored.add(number),
            // In the first column, C starts a comment even with no space after it, and I marks a deleted time.
            (_, None) if line.starts_with('C') => {}
            _ if line.starts_with('C') || line.starts_with("I ") => struck_out.add(number),
            (_, Some(Arrival { fields: [name, frequency, mjd, error, site], flags, days, has_phase })) => {
                let mut seconds = offset;
                for at in (0..flags.len()).filter(|&at| OFFSET_FLAGS.contains(&flags[at])) {
                    seconds += seconds_in(flags.get(at + 1))?;
                }
                shifted += usize::from(seconds != 0.0);
                if has_phase {
                    phases.add(number);
                }
                let mjd =
                    shift(mjd, days, seconds).ok_or_else(|| fault("has no MJD that can take its offset"))?;
                cells.push_row(number, [name, frequency, &mjd, error, site, &flags.join(" ")]);
            }
            _ if layout == Layout::Columns => {
                return Err(fault(
                    "is not an arrival time in the columns of the Princeton, Parkes or ITOA format",
                ));
            }
            _ => return Err(fault("is not an arrival time: name, frequency, MJD, error and site")),
        }
    }
    if cells.is_empty() && struck_out.count > 0 {
        let cause =
            "every arrival time starts with C or I, which makes its line a comment; put a space before each";
        return Err(ReadError::at(struck_out.first_line, cause));
    }
    let notes = [
        ignored.note("command", "such as EFAC or JUMP"),
        phases.note("offset", "in phase, which needs a timing model"),
        struck_out.note("arrival time", "marked by C or I in the first column"),
        (shifted > 0)
            .then(|| format!("added the offsets of TIME, -to and -addsat to {shifted} of the arrival times")),
    ];
    let table = Table::named(Source::Cells(cells), ["name", "frequency", "mjd", "error", "site", "flags"]);
    Ok(Table { positions: Some((vec![2], "d")), notes: notes.into_iter().flatten().collect(), ..table })
}

/// Adds whole days and seconds to an MJD in integers, since a double resolves only a microsecond of it.
fn shift(mjd: &str, days: u128, seconds: f64) -> Option<String> {
    if days == 0 && seconds == 0.0 {
        return Some(mjd.into());
    }
    let (day, fraction) = mjd.split_once('.').unwrap_or((mjd, ""));
    let digits =
        Some(format!("{day}{fraction:0<SHIFTED_DECIMALS$.SHIFTED_DECIMALS$}")).filter(|d| is_digits(d))?;
    let unit = 10u128.pow(SHIFTED_DECIMALS as u32);
    let steps = Some(seconds * unit as f64 / 86_400.0).filter(|steps| steps.abs() < i128::MAX as f64)?;
    let sum =
        digits.parse::<u128>().ok()?.checked_add(days * unit)?.checked_add_signed(steps.round() as i128)?;
    Some(format!("{}.{:0SHIFTED_DECIMALS$}", sum / unit, sum % unit))
}
