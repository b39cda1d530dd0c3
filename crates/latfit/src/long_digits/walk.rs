//! Reducing the paper's embedding while ε walks down to the last digit.
//!
//! The rows are exact integers. Each step is small enough for LLL in doubles to choose how they combine.

use std::f64::consts::{LN_2, LOG10_2, PI};

use dashu::base::BitTest;
use dashu::integer::IBig;

use crate::Result;
use crate::data::points::number::log10_size;
use crate::numeric::matrix::{Matrix, norm};
use crate::numeric::reduction::{lll, rounded_quotient, subtract_multiple};
use crate::paper::placement::real::{self, Real};
use crate::progress::Watch;

/// ε falls by this many bits at each step, which leaves doubles most of theirs.
const STEP_BITS: isize = 14;
/// The rows are held to this many bits below the last digit.
const GUARD_BITS: isize = 64;
/// Lovász's constant; close to 1 finds the shortest rows.
const DELTA: f64 = 0.99;
/// A row is a dual vector of the lattice when chance makes one so short less often than 2 to this power.
const LOG2_CHANCE: f64 = -24.0;

/// The q-parts of n independent dual vectors, if they appear before ε is 2^−`depth` or the work runs out.
///
/// Row j of `columns` holds each point's coordinate along anchor j, then row j of the paper's W.
pub(super) fn dual_vectors(
    columns: &[Vec<Real>],
    anchors: &[usize],
    depth: isize,
    work_left: &mut f64,
    watch: Watch,
) -> Result<Option<Vec<Vec<IBig>>>> {
    let (mut level, depth) = (STEP_BITS, depth.max(STEP_BITS));
    let mut rows = Rows::new(columns, anchors, depth + GUARD_BITS);
    while rows.found.len() < anchors.len() {
        watch.report("reducing exactly", level as f64 / depth as f64)?;
        *work_left -= rows.cost();
        match (*work_left > 0.0).then(|| rows.reduce(level)).flatten() {
            Some(true) => rows.set_first_aside(),
            Some(false) if level < depth => level = depth.min(level + STEP_BITS),
            _ => return Ok(None),
        }
    }
    Ok(Some(rows.found.into_iter().map(|dual| dual.q).collect()))
}

/// A dual vector of the lattice.
struct Dual {
    q: Vec<IBig>,
    /// Its part across the earlier ones, in the points' own space.
    across: Vec<IBig>,
}

fn product(a: &[IBig], b: &[IBig]) -> IBig {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `target −= top / bottom × source`, rounded.
fn subtract_share(target: &mut [IBig], top: &IBig, bottom: &IBig, source: &[IBig]) {
    target.iter_mut().zip(source).for_each(|(t, s)| *t -= rounded_quotient(&(top * s), bottom));
}

fn square(vector: &[IBig]) -> IBig {
    product(vector, vector).max(IBig::ONE)
}

fn combine(factors: impl Iterator<Item = IBig>, rows: &[Vec<IBig>]) -> Vec<IBig> {
    let mut sum = vec![IBig::ZERO; rows[0].len()];
    factors.zip(rows).for_each(|(factor, row)| subtract_multiple(&mut sum, &-factor, row));
    sum
}

/// A basis of the embedding. Each row holds, in fixed point, its errors at the free points and the part
/// of its q that is across the dual vectors found so far; then q itself.
struct Rows {
    active: Vec<Vec<IBig>>,
    found: Vec<Dual>,
    /// Takes a q to its dual vector in the points' own space, times some large number.
    to_space: Vec<Vec<IBig>>,
    n: usize,
    free: usize,
    places: isize,
    /// The base-2 log of the volume that the found vectors' q span.
    log2_found_volume: f64,
}

impl Rows {
    fn new(columns: &[Vec<Real>], anchors: &[usize], places: isize) -> Rows {
        let (n, size) = (anchors.len(), columns[0].len() - anchors.len());
        let shift = 2 * places - real::magnitude(columns.iter().flat_map(|row| &row[size..])).unwrap_or(0);
        let fixed = |row: &Vec<Real>| {
            row[size..].iter().map(|x| real::nearest_whole(&(x.clone() << shift))).collect()
        };
        let to_space = columns.iter().map(fixed).collect();
        let (free, mut active) = (size - n, vec![vec![IBig::ZERO; size + n]; size]);
        (0..size).for_each(|i| active[i][i] = IBig::ONE << places as usize);
        for (j, row) in active[free..].iter_mut().enumerate() {
            let others = columns[j][..size].iter().enumerate().filter(|(point, _)| !anchors.contains(point));
            row.iter_mut()
                .zip(others)
                .for_each(|(entry, (_, x))| *entry = real::nearest_whole(&(x.clone() << places)));
            row[size + j] = IBig::ONE;
        }
        Rows { active, found: Vec::new(), to_space, n, free, places, log2_found_volume: 0.0 }
    }

    /// About the products of machine words in one step.
    fn cost(&self) -> f64 {
        const OVERHEAD: f64 = 40.0;
        (self.active.len() as f64).powi(3) * (OVERHEAD + self.places as f64 / 64.0)
    }

    /// Reduces for ε = 2^−`level`, and says whether the first row is then too short for chance.
    fn reduce(&mut self, level: isize) -> Option<bool> {
        let (size, width) = (self.active.len(), self.free + self.n);
        let weight = |j: usize| if j < self.free { 0 } else { level };
        let bits = |row: &Vec<IBig>| (0..width).map(|j| row[j].bit_len() as isize - weight(j)).max();
        let unit = self.active.iter().filter_map(bits).max()?;
        let basis =
            Matrix::from_fn(size, width, |i, j| real::whole_to_double(&self.active[i][j], unit + weight(j)));
        let transform = lll(&basis, DELTA)?;
        let combined = |factors: &[f64]| combine(factors.iter().map(|&x| IBig::from(x as i64)), &self.active);
        self.active = transform.iter_rows().map(combined).collect();
        let length = norm(&basis.combine(transform.row(0))).log2() + (unit - self.places) as f64;
        let volume = -((self.n - self.found.len()) as f64) * level as f64 - self.log2_found_volume;
        let ball = size as f64 * (length + 0.5 * PI.log2()) - libm::lgamma(size as f64 / 2.0 + 1.0) / LN_2;
        // A row of length 1 is short in many dimensions, but says only that an index may change by one.
        Some(length < -1.0 && ball - volume < LOG2_CHANCE)
    }

    /// Moves the first row to the found ones and projects it out of the rest. Left in, it would shrink
    /// with ε until doubles could no longer hold it beside the others.
    fn set_first_aside(&mut self) {
        let (free, end) = (self.free, self.free + self.n);
        let in_space = |q: &[IBig]| combine(q.iter().cloned(), &self.to_space);
        let first = self.active.remove(0);
        let mut dual = Dual { q: first[end..].to_vec(), across: in_space(&first[end..]) };
        for earlier in self.found.iter().rev() {
            let (along, length) = (product(&in_space(&dual.q), &earlier.across), square(&earlier.across));
            subtract_multiple(&mut dual.q, &rounded_quotient(&along, &length), &earlier.q);
            let along = product(&dual.across, &earlier.across);
            subtract_share(&mut dual.across, &along, &length, &earlier.across);
        }
        let (errors, part) = (&first[..free], &first[free..end]);
        for row in &mut self.active {
            // The noise is round in the points' space, so that is where each row's share of it is measured.
            let along = product(&in_space(&row[end..]), &dual.across);
            subtract_share(&mut row[..free], &along, &square(&dual.across), errors);
            let along = product(&row[free..end], part);
            subtract_share(&mut row[free..end], &along, &square(part), part);
        }
        self.log2_found_volume += 0.5 * log10_size(&square(part)) / LOG10_2 - self.places as f64;
        self.found.push(dual);
    }
}
