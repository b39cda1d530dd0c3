//! The search for input with more digits than a double, where indices may be of any size.

#[cfg(test)]
mod tests;
mod walk;

use std::f64::consts::{LN_10, LOG2_10};

use dashu::integer::IBig;

use crate::data::points::{LastDigit, spread};
use crate::numeric::matrix::norm;
use crate::numeric::reduction::Hermite;
use crate::paper::last_digits;
use crate::paper::placement::real::{self, Real};
use crate::paper::placement::{Chosen, Placement, Precise, Summary, settle, summarise};
use crate::progress::Watch;
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;
use crate::{Effort, Error, LatticeFit, Options, Points, Refine, Result};

/// Subsets have 2n + these points beside their anchors. The small one serves for indices of up to about
/// 80% of the digits, and the large one for nearly all of them.
const SMALL_SUBSET: usize = 6;
const LARGE_SUBSET: usize = 20;
/// In case an outlier spoils those, random small subsets are tried too. The points are dealt into this many
/// parts and each subset shuns one, so that even among few points some subset is free of a lone outlier.
const PARTS: usize = 4;
/// A point is on the lattice within this multiple of the largest distance in the subset.
const TOLERANCE: f64 = 16.0;
/// A lattice is made finer or coarser up to this many times.
const REVISIONS: usize = 3;
/// A few points that generate a lattice this many times coarser than the fit's hardly do so by chance.
const SUSPICIOUS_INDEX: u8 = 16;
/// That is looked for with this many draws, among this many inliers.
const DRAWS: usize = 32;
const DRAWN_FROM: usize = 64;
/// A finer lattice must hold its extra points better than chance would, by this power of ten.
const LOG10_FINER_BY_CHANCE: f64 = -4.0;
/// The products of machine words that all walks together may take at normal effort: some ten seconds.
const MAX_WORK: f64 = 1e10;

struct Search<'a> {
    points: &'a Points,
    options: &'a Options,
    digits: Vec<LastDigit>,
    watch: Watch<'a>,
    work_left: f64,
}

/// A significant lattice.
struct Found {
    fit: LatticeFit,
    /// The points that are not on it.
    missed: Vec<usize>,
    /// Some of the others, with their indices.
    sample: Vec<(usize, Vec<IBig>)>,
    log10_cell: f64,
    /// The residual in cells, or the rounding where that is more.
    log10_error: f64,
}

impl Found {
    /// Some finer lattice always takes in a few strays; this asks whether it does more than that.
    fn is_worth_more_than(&self, coarser: &Found) -> bool {
        let (n, gained) = (self.fit.basis.len() as f64, self.fit.inliers as f64 - coarser.fit.inliers as f64);
        let choices = n * n * (coarser.log10_cell - self.log10_cell);
        gained > 0.0 && choices + n * gained * self.log10_error < LOG10_FINER_BY_CHANCE
    }

    /// Points that lie on a much coarser lattice, as when this one was made fine enough to hold a stray.
    fn on_coarser_lattice(&self, most: usize, rng: &mut fastrand::Rng) -> Option<Vec<usize>> {
        let n = self.fit.basis.len();
        let is_coarse = |span: &Hermite| {
            let index = |rows: &[Vec<IBig>]| (0..n).map(|j| &rows[j][j]).product::<IBig>();
            span.basis().is_none_or(|rows| index(rows) >= SUSPICIOUS_INDEX.into())
        };
        let mut sample: Vec<_> = self.sample.iter().collect();
        (0..DRAWS.div_ceil(n)).find_map(|_| {
            rng.shuffle(&mut sample);
            let (mut span, mut subset) = (Hermite::new(n), Vec::new());
            for (point, indices) in &sample {
                let mut wider = span.clone();
                wider.insert(indices.iter().zip(&sample[0].1).map(|(a, b)| a - b).collect());
                if is_coarse(&wider) {
                    span = wider;
                    subset.push(*point);
                }
            }
            let enough = subset.len() > (n + 2).max(sample.len() / 2) && span.basis().is_some();
            subset.truncate(most);
            enough.then_some(subset)
        })
    }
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
    let mut rng = fastrand::Rng::with_seed(count as u64);
    let mut subsets: Vec<Vec<usize>> = vec![spread(count, small).collect()];
    if count > small {
        subsets.push(spread(count, large).collect());
    }
    for trial in 0..(effort * PARTS as f64) as usize {
        let others =
            spread(count, DRAWN_FROM * small).enumerate().filter(|(i, _)| i % PARTS != trial % PARTS);
        let subset = rng.choose_multiple(others.map(|(_, point)| point), small);
        subsets.extend((subset.len() > anchors).then_some(subset));
    }
    for mut subset in subsets {
        let Some(mut best) = search.attempt(&mut subset)? else { continue };
        for _ in 0..REVISIONS {
            let Some(mut others) = best.on_coarser_lattice(large, &mut rng) else { break };
            let coarser = search.attempt(&mut others)?.filter(|coarser| !best.is_worth_more_than(coarser));
            let Some(coarser) = coarser else { break };
            (best, subset) = (coarser, others);
        }
        // The subset may lie on too coarse a lattice by chance, so points that it missed join it.
        let missed: Vec<_> = spread(best.missed.len(), 2 * REVISIONS).map(|i| best.missed[i]).collect();
        for point in missed {
            let mut more = [&subset[..], &[point]].concat();
            if best.missed.binary_search(&point).is_ok()
                && let Some(finer) =
                    search.attempt(&mut more)?.filter(|finer| finer.is_worth_more_than(&best))
            {
                (best, subset) = (finer, more);
            }
        }
        let allowed = options.min_spacing.unwrap_or(0.0)..=options.max_spacing.unwrap_or(f64::INFINITY);
        return Ok(Some(best.fit).filter(|fit| fit.basis.iter().all(|row| allowed.contains(&norm(row)))));
    }
    Ok(None)
}

impl<'a> Search<'a> {
    /// The lattice of a subset, if it is significant for all points.
    fn attempt(&mut self, subset: &mut [usize]) -> Result<Option<Found>> {
        subset.sort_unstable();
        let outcome =
            self.lattice_of(subset).and_then(|placement| placement.map_or(Ok(None), |own| self.extend(own)));
        // A singular or hopeless candidate is just not the lattice.
        if matches!(outcome, Err(Error::Input(_) | Error::Limit(_))) { Ok(None) } else { outcome }
    }

    fn summary(&self, placement: &Precise) -> Summary {
        let chosen =
            Chosen::Fitted { refine: self.options.refine, fixed_origin: self.options.origin.is_some() };
        summarise(placement, &self.digits, chosen)
    }

    fn lattice_of(&mut self, subset: &[usize]) -> Result<Option<Precise<'a>>> {
        let (n, fixed_origin) = (self.points.dimension(), self.options.origin.is_some());
        let mut placement = Precise::new(self.points, subset.to_vec(), 0);
        let given = self.options.origin.as_ref().map(|origin| placement.reals(origin.iter().map(|x| &x.0)));
        let origin = given.unwrap_or_else(|| placement.positions[0].clone());
        let first = usize::from(!fixed_origin);
        let edges =
            |j: usize| placement.positions[first..].iter().map(|point| &point[j] - &origin[j]).collect();
        let mut columns: Vec<Vec<Real>> = (0..n).map(edges).collect();
        let finest = self.digits.iter().map(|digit| digit.log10_rounding).fold(f64::MAX, f64::min);
        let depth = real::magnitude(columns.iter().flatten()).unwrap_or(0) - (finest * LOG2_10) as isize;
        columns.iter_mut().zip(real::identity(n)).for_each(|(row, unit)| row.extend(unit));
        let Some(anchors) = real::eliminate(&mut columns, subset.len() - first, placement.bits) else {
            return Ok(None);
        };
        let Some(duals) = walk::dual_vectors(&columns, &anchors, depth, &mut self.work_left, self.watch)?
        else {
            return Ok(None);
        };
        let indices: Vec<_> = (0..n).map(|j| duals.iter().map(|dual| dual[j].clone()).collect()).collect();
        placement.pass_through(
            origin,
            &anchors.iter().map(|column| column + first).collect::<Vec<_>>(),
            &indices,
        )?;
        settle(&mut placement, Refine::None, fixed_origin)?;
        settle(&mut placement, Refine::LeastSquares, fixed_origin)?;
        Ok(self.summary(&placement).fit.significant.then_some(placement))
    }

    /// Takes a subset's lattice to all the points that lie on it.
    fn extend(&self, mut placement: Precise) -> Result<Option<Found>> {
        let (n, count, fixed_origin) =
            (self.points.dimension(), self.points.count(), self.options.origin.is_some());
        let tolerance = placement.log10_distances().into_iter().fold(f64::MIN, f64::max) + TOLERANCE.log10();
        let mut missed = Vec::new();
        // The second round takes in far points that the subset's lattice was too rough for.
        for refine in [Refine::LeastSquares, self.options.refine] {
            self.watch.report("indexing exactly", f64::from(!missed.is_empty()) / 2.0)?;
            placement.choose_rows((0..count).collect());
            placement.find_sites()?;
            let inliers: Vec<usize>;
            let distances = placement.log10_distances();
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
        let Summary { mut fit, residuals, log10_cell, .. } = self.summary(&placement);
        let factorial = |x: usize| libm::lgamma(x as f64 + 1.0) / LN_10;
        fit.log10_false_alarms += factorial(count) - factorial(missed.len()) - factorial(fit.inliers);
        let significant = fit.log10_false_alarms < SIGNIFICANT_LOG10_FALSE_ALARMS;
        Ok(residuals.filter(|_| significant).map(|residuals| Found {
            sample: spread(fit.inliers, DRAWN_FROM).map(|place| placement.site_of(place)).collect(),
            log10_error: residuals.whole.log10_residual.max(residuals.whole.log10_rounding),
            fit,
            missed,
            log10_cell,
        }))
    }
}
