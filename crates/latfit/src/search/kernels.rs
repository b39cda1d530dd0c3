//! The inner loops as jobs for the benchmarks. No part of the interface.

use super::patch::Patch;
use super::{fourier, subsets};
use crate::Points;
use crate::comb::Comb;
use crate::evidence::Knowledge;
use crate::evidence::likelihood::{self, Density};
use crate::frame::Frame;
use crate::numeric::matrix::{Matrix, Vector};
use crate::numeric::parallel::Crew;
use crate::progress::Watch;
use crate::refine::final_fit;
use crate::refine::territory::Territory;

fn patch(points: &Points) -> Option<Patch> {
    Patch::new(Frame::new(points, None).working_cloud(None, points.count()))
}

fn unit_comb(n: usize) -> Comb {
    Comb::new(Matrix::identity(n), Vector::from_elem(0.0, n), 0.1, 0.8)
}

/// A Fourier scan of about `sums` phase sums. The job returns the number of peaks.
pub fn phase_sums(points: &Points, sums: f64) -> Option<impl Fn() -> Option<usize> + use<>> {
    let patch = patch(points)?;
    let (shell, crew) = (0.0..fourier::radius_for(&patch, sums), Crew::new(Some(1), Watch::silent(), ""));
    Some(move || Some(fourier::peaks(&patch, shell.clone(), 10, 1.0, &crew).ok()?.len()))
}

/// LLL on all the points while ε walks down. The job returns the number of dual vectors.
pub fn lll_walk(points: &Points) -> Option<impl Fn() -> usize + use<>> {
    let (patch, knowledge) = (patch(points)?, Knowledge::none(points.dimension()));
    Some(move || subsets::from_all_points(&patch, &knowledge).len())
}

/// One step of the refiner. The job returns the log-likelihood ratio.
pub fn likelihood_pass(points: &Points) -> Option<impl Fn() -> f64 + use<>> {
    let (cloud, comb) = (patch(points)?.cloud, unit_comb(points.dimension()));
    let density = Density::new(&comb, &Knowledge::none(points.dimension()))?;
    Some(move || likelihood::moments(&cloud, &comb, &density).log_ratio)
}

/// Indices and least squares for all the points. The job returns the number of indices.
pub fn labelling(points: &Points) -> Option<impl Fn() -> Option<usize>> {
    let (frame, territory) = (Frame::new(points, None), Territory::exact(unit_comb(points.dimension()))?);
    Some(move || Some(final_fit::index(&frame, &territory, true, |_| true)?.indices.len()))
}
