//! Whether a lattice's cell is the true one: not finer to hold a stray, and not coarser by a subset's luck.

use std::f64::consts::{LOG2_10, LOG10_2};

use dashu::integer::IBig;
use dashu::rational::RBig;

use super::growth::{Found, LOG10_COINCIDENCE};
use super::hints::Shape;
use super::problem::Problem;
use crate::Result;
use crate::data::points::number::power_of_ten;
use crate::data::points::spread;
use crate::numeric::matrix::{Matrix, norm};
use crate::numeric::reduction::{Hermite, lll};
use crate::paper::placement::real::{self, Real};
use crate::paper::placement::{Placement, Precise};

/// A lattice is made coarser, and then finer, up to this many times.
const REVISIONS: usize = 3;
/// A coarser lattice is looked for with this many draws of n + 2 differences.
const DRAWS: usize = 12;
/// Both searches look at up to this many points.
const SAMPLE: usize = 256;
/// Doubles place a point in its cell no better than this.
const FINEST_FRACTION: f64 = 1e-12;

impl<'a> Problem<'a> {
    /// The lattice, or a coarser or finer one that explains the points of the `pool` better.
    pub fn revised(&self, mut best: Found<'a>, pool: &[usize]) -> Result<Found<'a>> {
        for _ in 0..REVISIONS {
            let coarser = self.coarser(&best)?.map(|placement| self.grow(placement, pool)).transpose()?;
            let Some(coarser) = coarser.filter(|coarser| !self.prefers_finer(&best, coarser)) else { break };
            best = coarser;
        }
        for _ in 0..REVISIONS {
            let finer = self.finer(&best)?.map(|placement| self.grow(placement, pool)).transpose()?;
            let Some(finer) = finer.filter(|finer| self.prefers_finer(finer, &best)) else { break };
            best = finer;
        }
        Ok(best)
    }

    /// Some finer lattice always takes in a few strays; this asks whether it does more than that.
    pub fn prefers_finer(&self, finer: &Found, coarser: &Found) -> bool {
        let (n, gained) = (self.dimension() as f64, finer.inliers() as f64 - coarser.inliers() as f64);
        let choices = n * n * (coarser.log10_cell - finer.log10_cell);
        let hit = n * (self.log10_tolerance(finer.log10_noise) + LOG10_2 - finer.log10_cell);
        let chance = choices + gained * (hit + (coarser.missed.len() as f64).log10());
        finer.log10_false_alarms <= coarser.log10_false_alarms || gained > 0.0 && chance < LOG10_COINCIDENCE
    }

    /// A sublattice that holds most of the inliers, found from a few of them at a time.
    fn coarser(&self, found: &Found) -> Result<Option<Precise<'a>>> {
        let (n, Precise { rows, indices, .. }) = (self.dimension(), &found.placement);
        let mut sample: Vec<usize> = spread(rows.len(), SAMPLE).collect();
        let (mut rng, zero) = (fastrand::Rng::with_seed(rows.len() as u64), vec![IBig::ZERO; n]);
        let mut best: Option<(Vec<usize>, Hermite)> = None;
        for _ in 0..DRAWS {
            rng.shuffle(&mut sample);
            let (base, others) =
                if self.fixed_origin() { (&zero, &sample[..]) } else { (&indices[sample[0]], &sample[1..]) };
            let edge =
                |&place: &usize| indices[place].iter().zip(base).map(|(a, b)| a - b).collect::<Vec<_>>();
            let span = Hermite::of_long_rows(&others.iter().take(n + 2).map(edge).collect::<Vec<_>>());
            let Some(span) = span.filter(|span| !span.is_everything()) else { continue };
            let held: Vec<usize> =
                sample.iter().copied().filter(|place| span.contains(edge(place))).collect();
            // Among few points, half of them are on some sublattice of index 2 or 3.
            let least =
                best.as_ref().map_or((2 * sample.len() / 3).max(self.anchors() + 2), |(most, _)| most.len());
            if held.len() > least {
                best = Some((held, span));
            }
        }
        let Some((mut held, span)) = best else { return Ok(None) };
        held.sort_unstable();
        let mut placement = self.placement(held.iter().map(|&place| rows[place]).collect());
        placement.origin = self.origin_of(&placement);
        placement.basis = found.placement.basis.clone();
        self.with_cell(placement, &span, 1).map(Some)
    }

    /// The lattice with the cell divided so that it holds the missed point which is nearest to a simple fraction.
    fn finer(&self, found: &Found<'a>) -> Result<Option<Precise<'a>>> {
        let (n, mut others) = (self.dimension(), found.placement.clone());
        others.choose_rows(spread(found.missed.len(), SAMPLE).map(|i| found.missed[i]).collect());
        if others.rows.is_empty() {
            return Ok(None);
        }
        others.find_sites()?;
        let (view, shortest) = (others.view(), Shape::of(&others).lengths[0]);
        let Some(inverse) = view.basis.inverse() else { return Ok(None) };
        let inverse = inverse.scaled(libm::scalbn(1.0, (view.gap_shift - view.basis_shift) as i32));
        let error = 10f64.powf(self.log10_tolerance(found.log10_noise) - shortest).max(FINEST_FRACTION);
        let fraction = |(gap, &point): (&[f64], &usize)| {
            let (divisor, numerators) = simple_fraction(&inverse.combine(gap), error)?;
            let by_chance = others.rows.len() as f64 * divisor * (2.0 * divisor * error).powi(n as i32);
            (divisor > 1.0 && by_chance < 1.0).then_some((divisor as u64, numerators, point))
        };
        let Some((divisor, numerators, point)) =
            view.gaps.chunks_exact(n).zip(&others.rows).filter_map(fraction).min()
        else {
            return Ok(None);
        };
        let mut span = Hermite::new(n);
        (0..n)
            .for_each(|i| _ = span.insert((0..n).map(|j| IBig::from(divisor) * u8::from(i == j)).collect()));
        span.insert(numerators);
        let mut rows = found.placement.rows.clone();
        rows.insert(rows.partition_point(|&row| row < point), point);
        others.choose_rows(rows);
        self.with_cell(others, &span, divisor).map(Some)
    }

    /// Refits on the basis that is `span / divisor` times the present one.
    fn with_cell(&self, mut placement: Precise<'a>, span: &Hermite, divisor: u64) -> Result<Precise<'a>> {
        placement.transform_basis(span.basis().unwrap_or_default());
        placement.basis.iter_mut().flatten().for_each(|x| *x /= Real::from(divisor));
        placement.reduce()?;
        placement.find_sites()?;
        self.refit(&mut placement)?;
        Ok(placement)
    }

    /// Whether the lattice is just that of binary or decimal digits, as when doubles are printed in full.
    pub fn is_grid_of_digits(&self, found: &Found) -> bool {
        /// Far more than the error of a log of up to 2,000 digits.
        const EXACT: f64 = 1e-9;
        let ((basis, shift), placement) = (found.placement.basis_in_doubles(), &found.placement);
        let is_whole = |x: f64| (x - x.round()).abs() < EXACT;
        let is_step = |row: &[f64]| {
            let length = norm(row).log10() + shift as f64 * LOG10_2;
            let axis = row.iter().position(|x| x.abs() > (1.0 - EXACT) * norm(row));
            axis.filter(|_| is_whole(length) || is_whole(length * LOG2_10)).is_some_and(|axis| {
                let step = if is_whole(length) {
                    real::from_ratio(&power_of_ten(length.round() as i64), placement.bits)
                } else {
                    real::from_whole(&IBig::ONE, placement.bits) << (length * LOG2_10).round() as isize
                };
                let steps = &placement.origin[axis] / step;
                let offset =
                    real::to_double(&(&steps - real::nearest_whole(&steps)), 0).abs().log10() + length;
                let rounding = self.log10_tolerance(self.digits[axis].log10_rounding);
                offset.max(found.log10_noise) < rounding
            })
        };
        basis.iter_rows().all(is_step)
    }

    /// Takes the basis in whole last digits, as a common divisor of integers is, if the points cannot tell it
    /// from the fitted one although they fix that far better than the last digit.
    pub fn snap_to_last_digit(&self, found: &mut Found) {
        /// A basis this near to whole steps is so by chance in a few of a thousand fits, and then within its errors.
        const NEAR: f64 = 1e-3;
        let steps = self.digits.iter().map(|digit| digit.step.map(power_of_ten));
        let Some(steps) = steps.collect::<Option<Vec<RBig>>>() else { return };
        let (n, steps) = (self.dimension(), found.placement.reals(&steps));
        let snap = |(x, step): (&Real, &Real)| {
            let (count, whole) = (x / step, real::nearest_whole(&(x / step)));
            (real::to_double(&(count - &whole), 0).abs() < NEAR).then(|| step * whole)
        };
        let basis =
            found.placement.basis.iter().map(|row| row.iter().zip(&steps).map(snap).collect()).collect();
        let Some(basis) = basis else { return };
        let mut snapped = found.placement.clone();
        snapped.basis = basis;
        if !self.fixed_origin() {
            let view = snapped.view();
            let weights = || snapped.rows.iter().map(|&point| 100f64.powf(-self.log10_weight(point)));
            let sum = |j: usize| {
                view.gaps[j..].iter().step_by(n).zip(weights()).map(|(gap, w)| gap * w).sum::<f64>()
            };
            let shift = Matrix::from_fn(1, n, |_, j| sum(j) / weights().sum::<f64>());
            snapped
                .correct(&view, &Matrix::from_fn(n + 1, n, |i, j| if i == 0 { shift[(0, j)] } else { 0.0 }));
        }
        let tolerance = self.log10_tolerance(found.log10_noise);
        if self.log10_distances(&snapped).iter().all(|&distance| distance <= tolerance) {
            found.placement = snapped;
        }
    }
}

/// A small divisor and its numerators for fractions that are known to within `error`.
fn simple_fraction(fractions: &[f64], error: f64) -> Option<(f64, Vec<IBig>)> {
    let n = fractions.len();
    let entry = |i: usize, j: usize| {
        if i < n { f64::from(i == j) } else { fractions.get(j).copied().unwrap_or(error) }
    };
    let transform = lll(&Matrix::from_fn(n + 1, n + 1, entry), 0.99)?;
    let (row, divisor) = (transform.row(0), transform[(0, n)]);
    let fits = fractions.iter().zip(row).all(|(x, p)| (divisor * x + p).abs() <= divisor.abs() * error);
    fits.then(|| {
        (divisor.abs(), row[..n].iter().map(|p| IBig::from((-p * divisor.signum()) as i64)).collect())
    })
}
