//! The lines above a table, which must hold no points.

use super::header::is_mistyped_number;
use super::sample::Row;
use super::source::Tally;
use crate::read::cell::Kind;
use crate::read::error::ReadError;

/// A preamble may have a line or two of bare numbers, such as a size and a scale.
const BARE_ROWS_OF_A_BLOCK: usize = 3;
/// It may have more settings that are a name and several numbers.
const LABELLED_ROWS_OF_A_BLOCK: usize = 5;
/// A cell or a transformation is a square of one of these sizes.
const MATRIX_SIZES: [usize; 2] = [3, 4];

pub(super) fn note(rows: &[Row]) -> Vec<String> {
    let mut skipped = Tally::default();
    rows.iter().for_each(|row| skipped.add(row.place.line));
    skipped.note("line", "above the table").into_iter().collect()
}

/// The error for a block of points among these rows, which lie above a table that starts on `table_line`.
pub(super) fn lost_points(rows: &[Row], table_line: usize) -> Option<ReadError> {
    let block =
        rows.chunk_by(|a, b| numbers_and_words(a) == numbers_and_words(b)).find(|run| is_block(run))?;
    let (first, last) = (block[0].place.line, block[block.len() - 1].place.line);
    let cause = format!(
        "lines {first} to {last} look like points, but another table starts on line {table_line}; \
         put each in a file of its own, or give --skip-lines {} for the second",
        table_line - 1
    );
    Some(ReadError::at(first, cause))
}

/// Numbers that another delimiter divides count as one.
fn numbers_and_words(row: &Row) -> (usize, usize) {
    let is_word = |column: &usize| {
        let cell = &row.cells[*column];
        let has_letters = cell.contains(|c: char| c.is_alphabetic() && !"eE".contains(c));
        row.kind(*column) == Kind::Text && (has_letters || !is_mistyped_number(cell))
    };
    let words = (0..row.filled).filter(is_word).count();
    (row.cells.len() - row.count(Kind::Empty) - words, words)
}

fn is_block(run: &[Row]) -> bool {
    match numbers_and_words(&run[0]) {
        (numbers, 0) => {
            run.len() >= BARE_ROWS_OF_A_BLOCK && !(numbers == run.len() && MATRIX_SIZES.contains(&numbers))
        }
        (numbers, words) if numbers < words => false,
        (numbers, _) => {
            // No setting is given twice, while labels often repeat.
            let repeats = run.windows(2).any(|pair| pair[0].cells[0] == pair[1].cells[0]);
            run.len() >= LABELLED_ROWS_OF_A_BLOCK && numbers > 1
                || run.len() >= BARE_ROWS_OF_A_BLOCK && repeats
        }
    }
}
