//! Making point sets, and comparing what was found with what was planted.

use fastrand::Rng;
use latfit::{FitResult, LatticeFit, Number, Options, Planted, PlantedLattice, Points, Simulation};
use nalgebra::DMatrix;

pub fn plant(seed: u64, adjust: impl FnOnce(&mut Simulation)) -> Planted {
    let mut simulation = Simulation::default();
    simulation.seed = seed;
    adjust(&mut simulation);
    latfit::simulate(&simulation).unwrap()
}

pub fn points(dimension: usize, coordinates: impl IntoIterator<Item = f64>) -> Points {
    Points::new(dimension, coordinates.into_iter().collect()).unwrap()
}

pub fn fit(points: &Points) -> FitResult {
    latfit::fit(points, &Options::default()).unwrap()
}

pub fn through_zero(dimension: usize) -> Options {
    Options::default().with_origin(vec![Number::from(0); dimension])
}

pub fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

pub fn direction(rng: &mut Rng, dimension: usize) -> Vec<f64> {
    let ray: Vec<f64> = (0..dimension).map(|_| normal(rng)).collect();
    ray.iter().map(|x| x / ray.iter().map(|x| x * x).sum::<f64>().sqrt()).collect()
}

pub fn matrix(rows: &[Vec<f64>]) -> DMatrix<f64> {
    DMatrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
}

pub fn rotation(rng: &mut Rng, dimension: usize) -> DMatrix<f64> {
    DMatrix::from_fn(dimension, dimension, |_, _| normal(rng)).qr().q()
}

pub fn volume(fit: &LatticeFit) -> f64 {
    matrix(&fit.basis).determinant().abs()
}

/// The lattices that a result presents as discoveries.
pub fn claimed(result: &FitResult) -> Vec<&LatticeFit> {
    result.lattices.iter().filter(|fit| fit.significant && !fit.rounding_grid).collect()
}

/// The unimodular matrix that turns the found basis into this one.
pub fn change_of_basis(basis: &DMatrix<f64>, found: &LatticeFit) -> Option<DMatrix<f64>> {
    let change = basis * matrix(&found.basis).try_inverse()?;
    let whole = change.map(f64::round);
    ((&change - &whole).amax() < 0.1 && (whole.determinant().abs() - 1.0).abs() < 0.5).then_some(whole)
}

/// Whether nine in ten of the planted points were given their true indices, up to basis and shift.
pub fn recovers(truth: &PlantedLattice, found: &LatticeFit) -> bool {
    let Some(change) = change_of_basis(&matrix(&truth.basis), found) else { return false };
    let indices = found.indices.as_ref().unwrap();
    let shift = |row: usize| {
        let (planted, given) = (truth.indices.get(row)?, indices.get(row)?);
        let turned =
            |j: usize| planted.iter().enumerate().map(|(i, &h)| h * change[(i, j)] as i64).sum::<i64>();
        Some(given.iter().enumerate().map(|(j, h)| h - turned(j)).collect::<Vec<_>>())
    };
    let mut shifts: Vec<_> = (0..indices.rows()).filter_map(shift).collect();
    shifts.sort();
    let agreeing = shifts.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0);
    10 * agreeing >= 9 * (0..indices.rows()).filter(|&row| truth.indices.is_inlier(row)).count()
}

/// Whether exactly the planted lattices are claimed.
pub fn is_right(planted: &Planted, result: &FitResult) -> bool {
    let (found, truth) = (claimed(result), &planted.truth.lattices);
    found.len() == truth.len() && truth.iter().all(|truth| found.iter().any(|fit| recovers(truth, fit)))
}

/// The sites of a block of a square grid, with noise, row after row.
pub fn block(rng: &mut Rng, corner: [f64; 2], angle: f64, side: u8, noise: f64) -> Vec<f64> {
    let (sine, cosine) = angle.sin_cos();
    let sites = (0..side).flat_map(|i| (0..side).map(move |j| (f64::from(i), f64::from(j))));
    let exact =
        sites.flat_map(|(i, j)| [corner[0] + i * cosine - j * sine, corner[1] + i * sine + j * cosine]);
    exact.map(|x| x + noise * normal(rng)).collect()
}
