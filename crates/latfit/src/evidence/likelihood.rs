//! One pass over a sample: how much likelier a lattice makes the points than the background does.
//!
//! A point with the residual e, in cells, has the likelihood ratio 1 − w + w N(e; Σ) / b, where w is the share of
//! inliers, N the normal density, and b the point's background density: 1 for uniform phases.

use std::f64::consts::{PI, TAU};

use pulp::{Simd, WithSimd};

use crate::data::sample::Sample;
use crate::model::{Lattice, Prior};
use crate::numeric::groups::key;
use crate::numeric::lanes::Lanes;
use crate::numeric::matrix::{Matrix, Vector, dot};

/// The density of a lattice's inliers, relative to uniform phases.
#[derive(Debug, Clone)]
pub(crate) struct Density {
    /// Turns a residual in cells into independent unit normals. Lower triangular.
    pub whitener: Matrix,
    /// The log of the density at a site.
    pub log_peak: f64,
}

impl Density {
    pub fn new(lattice: &Lattice, prior: &Prior) -> Option<Density> {
        let root = lattice.noise.cholesky()?;
        let mut log_peak = 0.0;
        for j in 0..lattice.rank() {
            // Rounded values can sit on the sites by construction. Dividing by the mean density
            // over the rounding grid takes that gain away.
            let floors = lattice.noise[(j, j)] / prior.rounding_variance(lattice.duals.row(j));
            let grid_gain = if floors < 8.0 { 1.0 + 2.0 * (-PI * floors).exp() } else { 1.0 };
            log_peak -= (TAU.sqrt() * root[(j, j)] * grid_gain).ln();
        }
        Some(Density { whitener: root.lower_inverse(), log_peak })
    }

    /// The squared length, in deviations, of a gap that is given in cells.
    pub fn square_length(&self, gap: &[f64]) -> f64 {
        self.whitener.iter_rows().map(|row| dot(row, gap).powi(2)).sum()
    }

    /// The part of the strays that lies within a squared distance, in deviations, of a site.
    pub fn part_within(&self, distance: f64) -> f64 {
        let half = self.whitener.rows() as f64 / 2.0;
        (half * (distance / 2.0).ln() - libm::lgamma(half + 1.0) - self.log_peak).exp()
    }
}

/// Sums over the points, each weighted by its chance of being an inlier.
#[derive(Debug, Clone)]
pub(crate) struct Moments {
    pub log_ratio: f64,
    /// The expected number of inliers, out of `count`.
    pub inliers: f64,
    pub count: f64,
    /// The information lost to doubt about which points are inliers, in points.
    pub doubt: f64,
    /// The sum of weight times precision. The moments below are about the means under this weight.
    pub weight: f64,
    pub mean_offset: Vector,
    pub mean_residual: Vector,
    pub offset_scatter: Matrix,
    pub cross_scatter: Matrix,
    pub residual_scatter: Matrix,
}

impl Moments {
    /// Moves a lattice by `length` times the regression of its residuals on the positions. Returns the scatter that is left.
    pub fn regress(&self, lattice: &mut Lattice, sample: &Sample, length: f64) -> Option<Matrix> {
        let slopes = self.offset_scatter.solve(&self.cross_scatter)?.transposed();
        let mut scatter = self.residual_scatter.plus(-1.0, &slopes.times(&self.cross_scatter));
        for j in 0..lattice.rank() {
            let at_centre = dot(slopes.row(j), &sample.centre) + dot(slopes.row(j), &self.mean_offset);
            lattice.phases[j] -= length * (self.mean_residual[j] - at_centre);
            // The subtraction above may have cancelled every digit.
            scatter[(j, j)] = scatter[(j, j)].max(0.0) + 1e-12 * self.residual_scatter[(j, j)].abs();
        }
        lattice.duals = lattice.duals.plus(-length, &slopes);
        Some(scatter)
    }
}

/// What a lattice says of each point of a sample. Columns have the sample's stride.
#[derive(Debug, Clone)]
pub(crate) struct Labels {
    rank: usize,
    stride: usize,
    len: usize,
    columns: Vec<f64>,
}

impl Labels {
    fn column(&self, column: usize) -> &[f64] {
        &self.columns[column * self.stride..][..self.stride]
    }

    pub fn indices(&self, j: usize) -> &[f64] {
        self.column(j)
    }

    pub fn residuals(&self, j: usize) -> &[f64] {
        self.column(self.rank + j)
    }

    pub fn index_of(&self, row: usize) -> Vector {
        (0..self.rank).map(|j| self.indices(j)[row]).collect()
    }

    /// A hash of a point's indices.
    pub fn key_of(&self, row: usize) -> u64 {
        key((0..self.rank).map(|j| self.indices(j)[row]))
    }

    pub fn residual_of(&self, row: usize) -> Vector {
        (0..self.rank).map(|j| self.residuals(j)[row]).collect()
    }

    /// The rows that speak for the lattice.
    pub fn supporters(&self) -> Vec<usize> {
        (0..self.len).filter(|&row| self.log_ratios()[row] > 0.0).collect()
    }

    /// The chance that each point is an inlier; 0 for padding.
    pub fn posteriors(&self) -> &[f64] {
        self.column(2 * self.rank)
    }

    /// The rows that are likelier to be inliers than not.
    pub fn inliers(&self) -> Vec<usize> {
        (0..self.stride).filter(|&row| self.posteriors()[row] > 0.5).collect()
    }

    /// The rows of the sample that are likelier to be strays than not.
    pub fn strays(&self) -> Vec<usize> {
        (0..self.len).filter(|&row| self.posteriors()[row] < 0.5).collect()
    }

    /// The squared distance from the nearest site, in standard deviations.
    pub fn distances(&self) -> &[f64] {
        self.column(2 * self.rank + 1)
    }

    /// Each point's part of the log-likelihood ratio.
    pub fn log_ratios(&self) -> &[f64] {
        self.column(2 * self.rank + 2)
    }
}

pub(crate) fn moments(sample: &Sample, lattice: &Lattice, density: &Density) -> Moments {
    run(pulp::Arch::new(), sample, lattice, density, &mut [])
}

pub(crate) fn labels(sample: &Sample, lattice: &Lattice, density: &Density) -> Labels {
    let mut columns = vec![0.0; (2 * lattice.rank() + 3) * sample.stride()];
    run(pulp::Arch::new(), sample, lattice, density, &mut columns);
    Labels { rank: lattice.rank(), stride: sample.stride(), len: sample.len(), columns }
}

fn run(
    arch: pulp::Arch,
    sample: &Sample,
    lattice: &Lattice,
    density: &Density,
    labels: &mut [f64],
) -> Moments {
    let pass = (sample, lattice, density, labels);
    match (sample.dimension(), lattice.rank()) {
        (1, 1) => arch.dispatch(Pass::<1, 1>(pass)),
        (2, 1) => arch.dispatch(Pass::<2, 1>(pass)),
        (2, 2) => arch.dispatch(Pass::<2, 2>(pass)),
        (3, 1) => arch.dispatch(Pass::<3, 1>(pass)),
        (3, 2) => arch.dispatch(Pass::<3, 2>(pass)),
        (3, 3) => arch.dispatch(Pass::<3, 3>(pass)),
        (..=8, _) => arch.dispatch(Pass::<8, 8>(pass)),
        _ => arch.dispatch(Pass::<32, 32>(pass)),
    }
}

/// Up to three dimensions `N` and `R` are the dimension and the rank; above, they bound them.
struct Pass<'a, const N: usize, const R: usize>((&'a Sample, &'a Lattice, &'a Density, &'a mut [f64]));

impl<const N: usize, const R: usize> WithSimd for Pass<'_, N, R> {
    type Output = Moments;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Moments {
        let (sample, lattice, density, labels) = self.0;
        let (n, rank) = if N <= 3 { (N, R) } else { (sample.dimension(), lattice.rank()) };
        let (duals, whitener) =
            (&lattice.duals.values()[..rank * n], &density.whitener.values()[..rank * rank]);
        let shifts = lattice.fractions(&sample.centre);
        let (shifts, stride) = (&shifts[..rank], sample.stride());
        let log_strays = (1.0 - lattice.share).ln();
        let zero = Lanes::splat(simd, 0.0);
        let peak_odds = Lanes::splat(simd, density.log_peak + lattice.share.ln() - log_strays);
        let mut columns = [sample.weights(); N];
        for a in 0..n {
            columns[a] = sample.column(a);
        }
        let (weights, background) = (sample.weights(), sample.background());
        let (precisions, log_precisions) = (sample.precisions(), sample.log_precisions());

        let [mut log_ratio, mut inliers, mut count, mut doubt, mut total] = [zero; 5];
        let (mut sum_x, mut sum_e) = ([zero; N], [zero; R]);
        let (mut xx, mut xe, mut ee) = ([[zero; N]; N], [[zero; R]; N], [[zero; R]; R]);
        let (mut x, mut e) = ([zero; N], [zero; R]);
        for at in (0..stride).step_by(S::F64_LANES) {
            for a in 0..n {
                x[a] = Lanes::load(simd, columns[a], at);
            }
            let mut distance = zero;
            for j in 0..rank {
                let mut fraction = Lanes::splat(simd, shifts[j]);
                for a in 0..n {
                    fraction = x[a].times_plus(Lanes::splat(simd, duals[j * n + a]), fraction);
                }
                let index = fraction.round();
                e[j] = fraction - index;
                if !labels.is_empty() {
                    index.store(labels, j * stride + at);
                    e[j].store(labels, (rank + j) * stride + at);
                }
                let mut normal = zero;
                for i in 0..j + 1 {
                    normal = e[i].times_plus(Lanes::splat(simd, whitener[j * rank + i]), normal);
                }
                distance = normal.times_plus(normal, distance);
            }
            let (weight, precision) = (Lanes::load(simd, weights, at), Lanes::load(simd, precisions, at));
            distance = distance * precision;
            let log_odds = peak_odds + (Lanes::load(simd, log_precisions, at) * rank as f64 - distance) * 0.5;
            let (posterior, gain) = (log_odds - Lanes::load(simd, background, at)).logistic();
            let (inlier, gain) = (posterior * weight, (gain + log_strays) * weight);
            if !labels.is_empty() {
                inlier.store(labels, 2 * rank * stride + at);
                distance.store(labels, (2 * rank + 1) * stride + at);
                gain.store(labels, (2 * rank + 2) * stride + at);
                continue;
            }
            log_ratio += gain;
            inliers += inlier;
            count += weight;
            // The floor under `posterior` must not give weight to a point that is very many deviations away.
            let inlier = inlier.zero_below(1e-9);
            doubt += (inlier - inlier * posterior) * distance;
            let v = inlier * precision;
            total += v;
            for a in 0..n {
                let vx = v * x[a];
                sum_x[a] += vx;
                for b in 0..a + 1 {
                    xx[a][b] = vx.times_plus(x[b], xx[a][b]);
                }
                for j in 0..rank {
                    xe[a][j] = vx.times_plus(e[j], xe[a][j]);
                }
            }
            for j in 0..rank {
                let ve = v * e[j];
                sum_e[j] += ve;
                for i in 0..j + 1 {
                    ee[j][i] = ve.times_plus(e[i], ee[j][i]);
                }
            }
        }

        let weight = total.sum();
        let to_mean = if sample.pinned { 0.0 } else { weight.recip() };
        let (mut mean_offset, mut mean_residual) = (Vector::new(), Vector::new());
        let (mut offset_scatter, mut residual_scatter) = (Matrix::zeros(n, n), Matrix::zeros(rank, rank));
        let mut cross_scatter = Matrix::zeros(n, rank);
        for j in 0..rank {
            mean_residual.push(sum_e[j].sum() * to_mean);
            for i in 0..j + 1 {
                residual_scatter[(j, i)] = ee[j][i].sum() - weight * mean_residual[j] * mean_residual[i];
                residual_scatter[(i, j)] = residual_scatter[(j, i)];
            }
        }
        for a in 0..n {
            mean_offset.push(sum_x[a].sum() * to_mean);
            for b in 0..a + 1 {
                offset_scatter[(a, b)] = xx[a][b].sum() - weight * mean_offset[a] * mean_offset[b];
                offset_scatter[(b, a)] = offset_scatter[(a, b)];
            }
            for j in 0..rank {
                cross_scatter[(a, j)] = xe[a][j].sum() - weight * mean_offset[a] * mean_residual[j];
            }
        }
        Moments {
            log_ratio: log_ratio.sum(),
            inliers: inliers.sum(),
            count: count.sum(),
            doubt: doubt.sum() / rank as f64,
            weight,
            mean_offset,
            mean_residual,
            offset_scatter,
            cross_scatter,
            residual_scatter,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vectorised_pass_matches_the_scalar_one_and_the_formula() {
        let mut rng = fastrand::Rng::with_seed(1);
        for n in [1, 2, 3, 5, 9] {
            let points = Matrix::from_fn(37, n, |_, _| 20.0 * rng.f64());
            let sample = Sample::from_fn(n, 37, false, |i, axis| points[(i, axis)]);
            let duals = Matrix::from_fn(n, n, |_, _| rng.f64());
            let lattice = Lattice::new(duals, (0..n).map(|_| rng.f64()).collect(), 0.2, 0.4);
            let density = Density::new(&lattice, &Prior::none(n)).unwrap();
            let normal = |f: &f64| (-0.5 * ((f - f.round()) / 0.2).powi(2)).exp() / (0.2 * TAU.sqrt());
            let ratio = |x: &[f64]| 0.6 + 0.4 * lattice.fractions(x).iter().map(normal).product::<f64>();
            let expected: f64 = points.iter_rows().map(|x| ratio(x).ln()).sum();

            let fast = moments(&sample, &lattice, &density);
            let scalar = run(pulp::Arch::Scalar, &sample, &lattice, &density, &mut []);
            assert!((fast.log_ratio - expected).abs() < 1e-3);
            for (a, b) in fast.cross_scatter.values().iter().zip(scalar.cross_scatter.values()) {
                assert!((a - b).abs() < 1e-9);
            }
        }
    }
}
