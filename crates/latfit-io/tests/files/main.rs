//! Reading and writing files, through the public interface.

mod binary;
mod columns;
mod dialects;
mod diffraction;
mod findings;
mod instruments;
mod lists;
mod output;
mod pictures;
mod plots;
mod programs;
mod refusals;
mod round_trip;
mod rows;
mod structures;

use latfit_io::{Dataset, ReadOptions, read_bytes};

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

#[track_caller]
fn read_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> Dataset {
    match read_bytes(content.as_ref(), "points", options) {
        Ok(dataset) => dataset,
        Err(error) => panic!("{error}\nin {:?}", String::from_utf8_lossy(content.as_ref())),
    }
}

#[track_caller]
fn read(content: impl AsRef<[u8]>) -> Dataset {
    read_with(content, &ReadOptions::default())
}

/// Every row's position; empty for a missing one.
fn rows(dataset: &Dataset) -> Vec<Vec<f64>> {
    (0..dataset.points.rows()).map(|row| dataset.points.position(row).unwrap_or_default()).collect()
}

#[track_caller]
fn assert_reads<const N: usize>(content: impl AsRef<[u8]>, expected: &[[f64; N]]) {
    assert_eq!(rows(&read(&content)), expected, "in {:?}", String::from_utf8_lossy(content.as_ref()));
}

#[track_caller]
fn assert_noted(dataset: &Dataset, part: &str) {
    assert!(dataset.notes.iter().any(|note| note.contains(part)), "{part:?} is not in {:?}", dataset.notes);
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, parts: &[&str]) {
    let text = String::from_utf8_lossy(content.as_ref());
    let message = match read_bytes(content.as_ref(), "points", &ReadOptions::default()) {
        Ok(dataset) => panic!("{text:?} was read as {:?}", rows(&dataset)),
        Err(error) => error.to_string(),
    };
    assert!(
        parts.iter().all(|part| message.contains(part)),
        "{message:?} lacks one of {parts:?}, for {text:?}"
    );
}

/// The result for a known lattice.
fn scored(dataset: &Dataset, origin: &str, basis: &str) -> latfit::FitResult {
    let (origin, basis) =
        (latfit::parse_vector("origin", origin).unwrap(), latfit::parse_matrix("basis", basis).unwrap());
    latfit::score(&dataset.points, &origin, &basis).unwrap()
}
