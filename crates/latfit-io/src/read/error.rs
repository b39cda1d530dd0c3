//! Why a file gave no points.

use std::fmt;

/// Why a file gave no points. It prints as `points.csv, line 7: the cause`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ReadError {
    file: Option<String>,
    line: Option<usize>,
    cause: String,
}

pub(crate) type Result<T> = std::result::Result<T, ReadError>;

impl ReadError {
    pub(crate) fn new(cause: impl Into<String>) -> ReadError {
        ReadError { file: None, line: None, cause: cause.into() }
    }

    pub(crate) fn at(line: usize, cause: impl Into<String>) -> ReadError {
        ReadError { line: Some(line), ..ReadError::new(cause) }
    }

    pub(crate) fn in_file(self, name: &str) -> ReadError {
        ReadError { file: Some(name.to_owned()).filter(|name| !name.is_empty()), ..self }
    }

    /// The line at fault, from 1; in a sheet or an array, the row.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// What is wrong, without the file's name and the line.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for ReadError {}

impl From<latfit::Error> for ReadError {
    fn from(error: latfit::Error) -> ReadError {
        ReadError::new(error.to_string())
    }
}

/// The user's text as it may stand in a message: short, and with no control code for a terminal to obey.
pub(crate) fn shown(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::new();
    for c in text.chars().take(LONGEST) {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown
}

/// Names for a message, separated by commas.
pub(crate) fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const MOST: usize = 60;
    let mut names = names.into_iter();
    let mut list: Vec<String> = names.by_ref().take(MOST).map(|name| shown(name.as_ref())).collect();
    list.extend(names.next().map(|_| "…".into()));
    list.join(", ")
}
