//! Files that are written whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use same_file::Handle;

const BUFFER_BYTES: usize = 1 << 16;

/// Writes a file whole or not at all: the content goes to a temporary file beside it, which then takes
/// its name. A pipe or a device is written directly.
///
/// # Errors
/// When `write` fails or the file cannot be written. The message names the file, and an older file stays.
pub fn write_file(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let path = path.as_ref();
    replace(path, write).map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
        write(&mut out)?;
        out.flush()
    };
    let old = fs::metadata(path).ok();
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|stream| path.starts_with(stream));
    if is_stream || old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&OpenOptions::new().append(true).open(path)?);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // A symbolic link stays one, and its target is replaced.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    let temporary =
        tempfile::Builder::new().prefix(".latfit-").make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    fill(temporary.as_file())?;
    temporary.as_file().sync_data()?;
    temporary.persist(&target)?;
    Ok(())
}

/// Whether writing to `output` would destroy `input`, under any of its names. An `input` of `-` is
/// whatever file standard input comes from.
pub fn is_same_file(output: impl AsRef<Path>, input: impl AsRef<Path>) -> bool {
    // Opening anything but a plain file may block.
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let Some(output) = open(output.as_ref()) else { return false };
    let input = if input.as_ref() == Path::new("-") { Handle::stdin().ok() } else { open(input.as_ref()) };
    input == Some(output)
}
