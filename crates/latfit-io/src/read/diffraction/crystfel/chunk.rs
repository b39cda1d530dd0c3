//! One frame of a stream.

use std::sync::Arc;

use latfit::FitResult;
use nalgebra::Vector3;

use super::geometry::{ELECTRONVOLT_ANGSTROMS, Geometry, Length, Panel, Parsed};
use super::{BEGIN_CHUNK, BEGIN_GEOMETRY, END_CHUNK, END_GEOMETRY, MAGIC};
use crate::read::dataset::Dataset;
use crate::read::diffraction::{Spots, number, scattering_vector};
use crate::read::error::{ReadError, Result, shown};
use crate::read::extract::Extractor;
use crate::read::options::ReadOptions;
use crate::read::table::Table;

const BEGIN_PEAKS: &str = "Peaks from peak search";
const END_PEAKS: &str = "End of peak list";
/// So many points are the least that every method takes in three dimensions.
const FEWEST_PEAKS: usize = 5;
/// The stream gives each peak's 1/d to 0.001/Å. Beyond that rounding, this share of it may differ from ours.
const RESOLUTION_SLACK: f64 = 0.02;
const RESOLUTION_ROUNDING: f64 = 0.001;

/// One frame of a CrystFEL stream, whose numbers are not yet read.
#[derive(Debug, Clone)]
pub struct Chunk {
    /// The stream's name, and the geometry in force.
    pub(super) file: Arc<(String, Geometry)>,
    /// The lines with their numbers, without the crystals.
    pub(super) lines: Vec<(usize, String)>,
    pub(super) first_line: usize,
    pub(super) is_whole: bool,
}

/// What relates a shift of the origin to a shift of the detector.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Beam {
    /// In Å.
    pub wavelength: f64,
    /// The mean distance of the panels along the beam, in metres.
    pub distance: f64,
}

impl Chunk {
    /// The image's file name and its event, parted by a space. An image without an event has `//`.
    pub fn name(&self) -> String {
        let field = |label| self.header().find_map(|line| line.strip_prefix(label)).map(str::trim);
        let event = field("Event:").filter(|event| !event.is_empty() && *event != "(none)");
        format!("{} {}", field("Image filename:").unwrap_or("unnamed"), event.unwrap_or("//"))
    }

    /// The result of a frame with too few peaks to fit. That is no fault: most frames of a run miss the crystal.
    pub fn blank_result(&self) -> Option<FitResult> {
        let count = Some(self.peaks()?.count()).filter(|&count| count < FEWEST_PEAKS && self.is_whole)?;
        let mut result = FitResult::default();
        (result.dimension, result.points) = (3, count);
        Some(result)
    }

    /// The wavelength and the distance, unless the chunk lacks them.
    pub fn beam(&self) -> Option<Beam> {
        let panels = &self.file.1.panels;
        let lengths = panels.values().map(|panel| self.camera_length(panel).ok()).collect::<Option<Vec<_>>>();
        // The panels come in no order, and the sum must not depend on it.
        let mut lengths = lengths?;
        lengths.sort_by(f64::total_cmp);
        let distance = lengths.iter().sum::<f64>() / lengths.len() as f64 + self.file.1.mean_offset;
        Some(Beam { wavelength: self.wavelength().ok()?, distance })
    }

    /// Reads the peaks as vectors in 1/Å, with z along the beam and y up.
    ///
    /// # Errors
    /// When the chunk is cut short, has no peaks, or does not agree with the geometry.
    pub fn read(&self, options: &ReadOptions) -> Result<Dataset> {
        let read = || Extractor::new(self.table(options)?, options, None)?.dataset(None);
        read().map_err(|error| error.in_file(&self.file.0))
    }

    /// A stream of this chunk alone, which [`read_bytes`](crate::read_bytes) takes.
    pub fn to_stream(&self) -> String {
        let version = format!("{MAGIC}2.3");
        let opening = [&version, BEGIN_GEOMETRY, &self.file.1.text, END_GEOMETRY, BEGIN_CHUNK];
        let lines = opening.into_iter().chain(self.lines.iter().map(|(_, line)| line.as_str()));
        lines.chain(self.is_whole.then_some(END_CHUNK)).flat_map(|line| [line, "\n"]).collect()
    }

    pub(super) fn table(&self, options: &ReadOptions) -> Result<Table> {
        let fault = |cause: String| ReadError::at(self.first_line, cause);
        if !self.is_whole {
            return Err(fault("the chunk that begins here is cut short".into()));
        }
        let peaks = self.peaks().ok_or_else(|| {
            fault("this chunk has no list of peaks; run indexamajig without --no-peaks-in-stream".into())
        })?;
        let geometry = &self.file.1;
        let shift = |axis: usize| self.metres(&geometry.shift[axis]).map_err(fault);
        let (shift, wavelength) = ([shift(0)?, shift(1)?], self.wavelength().map_err(fault)?);
        let (mut spots, mut balance) = (Spots::default(), 0);
        for (at, line) in peaks {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let locate = || -> Parsed<_> {
                let &[fast, slow, resolution, _, name] = &fields[..] else {
                    return Err("a peak has five columns: fs, ss, 1/d, intensity and panel".into());
                };
                let panel = geometry
                    .panels
                    .get(name)
                    .ok_or_else(|| format!("the geometry has no panel {}", shown(name)))?;
                let place = panel.place([number(fast, "fs")?, number(slow, "ss")?]);
                let place = place.ok_or_else(|| format!("this peak is not on its panel {}", shown(name)))?;
                let ray = place + Vector3::new(shift[0], shift[1], self.camera_length(panel)?);
                Ok((scattering_vector(ray, Vector3::z(), wavelength), number(resolution, "1/d")? / 10.0))
            };
            let (vector, stated) = locate().map_err(|cause| ReadError::at(*at, cause))?;
            let agrees = (vector.norm() - stated).abs() <= RESOLUTION_ROUNDING + RESOLUTION_SLACK * stated;
            balance += if agrees { 1 } else { -1 };
            spots.push(*at, &fields, vector)?;
        }
        let mut table = spots.into_table(&["fs", "ss", "inverse_d_nm", "intensity", "panel"])?;
        // Another geometry is meant to differ.
        if balance < 0 && options.geometry.is_none() {
            table.notes.push("the geometry does not give most peaks the 1/d that the stream states".into());
        }
        Ok(table)
    }

    fn header(&self) -> impl Iterator<Item = &str> {
        self.lines.iter().map(|(_, line)| line.as_str()).take_while(|line| *line != BEGIN_PEAKS)
    }

    fn peaks(&self) -> Option<impl Iterator<Item = &(usize, String)>> {
        let start = self.lines.iter().position(|(_, line)| line == BEGIN_PEAKS)?;
        let list = self.lines[start + 1..].iter().take_while(|(_, line)| line != END_PEAKS);
        Some(list.filter(|(_, line)| !line.starts_with("fs/px")))
    }

    /// The number of the first line `key = number` whose key is wanted.
    fn value(&self, is_wanted: impl Fn(&str) -> bool) -> Option<f64> {
        let (_, value) =
            self.header().filter_map(|line| line.split_once('=')).find(|(key, _)| is_wanted(key.trim()))?;
        number(value.split_whitespace().next()?, "").ok()
    }

    fn wavelength(&self) -> Parsed<f64> {
        let own = || Some(ELECTRONVOLT_ANGSTROMS / self.value(|key| key == "photon_energy_eV")?);
        let wavelength =
            self.file.1.wavelength.or_else(own).filter(|length| length.is_normal() && *length > 0.0);
        wavelength
            .ok_or_else(|| "neither the geometry nor this chunk gives a positive photon_energy_eV".into())
    }

    /// A header's value is copied into the chunk as `hdf5/LOCATION` or, in later versions, `header/TYPE/LOCATION`.
    fn metres(&self, length: &Length) -> Parsed<f64> {
        match length {
            Length::Metres(value) => Ok(*value),
            Length::Header { location, metres_per_unit } => self
                .value(|key| {
                    (key.starts_with("hdf5") || key.starts_with("header/")) && key.ends_with(location)
                })
                .map(|value| value * metres_per_unit)
                .ok_or_else(|| format!("this chunk lacks the value of {}", shown(location))),
        }
    }

    fn camera_length(&self, panel: &Panel) -> Parsed<f64> {
        let stated = panel
            .camera_length
            .as_ref()
            .map_or(Err("the geometry has no clen".into()), |clen| self.metres(clen));
        let average = || self.value(|key| key == "average_camera_length");
        stated.or_else(|cause| average().map(|average| average - self.file.1.mean_offset).ok_or(cause))
    }
}
