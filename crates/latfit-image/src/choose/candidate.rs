//! What the pixels say about a list of peaks: whether they are spots, or only the gaps and details of spots.
//!
//! Gaps and details repeat with the same cell as the spots, and there are more of them, so that the
//! evidence for a lattice cannot tell them apart.

use crate::SpotKind;
use crate::curvature::{Curvature, blurred, curvature_noise};
use crate::detect::{List, Peak, regularity};
use crate::neighbours::Neighbours;
use crate::statistics::{median, quantile, spread};
use crate::tone::Tone;

const PROBES: usize = 31;
/// Peaks were picked for being high, so noise has raised their curvature by about this many of its spreads.
const LUCK: f64 = 2.0;
/// A list with less than this share of another's promise is too small a part of the picture to outshine it.
const LEAST_PROMISE: f64 = 0.1;
/// Where spots and gaps look alike, bright ones are taken for the spots.
const BRIGHT_FAVOUR: f64 = 1.25;
/// A finer list of the same kind with under this share of another's contrast is details of its spots.
const DETAIL: f64 = 0.5;
/// A chessboard's corners have more than this share of the contrast of its squares.
const CORNER_CONTRAST: f64 = 0.7;
/// The strength of a disc of height 1. A ring counts as the disc that it bounds.
const DISC_STRENGTH: f64 = 0.37;
/// Between two spots the brightness dips by this share of their strength. Across one flat disc it does not.
const LEAST_DIP: f64 = 0.15;
/// The gaps and details of spots are spaced within this factor of the spots themselves.
const LIKE_SPACING: f64 = 3.0;

pub struct Candidate {
    pub list: List,
    pub neighbours: Neighbours,
    spacing: f64,
    /// How compact the peaks are: the curvature of the stronger ones, at the scale that suits them.
    pub contrast: f64,
    /// Whether neighbouring peaks have a dip between them.
    pub is_resolved: bool,
}

impl Candidate {
    pub fn new(tones: &[Tone], list: List) -> Candidate {
        let own = &tones[list.tone];
        // When compressed, the gaps beside a bright spot do not outshine the weak spots.
        let plain = if own.is_levelled { own } else { &tones[0] };
        let tone = tones.iter().find(|tone| tone.is_compressed).unwrap_or(plain);
        let probes = || spread(list.peaks.len(), PROBES).map(|number| list.peaks[number]);
        let strength_at = |factor: f64| {
            let sigma = (factor * list.scale).max(0.8);
            let strength = |peak: Peak| Curvature::at(tone, peak.position(), sigma).strength(list.kind);
            // The upper quartile, so that a dim site in the cell does not count against the list.
            quantile(&mut probes().map(strength).collect::<Vec<_>>(), 0.75)
                - LUCK * curvature_noise(tone.noise, sigma)
        };
        let as_rings = DISC_STRENGTH * median(probes().map(|peak| rim_height(tone, &list, peak)));
        let as_spots = [0.5, 0.7, 1.0, 1.4].map(strength_at).into_iter().fold(0.0, f64::max);
        let (contrast, is_hollow) = (as_spots.max(as_rings), as_rings > as_spots);

        let (neighbours, mut near) = (Neighbours::new(list.peaks.iter().map(Peak::position)), Vec::new());
        let dip = |peak: Peak| {
            neighbours.nearest(peak.position(), 2, &mut near);
            let (from, step) = (peak.position(), near.last()?.offset.map(f64::from));
            let along = |share: f64| [0, 1].map(|axis| from[axis] + share * step[axis]);
            let [start, middle, end] =
                [0.0, 0.5, 1.0].map(|share| blurred(own, along(share), (0.4 * list.scale).max(0.6)));
            Some(list.kind.sign() * f64::from((0.5 * (start + end) - middle) / peak.strength))
        };
        let is_resolved =
            list.kind == SpotKind::Corners || is_hollow || median(probes().filter_map(dip)) > LEAST_DIP;
        Candidate { spacing: neighbours.spacing(), neighbours, list, contrast, is_resolved }
    }

    pub fn promise(&self) -> f64 {
        self.list.regularity.promise
    }

    /// Whether the other's peaks are the spots, if both lists show the same lattice.
    pub fn is_outshone_by(&self, other: &Candidate) -> bool {
        let is_fainter = match (self.list.kind, other.list.kind) {
            (SpotKind::Corners, _) => false,
            (_, SpotKind::Corners) => other.contrast > CORNER_CONTRAST * self.contrast,
            _ if self.is_resolved != other.is_resolved => other.is_resolved,
            (SpotKind::Bright, SpotKind::Dark) => self.contrast * BRIGHT_FAVOUR < other.contrast,
            (SpotKind::Dark, SpotKind::Bright) => self.contrast <= other.contrast * BRIGHT_FAVOUR,
            _ => self.list.scale < other.list.scale && self.contrast < DETAIL * other.contrast,
        };
        is_fainter && other.promise() > LEAST_PROMISE * self.promise()
    }

    /// Whether these peaks are the gaps or details of the other's, as far as can be told without their cells.
    pub fn seems_part_of(&self, other: &Candidate) -> bool {
        let is_spaced_alike = (1.0 / LIKE_SPACING..LIKE_SPACING).contains(&(self.spacing / other.spacing));
        self.is_outshone_by(other)
            && (is_spaced_alike || !self.is_resolved || other.list.kind == SpotKind::Corners)
    }

    /// Whether the peaks that the other list lacks show order of their own, as a further site would.
    pub fn adds_order_to(&self, other: &Candidate) -> bool {
        /// Any fewer are strays, or spots at the border.
        const LEAST_ADDED: f64 = 0.1;
        let (reach, mut near) = (0.7 * self.list.scale.max(other.list.scale), Vec::new());
        let is_new = |peak: &&Peak| {
            other.neighbours.within(peak.position(), reach, &mut near);
            near.is_empty()
        };
        let added: Vec<Peak> = self.list.peaks.iter().filter(is_new).copied().collect();
        added.len() as f64 > LEAST_ADDED * other.list.peaks.len() as f64 && regularity(&added).promise > 0.0
    }
}

/// How far a closed rim rises above the middle of a hollow spot, beyond the noise. Negative for a solid spot.
fn rim_height(tone: &Tone, list: &List, peak: Peak) -> f64 {
    const DIRECTIONS: u32 = 12;
    let ([x, y], sign) = (peak.position(), list.kind.sign());
    let crest = |direction: u32| {
        let (sin, cos) = (std::f64::consts::TAU * f64::from(direction) / f64::from(DIRECTIONS)).sin_cos();
        let radii = (5..=18).map(|step| 0.1 * f64::from(step) * list.scale);
        radii.map(|radius| sign * tone.between([x + radius * cos, y + radius * sin])).fold(f64::MIN, f64::max)
    };
    let middle = sign * f64::from(blurred(tone, [x, y], (0.2 * list.scale).max(0.6)));
    (0..DIRECTIONS).map(crest).fold(f64::MAX, f64::min) - middle - tone.noise
}
