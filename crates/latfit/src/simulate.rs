//! Point sets drawn from a planted lattice, with the truth behind them.

use std::collections::HashSet;
use std::f64::consts::TAU;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::numeric::matrix::{Matrix, Vector, add_scaled, dot, norm};
use crate::result::ABSENT;
use crate::{Error, Indices, Points, Result};

const MAX_DIMENSION: usize = 32;
/// Points times dimensions: ten million points in three dimensions, in under a gigabyte.
const MAX_COORDINATES: usize = 30_000_000;
const MAX_LATTICES: usize = 1000;
/// Past this many cells across, a double keeps under three digits of a point's place in its cell.
const MAX_SIDE: f64 = 1e13;
/// A basis whose volume is under this share of its lengths' product is singular but for rounding.
const MIN_SKEWED_VOLUME: f64 = 1e-12;
/// Above this occupancy, walking through all sites is cheaper than redrawing repeats.
const DENSE_OCCUPANCY: f64 = 0.1;

/// What [`simulate`] is to plant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Simulation {
    /// The number of coordinates of a point, up to 32. Default 2.
    pub dimension: usize,
    /// The cell, one vector per row. When absent, a random one with layers 1 to 2 apart.
    pub basis: Option<Vec<Vec<f64>>>,
    /// The number of points, outliers included. Default 200.
    pub count: usize,
    /// About which share of the sites in the region holds a point. Default 0.8. The region is at
    /// least two cells across, so many dimensions can force a lower share.
    pub occupancy: f64,
    /// The standard deviation of each coordinate, as a share of the shortest basis vector. Default 0.02.
    pub noise: f64,
    /// The share of the points that are spread evenly over the region. Default 0.
    pub outliers: f64,
    /// The number of overlapping copies of the lattice, each turned (in 1-D, stretched) at random.
    pub lattices: usize,
    /// Whether every lattice passes through zero.
    pub through_origin: bool,
    /// The same seed gives the same points.
    pub seed: u64,
}

impl Default for Simulation {
    fn default() -> Self {
        Simulation {
            dimension: 2,
            basis: None,
            count: 200,
            occupancy: 0.8,
            noise: 0.02,
            outliers: 0.0,
            lattices: 1,
            through_origin: false,
            seed: 0,
        }
    }
}

/// Simulated points and the truth behind them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Planted {
    /// The points, in random order.
    pub points: Points,
    /// What was planted.
    pub truth: Truth,
}

/// The lattices behind simulated points.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Truth {
    /// A point that is on none of these is an outlier.
    pub lattices: Vec<PlantedLattice>,
    /// The standard deviation of each coordinate, in the points' units.
    pub sigma: f64,
}

/// One planted lattice.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlantedLattice {
    /// The position of index zero.
    pub origin: Vec<f64>,
    /// One vector per row.
    pub basis: Vec<Vec<f64>>,
    /// One entry per point; absent for the points that are not on this lattice.
    pub indices: Indices,
}

/// Draws points from a planted lattice. They fill a box of cells, centred on index zero.
///
/// ```
/// let mut simulation = latfit::Simulation::default();
/// simulation.count = 50;
/// assert_eq!(latfit::simulate(&simulation)?.points.count(), 50);
/// # Ok::<(), latfit::Error>(())
/// ```
///
/// # Errors
/// When a setting is out of range, or points × dimensions × lattices is above 30 million.
pub fn simulate(simulation: &Simulation) -> Result<Planted> {
    simulation.validate()?;
    let Simulation { dimension: n, count, lattices: copies, .. } = *simulation;
    let mut rng = Rng::with_seed(simulation.seed);
    let cell = simulation.basis.as_ref().map_or_else(|| random_basis(&mut rng, n), |b| Matrix::from_rows(b));
    let sigma = simulation.noise * cell.iter_rows().map(norm).fold(f64::INFINITY, f64::min);
    let inliers = count - (count as f64 * simulation.outliers).round() as usize;
    let sides = box_sides(&cell, inliers.div_ceil(copies) as f64 / simulation.occupancy)?;

    let mut rows: Vec<usize> = (0..count).collect();
    rng.shuffle(&mut rows);
    let mut rows = rows.into_iter();
    let mut coordinates = vec![0.0; count * n];
    let mut lattices = Vec::new();
    for copy in 0..copies {
        let basis = match (copy, n) {
            (0, _) => cell.clone(),
            (_, 1) => cell.scaled(1.0 + rng.f64()),
            _ => cell.times(&random_rotation(&mut rng, n)),
        };
        let phase: Vector = (0..n).map(|_| rng.f64() - 0.5).collect();
        let origin = if simulation.through_origin { vec![0.0; n] } else { basis.combine(&phase).to_vec() };
        let sites = choose_sites(&mut rng, &sides, (inliers + copies - 1 - copy) / copies);
        let mut indices = vec![ABSENT; count * n];
        for (site, row) in sites.chunks_exact(n).zip(&mut rows) {
            indices[row * n..][..n].copy_from_slice(site);
            let point = &mut coordinates[row * n..][..n];
            point.iter_mut().zip(&origin).for_each(|(x, start)| *x = start + sigma * normal(&mut rng));
            site.iter().zip(basis.iter_rows()).for_each(|(&i, vector)| add_scaled(point, i as f64, vector));
        }
        lattices.push(PlantedLattice { origin, basis: basis.to_rows(), indices: Indices::small(n, indices) });
    }
    for row in rows {
        let lattice = &lattices[rng.usize(..copies)];
        let point = &mut coordinates[row * n..][..n];
        point.copy_from_slice(&lattice.origin);
        for (&side, vector) in sides.iter().zip(&lattice.basis) {
            add_scaled(point, rng.f64() * side as f64 - (side / 2) as f64 - 0.5, vector);
        }
    }
    Ok(Planted { points: Points::new(n, coordinates)?, truth: Truth { lattices, sigma } })
}

impl Simulation {
    fn validate(&self) -> Result<()> {
        let n = self.dimension;
        let need = |holds: bool, what: &str| holds.then_some(()).ok_or_else(|| Error::Options(what.into()));
        need((1..=MAX_DIMENSION).contains(&n), "the dimension must be from 1 to 32")?;
        need(self.count > 0, "the count must be at least 1")?;
        need(self.occupancy > 0.0 && self.occupancy <= 1.0, "the occupancy must be above 0 and at most 1")?;
        need(self.noise >= 0.0 && self.noise.is_finite(), "the noise must be a number of at least 0")?;
        need((0.0..=1.0).contains(&self.outliers), "the share of outliers must be from 0 to 1")?;
        need((1..=MAX_LATTICES).contains(&self.lattices), "the number of lattices must be from 1 to 1000")?;
        if let Some(basis) = &self.basis {
            let square = basis.len() == n && basis.iter().all(|row| row.len() == n);
            need(square, &format!("the cell must have {n} vectors of {n} numbers each"))?;
            let directions = Matrix::from_fn(n, n, |i, j| basis[i][j] / norm(&basis[i]));
            let independent = directions.determinant().abs() > MIN_SKEWED_VOLUME;
            need(independent, "the cell's vectors must be finite and independent")?;
        }
        if self.count.saturating_mul(n * self.lattices) > MAX_COORDINATES {
            return Err(Error::Limit("points × dimensions × lattices must be at most 30 million".into()));
        }
        Ok(())
    }
}

/// The numbers of cells along a box that holds at least `sites`, and is about as long each way.
fn box_sides(cell: &Matrix, sites: f64) -> Result<Vec<i64>> {
    let mut lengths: Vec<(f64, usize)> = cell.iter_rows().map(norm).zip(0..).collect();
    lengths.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut sides = vec![0; lengths.len()];
    let mut left = sites.max(1.0);
    for (done, &(length, axis)) in lengths.iter().enumerate() {
        let rest = &lengths[done..];
        let log_volume = left.ln() + rest.iter().map(|(other, _)| (other / length).ln()).sum::<f64>();
        let side = if rest.len() == 1 { left.ceil() } else { (log_volume / rest.len() as f64).exp().round() };
        if side > MAX_SIDE {
            return Err(Error::Limit("the occupancy is so low that indices would pass 10¹³".into()));
        }
        sides[axis] = side.max(2.0) as i64;
        left /= sides[axis] as f64;
    }
    Ok(sides)
}

/// Distinct sites of a box, row after row.
fn choose_sites(rng: &mut Rng, sides: &[i64], count: usize) -> Vec<i64> {
    let total: f64 = sides.iter().map(|&side| side as f64).product();
    let mut sites = Vec::with_capacity(count * sides.len());
    if count as f64 > DENSE_OCCUPANCY * total {
        let (total, mut wanted) = (total as i64, count as i64);
        for mut code in 0..total {
            if rng.i64(0..total - code) < wanted {
                wanted -= 1;
                for side in sides {
                    sites.push(code % side - side / 2);
                    code /= side;
                }
            }
        }
    } else {
        let (hasher, mut seen) = (BuildHasherDefault::<DefaultHasher>::default(), HashSet::new());
        while seen.len() < count {
            let start = sites.len();
            sites.extend(sides.iter().map(|&side| rng.i64(0..side) - side / 2));
            if !seen.insert(hasher.hash_one(&sites[start..])) {
                sites.truncate(start);
            }
        }
    }
    sites
}

/// A draw from the standard normal distribution.
pub(crate) fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos()
}

/// A rotation with every orientation equally likely.
pub(crate) fn random_rotation(rng: &mut Rng, n: usize) -> Matrix {
    let mut rotation = Matrix::from_fn(n, n, |_, _| normal(rng));
    for i in 0..n {
        for j in 0..i {
            rotation.add_row(i, -dot(rotation.row(i), rotation.row(j)), j);
        }
        let length = norm(rotation.row(i));
        rotation.row_mut(i).iter_mut().for_each(|value| *value /= length);
    }
    let hand = rotation.determinant().signum();
    rotation.row_mut(0).iter_mut().for_each(|value| *value *= hand);
    rotation
}

/// An oblique, nearly reduced cell.
fn random_basis(rng: &mut Rng, n: usize) -> Matrix {
    let mut layers: Vec<f64> = (0..n).map(|_| 1.0 + rng.f64()).collect();
    layers.sort_by(f64::total_cmp);
    let upright =
        Matrix::from_fn(n, n, |i, j| layers[j] * if j < i { rng.f64() - 0.5 } else { f64::from(i == j) });
    upright.times(&random_rotation(rng, n))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_lie_on_distinct_sites_with_the_stated_noise() {
        for (dimension, occupancy, lattices) in [(1, 1e-9, 2), (2, 1.0, 1), (3, 0.3, 3), (32, 0.8, 1)] {
            let simulation = Simulation {
                dimension,
                occupancy,
                lattices,
                count: 1000,
                outliers: 0.1,
                ..Default::default()
            };
            let Planted { points, truth } = simulate(&simulation).unwrap();
            let (mut seen, mut squares) = (HashSet::new(), 0.0);
            for (number, lattice) in truth.lattices.iter().enumerate() {
                for (row, point) in points.local().chunks(dimension).enumerate() {
                    let Some(indices) = lattice.indices.get(row) else { continue };
                    seen.insert((number, indices));
                    let steps: Vector = indices.iter().map(|&i| i as f64).collect();
                    let offset = Matrix::from_rows(&lattice.basis).combine(&steps);
                    squares += (0..dimension)
                        .map(|j| (point[j] - lattice.origin[j] - offset[j]).powi(2))
                        .sum::<f64>();
                }
            }
            assert_eq!(seen.len(), 900);
            assert!(((squares / (900 * dimension) as f64).sqrt() / truth.sigma - 1.0).abs() < 0.1);
        }
    }

    #[test]
    fn the_seed_decides_the_points() {
        let with_seed = |seed| simulate(&Simulation { seed, ..Default::default() }).unwrap();
        assert_eq!(with_seed(1), with_seed(1));
        assert_ne!(with_seed(1), with_seed(2));
    }

    #[test]
    fn bad_settings_are_refused() {
        let plain = Simulation::default;
        for bad in [
            Simulation { dimension: 33, ..plain() },
            Simulation { count: usize::MAX, ..plain() },
            Simulation { occupancy: 1e-300, ..plain() },
            Simulation { noise: f64::NAN, ..plain() },
            Simulation { basis: Some(vec![vec![1.0, 2.0], vec![2.0, 4.0]]), ..plain() },
        ] {
            assert!(simulate(&bad).is_err(), "{bad:?}");
        }
    }
}
