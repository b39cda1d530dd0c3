//! The output file of a batch, which a later run can take up where this one stopped.

use std::fmt::Display;
use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, BufRead, BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::Path;

use latfit::Points;

use crate::json::{SetLabel, StoredRecord, read_record};

/// How every record begins.
const OPENING: &[u8] = b"{\"schema\":";

/// What to do with records that the file already holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    /// Fail, with [`ErrorKind::AlreadyExists`].
    Refuse,
    /// Drop them.
    Overwrite,
    /// Keep them.
    Resume,
}

/// A batch's file of records, locked against other batches.
///
/// Take the finished records with [`Journal::next_finished`] and [`check`](Journal::check) each against its set, then
/// [`append`](Journal::append) the rest. Nothing changes before the last finished record has passed. Every error
/// names the file, and one about its content is of the kind [`ErrorKind::InvalidData`].
#[derive(Debug)]
pub struct Journal {
    file: BufReader<File>,
    name: String,
    /// While there may be finished records left: how many bytes the earlier ones take.
    kept: Option<u64>,
    /// The last line that was read, and its number.
    line: Vec<u8>,
    number: usize,
}

/// Whether a last line is the start of a record, which a killed run left behind.
pub fn is_cut_short(line: &[u8]) -> bool {
    // A crash of the machine can leave zeros where the last write should be.
    !line.ends_with(b"\n") && line.iter().zip(OPENING).all(|(byte, wanted)| byte == wanted || *byte == 0)
}

/// The [`SetLabel::fingerprint`] of points that have this unit and count from this instant.
pub fn fingerprint(points: &Points, unit: Option<&str>, epoch: Option<&str>) -> String {
    const FNV_PRIME: u64 = 0x100_0000_01b3;
    let bytes = [unit, epoch].into_iter().flat_map(|text| text.unwrap_or_default().bytes().chain([0]));
    let hash =
        bytes.fold(points.fingerprint(), |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME));
    format!("{hash:016x}")
}

impl Journal {
    /// Opens the file, or creates it.
    ///
    /// # Errors
    /// When it cannot be opened, another batch has it, or it has records that are to be refused.
    pub fn open(path: impl AsRef<Path>, existing: Existing) -> io::Result<Journal> {
        let name = path.as_ref().display().to_string();
        let open = || {
            let mut options = OpenOptions::new();
            let file = options
                .read(existing == Existing::Resume)
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path)?;
            // A pipe or a device has no past to keep or resume.
            if !file.metadata()?.is_file() {
                return Ok((file, None));
            }
            // Some network file systems have no locks, and the batch must still run there.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(io::Error::other("another batch is writing to it"));
            }
            match existing {
                Existing::Resume => Ok((file, Some(0))),
                Existing::Refuse if file.metadata()?.len() > 0 => Err(io::Error::new(
                    ErrorKind::AlreadyExists,
                    "it exists; give --resume to continue it or --overwrite to start again",
                )),
                _ => file.set_len(0).map(|()| (file, None)),
            }
        };
        let (file, kept) = open().map_err(|error| named(&name, &error))?;
        Ok(Journal { file: BufReader::new(file), name, kept, line: Vec::new(), number: 0 })
    }

    /// The next record that an earlier run finished. At the end, drops a last line that was cut short.
    ///
    /// # Errors
    /// When a line is not a record.
    pub fn next_finished(&mut self) -> io::Result<Option<StoredRecord>> {
        let Some(kept) = self.kept else { return Ok(None) };
        self.line.clear();
        self.number += 1;
        self.file.read_until(b'\n', &mut self.line).map_err(|error| named(&self.name, &error))?;
        if is_cut_short(&self.line) {
            self.kept = None;
            let file = self.file.get_mut();
            let cut = file.set_len(kept).and_then(|()| file.seek(SeekFrom::End(0)));
            return cut.map(|_| None).map_err(|error| named(&self.name, &error));
        }
        self.kept = Some(kept + self.line.len() as u64);
        let text = std::str::from_utf8(&self.line).ok().filter(|text| text.ends_with('\n'));
        let record = text.and_then(|text| read_record(text).ok());
        record.map(Some).ok_or_else(|| self.refusal("is not a record of a batch"))
    }

    /// Checks the last finished record against the set that it should be about, if the batch has one more.
    /// Fingerprints are compared where both have one: older records have none, and a finished file may be gone.
    ///
    /// # Errors
    /// When they differ.
    pub fn check(&self, record: &StoredRecord, wanted: Option<&SetLabel>) -> io::Result<()> {
        let stored = record.label.clone().unwrap_or_default();
        let cause = match wanted {
            None => format!("is past the end of this batch: it is about {}", subject(&stored)),
            Some(wanted) if wanted.options != stored.options => {
                format!("was fitted with other options: \"{}\"", stored.options)
            }
            Some(wanted) if (&wanted.file, &wanted.group) != (&stored.file, &stored.group) => {
                format!("is about {}, not {}", subject(&stored), subject(wanted))
            }
            Some(wanted) if wanted.digest != stored.digest => "is about other points".into(),
            Some(wanted) => match (&wanted.fingerprint, &stored.fingerprint) {
                (Some(now), Some(then)) if now != then => {
                    format!(
                        "is about other points, columns or uncertainties than {} has now",
                        subject(wanted)
                    )
                }
                _ => return Ok(()),
            },
        };
        Err(self.refusal(cause))
    }

    /// Writes a record, which has no line end yet, in one piece.
    ///
    /// # Errors
    /// When that fails, or finished records are left.
    pub fn append(&mut self, record: &str) -> io::Result<()> {
        if self.next_finished()?.is_some() {
            return Err(self.refusal("would be written over"));
        }
        self.file
            .get_mut()
            .write_all(format!("{record}\n").as_bytes())
            .map_err(|error| named(&self.name, &error))
    }

    fn refusal(&self, cause: impl Display) -> io::Error {
        let message = format!("{}: cannot resume, because line {} {cause}", self.name, self.number);
        io::Error::new(ErrorKind::InvalidData, message)
    }
}

fn named(name: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{name}: {error}"))
}

fn subject(label: &SetLabel) -> String {
    match (&label.group, label.file.as_str()) {
        (None, "") => "the set in memory".into(),
        (None, file) => file.into(),
        (Some(group), "") => format!("group {group}"),
        (Some(group), file) => format!("group {group} of {file}"),
    }
}
