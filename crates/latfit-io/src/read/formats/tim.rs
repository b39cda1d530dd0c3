//! Arrival times in tempo2's `FORMAT 1`.

use super::instruments::HEADING_LINES;
use crate::read::cell::{Kind, is_digits};
use crate::read::error::{ReadError, Result, shown};
use crate::read::table::Table;
use crate::read::table::source::{Cells, Source, Tally};
use crate::read::text::split::lines;

/// These change the weights, the selection or the model in tempo2, but no arrival time.
const IGNORED: &str = "EFAC EQUAD T2EFAC T2EQUAD GLOBAL_EFAC EMIN EMAX ESET EFLOOR FMIN FMAX JUMP FDJUMP PHASE \
    PHA1 PHA2 SIGMA TRACK";
/// A shifted MJD has this many decimals, which resolve under a picosecond.
const SHIFTED_DECIMALS: usize = 18;

pub(super) fn is_tim(text: &str) -> bool {
    let mut statements = lines(text).filter(|line| !line.starts_with(['C', '#'])).take(HEADING_LINES);
    statements.any(|line| line.split_whitespace().eq(["FORMAT", "1"]))
}

pub(super) fn read(text: &str) -> Result<Table> {
    let (mut cells, mut ignored, mut struck_out) = (Cells::default(), Tally::default(), Tally::default());
    let (mut skipping, mut offset, mut shifted) = (false, 0.0, 0);
    for (line, number) in lines(text).zip(1..) {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let Some(first) = fields.first().filter(|first| !first.starts_with('#')) else { continue };
        let fault = |cause: &str| ReadError::at(number, format!("\"{}\" {cause}", shown(line.trim())));
        let seconds_after = |at: usize| {
            let seconds = fields.get(at + 1).and_then(|field| field.parse::<f64>().ok());
            seconds.filter(|seconds| seconds.is_finite()).ok_or_else(|| fault("lacks its offset in seconds"))
        };
        let is_arrival = fields.len() >= 5 && Kind::of(fields[1]) == Kind::Number;
        match first.to_uppercase().as_str() {
            "C" | "CC" | "FORMAT" | "MODE" | "INFO" | "PROFILE_DIR" => {}
            "SKIP" => skipping = true,
            "NOSKIP" => skipping = false,
            _ if skipping => {}
            "END" => break,
            "TIME" => offset += seconds_after(0)?,
            "INCLUDE" => return Err(fault("is not followed; join the files first")),
            command if IGNORED.split(' ').any(|known| known == command) => ignored.add(number),
            // In the first column, C starts a comment even with no space after it, and I marks a deleted time.
            _ if line.starts_with('C') && !is_arrival => {}
            _ if line.starts_with('C') || line.starts_with("I ") => struck_out.add(number),
            _ if is_arrival => {
                let flag = fields.iter().position(|&field| field == "-addsat");
                let seconds = offset + flag.map_or(Ok(0.0), seconds_after)?;
                shifted += usize::from(seconds != 0.0);
                let mjd =
                    shift(fields[2], seconds).ok_or_else(|| fault("has no MJD that can take its offset"))?;
                cells.push_row(
                    number,
                    [fields[0], fields[1], &mjd, fields[3], fields[4], &fields[5..].join(" ")],
                );
            }
            _ => return Err(fault("is not an arrival time: name, frequency, MJD, error and site")),
        }
    }
    let notes = [
        ignored.note("command", "such as EFAC or JUMP"),
        struck_out.note("arrival time", "marked by C or I in the first column"),
        (shifted > 0)
            .then(|| format!("added the offsets of TIME and -addsat to {shifted} of the arrival times")),
    ];
    let table = Table::named(Source::Cells(cells), ["name", "frequency", "mjd", "error", "site", "flags"]);
    Ok(Table { positions: Some((vec![2], "d")), notes: notes.into_iter().flatten().collect(), ..table })
}

/// Adds seconds to an MJD in integers, since a double resolves only a microsecond of it.
fn shift(mjd: &str, seconds: f64) -> Option<String> {
    if seconds == 0.0 {
        return Some(mjd.into());
    }
    let (day, fraction) = mjd.split_once('.').unwrap_or((mjd, ""));
    let digits =
        Some(format!("{day}{fraction:0<SHIFTED_DECIMALS$.SHIFTED_DECIMALS$}")).filter(|d| is_digits(d))?;
    let unit = 10u128.pow(SHIFTED_DECIMALS as u32);
    let steps = Some(seconds * unit as f64 / 86_400.0).filter(|steps| steps.abs() < i128::MAX as f64)?;
    let sum = digits.parse::<u128>().ok()?.checked_add_signed(steps.round() as i128)?;
    Some(format!("{}.{:0SHIFTED_DECIMALS$}", sum / unit, sum % unit))
}
