//! Each inlier's displacement from its ideal site, and the strain around it.

use crate::numeric::matrix::{Matrix, Vector, add_scaled};
use crate::numeric::neighbours::Neighbours;
use crate::progress::Watch;
use crate::{LatticeFit, PointValues, Result};

/// By dimension: a point and the ring of cells around it.
const NEIGHBOURHOOD: [usize; 3] = [3, 9, 27];
/// Neighbours whose scatter has under this share of a round one's determinant lie in a line or a plane.
const FLAT: f64 = 1e-3;
/// These take some milliseconds, so a request to stop is heard at once.
const POINTS_PER_REPORT: usize = 2048;
const STAGE: &str = "measuring the strain";
const AXES: [&str; 3] = ["x", "y", "z"];

/// The pairs of axes that shear and rotate, in Voigt's order, each turning its first towards its second.
fn planes(n: usize) -> &'static [(usize, usize)] {
    [&[][..], &[(0, 1)], &[(1, 2), (2, 0), (0, 1)]][n - 1]
}

fn strain_columns(n: usize) -> Vec<String> {
    let normal = AXES[..n].iter().map(|axis| format!("strain_{axis}{axis}"));
    let shear = planes(n).iter().map(|&(i, j)| format!("strain_{}{}", AXES[i.min(j)], AXES[i.max(j)]));
    let about = |&(i, j): &(usize, usize)| {
        if n == 2 { "rotation".into() } else { format!("rotation_{}", AXES[3 - i - j]) }
    };
    normal.chain(shear).chain(planes(n).iter().map(about)).collect()
}

/// Each inlier less its site on the lattice without the warp, from [`LatticeFit::offsets`].
pub(super) fn displacement(offsets: &[f64], fit: &LatticeFit) -> Option<PointValues> {
    let (n, indices) = (fit.origin.len(), fit.indices.as_ref()?);
    let names = AXES.get(..n)?.iter().map(|axis| format!("displacement_{axis}")).collect();
    let mut displacement = PointValues::absent(names, indices.rows());
    for (row, offset) in offsets.chunks_exact(n).enumerate() {
        let Some(cell) = indices.get(row) else { continue };
        displacement
            .set(row, &fit.misfit(offset, &fit.ideal_offset(&fit.fractional(cell, fit.site_of(row)))));
    }
    Some(displacement)
}

/// The strain around each inlier, from the fit's displacements. In a flat set it is that within the plane.
pub(super) fn strain(fit: &LatticeFit, watch: Watch) -> Result<Option<PointValues>> {
    let dual = fit.dual_basis().filter(|_| super::has_cells_around(fit));
    let (Some(dual), Some(indices), Some(displacement)) = (dual, &fit.indices, &fit.displacement) else {
        return Ok(None);
    };
    let (n, rank, to_cells) = (fit.origin.len(), fit.rank(), Matrix::from_rows(&dual).transposed());
    let onto_plane = (rank < n).then(|| to_cells.times(&Matrix::from_rows(&fit.basis)));
    watch.report(STAGE, 0.0)?;
    let (mut rows, mut sites) = (Vec::new(), Vec::new());
    for row in 0..indices.rows() {
        let Some(cell) = indices.get(row) else { continue };
        rows.push(row);
        sites.extend(fit.fractional(cell, fit.site_of(row)));
    }
    let mut strain = PointValues::absent(strain_columns(n), indices.rows());
    // Measured in cells, the neighbours lie all around even when the cell is long.
    let (tree, mut near) = (Neighbours::new(rank, &sites), Vec::new());
    for (done, site) in sites.chunks_exact(rank).enumerate() {
        if done % POINTS_PER_REPORT == 0 {
            watch.report(STAGE, done as f64 / rows.len() as f64)?;
        }
        tree.nearest(site, NEIGHBOURHOOD[rank - 1], &mut near);
        let pairs = near.iter().filter_map(|other| {
            Some((&sites[other.row * rank..][..rank], displacement.get(rows[other.row])?))
        });
        if let Some(per_cell) = slope(site, n, pairs) {
            let per_cell = onto_plane.iter().fold(per_cell, |slope, onto_plane| slope.times(onto_plane));
            strain.set(rows[done], &components(&to_cells.times(&per_cell)));
        }
    }
    Ok(Some(strain))
}

/// The least-squares change of the displacement with each index, one per row.
fn slope<'a>(
    centre: &[f64],
    dimension: usize,
    pairs: impl Iterator<Item = (&'a [f64], &'a [f64])> + Clone,
) -> Option<Matrix> {
    let (n, share) = (centre.len(), 1.0 / pairs.clone().count() as f64);
    let mut mean = Vector::from_elem(0.0, n);
    pairs.clone().for_each(|(site, _)| (0..n).for_each(|i| mean[i] += share * (site[i] - centre[i])));
    let (mut normal, mut right) = (Matrix::zeros(n, n), Matrix::zeros(n, dimension));
    for (site, displacement) in pairs {
        let step: [f64; 3] = std::array::from_fn(|i| if i < n { site[i] - centre[i] - mean[i] } else { 0.0 });
        for i in 0..n {
            add_scaled(normal.row_mut(i), step[i], &step);
            add_scaled(right.row_mut(i), step[i], displacement);
        }
    }
    let round = ((0..n).map(|i| normal[(i, i)]).sum::<f64>() / n as f64).powi(n as i32);
    normal.solve(&right).filter(|_| normal.determinant() > FLAT * round)
}

/// Normal strains, shear strains and rotations, from the rows ∂u/∂x, ∂u/∂y and ∂u/∂z.
fn components(gradient: &Matrix) -> Vec<f64> {
    let n = gradient.rows();
    let part =
        |sign: f64| planes(n).iter().map(move |&(i, j)| (gradient[(i, j)] + sign * gradient[(j, i)]) / 2.0);
    (0..n).map(|i| gradient[(i, i)]).chain(part(1.0)).chain(part(-1.0)).collect()
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::{Error, Indices};

    /// A grid in the plane x = 0, stretched by 1% along y and tilted out of its plane.
    fn stretched_sheet(side: i64) -> LatticeFit {
        let cells: Vec<i64> = (0..side * side).flat_map(|cell| [cell % side, cell / side]).collect();
        let place = |cell: &[i64]| [0.05 * cell[1] as f64, 2.02 * cell[0] as f64, 3.0 * cell[1] as f64];
        let offsets: Vec<f64> = cells.chunks(2).flat_map(place).collect();
        let (origin, basis) = (vec![0.0; 3], vec![vec![0.0, 2.0, 0.0], vec![0.0, 0.0, 3.0]]);
        let fit = LatticeFit { origin, basis, indices: Some(Indices::small(2, cells)), ..Default::default() };
        LatticeFit { displacement: displacement(&offsets, &fit), ..fit }
    }

    #[test]
    fn a_flat_set_has_only_the_strain_within_its_plane() {
        let table = strain(&stretched_sheet(5), Watch::silent()).unwrap().unwrap();
        for (name, value) in table.columns().iter().zip(table.get(12).unwrap()) {
            assert!((value - if name == "strain_yy" { 0.01 } else { 0.0 }).abs() < 1e-12, "{name}");
        }
    }

    #[test]
    fn a_request_to_stop_is_heard_on_the_way() {
        let stop = |at: crate::Progress| {
            if at.fraction > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        assert_eq!(strain(&stretched_sheet(50), Watch(&stop)), Err(Error::Cancelled));
    }
}
