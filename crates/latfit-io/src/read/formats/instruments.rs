//! Bruker `.p4p`, ImageD11 `.gve` and tempo2 `.tim`.

use crate::read::cell::{Kind, is_digits};
use crate::read::error::{ReadError, Result, shown};
use crate::read::table::Table;
use crate::read::table::source::{Cells, Source, Tally};
use crate::read::text::after_lines;
use crate::read::text::split::{Delimiter, lines};

/// A format's keywords come within this many lines.
const HEADING_LINES: usize = 100;
const RECIPROCAL_UNIT: &str = "1/Å";

pub(super) fn is_p4p(text: &str) -> bool {
    let has = |keyword| lines(text).take(HEADING_LINES).any(|line| line.starts_with(keyword));
    has("REF05 ") || has("FILEID ") && has("CELL ")
}

pub(super) fn read_p4p(text: &str) -> Result<Table> {
    const NAMES: [&str; 15] = [
        "flags",
        "h",
        "k",
        "l",
        "two_theta",
        "omega",
        "phi",
        "chi",
        "detector_x",
        "detector_y",
        "intensity",
        "i_over_sigma",
        "x",
        "y",
        "z",
    ];
    const BEFORE_VECTOR: usize = NAMES.len() - 4;
    let mut cells = Cells::default();
    for (line, number) in lines(text).zip(1..) {
        let Some(record) = line.strip_prefix("REF05") else { continue };
        let record = record.trim_start();
        let (flags, record) = record.split_at(record.bytes().take_while(u8::is_ascii_alphabetic).count());
        // The fields have fixed widths, so wide ones touch. Only the vector has over four decimals.
        let spaced = record.replace('-', " -");
        let fields: Vec<&str> = spaced.split_whitespace().collect();
        let is_component = |field: &&str| {
            field.split_once('.').is_some_and(|(_, decimals)| decimals.len() > 4 && is_digits(decimals))
        };
        let Some(at) = fields.windows(3).position(|three| three.iter().all(is_component)) else {
            return Err(ReadError::at(number, "this REF05 record has no reciprocal vector"));
        };
        let before = if at == BEFORE_VECTOR { &fields[..at] } else { &[""; BEFORE_VECTOR] };
        cells.push_row(number, [&flags].into_iter().chain(before).chain(&fields[at..at + 3]));
    }
    if cells.is_empty() {
        return Err(ReadError::new(
            "there are no points: this .p4p file has no REF05 lines; export it with its reflections",
        ));
    }
    let positions = Some(((NAMES.len() - 3..NAMES.len()).collect(), RECIPROCAL_UNIT));
    Ok(Table { positions, reciprocal: true, ..Table::named(Source::Cells(cells), NAMES) })
}

fn gve_names(line: &str) -> Option<Vec<&str>> {
    let names: Vec<&str> = line.strip_prefix('#')?.split_whitespace().collect();
    let has_vector = matches!(names[..], ["xr", "yr", "zr", ..] | ["gx", "gy", "gz", ..]);
    (has_vector && names.contains(&"omega")).then_some(names)
}

/// The line that names the columns of g-vectors. A list of rings of any length comes before it.
pub(super) fn gve_header_line(text: &str) -> Option<usize> {
    let is_sign =
        |line: &str| line.starts_with('#') && (line.contains("wavelength") || line.contains("omega"));
    lines(text).take(HEADING_LINES).find(|line| is_sign(line))?;
    lines(text).position(|line| gve_names(line).is_some()).map(|index| index + 1)
}

pub(super) fn read_gve(text: String, header_line: usize) -> Table {
    let names = lines(&text).nth(header_line - 1).and_then(gve_names).unwrap_or_default();
    let names: Vec<String> = names.into_iter().map(String::from).collect();
    let start = after_lines(&text, header_line);
    let table = Table::named(Source::Text(text, Delimiter::Blanks), names);
    Table { start, positions: Some((vec![0, 1, 2], RECIPROCAL_UNIT)), reciprocal: true, ..table }
}

pub(super) fn is_tim(text: &str) -> bool {
    lines(text).take(HEADING_LINES).any(|line| line.split_whitespace().eq(["FORMAT", "1"]))
}

pub(super) fn read_tim(text: &str) -> Result<Table> {
    // These change the weights, the selection or the model in tempo2, but no arrival time.
    const IGNORED: [&str; 14] = [
        "EFAC",
        "EQUAD",
        "T2EFAC",
        "T2EQUAD",
        "GLOBAL_EFAC",
        "EMIN",
        "EMAX",
        "EFLOOR",
        "FMIN",
        "FMAX",
        "JUMP",
        "PHASE",
        "SIGMA",
        "TRACK",
    ];
    let (mut cells, mut skipping, mut ignored) = (Cells::default(), false, Tally::default());
    for (line, number) in lines(text).zip(1..) {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let Some(first) = fields.first().filter(|first| !first.starts_with('#')) else { continue };
        match first.to_uppercase().as_str() {
            "C" | "CC" | "FORMAT" | "MODE" | "INFO" => {}
            "SKIP" => skipping = true,
            "NOSKIP" => skipping = false,
            _ if skipping => {}
            "END" => break,
            "TIME" if fields.get(1).is_some_and(|offset| offset.parse() == Ok(0.0)) => {}
            "TIME" => {
                return Err(ReadError::at(
                    number,
                    "TIME offsets are not applied; add them to the arrival times first",
                ));
            }
            "INCLUDE" => return Err(ReadError::at(number, "INCLUDE is not followed; join the files first")),
            command if IGNORED.contains(&command) => ignored.add(number),
            _ if fields.len() >= 5 && Kind::of(fields[1]) == Kind::Number => {
                cells.push_row(number, fields[..5].iter().copied().chain([fields[5..].join(" ").as_str()]));
            }
            _ => {
                let cause = format!(
                    "\"{}\" is not an arrival time: name, frequency, MJD, error and site",
                    shown(line)
                );
                return Err(ReadError::at(number, cause));
            }
        }
    }
    let table = Table::named(Source::Cells(cells), ["name", "frequency", "mjd", "error", "site", "flags"]);
    let notes = ignored.note("command", "such as EFAC or JUMP").into_iter().collect();
    Ok(Table { positions: Some((vec![2], "d")), notes, ..table })
}
