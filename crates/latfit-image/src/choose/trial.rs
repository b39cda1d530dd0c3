//! Showing the judge each of the few lists, and choosing among those that it accepts.

use latfit::{FitResult, LatticeFit, Result};

use super::{Search, is_claimed};
use crate::SpotKind;
use crate::curvature::Curvature;
use crate::detect::List;
use crate::image::Point;
use crate::neighbours::Neighbours;
use crate::statistics::{median, spread};

/// Of a long list the judge sees one patch of this many peaks, which is room for a cell of many sites.
const PATCH: usize = 800;
/// Once a lattice is found, a list with less than this share of its promise is not tried.
const WORTH_TRYING: f64 = 0.1;
/// The gaps between spots make a list too. Where spots and gaps look alike, bright ones are taken for the spots.
const BRIGHT_FAVOUR: f64 = 1.25;
/// Of two lists of one kind, that with under this share of the other's contrast is details of its spots.
const DETAIL: f64 = 0.6;

pub struct Trial {
    pub list: List,
    /// The first lattice, if the judge accepts it.
    pub lattice: Option<LatticeFit>,
    /// Its evidence in powers of ten, as if the whole list were like the patch.
    evidence: f64,
    contrast: f64,
}

impl Search<'_> {
    /// The lists that hold a lattice, the best first, and a line on each list that was tried.
    pub(super) fn trials(&self, lists: Vec<List>, log: &mut Vec<String>) -> Result<Vec<Trial>> {
        let mut accepted: Vec<Trial> = Vec::new();
        for list in lists {
            let contrast = self.contrast(&list);
            let is_outdone = |other: &Trial| {
                list.regularity.promise < WORTH_TRYING * other.list.regularity.promise
                    && contrast * DETAIL < other.contrast
            };
            if accepted.iter().any(is_outdone) {
                continue;
            }
            let whole: Vec<Point> = list
                .peaks
                .iter()
                .map(|peak| peak.position())
                .filter(|&position| self.frame.image.depth(position) > 1.5 * list.scale)
                .collect();
            let mut near = Vec::new();
            Neighbours::new(whole.iter().copied()).nearest(list.regularity.centre, PATCH, &mut near);
            let patch: Vec<Point> = near.iter().map(|peak| whole[peak.number]).collect();
            let options = self.options.clone().with_strain(false).with_explain(false);
            let result = self.judged(&list, &patch, None, &options)?;
            log.push(describe(&list, &result));
            let claims = || result.lattices.iter().filter(|lattice| is_claimed(lattice));
            let evidence = -claims().map(|lattice| lattice.log10_false_alarms).sum::<f64>()
                * whole.len() as f64
                / patch.len() as f64;
            if let Some(lattice) = claims().next() {
                accepted.push(Trial { lattice: Some(lattice.clone()), list, evidence, contrast });
            }
        }
        let is_derived: Vec<bool> =
            accepted.iter().map(|trial| accepted.iter().any(|other| trial.derives_from(other))).collect();
        let mut ranked: Vec<(bool, Trial)> = is_derived.into_iter().zip(accepted).collect();
        ranked.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.evidence.total_cmp(&a.1.evidence)));
        Ok(ranked.into_iter().map(|(_, trial)| trial).collect())
    }

    /// How compact the spots are: their usual curvature, at the scale that suits them.
    fn contrast(&self, list: &List) -> f64 {
        const PROBES: usize = 31;
        // The most compressed tone, in which the gaps beside a bright spot do not outshine the weak ones.
        let tone =
            self.tones.iter().find(|tone| tone.is_compressed).unwrap_or(&self.tones[self.tones.len() - 1]);
        let tone = if tone.is_levelled && !self.tones[list.tone].is_levelled { &self.tones[0] } else { tone };
        let at_scale = |factor: f64| {
            let positions = spread(list.peaks.len(), PROBES).map(|number| list.peaks[number].position());
            median(positions.map(|position| {
                Curvature::at(tone, position, (factor * list.scale).max(0.8)).strength(list.kind)
            }))
        };
        [0.5, 0.7, 1.0, 1.4].map(at_scale).into_iter().fold(0.0, f64::max)
    }
}

impl Trial {
    /// Whether these peaks are only the gaps between the other's spots, or details of them.
    fn derives_from(&self, other: &Trial) -> bool {
        let (Some(mine), Some(theirs)) = (&self.lattice, &other.lattice) else { return false };
        let is_weaker = match (self.list.kind, other.list.kind) {
            (SpotKind::Corners, _) => false,
            (_, SpotKind::Corners) => true,
            (SpotKind::Bright, SpotKind::Dark) => self.contrast * BRIGHT_FAVOUR < other.contrast,
            (SpotKind::Dark, SpotKind::Bright) => self.contrast <= other.contrast * BRIGHT_FAVOUR,
            _ => self.contrast < DETAIL * other.contrast,
        };
        is_weaker && other.evidence > WORTH_TRYING * self.evidence && are_akin(mine, theirs)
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

fn describe(list: &List, result: &FitResult) -> String {
    let outcome = match result.lattices.first() {
        Some(lattice) => format!("log10 of the false alarms {:.1}", lattice.log10_false_alarms),
        None => "no lattice".into(),
    };
    let what = if list.kind == SpotKind::Corners { "corners".into() } else { format!("{} peaks", list.kind) };
    format!(
        "{} {what} at a blur of {:.1} px, judged on {}: {outcome}",
        list.peaks.len(),
        list.scale,
        result.points
    )
}
