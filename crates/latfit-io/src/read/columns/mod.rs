//! Choosing the columns that hold positions.

mod content;
pub(crate) mod names;

use std::collections::BTreeMap;

use super::cell::Kind;
use super::error::{ReadError, Result, listed, shown};
use super::number::is_hexadecimal;
use super::table::Table;
use super::time::duration;
pub(crate) use content::time_of_day;
use content::{column_kinds, counts_rows, refuse_mixed_units, refuse_other_dates, refuse_transposed, survey};
use names::{Name, Role, stem};

/// Picks the position columns among a table's column names, as indices from 0 in the order x, y, z.
/// `wanted` overrides the choice, like [`ReadOptions::columns`](super::ReadOptions::columns).
///
/// # Errors
/// When no column is plainly a position, or a wanted one is absent. The message lists the columns.
pub fn position_columns(names: &[String], wanted: &[String]) -> Result<Vec<usize>> {
    if !wanted.is_empty() {
        return find_all(names, names.len(), wanted);
    }
    match named_axes(names)? {
        Some(axes) => Ok(axes),
        None => lone_position(names, (0..names.len()).collect()),
    }
}

/// Finds columns by name or by number from 1. Numerals are names only if all of them can be.
pub(crate) fn find_all(names: &[String], width: usize, wanted: &[String]) -> Result<Vec<usize>> {
    let all_named = wanted.iter().all(|wanted| names.contains(wanted));
    let mut columns = Vec::new();
    for wanted in wanted {
        let matching =
            |test: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&c| test(&names[c])).collect::<Vec<_>>();
        let mut found = matching(&|name| name == wanted);
        if let (Ok(number), false) = (wanted.trim().parse::<usize>(), all_named) {
            found = number.checked_sub(1).filter(|&column| column < width).into_iter().collect();
        } else if found.is_empty() {
            found = matching(&|name| Name::parse(name).answers_to(wanted));
        }
        let wanted = shown(wanted);
        let cause = match found[..] {
            [column] if !columns.contains(&column) => {
                columns.push(column);
                continue;
            }
            [_] => format!("column \"{wanted}\" is given twice"),
            [] if names.is_empty() => format!(
                "there is no column \"{wanted}\": there is no header, so give a number from 1 to {width}"
            ),
            [] => format!("there is no column \"{wanted}\"; the columns are {}", listed(names)),
            _ => format!(
                "several columns are called \"{wanted}\"; give a number from 1. The columns are {}",
                listed(names)
            ),
        };
        return Err(ReadError::new(cause));
    }
    Ok(columns)
}

/// Chooses by names and content, never one of `reserved`. What is left out for its content goes to `notes`.
pub(crate) fn choose(
    table: &Table,
    reserved: &[usize],
    are_vectors: bool,
    notes: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let kinds = column_kinds(table);
    let mut leave_out = |columns: &mut Vec<usize>, test: &dyn Fn(usize) -> bool, reason: &str| {
        let (out, kept): (Vec<usize>, Vec<usize>) = columns.iter().partition(|&&column| test(column));
        if !kept.is_empty() && !out.is_empty() {
            let labels = listed(out.iter().map(|&column| table.label(column)));
            notes.push(format!("left out column {labels}, which {reason} (see --columns)"));
            *columns = kept;
        }
    };
    let axes = named_axes(&table.names)?;
    let is_named = axes.is_some();
    let mut columns = axes.unwrap_or_else(|| (0..table.width).filter(|&c| kinds[c].is_value()).collect());
    columns.retain(|column| !reserved.contains(column));
    let values = survey(table, &columns);
    leave_out(&mut columns, &|column| values[column].first.is_none(), "is empty");
    // A program that numbers its columns does so whatever they hold.
    let is_numbered = |column| matches!(Name::parse(&table.label(column)).role, Role::Axis { rank: 4, .. });
    leave_out(&mut columns, &|column| kinds[column] == Kind::Text && is_numbered(column), "holds labels");
    leave_out(&mut columns, &|column| values[column].follow_plus_minus, "holds uncertainties");
    leave_out(&mut columns, &|column| !values[column].vary, "never changes");
    if is_named && !columns.is_empty() {
        refuse_transposed(table, columns.len(), true)?;
        return Ok(columns);
    }
    // Beside other values, hexadecimal ones are addresses or identifiers.
    let is_code = |column: usize| values[column].first.as_deref().is_some_and(is_hexadecimal);
    if columns.iter().any(|&c| is_code(c)) && columns.iter().any(|&c| !is_code(c) && !counts_rows(table, c)) {
        leave_out(&mut columns, &is_code, "is hexadecimal");
    }
    let holds_timestamps = |&column: &usize| {
        kinds[column] == Kind::Time && values[column].first.as_deref().and_then(duration).is_none()
    };
    let times: Vec<usize> = columns.iter().copied().filter(holds_timestamps).collect();
    if times.len() == 1 {
        return Ok(times);
    }
    let holds_arrivals = |&column: &usize| Name::parse(&table.label(column)).role == Role::Arrival;
    if !columns.iter().any(holds_arrivals) {
        refuse_other_dates(table)?;
    }
    let Some(&first) = columns.first() else {
        return Err(ReadError::new("there are no points: no column of numbers is left for their positions"));
    };
    refuse_mixed_units(table, &columns)?;
    leave_out(&mut columns, &|column| column == first && counts_rows(table, column), "numbers the rows");
    refuse_transposed(table, columns.len(), table.names.is_empty())?;
    if !table.names.is_empty() {
        return lone_position(&table.names, columns);
    }
    if let ([a, b, c, _, ..], false) = (&columns[..], are_vectors) {
        notes.push(format!(
            "with no header, all {} columns of numbers were taken as coordinates; if some are not, choose as in --columns {},{} or --columns {1},{2},{}",
            columns.len(), a + 1, b + 1, c + 1
        ));
    }
    Ok(columns)
}

/// The best family of axis names, such as x and y, or centroid-0 and centroid-1.
fn named_axes(names: &[String]) -> Result<Option<Vec<usize>>> {
    let mut families: BTreeMap<(u8, String), Vec<(usize, usize)>> = BTreeMap::new();
    for (column, name) in names.iter().enumerate() {
        if let Role::Axis { rank, family, order } = Name::parse(name).role {
            families.entry((rank, family)).or_default().push((order, column));
        }
    }
    // A lone y is a measured value, and a lone x1 may have a y1 beside it.
    let is_whole = |rank: u8, axes: &[(usize, usize)]| axes.len() > 1 || rank < 3 && axes[0].0 == 0;
    let mut ranked: Vec<_> = (families.into_iter().filter(|((rank, _), axes)| is_whole(*rank, axes)))
        .map(|((rank, _), axes)| ((axes.len() == 1, rank), axes))
        .collect();
    ranked.sort();
    let Some((rank, axes)) = ranked.first() else { return Ok(None) };
    let mut axes = axes.clone();
    axes.sort_unstable();
    let has_rival = ranked.get(1).is_some_and(|(next, _)| next == rank);
    let is_pair_of_points = rank.1 == 4 && names.iter().any(|name| name.eq_ignore_ascii_case("y1"));
    if has_rival || is_pair_of_points || axes.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(undecided(
            "several sets of columns may be the position",
            names,
            axes.iter().map(|axis| axis.1),
        ));
    }
    Ok(Some(axes.into_iter().map(|(_, column)| column).collect()))
}

/// With no axis named: the only candidate that can be a position, or the only one that holds arrival times.
fn lone_position(names: &[String], mut candidates: Vec<usize>) -> Result<Vec<usize>> {
    let role = |column: usize| Name::parse(&names[column]).role;
    if names.len() > 1 {
        // Beside a "col", "row" is a place in an image.
        let has_col =
            names.iter().any(|name| ["col", "column"].contains(&stem(name).to_lowercase().as_str()));
        let is_pixel = |column: usize| has_col && stem(&names[column]).eq_ignore_ascii_case("row");
        candidates.retain(|&column| {
            is_pixel(column) || !matches!(role(column), Role::RowNumber | Role::Uncertainty)
        });
    }
    let arrivals: Vec<usize> =
        candidates.iter().copied().filter(|&column| role(column) == Role::Arrival).collect();
    match (&candidates[..], &arrivals[..]) {
        ([column], _) | (_, [column]) => Ok(vec![*column]),
        _ => Err(undecided("no column is plainly a position", names, candidates.into_iter())),
    }
}

fn undecided(cause: &str, names: &[String], likely: impl Iterator<Item = usize>) -> ReadError {
    let is_one_word = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let spell = |column: usize| {
        if is_one_word(&names[column]) { shown(&names[column]) } else { (column + 1).to_string() }
    };
    let example: Vec<String> = likely.take(2).map(spell).collect();
    let example = if example.is_empty() { "1".into() } else { example.join(",") };
    ReadError::new(format!(
        "{cause}. The columns are {}. Choose by name or number, as in --columns {example}",
        listed(names)
    ))
}
