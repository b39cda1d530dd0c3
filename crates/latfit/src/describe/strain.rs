//! Each inlier's displacement from its ideal site, and the strain around it.

use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference};
use crate::numeric::neighbours::Neighbours;
use crate::{LatticeFit, PointValues};

/// By dimension: a point and the ring of cells around it.
const NEIGHBOURHOOD: [usize; 3] = [3, 9, 27];
/// Neighbours whose scatter has under this share of a round one's determinant lie in a line or a plane.
const FLAT: f64 = 1e-3;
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

/// The tables of displacement and strain, from [`LatticeFit::offsets`].
pub(super) fn displacement_and_strain(
    offsets: &[f64],
    fit: &LatticeFit,
) -> Option<(PointValues, PointValues)> {
    let (n, indices) = (fit.origin.len(), fit.indices.as_ref()?);
    let basis = Matrix::from_rows(&fit.basis);
    let names = AXES[..n].iter().map(|axis| format!("displacement_{axis}")).collect();
    let mut displacement = PointValues::absent(names, indices.rows());
    let (mut rows, mut sites) = (Vec::new(), Vec::new());
    for (row, offset) in offsets.chunks_exact(n).enumerate() {
        let Some(cell) = indices.get(row) else { continue };
        let site = fit.fractional(cell, fit.site_of(row));
        displacement.set(row, &difference(offset, &basis.combine(&site)));
        rows.push(row);
        sites.extend(site);
    }
    let to_cells = basis.inverse()?;
    let mut strain = PointValues::absent(strain_columns(n), indices.rows());
    // Measured in cells, the neighbours lie all around even when the cell is long.
    let (tree, mut near) = (Neighbours::new(n, &sites), Vec::new());
    for (&row, site) in rows.iter().zip(sites.chunks_exact(n)) {
        tree.nearest(site, NEIGHBOURHOOD[n - 1], &mut near);
        let pairs = near
            .iter()
            .filter_map(|other| Some((&sites[other.row * n..][..n], displacement.get(rows[other.row])?)));
        if let Some(per_cell) = slope(site, pairs) {
            strain.set(row, &components(&to_cells.times(&per_cell)));
        }
    }
    Some((displacement, strain))
}

/// The least-squares change of the displacement with each index, one per row.
fn slope<'a>(centre: &[f64], pairs: impl Iterator<Item = (&'a [f64], &'a [f64])> + Clone) -> Option<Matrix> {
    let (n, share) = (centre.len(), 1.0 / pairs.clone().count() as f64);
    let mut mean = Vector::from_elem(0.0, n);
    pairs.clone().for_each(|(site, _)| (0..n).for_each(|i| mean[i] += share * (site[i] - centre[i])));
    let (mut normal, mut right) = (Matrix::zeros(n, n), Matrix::zeros(n, n));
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
