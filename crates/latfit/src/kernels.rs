//! The inner loops as jobs for the benchmarks. No part of the interface.

use crate::Points;
use crate::data::frame::Frame;
use crate::evidence::likelihood::{self, Density};
use crate::evidence::{Candidate, Fit, Verdict};
use crate::model::Lattice;
use crate::model::Prior;
use crate::numeric::matrix::{Matrix, Vector};
use crate::numeric::parallel::Workers;
use crate::progress::Watch;
use crate::propose::patch::Patch;
use crate::propose::{fourier, subsets};
use crate::views::Study;
use crate::{Options, report};

fn patch(points: &Points) -> Option<Patch> {
    Patch::new(Frame::new(points, None).sample(points.count(), |row| row))
}

fn unit_lattice(n: usize) -> Lattice {
    Lattice::new(Matrix::identity(n), Vector::from_elem(0.0, n), 0.1, 0.8)
}

/// A Fourier scan of about `sums` phase sums. The job returns the number of peaks.
pub fn phase_sums(points: &Points, sums: f64) -> Option<impl Fn() -> Option<usize> + use<>> {
    let patch = patch(points)?;
    let (shell, workers) =
        (0.0..fourier::radius_for(&patch, sums), Workers::new(Some(1), Watch::silent(), ""));
    Some(move || Some(fourier::peaks(&patch, shell.clone(), 10, 1.0, &workers).ok()?.len()))
}

/// LLL on all the points while ε walks down. The job returns the number of dual vectors.
pub fn lll_walk(points: &Points) -> Option<impl Fn() -> usize + use<>> {
    let (patch, prior) = (patch(points)?, Prior::none(points.dimension()));
    Some(move || subsets::from_all_points(&patch, &prior).len())
}

/// One step of the refiner. The job returns the log-likelihood ratio.
pub fn likelihood_pass(points: &Points) -> Option<impl Fn() -> f64 + use<>> {
    let (sample, lattice) = (patch(points)?.sample, unit_lattice(points.dimension()));
    let density = Density::new(&lattice, &Prior::none(points.dimension()))?;
    Some(move || likelihood::moments(&sample, &lattice, &density).log_ratio)
}

/// Indices and least squares for all the points. The job returns the number of inliers.
pub fn labelling(points: &Points) -> Option<impl Fn() -> Option<usize>> {
    let options = Options::default();
    let mut view = Study::new(&options, Watch::silent()).view(Frame::new(points, None));
    let fit = Fit::recounted(&view.sample, &unit_lattice(points.dimension()).into(), &view.prior)?;
    view.found.candidates.push(Candidate { fit, verdict: Verdict::counted(0.0) });
    Some(move || Some(report::result(&view, Study::new(&options, Watch::silent())).lattices.first()?.inliers))
}
