//! A result as text for people.

mod alternatives;
mod cell;
mod findings;
pub(crate) mod headline;
mod lattice;
pub(crate) mod layout;
pub(crate) mod numbers;
mod rank;
mod shape;
mod time;
mod turn;
pub(crate) mod vectors;
mod verdict;
mod working;

use std::fmt::{self, Write};

use latfit::{FitResult, LatticeFit};

use crate::ImageSummary;
use layout::paragraph;
pub use layout::terminal_safe;

/// With more lattices than this, the first is printed in full and a table lists them all.
const MOST_IN_FULL: usize = 8;

/// A result as text for people; print it with `{}`.
#[derive(Debug, Clone, Copy)]
pub struct Report<'a> {
    result: &'a FitResult,
    unit: Option<&'a str>,
    epoch: Option<&'a str>,
    image: Option<&'a ImageSummary>,
    given: bool,
}

impl<'a> Report<'a> {
    /// The report of this result.
    pub fn new(result: &'a FitResult) -> Report<'a> {
        Report { result, unit: None, epoch: None, image: None, given: false }
    }

    /// States the unit of the coordinates and the instant that they count from, as in [`crate::Dataset`].
    #[must_use]
    pub fn with_unit(self, unit: Option<&'a str>, epoch: Option<&'a str>) -> Report<'a> {
        Report { unit, epoch, ..self }
    }

    /// States the picture in which the points were found.
    #[must_use]
    pub fn with_image(self, image: Option<&'a ImageSummary>) -> Report<'a> {
        Report { image, ..self }
    }

    /// Says whether the lattice was given to [`latfit::score`], and not searched for.
    #[must_use]
    pub fn with_given_lattice(self, given: bool) -> Report<'a> {
        Report { given, ..self }
    }

    /// The sentences with which the report opens.
    pub fn verdict(&self) -> String {
        match self.result.lattices.first().filter(|_| self.given) {
            Some(lattice) => verdict::on_given(lattice, self.result.dimension),
            None => verdict::on_search(self.result, &self.unit_suffix()),
        }
    }

    /// The unit as it follows a number.
    fn unit_suffix(&self) -> String {
        self.unit.map(|unit| format!(" {}", terminal_safe(unit))).unwrap_or_default()
    }

    /// What follows a position that is a time.
    fn epoch_suffix(&self) -> String {
        self.epoch.map(|epoch| format!(" after {}", terminal_safe(epoch))).unwrap_or_default()
    }

    fn heading(&self, number: usize, lattice: &LatticeFit) -> String {
        match self.result.lattices.len() {
            _ if self.given => "The given lattice".into(),
            _ if lattice.rounding_grid => "The grid of the last digit".into(),
            _ if !lattice.significant => "Best candidate (not significant)".into(),
            1 => "Lattice".into(),
            _ => format!("Lattice {number}"),
        }
    }

    /// Each lattice under its heading, and then its rivals.
    fn lattices(&self, out: &mut dyn Write) -> fmt::Result {
        let all = &self.result.lattices;
        let in_full = if all.len() > MOST_IN_FULL { &all[..1] } else { all };
        for (lattice, number) in in_full.iter().zip(1..) {
            writeln!(out, "\n{}", self.heading(number, lattice))?;
            lattice::write(out, self, lattice)?;
        }
        if in_full.len() < all.len() {
            turn::overview(out, all)?;
        }
        alternatives::write(out, self.result)
    }

    /// The working that `explain` recorded.
    fn working(&self, out: &mut dyn Write) -> fmt::Result {
        self.result.working.iter().try_for_each(|steps| working::write(out, steps))?;
        findings::compared(out, &self.result.compared)?;
        if !self.result.tried.is_empty() {
            writeln!(out, "\nWhat was tried")?;
        }
        self.result.tried.iter().try_for_each(|step| paragraph(out, "  - ", step))
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        paragraph(out, "", &self.verdict())?;
        self.image.iter().try_for_each(|image| paragraph(out, "", &image.to_string()))?;
        // Without a finding, how far the search looked and what might help matter more than its best guess.
        let found = self.result.found() || self.result.rhythm.is_some();
        if !found {
            notes(out, self.result)?;
        }
        // Beside a rhythm, a candidate that could be chance would only distract.
        if self.result.found() || self.result.rhythm.is_none() {
            self.lattices(out)?;
        }
        self.result.rhythm.iter().try_for_each(|rhythm| findings::rhythm(out, self, rhythm))?;
        self.result.tick.iter().try_for_each(|tick| findings::tick(out, self, tick))?;
        self.working(out)?;
        if found { notes(out, self.result) } else { Ok(()) }
    }
}

fn notes(out: &mut dyn Write, result: &FitResult) -> fmt::Result {
    if !result.notes.is_empty() {
        writeln!(out)?;
    }
    result.notes.iter().try_for_each(|note| paragraph(out, "Note: ", &note.text))
}
