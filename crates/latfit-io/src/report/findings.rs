//! What a result holds beside its lattices: a rhythm, a tick, and the explanations that were compared.

use std::fmt::{Result, Write};

use latfit::{Compared, Rhythm, Tick};

use super::Report;
use super::layout::{aligned, field, fields, terminal_safe};
use super::numbers::{rounded_to, significant, with_error};
use super::time;
use super::vectors::{length, tuple};

/// Up to this many breaks, their positions are short enough to print.
const MOST_LISTED_BREAKS: usize = 6;
/// A tick is known far better than its step, so it is written to this share of one.
const TICK_RESOLUTION: f64 = 1e-5;

pub(super) fn rhythm(out: &mut dyn Write, report: &Report, rhythm: &Rhythm) -> Result {
    let unit = report.unit_suffix();
    writeln!(out, "\nRhythm")?;
    let period = report.unit.and_then(|unit| time::period(rhythm.period, rhythm.period_error, unit));
    field(out, "period", &period.unwrap_or_else(|| with_error(rhythm.period, rhythm.period_error) + &unit))?;
    let percent = significant(100.0 * rhythm.scatter / rhythm.period, 2);
    let scatter = significant(rhythm.scatter, 3);
    field(out, "scatter", &format!("{scatter}{unit} rms in an interval, {percent}% of the period"))?;
    let counts = || rhythm.counts.iter().flatten();
    field(out, "events", &format!("{} of {} on the beat", counts().count(), report.result.points))?;
    let cycles = counts().max().zip(counts().min()).map_or(0, |(last, first)| last.abs_diff(*first) + 1);
    field(out, "missed", &format!("{} of {cycles} cycles", rhythm.missed))?;
    let breaks = match rhythm.breaks.len() {
        0 => "none".into(),
        count @ ..=MOST_LISTED_BREAKS => {
            let places: Vec<_> = rhythm.breaks.iter().map(|&at| rounded_to(at, rhythm.period)).collect();
            format!("{count}, at {}{unit}{}", places.join(", "), report.epoch_suffix())
        }
        count => format!("{count}, listed in the JSON"),
    };
    field(out, "breaks", &breaks)?;
    field(out, "evidence", &format!("log10 false alarms = {:.1}", rhythm.log10_false_alarms))
}

pub(super) fn tick(out: &mut dyn Write, report: &Report, tick: &Tick) -> Result {
    let resolution = TICK_RESOLUTION * tick.basis.first().map_or(0.0, |step| length(step));
    let number = |&x: &f64| {
        let rounded = rounded_to(x, resolution);
        let has_zeros = rounded.contains('.') && !rounded.contains('e');
        if has_zeros { rounded.trim_end_matches('0').trim_end_matches('.').into() } else { rounded }
    };
    let vector = |row: &Vec<f64>| tuple(&row.iter().map(number).collect::<Vec<_>>()) + &report.unit_suffix();
    writeln!(out, "\nTick of the recording")?;
    field(out, "origin", &(vector(&tick.origin) + &report.epoch_suffix()))?;
    fields(out, "step", &tick.basis.iter().map(vector).collect::<Vec<_>>())
}

/// Best first, with the evidence of each against points that have no order.
pub(super) fn compared(out: &mut dyn Write, compared: &[Compared]) -> Result {
    if compared.is_empty() {
        return Ok(());
    }
    let mut ranked: Vec<&Compared> = compared.iter().collect();
    ranked.sort_by(|a, b| b.log10_evidence.total_cmp(&a.log10_evidence));
    let mut evidence = vec![vec!["log10 evidence".to_owned()]];
    evidence.extend(ranked.iter().map(|one| vec![format!("{:.1}", one.log10_evidence)]));
    let evidence = aligned(&evidence);
    writeln!(out, "\nExplanations compared\n  {}   explanation", evidence[0])?;
    ranked.iter().zip(&evidence[1..]).try_for_each(|(one, evidence)| {
        let mark = if one.chosen { "  (chosen)" } else { "" };
        writeln!(out, "  {evidence}   {}{mark}", terminal_safe(&one.description))
    })
}
