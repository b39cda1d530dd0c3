//! Excel workbooks.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::io::{self, Cursor, Read};
use std::ops::Range;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Style, Xlsx};

use super::serials::{Meaning, Serials};
use crate::read::cell::UNSAVED_FORMULA;
use crate::read::error::{ReadError, Result, listed, shown};
use crate::read::options::ReadOptions;
use crate::read::table::Table;
use crate::read::table::layout::Layout;
use crate::read::table::sample::sample;
use crate::read::table::source::{Cells, Place, Source, View};
use crate::read::text::split::trim;
use crate::read::time::is_date;

/// A full sheet of a million rows and twenty columns unpacks to less.
const MAX_UNPACKED_BYTES: u64 = 1 << 30;
/// Sheets pack to about a tenth, and compression bombs to a thousandth.
const MAX_PACKING_RATIO: u64 = 200;
/// Below this size, no ratio is suspect.
const HARMLESS_BYTES: u64 = 16 << 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(error: impl std::fmt::Display) -> ReadError {
    ReadError::new(format!("this is not a readable .xlsx workbook: {}", shown(&error.to_string())))
}

fn too_large() -> ReadError {
    ReadError::new(format!(
        "the workbook unpacks to over {} GiB, or over {MAX_PACKING_RATIO} times its size; save the table as CSV",
        MAX_UNPACKED_BYTES >> 30
    ))
}

pub(super) fn read(bytes: &[u8], options: &ReadOptions, wanted: &[&str]) -> Result<Table> {
    let budget = (bytes.len() as u64 * MAX_PACKING_RATIO).clamp(HARMLESS_BYTES, MAX_UNPACKED_BYTES);
    check_archive(bytes, budget)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut first_error = None;
    let sheets = sheets(&workbook, options.sheet.as_deref())?;
    for name in &sheets {
        let cells = cells(&mut workbook, name, options.skip_lines, budget)?;
        let view = View::Cells(&cells);
        match Layout::find(view, &sample(view, Place::START), wanted) {
            Ok(mut layout) => {
                if sheets.len() > 1 {
                    layout.notes.push(format!(
                        "read sheet \"{}\" of {} (see --sheet)",
                        shown(name),
                        listed(&sheets)
                    ));
                }
                let mut table = Table::laid_out(Source::Cells(cells), layout)?;
                for column in columns_of_hidden_fractions(&mut workbook, name)? {
                    let note = format!(
                        "column {} shows fractions as whole numbers, as pandas saves durations; if it holds those, its unit is days",
                        shown(&table.label(column))
                    );
                    table.column_notes.push((column, note));
                }
                return Ok(table);
            }
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error
        .unwrap_or_else(|| ReadError::new("there are no points: the workbook has no visible sheet")))
}

/// Refuses other archives and bombs. Stated sizes may be false, so each part is unpacked to check its own.
fn check_archive(bytes: &[u8], mut budget: u64) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("[Content_Types].xml").is_none() {
        return Err(ReadError::new(
            "this is a zip archive (such as .npz or .ods), not an .xlsx workbook; give one table as CSV or .npy",
        ));
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let stated = part.size();
        budget = budget.checked_sub(stated).ok_or_else(too_large)?;
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).map_err(damaged)? > stated {
            return Err(damaged("a part is larger than it states"));
        }
    }
    Ok(())
}

/// The sheet that the user chose, or else all visible ones.
fn sheets(workbook: &Workbook, choice: Option<&str>) -> Result<Vec<String>> {
    let Some(choice) = choice else {
        let sheets = workbook.sheets_metadata().iter();
        let shown = sheets
            .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
        return Ok(shown.map(|sheet| sheet.name.clone()).collect());
    };
    let names = workbook.sheet_names();
    let numbered = || names.get(choice.parse::<usize>().ok()?.checked_sub(1)?);
    match names.iter().find(|name| name.to_lowercase() == choice.to_lowercase()).or_else(numbered) {
        Some(name) => Ok(vec![name.clone()]),
        None => Err(ReadError::new(format!(
            "there is no sheet \"{}\"; the sheets are {}",
            shown(choice),
            listed(&names)
        ))),
    }
}

/// A filled cell, before the rest of its sheet is known.
enum Content {
    /// Where its text is kept.
    Text(Range<usize>),
    Serial(ExcelDateTime),
    /// A formula whose saved value is zero.
    ZeroFormula,
}

/// A sheet's filled rows, all of one width. `budget` bounds the memory, which repeated strings and gaps could blow up.
fn cells(workbook: &mut Workbook, sheet: &str, skip_rows: usize, mut budget: u64) -> Result<Cells> {
    let mut spend =
        |bytes: usize| budget.checked_sub(bytes as u64).map(|left| budget = left).ok_or_else(too_large);
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let (mut text, mut filled) = (String::new(), Vec::new());
    let (mut serials, mut has_dates, mut is_computed) = (HashMap::<usize, Serials>::new(), false, false);
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column, is_formula) = (cell.pos.0 as usize, cell.pos.1 as usize, cell.formula.is_some());
        let content = match cell.value {
            _ if row < skip_rows => continue,
            DataRef::Float(0.0) | DataRef::Int(0) if is_formula => Content::ZeroFormula,
            DataRef::DateTime(time) => {
                serials.entry(column).or_default().add(time);
                Content::Serial(time)
            }
            ref value => {
                let is_saved = !is_formula || *value != DataRef::Empty;
                let value = if is_saved { cell_text(value) } else { UNSAVED_FORMULA.into() };
                is_computed |= is_formula && is_saved;
                if value.is_empty() {
                    continue;
                }
                spend(value.len())?;
                has_dates |= is_date(&value);
                text.push_str(&value);
                Content::Text(text.len() - value.len()..text.len())
            }
        };
        filled.push((row, column, content));
    }
    has_dates |= serials.values().any(|column| column.meaning(false) == Meaning::Date);
    // Libraries that cannot compute formulas save zero for every one.
    let zero = if is_computed { "0" } else { UNSAVED_FORMULA };
    filled.sort_by_key(|cell| cell.0);
    let width = filled.iter().map(|cell| cell.1 + 1).max().unwrap_or(0);
    let mut cells = Cells::default();
    for row in filled.chunk_by(|a, b| a.0 == b.0) {
        spend(width * size_of::<usize>())?;
        let mut values = vec![Cow::from(""); width];
        for (_, column, content) in row {
            values[*column] = match content {
                Content::Text(range) => text[range.clone()].into(),
                Content::Serial(time) => serials[column].meaning(has_dates).spell(*time).into(),
                Content::ZeroFormula => zero.into(),
            };
        }
        cells.push_row(row[0].0 + 1, values);
    }
    Ok(cells)
}

/// The columns with a fraction in the format `0`, which is the only trace that pandas leaves of a timedelta.
fn columns_of_hidden_fractions(workbook: &mut Workbook, sheet: &str) -> Result<BTreeSet<usize>> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let rounds = |style: &Style| style.number_format.as_ref().is_some_and(|format| format.format_code == "0");
    let rounding: Vec<bool> = reader.styles().iter().map(rounds).collect();
    let mut columns = BTreeSet::new();
    if !rounding.contains(&true) {
        return Ok(columns);
    }
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        if rounding.get(style) == Some(&true)
            && matches!(cell.get_value(), DataRef::Float(x) if x.fract() != 0.0)
        {
            columns.insert(cell.get_position().1 as usize);
        }
    }
    Ok(columns)
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Empty | DataRef::DateTime(_) => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => ryu::Buffer::new().format(*number).trim_end_matches(".0").into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => trim(text).into(),
        DataRef::SharedString(text) => trim(text).into(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
    }
}
