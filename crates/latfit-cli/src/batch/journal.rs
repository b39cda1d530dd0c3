//! The output file of a batch, which a later run can take up where this one stopped.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{BufRead, BufReader, Seek, SeekFrom};
use std::path::Path;

use latfit_io::{BatchSummary, SetLabel};

use crate::failure::{Failure, Outcome};

/// How every record begins.
const OPENING: &[u8] = b"{\"schema\":";

/// What to do with records that the file already holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Overwrite,
    Resume,
}

/// Opens the file for the next record. When resuming, takes the labels of the finished sets from `labels`
/// and counts them in `summary`.
pub fn open(
    path: &Path,
    existing: Existing,
    labels: &mut dyn Iterator<Item = SetLabel>,
    summary: &mut BatchSummary,
) -> Outcome<File> {
    let fail = |cause: &dyn std::fmt::Display| Failure::Input(format!("{}: {cause}", path.display()));
    let mut options = OpenOptions::new();
    options.read(existing == Existing::Resume).write(true).create(true).truncate(false);
    let mut file = options.open(path).map_err(|error| fail(&error))?;
    // A pipe or a device has no past to keep or resume.
    if !file.metadata()?.is_file() {
        return Ok(file);
    }
    // Some network file systems have no locks, and the batch must still run there.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(fail(&"another batch is writing to it"));
    }
    let kept = match existing {
        Existing::Resume => finished_length(&file, labels, summary).map_err(|cause| fail(&cause))?,
        Existing::Refuse if file.metadata()?.len() > 0 => {
            return Err(fail(&"it exists; give --resume to continue it or --overwrite to start again"));
        }
        _ => 0,
    };
    file.set_len(kept)?;
    file.seek(SeekFrom::End(0))?;
    Ok(file)
}

/// The length of the whole records, each checked against the set that it should be about.
fn finished_length(
    file: &File,
    labels: &mut dyn Iterator<Item = SetLabel>,
    summary: &mut BatchSummary,
) -> Result<u64, String> {
    let (mut reader, mut line, mut length) = (BufReader::new(file), Vec::new(), 0);
    loop {
        line.clear();
        reader.read_until(b'\n', &mut line).map_err(|error| error.to_string())?;
        let refuse = |cause: &str| format!("cannot resume, because line {} {cause}", summary.sets() + 1);
        if !line.ends_with(b"\n") {
            // A crash of the machine can leave zeros where the last write should be.
            let cut_record = line.iter().zip(OPENING).all(|(byte, wanted)| byte == wanted || *byte == 0);
            return if cut_record { Ok(length) } else { Err(refuse("is not a record of a batch")) };
        }
        let record = std::str::from_utf8(&line).ok().and_then(|text| latfit_io::read_record(text).ok());
        let Some((Some(label), outcome)) = record.map(|record| (record.label, record.outcome)) else {
            return Err(refuse("is not a record of a batch"));
        };
        match labels.next() {
            Some(wanted) if wanted == label => summary.add(outcome.as_ref().ok()),
            Some(wanted) if wanted.options != label.options => {
                return Err(refuse(&format!("was fitted with other options: \"{}\"", label.options)));
            }
            Some(wanted) => return Err(refuse(&format!("is about {}, not {}", name(&label), name(&wanted)))),
            None => return Err(refuse(&format!("is about {}, past the end of this batch", name(&label)))),
        }
        length += line.len() as u64;
    }
}

fn name(label: &SetLabel) -> String {
    label
        .group
        .as_ref()
        .map_or_else(|| label.file.clone(), |group| format!("group {group} of {}", label.file))
}
