//! A result as text for people.

pub(crate) mod numbers;

use std::fmt;

use latfit::FitResult;

/// A result as text for people; print it with `{}`.
#[derive(Debug, Clone, Copy)]
pub struct Report<'a> {
    result: &'a FitResult,
}

impl<'a> Report<'a> {
    /// The report of this result.
    pub fn new(result: &'a FitResult) -> Report<'a> {
        Report { result }
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for lattice in &self.result.lattices {
            writeln!(
                out,
                "significant {} (log10 false alarms {:.1})",
                lattice.significant, lattice.log10_false_alarms
            )?;
            writeln!(out, "origin {:?}\nbasis {:?}", lattice.origin, lattice.basis)?;
            writeln!(out, "inliers {}, rms {}", lattice.inliers, numbers::significant(lattice.rms, 3))?;
        }
        let notes = self.result.notes.iter().map(|note| &note.text);
        notes.chain(&self.result.tried).try_for_each(|line| writeln!(out, "{line}"))
    }
}
