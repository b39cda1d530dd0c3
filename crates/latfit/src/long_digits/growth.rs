//! From the indices of a subset to a lattice that holds all the points it can.

use std::f64::consts::{LN_10, LOG10_2};

use dashu::integer::IBig;

use super::hints::Shape;
use super::problem::Problem;
use crate::indexed::Design;
use crate::numeric::matrix::Matrix;
use crate::paper::placement::real::{self, Real};
use crate::paper::placement::{Chosen, Placement, Precise, false_alarms, settle, summarise};
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;
use crate::{LatticeFit, Refine, Result};

/// A point is on the lattice within this many standard deviations, beyond the √n of a typical point.
const TOLERANCE: f64 = 4.0;
/// Few points may understate the noise by up to ten to this power. So a point within that is on the
/// lattice too, if chance would put none of them so near in ten to the second power of sets.
const LOG10_UNDERSTATED: f64 = 3.0;
pub(super) const LOG10_COINCIDENCE: f64 = -4.0;
/// Each round takes in points that the last lattice was too rough for. Two or three are usual.
const MAX_ROUNDS: usize = 16;

/// A lattice with its inliers at their sites.
pub(super) struct Found<'a> {
    pub placement: Precise<'a>,
    /// The points that were offered and are not on it, ascending.
    pub missed: Vec<usize>,
    pub log10_false_alarms: f64,
    pub log10_cell: f64,
    /// The standard deviation of a coordinate of the least uncertain point, or its last digit if that is more.
    pub log10_noise: f64,
}

impl Found<'_> {
    pub fn is_significant(&self) -> bool {
        self.log10_false_alarms < SIGNIFICANT_LOG10_FALSE_ALARMS
    }

    pub fn inliers(&self) -> usize {
        self.placement.rows.len()
    }
}

/// The log of the number of ways to choose these inliers beside these strays.
pub(super) fn log10_choices(inliers: usize, strays: usize) -> f64 {
    let factorial = |x: usize| libm::lgamma(x as f64 + 1.0) / LN_10;
    factorial(inliers + strays) - factorial(inliers) - factorial(strays)
}

impl<'a> Problem<'a> {
    /// The lattice on which these points have these indices. `None` when they do not span.
    pub fn through(&self, subset: &[usize], indices: Vec<Vec<IBig>>) -> Result<Option<Precise<'a>>> {
        let mut pairs: Vec<(usize, Vec<IBig>)> = subset.iter().copied().zip(indices).collect();
        pairs.sort_unstable_by_key(|(point, _)| *point);
        let (rows, mut indices): (Vec<usize>, Vec<Vec<IBig>>) = pairs.into_iter().unzip();
        if !self.fixed_origin() {
            let first = indices[0].clone();
            indices
                .iter_mut()
                .for_each(|row| row.iter_mut().zip(&first).for_each(|(index, own)| *index -= own));
        }
        let mut placement = self.placement(rows);
        let column = |j: usize| indices.iter().map(|row| real::from_whole(&row[j], placement.bits)).collect();
        let mut columns: Vec<Vec<Real>> = (0..self.dimension()).map(column).collect();
        let Some(anchors) = real::eliminate(&mut columns, indices.len(), placement.bits) else {
            return Ok(None);
        };
        let of_anchors: Vec<_> = anchors.iter().map(|&place| indices[place].clone()).collect();
        placement.pass_through(self.origin_of(&placement), &anchors, &of_anchors)?;
        placement.indices = indices;
        self.refit(&mut placement)?;
        Ok(Some(placement))
    }

    /// Least squares, weighted if the points have uncertainties of their own.
    pub fn refit(&self, placement: &mut Precise) -> Result<()> {
        settle(placement, Refine::LeastSquares, self.fixed_origin())?;
        if self.points.sigmas().is_none() {
            return Ok(());
        }
        let (n, view, constant) = (self.dimension(), placement.view(), usize::from(!self.fixed_origin()));
        let weight = |place: usize| 10f64.powf(-self.log10_weight(placement.rows[place]));
        // Weighted, the constant column is one more index, and the gaps get a column of zeros to match.
        let widened = |values: &[f64], first: f64| {
            let entry = |i: usize, j: usize| {
                weight(i) * if j < constant { first } else { values[i * n + j - constant] }
            };
            Matrix::from_fn(placement.rows.len(), n + constant, entry)
        };
        if let Some(design) = Design::new(widened(&view.indices, 1.0).values(), n + constant, true) {
            let change = design.correction(&design.project(widened(&view.gaps, 0.0).values()));
            placement.correct(&view, &Matrix::from_fn(n + 1, n, |i, j| change[(i + constant, j + constant)]));
        }
        Ok(())
    }

    /// The count for a lattice that was fitted to these points alone.
    pub fn log10_false_alarms(&self, placement: &Precise) -> f64 {
        false_alarms(
            placement,
            &self.digits,
            Chosen::Fitted { refine: Refine::None, fixed_origin: self.fixed_origin() },
        )
    }

    /// Each point's distance from its site, as for the least uncertain point.
    pub fn log10_distances(&self, placement: &Precise) -> Vec<f64> {
        let weighted = |(distance, &point): (f64, &usize)| distance - self.log10_weight(point);
        placement.log10_distances().into_iter().zip(&placement.rows).map(weighted).collect()
    }

    fn log10_noise(&self, placement: &Precise) -> f64 {
        let distances = self.log10_distances(placement);
        let largest = distances.iter().copied().fold(f64::MIN, f64::max);
        let squares: f64 = distances.iter().map(|distance| 100f64.powf(distance - largest)).sum();
        let freedom = self.dimension() * distances.len().saturating_sub(self.anchors()).max(1);
        largest + 0.5 * (squares / freedom as f64).log10()
    }

    /// The distance from a site within which the least uncertain point is on the lattice.
    pub fn log10_tolerance(&self, log10_noise: f64) -> f64 {
        let noise = self.hints.log10_sigma.map_or(log10_noise, |sigma| sigma.max(log10_noise));
        noise + (TOLERANCE + (self.dimension() as f64).sqrt()).log10()
    }

    /// Takes a lattice to all the points of the ascending `pool` that lie on it. Its own stay on it.
    pub fn grow(&self, mut placement: Precise<'a>, pool: &[usize]) -> Result<Found<'a>> {
        let (seed, mut log10_noise) = (placement.rows.clone(), self.log10_noise(&placement));
        for round in 0..MAX_ROUNDS {
            if placement.rows.len() == pool.len() {
                break;
            }
            self.watch.report("indexing exactly", round as f64 / MAX_ROUNDS as f64)?;
            let rare = (LOG10_COINCIDENCE - (pool.len() as f64).log10()) / self.dimension() as f64 - LOG10_2;
            let coincidence = (Shape::of(&placement).lengths[0] + rare).min(log10_noise + LOG10_UNDERSTATED);
            let tolerance = self.log10_tolerance(log10_noise).max(coincidence);
            let mut all = placement.clone();
            all.choose_rows(pool.to_vec());
            all.find_sites()?;
            let held =
                |(distance, point): (f64, &usize)| distance <= tolerance || seed.binary_search(point).is_ok();
            all.retain(&self.log10_distances(&all).into_iter().zip(pool).map(held).collect::<Vec<_>>());
            if all.rows == placement.rows {
                break;
            }
            placement = all;
            self.refit(&mut placement)?;
            log10_noise = self.log10_noise(&placement);
        }
        let missed: Vec<usize> =
            pool.iter().copied().filter(|point| placement.rows.binary_search(point).is_err()).collect();
        let log10_false_alarms =
            self.log10_false_alarms(&placement) + log10_choices(placement.rows.len(), missed.len());
        Ok(Found {
            log10_cell: Shape::of(&placement).cell,
            placement,
            missed,
            log10_false_alarms,
            log10_noise,
        })
    }

    /// The fit as the user gets it.
    pub fn finished(&self, mut found: Found) -> Result<LatticeFit> {
        let (mut refine, fixed_origin) = (self.options.refine, self.fixed_origin());
        if refine == Refine::Minimax {
            settle(&mut found.placement, refine, fixed_origin)?;
        } else {
            self.snap_to_last_digit(&mut found);
        }
        // The standard errors are those of points that count alike.
        if self.points.sigmas().is_some() {
            refine = Refine::None;
        }
        let fit = summarise(&found.placement, &self.digits, Chosen::Fitted { refine, fixed_origin }).fit;
        Ok(LatticeFit { log10_false_alarms: found.log10_false_alarms, significant: true, ..fit })
    }
}
