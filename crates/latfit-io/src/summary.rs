//! What a batch came to: what its run taught, how many sets were fitted, and the most common cell.

use std::fmt;

use latfit::{Cell, FitResult, Learnt};

use crate::report::numbers::significant;

/// Cells are the same when their lengths agree to this share, which is the spread of single frames.
const SAME_CELL: f64 = 0.03;
/// Past this many kinds of cell, the rarest is forgotten, so that memory stays bounded.
const MOST_KINDS: usize = 500;

/// Counts the outcomes of a batch in bounded memory; print it with `{}`.
#[derive(Debug, Clone, Default)]
pub struct BatchSummary {
    fitted: usize,
    with_lattice: usize,
    failed: usize,
    kinds: Vec<Kind>,
}

/// Cells that are the same, shown by the one with the most evidence.
#[derive(Debug, Clone)]
struct Kind {
    count: usize,
    shape: Vec<f64>,
    cell: Cell,
    log10_false_alarms: f64,
}

impl BatchSummary {
    /// Counts one set: its result, or `None` if it could not be fitted.
    pub fn add(&mut self, result: Option<&FitResult>) {
        let Some(result) = result else {
            self.failed += 1;
            return;
        };
        self.fitted += 1;
        if let Some(lattice) = result.lattices.first().filter(|lattice| lattice.is_finding()) {
            self.with_lattice += 1;
            lattice.cell.iter().for_each(|cell| self.count_cell(cell, lattice.log10_false_alarms));
        }
    }

    /// The number of sets counted.
    pub fn sets(&self) -> usize {
        self.fitted + self.failed
    }

    /// The number of sets that could not be fitted.
    pub fn failed(&self) -> usize {
        self.failed
    }

    fn count_cell(&mut self, cell: &Cell, log10_false_alarms: f64) {
        let shape = shape(cell);
        let same = |kind: &&mut Kind| {
            kind.shape.len() == shape.len()
                && kind.shape.iter().zip(&shape).all(|(a, b)| (a - b).abs() < SAME_CELL)
        };
        let Some(kind) = self.kinds.iter_mut().filter(same).max_by_key(|kind| kind.count) else {
            if self.kinds.len() == MOST_KINDS {
                let rarest = (0..MOST_KINDS).min_by_key(|&i| self.kinds[i].count).unwrap_or(0);
                self.kinds.remove(rarest);
            }
            self.kinds.push(Kind { count: 1, shape, cell: cell.clone(), log10_false_alarms });
            return;
        };
        kind.count += 1;
        // Following the mean keeps a stray first member from splitting its kind in two.
        kind.shape.iter_mut().zip(shape).for_each(|(mean, x)| *mean += (x - *mean) / kind.count as f64);
        if log10_false_alarms < kind.log10_false_alarms {
            (kind.cell, kind.log10_false_alarms) = (cell.clone(), log10_false_alarms);
        }
    }
}

/// The logs of the sorted lengths, and a measure of skew. The angles are left out, because noise
/// switches a reduced cell between equivalent ones, such as 60° and 120°.
fn shape(cell: &Cell) -> Vec<f64> {
    let mut shape: Vec<f64> = cell.parameters.lengths.iter().map(|length| length.ln()).collect();
    shape.sort_by(f64::total_cmp);
    let skew = cell.parameters.volume.ln() - shape.iter().sum::<f64>();
    shape.push(skew / 2.0);
    shape
}

fn describe(cell: &Cell) -> String {
    let symmetric = cell.bravais.first().filter(|candidate| candidate.fits);
    let parameters = symmetric.map_or(&cell.parameters, |candidate| &candidate.ideal);
    let list = |values: &[f64], digits| {
        values.iter().map(|&x| significant(x, digits)).collect::<Vec<_>>().join(", ")
    };
    let mut parts = Vec::from_iter(symmetric.map(|candidate| candidate.symbol.name().to_owned()));
    let lengths = if parameters.lengths.len() == 1 { "spacing" } else { "lengths" };
    parts.push(format!("{lengths} {}", list(&parameters.lengths, 5)));
    if !parameters.angles.is_empty() {
        parts.push(format!("angles {}", list(&parameters.angles, 4)));
    }
    parts.join("; ")
}

/// What a run has taught, in a few sentences.
pub fn describe_learnt(learnt: &Learnt) -> String {
    let Learnt { sampled, indexed_alone, .. } = learnt;
    let mut text = format!("Of {sampled} sets sampled, {indexed_alone} show a lattice on their own.");
    text += match learnt.cells.len() {
        0 => " The run has no common cell, so each set is fitted without one.",
        1 => "",
        _ => " The run has two cells, and each set gets the one that fits it better.",
    };
    for own in &learnt.cells {
        let (spread, noise) = (significant(100.0 * own.spread, 2), significant(own.noise, 2));
        text += &format!(" Cell, in {}: {}; spread {spread}%; noise {noise}.", own.sets, describe(&own.cell));
    }
    if let Some(shift) = &learnt.origin_shift {
        let components: Vec<String> = shift.iter().map(|&x| significant(x, 2)).collect();
        text += &format!(" The origin is shifted by {}.", components.join(", "));
    }
    if !learnt.false_peaks.is_empty() {
        text += &format!(" Places where false peaks recur: {}.", learnt.false_peaks.len());
    }
    text
}

impl fmt::Display for BatchSummary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let BatchSummary { fitted, with_lattice, failed, .. } = self;
        write!(out, "{fitted} of {} sets fitted, {with_lattice} with a significant lattice", self.sets())?;
        write!(out, "; {failed} failed.")?;
        match self.kinds.iter().max_by_key(|kind| kind.count) {
            Some(Kind { count: 1, .. }) if *with_lattice > 1 => write!(out, " No two cells are alike."),
            Some(Kind { count, cell, .. }) => {
                write!(out, " Most common cell, in {count} of them: {}.", describe(cell))
            }
            None => Ok(()),
        }
    }
}
