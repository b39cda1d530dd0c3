//! Writing to the terminal without the panics of `println!`, and clear of the line of progress.

use std::io::{self, IsTerminal, Write};

use crate::failure::{Failure, Outcome};
use crate::progress;

/// Writes one labelled line to standard error.
pub fn tell(label: &str, message: &str) {
    // A remark that nobody can hear must not cost the result.
    let _ = progress::aside(|| writeln!(io::stderr(), "{label}: {}", latfit_io::terminal_safe(message)));
}

/// Writes to standard output through a buffer, and flushes it.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let print = || {
        let mut out = io::BufWriter::new(io::stdout().lock());
        write(&mut out)?;
        Ok(out.flush()?)
    };
    if io::stdout().is_terminal() { progress::aside(print) } else { print() }
}

/// Tells the user of a failure, and gives the exit status.
pub fn report(failure: Failure) -> u8 {
    let status = match failure {
        Failure::Input(_) => 1,
        Failure::Usage(_) => 2,
        Failure::ClosedPipe => return 0,
    };
    tell("error", failure.message());
    status
}
