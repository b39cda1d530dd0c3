//! A picture as text: one row of numbers to a line.

use latfit_image::Image;

use super::{ReadError, Result, shown};
use crate::ReadOptions;
use crate::read::text::decode::decode;

/// Lines of words before the first row, comments and blank lines are passed over.
pub fn read(bytes: Vec<u8>, reading: &ReadOptions) -> Result<Image> {
    let text = decode(bytes, reading.encoding.as_deref(), &mut Vec::new())?;
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let (mut values, mut width) = (Vec::new(), 0);
    for (line, number) in text.split(line_end).zip(1..).skip(reading.skip_lines) {
        if line.trim().is_empty() || line.trim_start().starts_with(['#', '%']) {
            continue;
        }
        let start = values.len();
        match push_row(line, reading, &mut values) {
            Err(_) if start == 0 => values.clear(),
            Err(cell) => return Err(ReadError::at(number, format!("{:?} is not a number", shown(cell)))),
            Ok(()) if start == 0 => width = values.len(),
            Ok(()) if values.len() - start == width => Image::check_size(width, values.len() / width)?,
            Ok(()) => {
                let cause =
                    format!("this row has {} pixels, and the first has {width}", values.len() - start);
                return Err(ReadError::at(number, cause + " (if the first is no row, see --skip-lines)"));
            }
        }
    }
    if width == 0 {
        return Err(ReadError::new(
            "this is no picture: neither PNG, JPEG, TIFF, MRC or .npy, nor rows of numbers",
        ));
    }
    Ok(Image::new(width, values.len() / width, values)?)
}

/// An empty cell is a pixel without a value. The error is a cell that is no number.
fn push_row<'a>(
    line: &'a str,
    reading: &ReadOptions,
    values: &mut Vec<f32>,
) -> std::result::Result<(), &'a str> {
    let is_candidate = |&mark: &char| line.trim().contains(mark) && reading.decimal != Some(mark);
    let delimiter =
        reading.delimiter.or_else(|| [';', '\t', ','].into_iter().find(is_candidate)).unwrap_or(' ');
    let line = line.trim_matches([' ', '\r']);
    let cells = line.strip_suffix(delimiter).unwrap_or(line).split(delimiter);
    for cell in
        cells.filter(|cell| delimiter != ' ' || !cell.is_empty()).map(|cell| cell.trim().trim_matches('"'))
    {
        let number = || cell.parse().or_else(|_| cell.replace(',', ".").parse()).map_err(|_| cell);
        values.push(if ["", "NA"].contains(&cell) { f32::NAN } else { number()? });
    }
    Ok(())
}
