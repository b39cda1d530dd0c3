//! One line of progress on a terminal, for work that takes long enough to wonder about.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const QUIET_AT_FIRST: Duration = Duration::from_secs(1);
const BETWEEN_UPDATES: Duration = Duration::from_millis(100);

/// There is one terminal, and so one line. It is `None` while nobody watches.
static LINE: Mutex<Option<Line>> = Mutex::new(None);

#[derive(Default)]
struct Line {
    text: String,
    drawn: usize,
}

/// Does the work, and if standard error is a terminal, draws there what [`show`] was last given.
/// A thread of its own draws, so that the seconds go on through steps that report nothing.
pub fn during<T>(work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    *line() = Some(Line::default());
    let start = Instant::now();
    let outcome = thread::scope(|scope| {
        let (_working, ended) = mpsc::channel::<()>();
        let tick = move || {
            let mut wait = QUIET_AT_FIRST;
            while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                wait = BETWEEN_UPDATES;
                if let Some(line) = line().as_mut().filter(|line| !line.text.is_empty()) {
                    line.draw(&format!("{} ({} s)", line.text, start.elapsed().as_secs()));
                }
            }
        };
        // Without a thread to spare, the work goes on unwatched.
        let _ticker = thread::Builder::new().spawn_scoped(scope, tick);
        work()
    });
    line().take().iter_mut().for_each(Line::wipe);
    outcome
}

/// Says what is being done. An empty text shows nothing.
pub fn show(text: impl FnOnce() -> String) {
    if let Some(line) = line().as_mut() {
        line.text = text();
    }
}

/// Keeps the line off the terminal while something else is written there.
pub fn aside<T>(write: impl FnOnce() -> T) -> T {
    let mut held = line();
    held.iter_mut().for_each(Line::wipe);
    write()
}

fn line() -> MutexGuard<'static, Option<Line>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Line {
    fn wipe(&mut self) {
        if self.drawn > 0 {
            self.draw("");
        }
    }

    // Blanks and carriage returns work on terminals that know no escape codes.
    fn draw(&mut self, text: &str) {
        let covered = std::mem::replace(&mut self.drawn, text.chars().count());
        let _ = io::stderr().write_all(format!("\r{text:covered$}\r").as_bytes());
    }
}
