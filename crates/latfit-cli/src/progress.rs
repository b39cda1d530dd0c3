//! One line of progress on a terminal, for work that takes long enough to wonder about.

use std::cell::Cell;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

const QUIET_AT_FIRST: Duration = Duration::from_secs(1);
const BETWEEN_UPDATES: Duration = Duration::from_millis(100);

/// Draws on standard error if that is a terminal, and wipes its line when dropped.
pub struct ProgressLine {
    next_update: Cell<Option<Instant>>,
    width: Cell<usize>,
}

impl ProgressLine {
    pub fn start() -> ProgressLine {
        let first = io::stderr().is_terminal().then(|| Instant::now() + QUIET_AT_FIRST);
        ProgressLine { next_update: Cell::new(first), width: Cell::new(0) }
    }

    /// Shows the text, if an update is due.
    pub fn show(&self, text: impl FnOnce() -> String) {
        if self.next_update.get().is_some_and(|due| Instant::now() >= due) {
            self.next_update.set(Some(Instant::now() + BETWEEN_UPDATES));
            self.draw(&text());
        }
    }

    /// Makes room for other output.
    pub fn wipe(&self) {
        if self.width.get() > 0 {
            self.draw("");
        }
    }

    // Blanks and carriage returns work on terminals that know no escape codes.
    fn draw(&self, text: &str) {
        let covered = self.width.replace(text.chars().count());
        let _ = io::stderr().write_all(format!("\r{text:covered$}\r").as_bytes());
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.wipe();
    }
}
