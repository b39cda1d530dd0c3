//! Why the command stops.

use std::io;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug, Clone)]
pub enum Failure {
    /// The input cannot be used, or the output cannot be written.
    Input(String),
    /// The call is wrong.
    Usage(String),
    /// The reader of standard output has all that it wants, as `head` soon does.
    ClosedPipe,
}

impl Failure {
    pub fn message(&self) -> &str {
        match self {
            Failure::Input(message) | Failure::Usage(message) => message,
            Failure::ClosedPipe => "the output was closed",
        }
    }
}

impl From<latfit::Error> for Failure {
    fn from(error: latfit::Error) -> Failure {
        match error {
            latfit::Error::Options(message) => Failure::Usage(message),
            other => Failure::Input(other.to_string()),
        }
    }
}

impl From<latfit_io::ReadError> for Failure {
    fn from(error: latfit_io::ReadError) -> Failure {
        Failure::Input(error.to_string())
    }
}

/// Errors of reading name their file and never come this way.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Input(format!("cannot write the output: {error}")),
        }
    }
}
