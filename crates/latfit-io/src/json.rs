//! Results as JSON.

use std::io::{self, Write};

use latfit::{Error, FitResult};
use serde::{Deserialize, Serialize};
use serde_json::ser::Formatter;

/// Rises only when a field changes its meaning. New fields leave it alone.
pub(crate) const SCHEMA: u32 = 1;

/// A result with what the file around it adds.
#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    #[serde(flatten)]
    result: &'a FitResult,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
}

/// Writes a result as JSON with one field to a line, and with the time it took if that is given.
///
/// # Errors
/// When the writer fails.
pub fn write_json(out: &mut dyn Write, result: &FitResult, seconds: Option<f64>) -> io::Result<()> {
    // The serializer writes a few bytes at a time, which a `dyn Write` is too slow for.
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    let mut serializer = serde_json::Serializer::with_formatter(&mut out, FieldPerLine { depth: 0 });
    Document { schema: SCHEMA, result, seconds }.serialize(&mut serializer)?;
    out.write_all(b"\n")?;
    out.flush()
}

/// A result as one line of JSON.
pub fn to_json(result: &FitResult) -> String {
    serde_json::to_string(&Document { schema: SCHEMA, result, seconds: None })
        .expect("a result has only string keys")
}

/// Reads the JSON of this release or any earlier one. Fields that it does not know are passed over.
///
/// # Errors
/// When the text is not a result, or has a later schema.
pub fn from_json(text: &str) -> latfit::Result<FitResult> {
    #[derive(Deserialize)]
    struct Header {
        schema: u32,
        error: Option<String>,
    }
    let malformed = |error| Error::Input(format!("this is not a latfit result: {error}"));
    match serde_json::from_str(text).map_err(malformed)? {
        Header { error: Some(error), .. } => Err(Error::Input(format!("this set was not fitted: {error}"))),
        Header { schema: SCHEMA, .. } => serde_json::from_str(text).map_err(malformed),
        Header { schema, .. } => {
            Err(Error::Input(format!("the result has schema {schema}, and this release reads {SCHEMA}")))
        }
    }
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
