//! Results as JSON.

use std::fmt::Display;
use std::io::{self, Write};

use latfit::{Error, FitResult, Indices, LatticeFit, Learnt, Truth};
use serde::{Deserialize, Serialize};
use serde_json::ser::Formatter;

use crate::ImageSummary;

/// Rises only when a field changes its meaning. New fields leave it alone.
const SCHEMA: u32 = 1;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Schema(u32);

impl Default for Schema {
    fn default() -> Schema {
        Schema(SCHEMA)
    }
}

/// Which set of a batch a record is about, and how it was fitted.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SetLabel {
    /// The file, as it was named. Empty for points that came from none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub file: String,
    /// The value of the group column, when the file holds many sets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    /// The options that bear on the result, as they are typed.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub options: String,
    /// For points in Python's memory, a hash of the values as they were given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    /// A hash of the points as they were read: see [`crate::fingerprint`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
}

/// A JSON document: a result or a failure, with what is known about its input.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Record<'a> {
    schema: Schema,
    #[serde(flatten)]
    label: Option<&'a SetLabel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
    #[serde(flatten)]
    result: Option<&'a FitResult>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    epoch: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    image: Option<&'a ImageSummary>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    input_notes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    learnt: Option<&'a Learnt>,
}

impl<'a> Record<'a> {
    /// The record of a result.
    pub fn new(result: &'a FitResult) -> Record<'a> {
        Record { result: Some(result), ..Record::default() }
    }

    /// The record of a set that could not be fitted.
    pub fn failure(cause: &'a str) -> Record<'a> {
        Record { error: Some(cause), ..Record::default() }
    }

    /// Names the set within its batch, and keeps the notes on how it was read.
    #[must_use]
    pub fn with_label(self, label: &'a SetLabel, input_notes: &'a [String]) -> Record<'a> {
        Record { label: Some(label), input_notes, ..self }
    }

    /// States the unit of the coordinates and the instant that they count from, as in [`crate::Dataset`].
    #[must_use]
    pub fn with_unit(self, unit: Option<&'a str>, epoch: Option<&'a str>) -> Record<'a> {
        Record { unit, epoch, ..self }
    }

    /// States the picture in which the points were found.
    #[must_use]
    pub fn with_image(self, image: Option<&'a ImageSummary>) -> Record<'a> {
        Record { image, ..self }
    }

    /// States how long the fit took.
    #[must_use]
    pub fn with_seconds(self, seconds: Option<f64>) -> Record<'a> {
        Record { seconds, ..self }
    }

    /// Stores what a run has taught, as the first record of its batch does.
    #[must_use]
    pub fn with_learnt(self, learnt: Option<&'a Learnt>) -> Record<'a> {
        Record { learnt, ..self }
    }

    /// Writes the document with one field to a line.
    ///
    /// # Errors
    /// When the writer fails.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        write_indented(out, self)
    }

    /// The document on one line, without a line end.
    pub fn to_line(&self) -> String {
        serde_json::to_string(self).expect("a record has only string keys")
    }
}

/// Writes the truth behind simulated points, with its lattices in the form that a result has them.
///
/// # Errors
/// When the writer fails.
pub fn write_truth(out: &mut dyn Write, truth: &Truth) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<'a> {
        schema: Schema,
        #[serde(flatten)]
        truth: &'a Truth,
    }
    write_indented(out, &Versioned { schema: Schema::default(), truth })
}

fn write_indented(out: &mut dyn Write, document: &impl Serialize) -> io::Result<()> {
    // The serializer writes a few bytes at a time, which a `dyn Write` is too slow for.
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    document.serialize(&mut serde_json::Serializer::with_formatter(&mut out, FieldPerLine { depth: 0 }))?;
    out.write_all(b"\n")?;
    out.flush()
}

/// A JSON document that was read back.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StoredRecord {
    /// Which set of a batch it is about, if it is from one.
    pub label: Option<SetLabel>,
    /// The result, or why the set could not be fitted.
    pub outcome: Result<FitResult, String>,
    /// The unit of the coordinates.
    pub unit: Option<String>,
    /// The instant that the coordinates count from.
    pub epoch: Option<String>,
    /// The picture in which the points were found.
    pub image: Option<ImageSummary>,
    /// In a batch, the notes on how the set was read.
    pub input_notes: Vec<String>,
    /// How long the fit took.
    pub seconds: Option<f64>,
    /// In the first record of a batch that learns: what the run has taught.
    pub learnt: Option<Learnt>,
}

/// Reads the JSON of this release or any earlier one. Fields that it does not know are passed over.
///
/// # Errors
/// When the text is not a record, or has a later schema.
pub fn read_record(text: &str) -> latfit::Result<StoredRecord> {
    // Flattening would round long integers, so the result is read in a second pass.
    #[derive(Deserialize)]
    struct Envelope {
        schema: Schema,
        #[serde(default)]
        file: String,
        group: Option<String>,
        #[serde(default)]
        options: String,
        digest: Option<String>,
        fingerprint: Option<String>,
        learnt: Option<Learnt>,
        error: Option<String>,
        unit: Option<String>,
        epoch: Option<String>,
        image: Option<ImageSummary>,
        #[serde(default)]
        input_notes: Vec<String>,
        seconds: Option<f64>,
    }
    let malformed = |cause: &dyn Display| Error::Input(format!("this is not a latfit result: {cause}"));
    let Envelope {
        schema,
        file,
        group,
        options,
        digest,
        fingerprint,
        learnt,
        error,
        unit,
        epoch,
        image,
        input_notes,
        seconds,
    } = serde_json::from_str(text).map_err(|error| malformed(&error))?;
    if schema.0 != SCHEMA {
        return Err(Error::Input(format!(
            "the result has schema {}, and this release reads {SCHEMA}",
            schema.0
        )));
    }
    let outcome = match error {
        Some(cause) => Err(cause),
        None => Ok(serde_json::from_str(text).map_err(|error| malformed(&error))?),
    };
    if !outcome.as_ref().map_or(true, has_consistent_shapes) {
        return Err(malformed(&"its arrays do not match its dimension and its number of points"));
    }
    let label = Some(SetLabel { file, group, options, digest, fingerprint })
        .filter(|label| *label != SetLabel::default());
    Ok(StoredRecord { label, outcome, unit, epoch, image, input_notes, seconds, learnt })
}

/// Reports and plots index these arrays, and JSON may have been edited.
fn has_consistent_shapes(result: &FitResult) -> bool {
    let (n, points) = (result.dimension, result.points);
    let of_width = |rows: &[Vec<f64>], width| rows.iter().all(|row| row.len() == width);
    let sound = |lattice: &LatticeFit| {
        let (rank, sites) = (lattice.rank(), lattice.sites.as_ref().map_or(1, Vec::len));
        let per_point = |indices: &Indices| {
            indices.rows() == points
                && (0..points).find_map(|row| indices.digits(row)).is_none_or(|row| row.len() == rank)
        };
        let directions = [&lattice.free_directions, &lattice.normals];
        let known = |site: &Vec<Option<u8>>| {
            site.len() == points && site.iter().flatten().all(|&site| usize::from(site) < sites)
        };
        lattice.origin.len() == n
            && rank > 0
            && sites > 0
            && of_width(&lattice.basis, n)
            && directions.into_iter().flatten().all(|rows| of_width(rows, n))
            && lattice.sites.as_deref().is_none_or(|sites| of_width(sites, rank))
            && lattice.indices.as_ref().is_none_or(per_point)
            && lattice.site.as_ref().is_none_or(known)
    };
    n > 0
        && result.lattices.iter().chain(&result.alternatives).all(sound)
        && result.tick.as_ref().is_none_or(|tick| tick.origin.len() == n && of_width(&tick.basis, n))
        && result.rhythm.as_ref().is_none_or(|rhythm| n == 1 && rhythm.counts.len() == points)
}

/// Indents objects, and keeps arrays on one line.
struct FieldPerLine {
    depth: usize,
}

impl FieldPerLine {
    fn new_line<W: ?Sized + Write>(&self, out: &mut W) -> io::Result<()> {
        write!(out, "\n{:1$}", "", 2 * self.depth)
    }
}

impl Formatter for FieldPerLine {
    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        self.new_line(out)?;
        out.write_all(b"}")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        if !first {
            out.write_all(b",")?;
        }
        self.new_line(out)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}
