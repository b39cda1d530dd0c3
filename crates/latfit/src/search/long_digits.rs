//! The search for input with more digits than a double, where indices may be of any size.
//!
//! It reduces the paper's embedding of a few points while ε walks down to the last digit. The rows are
//! exact integers; each step is small enough for LLL in doubles to choose how they are combined.

use std::f64::consts::{LN_2, LN_10, LOG2_10, LOG10_2, PI};

use dashu::base::BitTest;
use dashu::integer::IBig;

use crate::matrix::{Matrix, norm};
use crate::paper::last_digits;
use crate::paper::placement::real::{self, Real};
use crate::paper::placement::{Chosen, Placement, Precise, settle, summarise};
use crate::points::{LastDigit, spread};
use crate::progress::Watch;
use crate::reduction::{lll, rounded_quotient, subtract_multiple};
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;
use crate::{Effort, Error, LatticeFit, Options, Points, Refine, Result};

/// ε falls by this many bits at each step, which leaves doubles most of theirs.
const STEP_BITS: isize = 14;
/// The rows are held to this many bits below the last digit.
const GUARD_BITS: isize = 64;
/// Lovász's constant; close to 1 finds the shortest rows.
const DELTA: f64 = 0.99;
/// A row is a dual vector of the lattice when chance makes one so short less often than 2 to this power.
const LOG2_CHANCE: f64 = -24.0;
/// Subsets have 2n + these points beside their anchors. The small one serves for indices of up to about
/// 80% of the digits, and the large one for nearly all of them.
const SMALL_SUBSET: usize = 6;
const LARGE_SUBSET: usize = 20;
/// The random small subsets that are tried too, in case an outlier spoils the others.
const RANDOM_SUBSETS: usize = 4;
/// A point is on the lattice within this multiple of the largest distance in the subset.
const TOLERANCE: f64 = 16.0;
/// The subset may lie on a coarser lattice by chance, so this many points that it missed join it, this often.
const RETRIES: usize = 3;
/// The products of machine words that all walks together may take at normal effort: some ten seconds.
const MAX_WORK: f64 = 1e10;

struct Search<'a> {
    points: &'a Points,
    options: &'a Options,
    digits: Vec<LastDigit>,
    watch: Watch<'a>,
    work_left: f64,
}

/// A significant lattice in the user's frame, with an index for each input row, if there is one.
pub(crate) fn find(points: &Points, options: &Options, watch: Watch) -> Result<Option<LatticeFit>> {
    let (n, count) = (points.dimension(), points.count());
    let anchors = n + usize::from(options.origin.is_none());
    if count <= anchors {
        return Ok(None);
    }
    let effort = match options.effort {
        Effort::Quick => 0.25,
        Effort::Normal => 1.0,
        Effort::Thorough => 8.0,
    };
    let mut search =
        Search { points, options, digits: last_digits(points), watch, work_left: effort * MAX_WORK };
    let (small, large) = (anchors + 2 * n + SMALL_SUBSET, anchors + 2 * n + LARGE_SUBSET);
    let mut subsets: Vec<Vec<usize>> = vec![spread(count, small).collect()];
    if count > small {
        subsets.push(spread(count, large).collect());
        let mut rng = fastrand::Rng::with_seed(count as u64);
        let random = |_| rng.choose_multiple(spread(count, 64 * small), small);
        subsets.extend((0..(effort * RANDOM_SUBSETS as f64) as usize).map(random));
    }
    for mut subset in subsets {
        let mut best: Option<LatticeFit> = None;
        for _ in 0..=RETRIES {
            subset.sort_unstable();
            let found = match search.attempt(&subset) {
                Err(Error::Input(_) | Error::Limit(_)) => None,
                outcome => outcome?,
            };
            let gains =
                |(fit, _): &(LatticeFit, _)| best.as_ref().is_none_or(|best| fit.inliers > best.inliers);
            let Some((fit, missed)) = found.filter(gains) else { break };
            best = Some(fit);
            if missed.is_empty() {
                break;
            }
            subset.extend(spread(missed.len(), RETRIES).map(|i| missed[i]));
        }
        if best.is_some() {
            return Ok(best);
        }
    }
    Ok(None)
}

impl Search<'_> {
    /// The lattice of a subset if it is significant for all points, and the points that it misses.
    fn attempt(&mut self, subset: &[usize]) -> Result<Option<(LatticeFit, Vec<usize>)>> {
        let (n, count, fixed_origin) =
            (self.points.dimension(), self.points.count(), self.options.origin.is_some());
        let mut placement = Precise::new(self.points, subset.to_vec(), 0);
        let given = self.options.origin.as_ref().map(|origin| placement.reals(origin.iter().map(|x| &x.0)));
        let origin = given.unwrap_or_else(|| placement.positions[0].clone());
        let first = usize::from(!fixed_origin);
        let edges =
            |j: usize| placement.positions[first..].iter().map(|point| &point[j] - &origin[j]).collect();
        let mut columns: Vec<Vec<Real>> = (0..n).map(edges).collect();
        let finest = self.digits.iter().map(|digit| digit.log10_rounding).fold(f64::MAX, f64::min);
        let depth = real::magnitude(columns.iter().flatten()).unwrap_or(0) - (finest * LOG2_10) as isize;
        let Some(anchors) = real::eliminate(&mut columns, subset.len() - first, placement.bits) else {
            return Ok(None);
        };
        let Some(duals) = self.walk(&columns, &anchors, depth.max(STEP_BITS))? else { return Ok(None) };
        let indices: Vec<_> = (0..n).map(|j| duals.iter().map(|dual| dual[j].clone()).collect()).collect();
        placement.pass_through(
            origin,
            &anchors.iter().map(|column| column + first).collect::<Vec<_>>(),
            &indices,
        )?;
        settle(&mut placement, Refine::None, fixed_origin)?;
        settle(&mut placement, Refine::LeastSquares, fixed_origin)?;
        let chosen = Chosen::Fitted { refine: self.options.refine, fixed_origin };
        if !summarise(&placement, &self.digits, chosen).fit.significant {
            return Ok(None);
        }

        let tolerance = placement.log10_distances().into_iter().fold(f64::MIN, f64::max) + TOLERANCE.log10();
        let mut missed = Vec::new();
        // The second round takes in far points that the subset's lattice was too rough for.
        for refine in [Refine::LeastSquares, self.options.refine] {
            self.watch.report("indexing exactly", f64::from(!missed.is_empty()) / 2.0)?;
            placement.choose_rows((0..count).collect());
            placement.find_sites()?;
            let (distances, inliers);
            distances = placement.log10_distances();
            (inliers, missed) = (0..count).partition(|&i| distances[i] <= tolerance);
            if inliers.len() <= n {
                return Ok(None);
            }
            if !missed.is_empty() {
                placement.choose_rows(inliers);
                placement.find_sites()?;
            }
            settle(&mut placement, refine, fixed_origin)?;
        }
        let mut fit = summarise(&placement, &self.digits, chosen).fit;
        let factorial = |x: usize| libm::lgamma(x as f64 + 1.0) / LN_10;
        fit.log10_false_alarms += factorial(count) - factorial(missed.len()) - factorial(fit.inliers);
        let allowed =
            self.options.min_spacing.unwrap_or(0.0)..=self.options.max_spacing.unwrap_or(f64::INFINITY);
        let within_bounds = fit.basis.iter().all(|row| allowed.contains(&norm(row)));
        Ok((within_bounds && fit.log10_false_alarms < SIGNIFICANT_LOG10_FALSE_ALARMS)
            .then_some((fit, missed)))
    }

    /// The q-parts of n independent dual vectors, found before ε falls below 2^−`depth`.
    fn walk(
        &mut self,
        columns: &[Vec<Real>],
        anchors: &[usize],
        depth: isize,
    ) -> Result<Option<Vec<Vec<IBig>>>> {
        let mut rows = Rows::new(columns, anchors, depth + GUARD_BITS);
        let mut level = STEP_BITS;
        while rows.found.len() < anchors.len() {
            self.watch.report("reducing exactly", level as f64 / depth as f64)?;
            self.work_left -= rows.cost();
            let Some(first_is_dual) = rows.reduce(level).filter(|_| self.work_left > 0.0) else {
                return Ok(None);
            };
            if first_is_dual {
                rows.set_first_aside();
            } else if level < depth {
                level = depth.min(level + STEP_BITS);
            } else {
                return Ok(None);
            }
        }
        Ok(Some(rows.found.iter().map(|row| row[row.len() - anchors.len()..].to_vec()).collect()))
    }
}

/// A basis of the embedding. Each row holds, in fixed point, its errors at the free points and the part
/// of its q that is across the dual vectors found so far; then q itself.
struct Rows {
    active: Vec<Vec<IBig>>,
    found: Vec<Vec<IBig>>,
    n: usize,
    free: usize,
    places: isize,
    /// The base-2 log of the volume that the found vectors' q span.
    log2_found_volume: f64,
}

impl Rows {
    fn new(columns: &[Vec<Real>], anchors: &[usize], places: isize) -> Rows {
        let (n, size) = (anchors.len(), columns[0].len());
        let (free, mut active) = (size - n, vec![vec![IBig::ZERO; size + n]; size]);
        (0..size).for_each(|i| active[i][i] = IBig::ONE << places as usize);
        for (j, row) in active[free..].iter_mut().enumerate() {
            let others = columns[j].iter().enumerate().filter(|(point, _)| !anchors.contains(point));
            row.iter_mut()
                .zip(others)
                .for_each(|(entry, (_, x))| *entry = real::nearest_whole(&(x.clone() << places)));
            row[size + j] = IBig::ONE;
        }
        Rows { active, found: Vec::new(), n, free, places, log2_found_volume: 0.0 }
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
        let combine = |factors: &[f64]| {
            let mut sum = vec![IBig::ZERO; width + self.n];
            for (&factor, row) in factors.iter().zip(&self.active) {
                subtract_multiple(&mut sum, &IBig::from(-factor as i64), row);
            }
            sum
        };
        self.active = transform.iter_rows().map(combine).collect();
        let length = norm(&basis.combine(transform.row(0))).log2() + (unit - self.places) as f64;
        let volume = -((self.n - self.found.len()) as f64) * level as f64 - self.log2_found_volume;
        let ball = size as f64 * (length + 0.5 * PI.log2()) - libm::lgamma(size as f64 / 2.0 + 1.0) / LN_2;
        // A row of length 1 is short in many dimensions, but says only that an index may change by one.
        Some(length < -1.0 && ball - volume < LOG2_CHANCE)
    }

    /// Moves the first row to the found ones and projects it out of the rest. Left in, it would shrink
    /// with ε until doubles could no longer hold it beside the others.
    fn set_first_aside(&mut self) {
        let (across, q) = (self.free..self.free + self.n, self.free + self.n..);
        let product = |a: &[IBig], b: &[IBig]| a.iter().zip(b).map(|(a, b)| a * b).sum::<IBig>();
        let mut dual = self.active.remove(0);
        for earlier in self.found.iter().rev() {
            let part = &earlier[across.clone()];
            let along = product(&dual[q.clone()], part) << self.places as usize;
            let factor = rounded_quotient(&along, &product(part, part).max(IBig::ONE));
            subtract_multiple(&mut dual[q.clone()], &factor, &earlier[q.clone()]);
        }
        let square = product(&dual[across.clone()], &dual[across.clone()]).max(IBig::ONE);
        for row in &mut self.active {
            let along = product(&row[across.clone()], &dual[across.clone()]);
            (0..across.end).for_each(|j| row[j] -= rounded_quotient(&(&along * &dual[j]), &square));
        }
        self.log2_found_volume +=
            0.5 * crate::points::number::log10_size(&square) / LOG10_2 - self.places as f64;
        self.found.push(dual);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Number;
    use crate::points::from_text;

    fn whole(rng: &mut fastrand::Rng, digits: usize) -> IBig {
        (0..digits).map(|_| rng.digit(10)).collect::<String>().parse().unwrap()
    }

    fn search(n: usize, text: &str, options: &Options) -> Option<LatticeFit> {
        find(&from_text(n, text), options, Watch::silent()).unwrap()
    }

    /// Points on a random lattice, rounded to as many digits past the cell as `places`.
    fn planted(
        rng: &mut fastrand::Rng,
        index_digits: &[usize],
        places: usize,
        count: usize,
    ) -> (String, f64) {
        let (n, spare) = (index_digits.len(), index_digits[0] + 5);
        let basis: Vec<Vec<IBig>> =
            (0..n).map(|_| (0..n).map(|_| whole(rng, places + spare)).collect()).collect();
        let mut text = String::new();
        for _ in 0..count {
            let mut point = vec![IBig::ZERO; n];
            basis
                .iter()
                .zip(index_digits)
                .for_each(|(row, &digits)| subtract_multiple(&mut point, &whole(rng, digits), row));
            text.extend(point.iter().map(|x| format!("{}e-{places} ", x / IBig::from(10).pow(spare))));
        }
        let entry = |i: usize, j: usize| format!("{}e-{}", basis[i][j], places + spare).parse().unwrap();
        (text, Matrix::from_fn(n, n, entry).determinant().abs())
    }

    #[test]
    fn finds_lattices_with_huge_indices() {
        let mut rng = fastrand::Rng::with_seed(1);
        let cases: [(&[usize], usize, usize); 6] = [
            (&[30], 30, 12),
            (&[30], 3, 40),
            (&[25, 25], 20, 14),
            (&[40, 3], 20, 14),
            (&[20; 4], 20, 60),
            (&[400], 200, 9),
        ];
        for (index_digits, places, count) in cases {
            let (text, volume) = planted(&mut rng, index_digits, places, count);
            let fit = search(index_digits.len(), &text, &Options::default()).expect(&text);
            assert!(
                (Matrix::from_rows(&fit.basis).determinant() / volume - 1.0).abs() < 1e-9,
                "{index_digits:?}"
            );
            assert!(fit.significant && fit.inliers == count);
        }
    }

    #[test]
    fn gives_exact_primitive_indices_despite_outliers() {
        let mut rng = fastrand::Rng::with_seed(2);
        let step = whole(&mut rng, 40);
        // All but one index are even, so that most subsets lie on a lattice twice as coarse.
        let indices: Vec<IBig> = (0..200).map(|i| whole(&mut rng, 30) * 2 + u8::from(i == 77)).collect();
        let mut text: String = indices.iter().map(|index| format!("{} ", index * &step)).collect();
        let through_zero = Options { origin: Some(vec![Number::from(0)]), ..Options::default() };
        for _ in 0..2 {
            let fit = search(1, &text, &through_zero).unwrap();
            assert_eq!((fit.inliers, fit.basis_digits.unwrap()), (200, vec![vec![step.to_string()]]));
            assert_eq!(fit.indices.unwrap().digits(77).unwrap(), [indices[77].to_string()]);
            text += &format!("{} {}", whole(&mut rng, 70), whole(&mut rng, 70));
        }
    }

    #[test]
    fn random_digits_hold_no_lattice() {
        let mut rng = fastrand::Rng::with_seed(3);
        for trial in 0..30 {
            let (n, digits) = (1 + trial % 3, 19 + trial);
            let text: String =
                (0..n * (5 + trial)).map(|_| format!("{}e-9 ", whole(&mut rng, digits))).collect();
            assert_eq!(search(n, &text, &Options::default()), None);
        }
    }
}
