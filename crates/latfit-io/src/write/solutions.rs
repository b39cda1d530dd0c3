//! CrystFEL's solution file, gathered over a batch.

use std::fs::File;
use std::io::{self, BufWriter, Seek};
use std::path::Path;

use latfit::FitResult;

use super::crystal::Settings;
use super::file::write_file;
use crate::json::SetLabel;
use crate::read::diffraction::Beam;

/// The crystals of a batch. They wait in a temporary file, so that memory stays flat and an older solution file is
/// replaced only by a whole one.
#[derive(Debug)]
pub struct Solutions {
    lines: BufWriter<File>,
    crystals: usize,
}

impl Solutions {
    /// Starts with no crystal.
    ///
    /// # Errors
    /// When there is no room for a temporary file.
    pub fn new() -> io::Result<Solutions> {
        Ok(Solutions { lines: BufWriter::new(tempfile::tempfile()?), crystals: 0 })
    }

    /// Adds the crystals of a set. With a `beam` it is a frame of a stream, whose group names the image and the
    /// event. Otherwise its file and its group stand for those.
    ///
    /// # Errors
    /// When the temporary file cannot be written.
    pub fn add(
        &mut self,
        settings: &Settings,
        (result, unit): (&FitResult, Option<&str>),
        label: &SetLabel,
        beam: Option<Beam>,
    ) -> io::Result<()> {
        // CrystFEL splits the end of a line at blanks and commas.
        let group = label.group.as_deref().filter(|group| !group.is_empty()).unwrap_or("//");
        let own_name = || format!("{} {}", label.file, group.replace([' ', '\t', ','], "_"));
        for crystal in settings.crystals(result, unit) {
            let image = if beam.is_some() { group.into() } else { own_name() };
            crystal.write_solution(&mut self.lines, &image, beam)?;
            self.crystals += 1;
        }
        Ok(())
    }

    /// Writes the file, and gives the number of crystals in it.
    ///
    /// # Errors
    /// As [`write_file`].
    pub fn save(self, path: impl AsRef<Path>) -> io::Result<usize> {
        let mut lines = self.lines.into_inner()?;
        lines.rewind()?;
        write_file(path, |out| io::copy(&mut lines, out).map(drop))?;
        Ok(self.crystals)
    }
}
