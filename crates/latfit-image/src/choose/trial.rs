//! Showing the judge each of the few lists, and choosing among those that it accepts.

use latfit::{FitResult, LatticeFit, Result};

use super::Search;
use super::candidate::Candidate;
use super::sites::occupied;
use crate::SpotKind;
use crate::detect::List;
use crate::image::{Point, fraction};

/// Of a long list the judge sees one patch of this many peaks, which is room for a cell of many sites.
const PATCH: usize = 600;
/// Once a lattice is found, a list with less than this share of its promise cannot have more evidence.
const WORTH_TRYING: f64 = 0.3;
/// A list that occupies this many times as many sites of the same lattice has resolved further spots.
const FULLER: f64 = 1.1;
/// No shorter list is better than one in which this share of the peaks each have a site to themselves.
const CLEAN: f64 = 0.9;

/// A list in which the judge found a lattice.
pub struct Trial {
    pub candidate: Candidate,
    pub lattice: LatticeFit,
    /// The evidence in powers of ten and the occupied sites, as if the whole list were like the patch.
    evidence: f64,
    held: f64,
}

impl Search<'_> {
    /// The lists that hold a lattice, the best first, and a line on each list.
    pub(super) fn trials(&self, lists: Vec<List>, log: &mut Vec<String>) -> Result<Vec<Trial>> {
        let mut candidates: Vec<_> = lists.into_iter().map(|list| Candidate::new(self.tones, list)).collect();
        put_last(&mut candidates, Candidate::seems_part_of);
        let mut accepted: Vec<Trial> = Vec::new();
        for candidate in candidates {
            if !accepted.iter().all(|trial| trial.could_lose_to(&candidate)) {
                log.push(format!("{}: passed over for a better list", describe(&candidate)));
                continue;
            }
            let (result, share) = self.judge_patch(&candidate)?;
            log.push(format!("{}, judged on {}: {}", describe(&candidate), result.points, outcome(&result)));
            let claims = || result.lattices.iter().filter(|lattice| lattice.is_finding());
            let evidence = -claims().map(|lattice| lattice.log10_false_alarms).sum::<f64>() / share;
            let held = claims().map(|lattice| occupied(lattice).len() as f64).sum::<f64>() / share;
            if let Some(lattice) = claims().next() {
                accepted.push(Trial { lattice: lattice.clone(), candidate, evidence, held });
            }
        }
        accepted.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        put_last(&mut accepted, Trial::yields_to);
        Ok(accepted)
    }

    /// The result for the peaks in the midst of the order, and their share of the list.
    fn judge_patch(&self, Candidate { list, neighbours, .. }: &Candidate) -> Result<(FitResult, f64)> {
        let mut near = Vec::new();
        neighbours.nearest(list.regularity.centre, PATCH, &mut near);
        let positions = near.iter().map(|peak| list.peaks[peak.number].position());
        let patch = dithered(positions.filter(|&at| self.frame.image.depth(at) > 1.5 * list.scale));
        let options = self.options.clone().with_strain(false).with_explain(false);
        Ok((self.judged(list, &patch, None, &options)?, patch.len() as f64 / list.peaks.len() as f64))
    }
}

/// Moves each peak a little at random. Rough positions have few digits, and without noise their errors
/// repeat. The judge would find a fine lattice in either.
fn dithered(positions: impl Iterator<Item = Point>) -> Vec<Point> {
    const REACH: f64 = 0.2;
    let shift = |draw: u64| REACH * (fraction(2 * draw) - fraction(2 * draw + 1));
    positions.zip(0..).map(|([x, y], number)| [x + shift(2 * number), y + shift(2 * number + 1)]).collect()
}

/// Moves to the end those items that yield to another, and otherwise keeps the order.
fn put_last<T>(items: &mut Vec<T>, yields: impl Fn(&T, &T) -> bool) {
    let losers: Vec<bool> = items.iter().map(|item| items.iter().any(|other| yields(item, other))).collect();
    let mut marked: Vec<(bool, T)> = losers.into_iter().zip(items.drain(..)).collect();
    marked.sort_by_key(|&(is_loser, _)| is_loser);
    items.extend(marked.into_iter().map(|(_, item)| item));
}

impl Trial {
    fn could_lose_to(&self, other: &Candidate) -> bool {
        let own = &self.candidate;
        let may_add = || match other.list.peaks.len() > own.list.peaks.len() {
            _ if other.list.kind != own.list.kind => true,
            true => other.adds_order_to(own),
            false => self.held < CLEAN * own.list.peaks.len() as f64,
        };
        own.is_outshone_by(other)
            || !other.seems_part_of(own) && other.promise() > WORTH_TRYING * own.promise() && may_add()
    }

    /// Whether the other shows the same lattice better, whatever the evidence.
    fn yields_to(&self, other: &Trial) -> bool {
        let (own, theirs) = (&self.candidate, &other.candidate);
        // A wide blur merges close sites into one peak, whose steadier position earns more evidence.
        let is_merged = own.list.kind == theirs.list.kind
            && other.held > FULLER * self.held
            && !theirs.is_outshone_by(own);
        (own.is_outshone_by(theirs) || is_merged) && are_akin(&self.lattice, &other.lattice)
    }
}

/// Whether two cells are about equal, or one is a few times the other. Areas are compared, since the two
/// patches may lie in different grains or in different parts of a distorted grid.
fn are_akin(a: &LatticeFit, b: &LatticeFit) -> bool {
    const MOST_CELLS: f64 = 4.5;
    let area = |lattice: &LatticeFit| match &lattice.basis[..] {
        [u, v, ..] => (u[0] * v[1] - u[1] * v[0]).abs(),
        _ => f64::NAN,
    };
    (1.0 / MOST_CELLS..MOST_CELLS).contains(&(area(a) / area(b)))
}

fn describe(Candidate { list, contrast, is_resolved, .. }: &Candidate) -> String {
    let what = match (list.kind, is_resolved) {
        (SpotKind::Corners, _) => "corners".into(),
        (kind, true) => format!("{kind} peaks"),
        (kind, false) => format!("unresolved {kind} peaks"),
    };
    format!("{} {what} of contrast {contrast:.2} at a blur of {:.1} px", list.peaks.len(), list.scale)
}

fn outcome(result: &FitResult) -> String {
    result.best().map_or("no lattice".into(), |LatticeFit { inliers, log10_false_alarms, .. }| {
        format!("{inliers} on a lattice, log10 of the false alarms {log10_false_alarms:.1}")
    })
}
