//! A fitted lattice in the user's terms: its cell, its symmetry, and how the points depart from it.

mod bravais;
mod cell;
mod cell_change;
mod main_cell;
mod matching;
mod measured;
mod misorientation;
mod niggli;
mod occupancy;
mod settings;
mod strain;
#[cfg(test)]
mod symmetry_tests;
mod systematic;

pub(crate) use cell::describe_cell;
pub(crate) use matching::{Match, matched};

use crate::progress::Watch;
use crate::{FitResult, LatticeFit, Options, Points, Result, WarpKind};

/// Describes each lattice of a result that is in the user's frame.
///
/// # Errors
/// When `watch` asks to stop.
pub(crate) fn describe(
    points: &Points,
    options: &Options,
    result: &mut FitResult,
    watch: Watch,
) -> Result<()> {
    for fit in &mut result.lattices {
        let is_diffraction = options.reciprocal && points.dimension() == 3;
        let systematic = if is_diffraction { systematic::systematic_strain(fit, points) } else { 0.0 };
        fit.cell = main_cell::describe_main_cell(fit, options.reciprocal, systematic);
        describe_departures(points, options, fit, watch)?;
    }
    cell_change::compare_with_expected(options, result);
    if let Some((first, later)) = result.lattices.split_first_mut() {
        later.iter_mut().for_each(|fit| fit.misorientation = misorientation::misorientation(first, fit));
    }
    Ok(())
}

/// Adds displacements, strain, occupancy and vacancies where the options ask for them or imply them.
fn describe_departures(points: &Points, options: &Options, fit: &mut LatticeFit, watch: Watch) -> Result<()> {
    // `find` allows a warp and sites for all points, so there it is finding them that counts.
    let (has_warp, has_sites) = match options.find {
        true => (fit.warp.is_some(), fit.site_count() > 1),
        false => (options.warp != WarpKind::None, options.max_sites > 1),
    };
    if !has_sites && fit.site_count() == 1 {
        (fit.sites, fit.site) = (None, None);
    }
    let wanted = options.strain || has_warp || has_sites;
    if !wanted || !fit.indices.as_ref().is_some_and(|indices| indices.fit_64_bits()) {
        return Ok(());
    }
    let offsets = fit.offsets(points);
    fit.displacement = strain::displacement(&offsets, fit);
    fit.strain = strain::strain(fit, watch)?;
    watch.report("finding the vacancies", 0.0)?;
    let (occupancy, vacancies) = occupancy::occupancy_and_vacancies(&offsets, fit).unzip();
    fit.vacancies = vacancies.flatten();
    if has_sites {
        let indices = fit.indices.iter();
        let on_first =
            indices.flat_map(|indices| (0..indices.rows()).map(|row| indices.is_inlier(row).then_some(0)));
        fit.site.get_or_insert_with(|| on_first.collect());
        fit.sites.get_or_insert_with(|| vec![vec![0.0; fit.basis.len()]]);
        fit.site_occupancy = occupancy;
    }
    Ok(())
}

/// Whether each site is one point with a ring of cells around it: not so for rows and layers, nor above
/// full rank.
fn has_cells_around(fit: &LatticeFit) -> bool {
    fit.rank() <= fit.origin.len() && fit.free_directions.is_none()
}
