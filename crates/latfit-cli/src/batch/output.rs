//! Where a batch's records go: to its file or standard output, to its summary, and to the solution file.

use std::io;
use std::path::PathBuf;

use clap::ArgMatches;
use latfit::{FitResult, Learnt, Options};
use latfit_io::{BatchSummary, Existing, Journal, ReadOptions, Settings, Solutions};

use super::sets::{Done, Set};
use crate::failure::{Failure, Outcome};
use crate::{console, input, progress, save};

pub struct Output<'a> {
    journal: Option<Journal>,
    solutions: Option<(&'a PathBuf, Solutions)>,
    /// The cells in which the solutions are given.
    pub settings: Settings,
    pub summary: BatchSummary,
}

/// A set's result with the unit of its points; none if it failed.
pub type Found = Option<(FitResult, Option<String>)>;

/// The journal's errors name its file, and say what is wrong.
fn as_told(error: io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Input(error.to_string()),
    }
}

impl<'a> Output<'a> {
    pub fn open(matches: &'a ArgMatches, files: &[PathBuf]) -> Outcome<Output<'a>> {
        let named = |name| matches.get_one::<PathBuf>(name);
        let inputs = files.iter().chain(named("files-from")).chain(named("geometry"));
        named("output").map_or(Ok(()), |path| input::refuse_to_overwrite(path, inputs.clone()))?;
        named("solutions").map_or(Ok(()), |path| save::check_path(path, inputs))?;
        let existing = match (matches.get_flag("resume"), matches.get_flag("overwrite")) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Overwrite,
            _ => Existing::Refuse,
        };
        let journal =
            named("output").map(|path| Journal::open(path, existing)).transpose().map_err(as_told)?;
        if named("solutions").zip(named("output")).is_some_and(|(a, b)| latfit_io::is_same_file(a, b)) {
            return Err(Failure::Usage("--solutions and --output must be two files".into()));
        }
        let solutions = named("solutions").map(|path| Solutions::new().map(|own| (path, own))).transpose()?;
        Ok(Output { journal, solutions, settings: Settings::default(), summary: BatchSummary::default() })
    }

    /// Takes from `sets` those that an earlier run finished, and gives what that run learnt.
    pub fn resume(
        &mut self,
        sets: &mut dyn Iterator<Item = Set>,
        options: &Options,
        reading: &ReadOptions,
    ) -> Outcome<Option<Learnt>> {
        let (Some(mut journal), mut learnt) = (self.journal.take(), None) else { return Ok(None) };
        progress::show(|| "checking the finished sets".into());
        while let Some(record) = journal.next_finished().map_err(as_told)? {
            let mut set = sets.next();
            let is_marked = record.label.as_ref().is_some_and(|label| label.fingerprint.is_some());
            if let Some(set) = set.as_mut().filter(|_| is_marked) {
                set.label.fingerprint = set.fingerprint(reading);
            }
            journal.check(&record, set.as_ref().map(|set| &set.label)).map_err(as_told)?;
            if self.summary.sets() == 0 {
                learnt = record.learnt;
                self.settings = Settings::new(options, learnt.as_ref());
            }
            let found = record.outcome.ok().map(|result| (result, record.unit));
            set.map_or(Ok(()), |set| self.count(&set.into_done(), &found))?;
        }
        self.journal = Some(journal);
        if self.summary.sets() > 0 {
            console::tell("note", &format!("resuming after {} sets", self.summary.sets()));
        }
        Ok(learnt)
    }

    pub fn add(&mut self, set: &Done, line: &str, found: &Found) -> Outcome {
        self.count(set, found)?;
        match &mut self.journal {
            Some(journal) => journal.append(line).map_err(as_told),
            None => console::print(|out| out.write_all(format!("{line}\n").as_bytes())),
        }
    }

    fn count(&mut self, set: &Done, found: &Found) -> Outcome {
        self.summary.add(found.as_ref().map(|(result, _)| result));
        if let Some(((_, solutions), (result, unit))) = self.solutions.as_mut().zip(found.as_ref()) {
            solutions.add(&self.settings, (result, unit.as_deref()), &set.label, set.beam)?;
        }
        Ok(())
    }

    pub fn finish(self) -> Outcome {
        console::tell("summary", &self.summary.to_string());
        if let Some((path, solutions)) = self.solutions
            && solutions.save(path)? == 0
        {
            let cause = "no set has a significant lattice of diffraction vectors (see --reciprocal)";
            console::tell("note", &format!("{} is empty: {cause}", path.display()));
        }
        match self.summary.failed() {
            0 => Ok(()),
            failed => {
                Err(Failure::Input(format!("{failed} of the sets failed; see \"error\" in their records")))
            }
        }
    }
}
