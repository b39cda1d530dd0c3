//! Echoes, multiplets and symmetric images: points that follow from others, and so are no witnesses of their own.
//!
//! On a true lattice a step joins two points only as often as the steps beside it do, and only to within the noise.
//! An echo's step does so more often, or more exactly. So does the sum of the two ends of an inversion.

use std::cell::LazyCell;

use crate::data::points::median;
use crate::data::sample::Sample;
use crate::evidence::likelihood::Labels;
use crate::evidence::{DECISIVE, Fit};
use crate::model::{Folded, Prior};
use crate::numeric::groups::{Unions, excess, key};
use crate::numeric::matrix::{Vector, add_scaled, difference, norm};

/// Ties seldom leave fewer than one witness in so many points.
const MOST_IMAGES: f64 = 6.0;
/// All pairs are compared within blocks of so many points.
const BLOCK: usize = 192;
/// Chance shows a tie in one set of e to this power.
const SURPRISE: f64 = 3.0;
/// Steps are compared to these parts of the noise of their difference. Rougher ones agree too often by chance.
const PRECISIONS: [f64; 3] = [0.3, 0.03, 0.003];
/// Residuals that repeat in a lattice with less noise than this, in cells, are the flaws of a print or an instrument.
/// Chance makes so sharp a lattice only where its sites are far too many, and then the ties are too common as well.
const SHARP: f64 = 0.03;
/// A lattice is filled when this share of its sites is.
const FILLED: f64 = 0.7;
/// One step pairs off this share of the supporters when each has an echo, and a few were lost.
const PAIRED: f64 = 0.8;

/// Two supporters, the later first, and the code of the difference or the sum of their indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    code: i64,
    ends: [u16; 2],
}

/// Joins the supporters that are tied. `rows` has one for each site that is filled.
pub(super) fn join(
    votes: &mut Unions,
    rows: &[usize],
    (folded, labels): (&Folded, &Labels),
    fit: &Fit,
    prior: &Prior,
) {
    if outlasts_ties(fit) || is_full_and_sharp(fit) {
        return;
    }
    // In the order of their indices, few points come before those from which they follow.
    let site_code = |row: usize| (key([folded.site(row) as f64]) >> 4) as i64;
    let mut coded: Vec<(i64, usize)> =
        rows.iter().map(|&row| (code(&labels.index_of(row)).wrapping_add(site_code(row)), row)).collect();
    coded.sort_unstable();
    for (row, source) in images(&coded, |points| Block::new(points, labels, fit, prior)) {
        votes.join(row, source);
    }
    // About a known origin, the rings are the rival that keeps the radii. Random points and their images never fill
    // a lattice, as two twisted layers do.
    if !folded.sample.pinned && fit.lattice().widest_deviation() >= SHARP && fit.occupancy() < FILLED {
        join_by_radius(votes, rows, (folded, labels), fit);
    }
}

/// The rows that are images of others, by their places along some layers. Those places are random if the layers are all
/// the order there is, and the view across the layers does not show them.
pub(crate) fn along_layers(sample: &Sample, layers: &Fit, prior: &Prior) -> Option<Vec<usize>> {
    let free = layers.lattice().duals.complement().filter(|_| !outlasts_ties(layers))?;
    let spread = free.times(&sample.spread().1).times(&free.transposed());
    // In the deviations of one place, since the steps within a layer crowd near zero.
    let along = spread.cholesky()?.lower_inverse().times(&free);
    let (labels, place) = (layers.labels(sample, prior)?.1, |row: usize| along.apply(&sample.offset(row)));
    let mut coded: Vec<(i64, usize)> =
        labels.supporters().into_iter().map(|row| (code(&labels.index_of(row)), row)).collect();
    coded.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| place(a.1)[0].total_cmp(&place(b.1)[0])));
    let block = |points: &[(i64, usize)]| Block {
        codes: points.iter().map(|point| point.0).collect(),
        residuals: points.iter().map(|point| place(point.1)).collect(),
        steps: Vec::new(),
        // Any number of points may share a layer.
        by_chance: f64::INFINITY,
        rounding: along
            .iter_rows()
            .map(|dual| 2.0 * prior.rounding_variance(dual).sqrt())
            .fold(0.0, f64::max),
        is_sharp: false,
        has_motif: false,
    };
    Some(images(&coded, block).into_iter().map(|(row, _)| row).collect())
}

fn outlasts_ties(fit: &Fit) -> bool {
    fit.moments.log_ratio / MOST_IMAGES - fit.charges.total > DECISIVE
}

/// Each row that follows from earlier ones, with one of those. Takes the code and the row of each point, in order.
fn images(coded: &[(i64, usize)], block_of: impl Fn(&[(i64, usize)]) -> Block) -> Vec<(usize, usize)> {
    let (blocks, mut images) = (coded.len().div_ceil(BLOCK).max(1), Vec::new());
    for points in coded.chunks(coded.len().div_ceil(blocks).max(1)) {
        let (block, mut sources) = (block_of(points), vec![None; points.len()]);
        [-1, 1].into_iter().for_each(|sign| block.find_sources(sign, &mut sources));
        images.extend(
            points.iter().zip(sources).filter_map(|(point, source)| Some((point.1, points[source?].1))),
        );
    }
    images
}

/// Whether a lattice holds most points, fills its sites and is sharp. One that owes its score to ties fails in one of these.
fn is_full_and_sharp(fit: &Fit) -> bool {
    const DENSE: f64 = 0.3;
    const MOST_POINTS: f64 = 0.8;
    const BLURRED: f64 = 0.08;
    fit.occupancy() > DENSE && fit.lattice().share > MOST_POINTS && fit.lattice().widest_deviation() < BLURRED
}

/// A whole number that is linear in the indices, and as good as never the same for two rows of them.
fn code(indices: &[f64]) -> i64 {
    const BASE: i64 = (1 << 20) + 7;
    indices.iter().fold(0, |code, &h| code.wrapping_mul(BASE).wrapping_add(h as i64))
}

/// Supporters whose pairs are compared.
struct Block {
    codes: Vec<i64>,
    /// Each residual, in the deviations of a + b − c − d.
    residuals: Vec<Vector>,
    /// The codes of the basis vectors.
    steps: Vec<i64>,
    /// The number of pairs that one step joins by chance.
    by_chance: f64,
    /// Rounded values have sums that agree to this precision by construction.
    rounding: f64,
    is_sharp: bool,
    has_motif: bool,
}

impl Block {
    /// Takes the code and the row of each point.
    fn new(points: &[(i64, usize)], labels: &Labels, fit: &Fit, prior: &Prior) -> Block {
        /// A handful is up to this many times the points that any lattice fits, and under this share of all.
        const HANDFUL: usize = 3;
        const AMONG_STRAYS: f64 = 0.6;
        let (lattice, rank) = (fit.lattice(), fit.lattice().rank());
        let scales: Vector = (0..rank).map(|j| 0.5 / lattice.noise[(j, j)].sqrt()).collect();
        let residual = |row: usize| (0..rank).map(|j| labels.residuals(j)[row] * scales[j]).collect();
        let rounding = |j: usize| 2.0 * scales[j] * prior.rounding_variance(lattice.duals.row(j)).sqrt();
        // A few points and their mirror images always fill a small lattice, which then says nothing of chance.
        let is_handful =
            fit.moments.inliers.round() <= (HANDFUL * (rank + 1)) as f64 && lattice.share < AMONG_STRAYS;
        Block {
            by_chance: if is_handful { 0.0 } else { fit.occupancy().min(1.0) * points.len() as f64 },
            codes: points.iter().map(|point| point.0).collect(),
            residuals: points.iter().map(|point| residual(point.1)).collect(),
            steps: (0..rank)
                .map(|j| code(&Vector::from_iter((0..rank).map(|i| f64::from(i == j)))))
                .collect(),
            is_sharp: lattice.widest_deviation() < SHARP,
            has_motif: !fit.component.motif.is_empty(),
            rounding: (0..rank).map(rounding).fold(0.0, f64::max),
        }
    }

    /// For each point that equal steps (`sign` −1) or equal sums (+1) derive from earlier ones, notes one of those.
    fn find_sources(&self, sign: i64, sources: &mut [Option<usize>]) {
        let count = self.codes.len();
        let pair = |a: usize, b: usize| Pair {
            code: self.codes[a].wrapping_add(self.codes[b].wrapping_mul(sign)),
            ends: [a as u16, b as u16],
        };
        let mut pairs: Vec<Pair> = (0..count).flat_map(|a| (0..a).map(move |b| pair(a, b))).collect();
        pairs.sort_unstable();
        let size = |code: i64| {
            let code = if sign < 0 { code.wrapping_abs() } else { code };
            (pairs.partition_point(|pair| pair.code <= code) - pairs.partition_point(|pair| pair.code < code))
                as f64
        };
        // An inversion is one centre, and each of its pairs holds two of the points.
        let (trials, least) = (count as f64, (pairs.len() as f64).ln() + SURPRISE);
        let by_chance = if sign < 0 { self.by_chance } else { self.by_chance / 2.0 };
        let mut tie = |tied: &[Pair]| {
            let first = tied.iter().map(|pair| pair.ends).min().unwrap_or_default();
            for pair in tied.iter().filter(|pair| pair.ends[0] > first[0]) {
                sources[usize::from(pair.ends[0])].get_or_insert(usize::from(pair.ends[1]));
            }
        };
        for class in pairs.chunk_by(|a, b| a.code == b.code).filter(|class| class.len() > 1) {
            let (own, others) = (class[0].code, class.len() as f64 - 1.0);
            let is_too_common = |expected: f64| excess(others, trials, expected / trials) > least;
            // Where the points are denser than overall, the steps on both sides are common too, and so is a step taken twice.
            let nearby = || {
                let beside = |&step: &i64| size(own.wrapping_add(step)).min(size(own.wrapping_sub(step)));
                self.steps
                    .iter()
                    .map(beside)
                    .fold(if sign < 0 { size(own.wrapping_mul(2)) } else { 0.0 }, f64::max)
            };
            let expected = LazyCell::new(|| by_chance.max(nearby()));
            // Any points and their echoes are a motif in two cells, whose occupancy then says nothing of chance.
            let is_seen_twice = self.has_motif
                && sign < 0
                && 2.0 * class.len() as f64 >= PAIRED * trials
                && size(own.wrapping_mul(2)) == 0.0;
            if is_seen_twice || is_too_common(by_chance) && is_too_common(*expected) {
                tie(class);
            } else if !self.is_sharp {
                self.exact_groups(
                    class,
                    sign,
                    |agreeing, chance| {
                        let is_too_exact = |pairs: f64| {
                            excess(agreeing, trials, chance * pairs.min(others) / trials) > least
                        };
                        is_too_exact(by_chance) && is_too_exact(*expected)
                    },
                    &mut tie,
                );
            }
        }
    }

    /// Calls `tie` with the pairs of one class whose residuals agree far more exactly than noise would.
    /// `is_surprise` takes the number that agree with one of them, and the chance that any one does.
    fn exact_groups(
        &self,
        class: &[Pair],
        sign: i64,
        is_surprise: impl Fn(f64, f64) -> bool,
        tie: &mut impl FnMut(&[Pair]),
    ) {
        /// A unit normal lies within t of zero with a chance of this times t.
        const DENSITY: f64 = 0.8;
        let miss = |pair: &Pair| {
            let mut miss = self.residuals[usize::from(pair.ends[0])].clone();
            add_scaled(&mut miss, sign as f64, &self.residuals[usize::from(pair.ends[1])]);
            miss
        };
        let mut misses: Vec<(Vector, Pair)> = class.iter().map(|pair| (miss(pair), *pair)).collect();
        misses.sort_unstable_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let mut group = Vec::new();
        for precision in PRECISIONS.into_iter().filter(|&precision| precision > self.rounding) {
            let chance = (DENSITY * precision).powi(self.residuals[0].len() as i32);
            for (start, (first, _)) in misses.iter().enumerate() {
                let near = misses[start..].iter().take_while(|(other, _)| other[0] - first[0] < precision);
                let agrees = |(other, _): &&(Vector, Pair)| {
                    other.iter().zip(first).all(|(a, b)| (a - b).abs() < precision)
                };
                group.clear();
                group.extend(near.filter(agrees).map(|(_, pair)| *pair));
                if group.len() > 1 && is_surprise(group.len() as f64 - 1.0, chance) {
                    tie(&group);
                }
            }
        }
    }
}

/// Images under a rotation or a mirror lie equally far from the centre of the set. So do the sites of a true lattice,
/// but its points only to within the noise, as they would with each other's residuals.
fn join_by_radius(votes: &mut Unions, rows: &[usize], (folded, labels): (&Folded, &Labels), fit: &Fit) {
    /// Tied radii lie this many times closer than noise would leave them.
    const CLOSER: f64 = 4.0;
    /// Among fewer points, the median gap varies by that much on its own.
    const FEWEST_POINTS: usize = 16;
    let sample = &folded.sample;
    let Some(basis) = fit.lattice().basis().filter(|_| rows.len() >= FEWEST_POINTS) else { return };
    // Folding has moved each point by its site's place.
    let unfolded = |row: usize| {
        let mut offset = sample.offset(row);
        let site = fit.component.motif.get(folded.site(row));
        site.into_iter().for_each(|site| add_scaled(&mut offset, 1.0, &basis.combine(&site.place)));
        offset
    };
    let mut centre = Vector::from_elem(0.0, sample.dimension());
    (0..sample.len()).for_each(|row| add_scaled(&mut centre, 1.0 / sample.len() as f64, &unfolded(row)));
    let radii = |shift: usize| {
        let radius = |(i, &row): (usize, &usize)| {
            let swap =
                difference(&labels.residual_of(row), &labels.residual_of(rows[(i + shift) % rows.len()]));
            (norm(&difference(&difference(&unfolded(row), &centre), &basis.combine(&swap))), row)
        };
        let mut radii: Vec<(f64, usize)> = rows.iter().enumerate().map(radius).collect();
        radii.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        radii
    };
    let typical_gap = |radii: &[(f64, usize)]| median(radii.windows(2).map(|two| two[1].0 - two[0].0));
    let (own, by_noise) = (radii(0), typical_gap(&radii(rows.len() / 3)));
    if CLOSER * typical_gap(&own) < by_noise {
        own.windows(2)
            .filter(|two| two[1].0 - two[0].0 < by_noise)
            .for_each(|two| votes.join(two[0].1, two[1].1));
    }
}
