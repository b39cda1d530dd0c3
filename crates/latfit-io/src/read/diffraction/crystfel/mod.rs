//! CrystFEL's streams: a geometry, then one chunk per frame. They are read chunk by chunk, so size is no limit.

mod chunk;
mod geometry;

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;

pub use chunk::{Beam, Chunk};
use flate2::read::MultiGzDecoder;
use geometry::Geometry;

use crate::read::error::{ReadError, Result, shown};
use crate::read::load::GZIP_MAGIC;
use crate::read::options::ReadOptions;
use crate::read::table::Table;

const MAGIC: &str = "CrystFEL stream format ";
const BEGIN_GEOMETRY: &str = "----- Begin geometry file -----";
const END_GEOMETRY: &str = "----- End geometry file -----";
const BEGIN_CHUNK: &str = "----- Begin chunk -----";
const END_CHUNK: &str = "----- End chunk -----";
/// So much is read to tell a stream, which is enough to unpack its first line.
const HEAD_BYTES: u64 = 4096;
/// The limit on a line, on a geometry, and on a chunk without its crystals.
const MOST_BYTES: usize = 64 << 20;

pub(super) fn is_stream(head: &[u8]) -> bool {
    head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head).starts_with(MAGIC.as_bytes())
}

/// What [`Stream::open`] found.
pub enum Opened {
    /// A stream.
    Stream(Stream),
    /// Anything else, from its first byte.
    Other(Box<dyn Read + Send>),
}

/// The chunks of a CrystFEL stream. An error is the last item.
pub struct Stream {
    lines: Lines,
    name: String,
    /// The geometry in force, with the stream's name.
    file: Option<Arc<(String, Geometry)>>,
    /// The caller's geometry, which overrules the stream's.
    given_geometry: Option<String>,
    has_failed: bool,
    has_chunk: bool,
}

impl Stream {
    /// Looks at the start of an input, which may be compressed with gzip. `name` appears in errors.
    ///
    /// # Errors
    /// When the input cannot be read.
    pub fn open(
        mut input: impl Read + Send + 'static,
        name: &str,
        options: &ReadOptions,
    ) -> io::Result<Opened> {
        let (mut head, mut unpacked) = (Vec::new(), Vec::new());
        input.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        if head.starts_with(GZIP_MAGIC) {
            // Damage is for the reader of the whole file to report.
            let _ = MultiGzDecoder::new(&head[..]).take(2 * MAGIC.len() as u64).read_to_end(&mut unpacked);
        }
        let (is_plain, whole) = (is_stream(&head), Cursor::new(head).chain(input));
        Ok(if is_plain {
            Opened::Stream(Stream::new(whole, name, options))
        } else if is_stream(&unpacked) {
            Opened::Stream(Stream::new(MultiGzDecoder::new(whole), name, options))
        } else {
            Opened::Other(Box::new(whole))
        })
    }

    fn new(input: impl Read + Send + 'static, name: &str, options: &ReadOptions) -> Stream {
        let lines = Lines {
            input: BufReader::with_capacity(1 << 16, Box::new(input)),
            bytes: Vec::new(),
            number: 0,
            repeat: false,
        };
        Stream {
            lines,
            name: name.into(),
            file: None,
            given_geometry: options.geometry.clone(),
            has_failed: false,
            has_chunk: false,
        }
    }

    fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        if let Some(text) = self.given_geometry.as_ref().filter(|_| self.file.is_none()) {
            self.file = Some(self.with_geometry(text)?);
        }
        // Streams that were joined repeat their headings.
        while self.lines.advance()? {
            let line = self.lines.current().trim_start_matches('\u{feff}').to_owned();
            if let Some(version) = line.strip_prefix(MAGIC).filter(|&version| version != "2.3") {
                let cause = format!("stream format {} is not supported, only 2.3", shown(version));
                return Err(ReadError::at(self.lines.number, cause));
            } else if line == BEGIN_GEOMETRY && self.given_geometry.is_none() {
                let text: String =
                    self.lines.block(END_GEOMETRY)?.0.into_iter().map(|(_, line)| line + "\n").collect();
                self.file = Some(self.with_geometry(&text)?);
            } else if line == BEGIN_CHUNK {
                let first_line = self.lines.number;
                let absent =
                    || ReadError::new("the stream has no geometry; name a .geom file with --geometry");
                let (file, (lines, is_whole)) =
                    (self.file.clone().ok_or_else(absent)?, self.lines.block(END_CHUNK)?);
                self.has_chunk = true;
                return Ok(Some(Chunk { file, lines, first_line, is_whole }));
            }
        }
        if self.has_chunk {
            Ok(None)
        } else {
            Err(ReadError::new("there are no points: the stream has no chunk"))
        }
    }

    fn with_geometry(&self, text: &str) -> Result<Arc<(String, Geometry)>> {
        let geometry =
            Geometry::parse(text).map_err(|cause| ReadError::new(format!("in the geometry: {cause}")))?;
        Ok(Arc::new((self.name.clone(), geometry)))
    }
}

impl Iterator for Stream {
    type Item = Result<Chunk>;

    fn next(&mut self) -> Option<Result<Chunk>> {
        let next = if self.has_failed { None } else { self.next_chunk().transpose() }?;
        self.has_failed = next.is_err();
        Some(next.map_err(|error| error.in_file(&self.name)))
    }
}

struct Lines {
    input: BufReader<Box<dyn Read + Send>>,
    bytes: Vec<u8>,
    number: usize,
    /// Whether the next step stays on the current line.
    repeat: bool,
}

impl Lines {
    /// Moves to the next line, unless there is none.
    fn advance(&mut self) -> Result<bool> {
        if !std::mem::take(&mut self.repeat) {
            self.bytes.clear();
            self.number += 1;
            let read = self.input.by_ref().take(MOST_BYTES as u64).read_until(b'\n', &mut self.bytes);
            read.map_err(|error| ReadError::at(self.number, format!("cannot be read: {error}")))?;
            self.check_size(self.bytes.len())?;
        }
        Ok(!self.bytes.is_empty())
    }

    fn current(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(self.bytes.trim_ascii())
    }

    /// The lines up to `end`, without those of crystals, and whether `end` came before anything new began.
    fn block(&mut self, end: &str) -> Result<(Vec<(usize, String)>, bool)> {
        let (mut lines, mut size, mut in_crystal) = (Vec::new(), 0, false);
        while self.advance()? {
            match self.bytes.trim_ascii() {
                line if line == end.as_bytes() => return Ok((lines, true)),
                line if line == BEGIN_CHUNK.as_bytes() || line == BEGIN_GEOMETRY.as_bytes() => {
                    self.repeat = true;
                    break;
                }
                b"--- Begin crystal" => in_crystal = true,
                b"--- End crystal" => in_crystal = false,
                line if in_crystal || line.is_empty() => {}
                line => {
                    size += line.len() + size_of::<(usize, String)>();
                    self.check_size(size)?;
                    lines.push((self.number, self.current().into_owned()));
                }
            }
        }
        Ok((lines, false))
    }

    fn check_size(&self, bytes: usize) -> Result<()> {
        let cause = || format!("this line, chunk or geometry is past the limit of {} MiB", MOST_BYTES >> 20);
        if bytes < MOST_BYTES { Ok(()) } else { Err(ReadError::at(self.number, cause())) }
    }
}

/// The table of a stream that is one set of points.
pub(super) fn read_lone_chunk(text: &str, options: &ReadOptions) -> Result<Table> {
    let mut stream = Stream::new(Cursor::new(text.to_owned()), "", options);
    let first = stream.next_chunk()?.expect("a stream without a chunk is an error");
    match stream.next_chunk()? {
        None => first.table(options),
        Some(second) => Err(ReadError::at(
            second.first_line,
            "this starts a second frame; fit a stream with latfit batch",
        )),
    }
}
