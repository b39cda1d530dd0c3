//! The least square norm on a line, over all origins and all spacings down to a bound.
//!
//! With the points scaled to α in [0, 1], and t steps across them, the norm for indices p is
//! t^γ |t α̃ − p̃|, where γ = 1/(k − 2) and a tilde marks a centred vector. For each p the best t has a closed
//! form. Two searches each cover every p that could win: one bisects t, and one enumerates short vectors.

use std::ops::ControlFlow;

use dashu::integer::UBig;
use dashu::rational::RBig;

use crate::data::points::number::exact;
use crate::numeric::matrix::{Matrix, add_scaled, dot};
use crate::numeric::reduction::{ClosestVector, reduce_basis};
use crate::progress::Watch;
use crate::{Error, Points, Result};

/// α is held with this many binary places, so that q·α is still exact enough for the largest q.
const PLACES: usize = 118;
/// Indices must stay exact in doubles, with room for the vectors of a basis.
const MAX_STEPS: u64 = 100_000_000_000_000;
/// Bisection covers these steps first, to give the enumeration a bound.
const FIRST_STEPS: f64 = 256.0;
/// Bisection costs steps × points; this much takes about ten seconds.
const MAX_BISECTION_WORK: f64 = 3e7;
/// Enumeration is the quicker search for up to this many points, and hopeless past the second number.
const FEW_POINTS: usize = 16;
const MAX_ENUMERATED_POINTS: usize = 40;
/// The nodes that enumeration may visit: about half a minute.
const MAX_NODES: usize = 1 << 31;
/// A norm must be lower by this share to count as better, so that of equals the coarsest stays.
const TIE: f64 = 1e-9;

struct Line {
    /// α times 2^[`PLACES`].
    fixed: Vec<i128>,
    /// The point with α = 0, and the one with α = 1.
    ends: (usize, usize),
    centred: Vec<f64>,
    /// |α̃|².
    spread: f64,
    gamma: f64,
    max_steps: f64,
    best: Best,
}

/// A lattice with `whole + fraction` steps across the points, and a site `phase` steps past the first.
#[derive(Default)]
struct Best {
    norm: f64,
    whole: f64,
    fraction: f64,
    phase: f64,
}

fn centre(values: &mut [f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    mean
}

/// The origin and spacing of the best lattice.
pub(super) fn best_lattice(points: &Points, max_steps: u64, watch: Watch) -> Result<(RBig, RBig)> {
    let (count, steps) = (points.count(), max_steps as f64);
    let bisect = count > FEW_POINTS && steps * count as f64 <= MAX_BISECTION_WORK;
    if max_steps > MAX_STEPS || !bisect && count > MAX_ENUMERATED_POINTS {
        return Err(too_much(count, max_steps));
    }
    let values: Vec<RBig> = (0..count).map(|i| points.exact(i, 0)).collect();
    let ends = (
        (0..count).min_by_key(|&i| &values[i]).unwrap_or(0),
        (0..count).max_by_key(|&i| &values[i]).unwrap_or(0),
    );
    let (first, diameter) = (&values[ends.0], &values[ends.1] - &values[ends.0]);
    let scale = RBig::from(UBig::ONE << PLACES) / &diameter;
    let fixed: Vec<i128> =
        values.iter().map(|x| ((x - first) * &scale).round().try_into().unwrap_or(0)).collect();
    let mut centred: Vec<f64> = fixed.iter().map(|&x| libm::scalbn(x as f64, -(PLACES as i32))).collect();
    centre(&mut centred);
    let (spread, gamma) = (dot(&centred, &centred), 1.0 / (count - 2) as f64);
    let best = Best { norm: f64::INFINITY, ..Best::default() };
    let mut line = Line { fixed, ends, centred, spread, gamma, max_steps: steps, best };
    line.bisect(if bisect { steps } else { steps.min(FIRST_STEPS) }, watch)?;
    if !bisect && !line.enumerate(watch)? {
        return Err(too_much(count, max_steps));
    }
    let spacing = diameter / (exact(line.best.whole) + exact(line.best.fraction));
    Ok((first + &spacing * exact(line.best.phase), spacing))
}

fn too_much(count: usize, max_steps: u64) -> Error {
    let sure = if count > FEW_POINTS {
        (MAX_BISECTION_WORK / count as f64) as u64
    } else {
        MAX_STEPS.min(max_steps / 10)
    };
    Error::Limit(format!(
        "proving the best of {max_steps} steps for {count} points is past the limit on work; \
         give --max-steps {} or less, or use --method auto",
        sure.max(1)
    ))
}

impl Line {
    /// For indices p: q, the steps between the ends; p̃ − q α̃, found exactly; and the mean taken from that.
    fn errors(&self, indices: &[f64]) -> (f64, Vec<f64>, f64) {
        let (zero, q) = (indices[self.ends.0], indices[self.ends.1] - indices[self.ends.0]);
        // The terms overflow, but their difference is small, so wrapping loses nothing.
        let error = |(&p, &alpha): (&f64, &i128)| {
            let scaled = (((p - zero) as i128) << PLACES).wrapping_sub(alpha.wrapping_mul(q as i128));
            libm::scalbn(scaled as f64, -(PLACES as i32))
        };
        let mut errors: Vec<f64> = indices.iter().zip(&self.fixed).map(error).collect();
        let mean = centre(&mut errors);
        (q, errors, mean)
    }

    /// Takes the part along α̃ out of the errors, and returns it.
    fn remove_slope(&self, errors: &mut [f64]) -> f64 {
        let slope = dot(errors, &self.centred) / self.spread;
        add_scaled(errors, -slope, &self.centred);
        slope
    }

    /// Keeps these indices if their best t wins. Returns the t of their least residual.
    fn consider(&mut self, indices: &[f64]) -> f64 {
        let (q, mut errors, mean) = self.errors(indices);
        let slope = self.remove_slope(&mut errors);
        let (square, centre) = (dot(&errors, &errors), q + slope);
        // The norm is stationary where (1 + γ) u² + centre·u + γ·square/spread = 0, for t = centre + u.
        let constant = self.gamma * square / self.spread;
        let root =
            -2.0 * constant / (centre + (centre * centre - 4.0 * (1.0 + self.gamma) * constant).sqrt());
        for fraction in [1.0 - q, slope + root, self.max_steps - q] {
            let steps = q + fraction;
            let norm = steps.powf(self.gamma) * (square + self.spread * (fraction - slope).powi(2)).sqrt();
            if (1.0..=self.max_steps).contains(&steps) && norm < self.best.norm * (1.0 - TIE) {
                let phase = -self.centred[self.ends.0] * fraction - mean;
                self.best = Best { norm, whole: q, fraction, phase };
            }
        }
        centre
    }

    /// Whether the best fit is exact, as far as α's binary places can tell.
    fn is_exact(&self) -> bool {
        let rounding = libm::scalbn(self.best.whole * self.fixed.len() as f64, -(PLACES as i32));
        self.best.norm <= rounding * self.best.whole.powf(self.gamma)
    }

    /// Considers the best indices for t steps. Returns t, their squared residual, and their own best t.
    fn probe(&mut self, steps: f64) -> [f64; 3] {
        let mut indices: Vec<f64> = self.centred.iter().map(|alpha| (steps * alpha).floor()).collect();
        let mut phases: Vec<_> =
            indices.iter().zip(&self.centred).map(|(p, alpha)| steps * alpha - p).zip(0..).collect();
        phases.sort_unstable_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
        // The best origin cuts the circle of phases somewhere; those below the cut go once round.
        let (mut sum, mut squares) =
            phases.iter().fold((0.0, 0.0), |(sum, squares), (x, _)| (sum + x, squares + x * x));
        let mut least = (f64::INFINITY, 0);
        for (cut, (phase, _)) in phases.iter().enumerate() {
            let residual = squares - sum * sum / phases.len() as f64;
            least = if residual < least.0 { (residual, cut) } else { least };
            (sum, squares) = (sum + 1.0, squares + 2.0 * phase + 1.0);
        }
        phases[..least.1].iter().for_each(|&(_, point)| indices[point] -= 1.0);
        [steps, least.0, self.consider(&indices)]
    }

    /// Covers t from 1 to `end`. The least squared residual, less spread·t², is concave in t, so it lies
    /// above each chord; and where both ends have the same indices, so has all between.
    fn bisect(&mut self, end: f64, watch: Watch) -> Result<()> {
        const STEPS_PER_REPORT: u64 = 1024;
        let (mut low, mut highs) = (self.probe(1.0), Vec::new());
        for step in 2..=end as u64 {
            if step % STEPS_PER_REPORT == 0 {
                watch.report("bisecting the spacing", step as f64 / end)?;
            }
            highs.push(self.probe(step as f64));
            while let Some(&high) = highs.last() {
                let (width, rise) = (high[0] - low[0], high[1] - low[1]);
                let sag = self.spread * width * width;
                let at = (0.5 - 0.5 * rise / sag).clamp(0.0, 1.0);
                let floor = (low[1] + at * rise - sag * at * (1.0 - at)) * low[0].powf(2.0 * self.gamma);
                if floor >= self.best.norm.powi(2)
                    || width < TIE.max(low[0] * 1e-15)
                    || (high[2] - low[2]).abs() < TIE
                {
                    low = high;
                    highs.pop();
                } else {
                    highs.push(self.probe(low[0] + 0.5 * width));
                }
            }
            if self.is_exact() {
                break;
            }
        }
        Ok(())
    }

    /// Covers t from [`FIRST_STEPS`] on, an octave at a time; false when the work runs out. Indices that
    /// win there lie in a thin cylinder about the line t α̃, and so in the ellipsoid around it.
    fn enumerate(&mut self, watch: Watch) -> Result<bool> {
        /// The radius falls by no more than this from one reduction to the next, which doubles can follow.
        const MOST_SHRINKING: f64 = 1e-3;
        let count = self.fixed.len();
        // Adding one to every index changes nothing, so the first end keeps index 0.
        let mut labels =
            Matrix::from_fn(count - 1, count, |i, j| f64::from(j == i + usize::from(i >= self.ends.0)));
        let (mut low, mut radius, mut work) = (FIRST_STEPS, 1.0, MAX_NODES);
        while low < self.max_steps && !self.is_exact() {
            watch.report("enumerating", low.ln() / self.max_steps.ln())?;
            radius = (self.best.norm / low.powf(self.gamma)).max(MOST_SHRINKING * radius);
            let size = (count - 1) as f64;
            let across = ((size - 1.0) / size).sqrt() / radius;
            let along = 1.0 / (size.sqrt() * (0.5 * low + radius / self.spread.sqrt()));
            let Some((_, transform)) = reduce_basis(&self.embed(&labels, across, along)) else {
                return Ok(false);
            };
            labels = transform.times(&labels);
            let Some(search) = ClosestVector::new(&self.embed(&labels, across, along)) else {
                return Ok(false);
            };
            let target = self.flatten(&vec![0.0; count], 1.5 * low * along);
            // The margin covers the rounding of the embedding.
            let complete = search.for_each_counting(&target, 1.001, &mut work, |weights, _| {
                self.consider(&labels.combine(weights));
                ControlFlow::Continue(())
            });
            if !complete || labels.values().iter().any(|index| index.abs() > 1.0 / f64::EPSILON) {
                return Ok(false);
            }
            low *= 2.0;
        }
        Ok(true)
    }

    /// Each row of indices as a vector: its errors times `across`, and its own t times `along`.
    fn embed(&self, labels: &Matrix, across: f64, along: f64) -> Matrix {
        let row = |indices: &[f64]| {
            let (q, mut errors, _) = self.errors(indices);
            let steps = q + self.remove_slope(&mut errors);
            errors.iter_mut().for_each(|error| *error *= across);
            self.flatten(&errors, steps * along)
        };
        Matrix::from_rows(&labels.iter_rows().map(row).collect::<Vec<_>>())
    }

    /// Adds a length along α̃ to a centred vector, and reflects the sum into one coordinate fewer.
    fn flatten(&self, errors: &[f64], length: f64) -> Vec<f64> {
        let mut vector = errors.to_vec();
        add_scaled(&mut vector, length / self.spread.sqrt(), &self.centred);
        let shift = vector[0] / ((vector.len() as f64).sqrt() + 1.0);
        vector[1..].iter().map(|x| x - shift).collect()
    }
}

/// The steps to cover when none are asked for: as many as are quick, short of the last digit's grid.
pub(super) fn default_steps(count: usize, log10_digit_steps: f64) -> u64 {
    const USUAL: f64 = 1e6;
    const QUICK_BISECTION_WORK: f64 = 1e6;
    const FEWEST: f64 = 100.0;
    let quick = if count > FEW_POINTS { (QUICK_BISECTION_WORK / count as f64).max(FEWEST) } else { USUAL };
    let (grid, crowded) = (10f64.powf(log10_digit_steps).round(), 2.0 * count as f64);
    // Points that fill much of the last digit's grid may well mean it.
    quick.min(if grid <= crowded { grid } else { (grid / 2.0).ceil() }).max(1.0) as u64
}
