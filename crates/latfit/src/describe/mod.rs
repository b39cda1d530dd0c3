//! A fitted lattice in the user's terms: its cell, its symmetry, and how the points depart from it.

mod bravais;
mod cell;
mod matching;
mod niggli;
mod occupancy;
mod settings;
mod strain;
#[cfg(test)]
mod symmetry_tests;
mod systematic;

pub(crate) use cell::describe_cell;
pub(crate) use matching::{Match, matched};

use crate::{FitResult, LatticeFit, Options, Points, WarpKind};

/// Describes each lattice of a result that is in the user's frame.
pub(crate) fn describe(points: &Points, options: &Options, result: &mut FitResult) {
    for fit in &mut result.lattices {
        let is_diffraction = options.reciprocal && points.dimension() == 3;
        let systematic = if is_diffraction { systematic::systematic_strain(fit, points) } else { 0.0 };
        fit.cell = describe_cell(fit, options.reciprocal, systematic);
        describe_departures(points, options, fit);
    }
}

/// Adds displacements, strain, occupancy and vacancies where the options ask for them or imply them.
fn describe_departures(points: &Points, options: &Options, fit: &mut LatticeFit) {
    let wanted = options.strain || options.warp != WarpKind::None || options.max_sites > 1;
    if !wanted || !fit.indices.as_ref().is_some_and(|indices| indices.fit_64_bits()) {
        return;
    }
    let offsets = fit.offsets(points);
    (fit.displacement, fit.strain) = strain::displacement_and_strain(&offsets, fit).unzip();
    let (occupancy, vacancies) = occupancy::occupancy_and_vacancies(&offsets, fit).unzip();
    fit.vacancies = vacancies.flatten();
    if options.max_sites > 1 {
        let indices = fit.indices.iter();
        let on_first =
            indices.flat_map(|indices| (0..indices.rows()).map(|row| indices.is_inlier(row).then_some(0)));
        fit.site.get_or_insert_with(|| on_first.collect());
        fit.sites.get_or_insert_with(|| vec![vec![0.0; points.dimension()]]);
        fit.site_occupancy = occupancy;
    }
}
