//! A result as text for people.

mod alternatives;
mod cell;
pub(crate) mod lattice;
pub(crate) mod layout;
pub(crate) mod numbers;
mod shape;
mod time;
pub(crate) mod verdict;
mod working;

use std::fmt::{self, Write};

use latfit::{FitResult, LatticeFit};

use crate::ImageSummary;
use layout::paragraph;
pub use layout::terminal_safe;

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
            None => verdict::on_search(self.result),
        }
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

    /// Everything about one lattice, as fields under its heading.
    fn lattice(&self, out: &mut dyn Write, lattice: &LatticeFit) -> fmt::Result {
        lattice::write(out, self, lattice)
    }

    /// The working that `explain` recorded.
    fn working(&self, out: &mut dyn Write) -> fmt::Result {
        self.result.working.iter().try_for_each(|steps| working::write(out, steps))?;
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
        let found = self.result.lattices.first().is_some_and(verdict::is_finding);
        if !found {
            notes(out, self.result)?;
        }
        for (lattice, number) in self.result.lattices.iter().zip(1..) {
            writeln!(out, "\n{}", self.heading(number, lattice))?;
            self.lattice(out, lattice)?;
        }
        alternatives::write(out, self.result)?;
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
