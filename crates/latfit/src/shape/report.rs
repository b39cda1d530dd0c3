//! A shape as a [`LatticeFit`]: a reduced cell at the centre, and the warp in its public form.

use std::f64::consts::LN_10;

use super::cloud::{Cloud, Mat3, Vec3};
use super::found::Found;
use super::seeds::reduced;
use super::warp::{Bend, Map, Monomials};
use crate::numeric::matrix::Matrix;
use crate::paper::{Misfit, diameter, norms};
use crate::result::ABSENT;
use crate::{LatticeFit, Lens, Points, Warp, WarpKind, WarpTerm};

/// A site this little below a whole number is written as −0.01, not as 0.99.
const WRAP_SLACK: f64 = 0.05;

/// The shape's labels must be those of the whole cloud. `None` when its cell is singular.
pub(super) fn lattice_fit(points: &Points, cloud: &Cloud, found: &Found) -> Option<LatticeFit> {
    let (n, unit, model) = (cloud.n, cloud.unit, &found.shape.model);
    let map = &model.map;
    let (cell, change) = reduced(&map.cell(), n)?;
    let to_reduced = change.try_inverse()?.map(f64::round);
    let sites: Vec<Vec3> = model.sites.iter().map(|site| to_reduced * site).collect();
    let wraps: Vec<Vec3> = sites.iter().map(|site| site.map(|x| (x + WRAP_SLACK).floor())).collect();

    let (mut indices, mut site) = (vec![ABSENT; n * cloud.len()], vec![None; cloud.len()]);
    let (mut inliers, mut squares, mut farthest, mut reach, mut largest_shift) = (0, 0.0, 0f64, 0f64, 0f64);
    for (place, label) in found.shape.labels.iter().enumerate() {
        let Some(label) = label.filter(|label| label.is_inlier()) else { continue };
        let whole = to_reduced * (label.cell - map.frame.centre) + wraps[label.site];
        indices[place * n..][..n].iter_mut().zip(&whole).for_each(|(index, &value)| *index = value as i64);
        site[place] = Some(label.site as u8);
        let fractional = label.cell + model.sites[label.site];
        let (position, ideal) = (map.at(&fractional).0, map.linear * map.frame.z(&fractional));
        let square = (cloud.points[place] - position).norm_squared();
        (inliers, squares, farthest) = (inliers + 1, squares + square, farthest.max(square));
        reach = reach.max(ideal.norm());
        largest_shift = largest_shift.max((position - map.origin - ideal).norm());
    }
    let misfit = Misfit {
        dimension: n,
        count: inliers,
        max_distance: farthest.sqrt(),
        sum_of_squares: squares,
        volume: cell.determinant().abs() / sites.len() as f64,
        diameter: diameter(points.local(), n, |place| site[place].is_some()) / unit,
    };
    let (max_norm, square_norm) = norms(&misfit).unzip();

    let covariance = covariance(n, &model.covariance(), &(map.frame.scale * change * unit), unit);
    let error = |i: usize| covariance[(i, i)].sqrt();
    let origin = cloud.pin.unwrap_or(map.origin) * unit + cloud.centre;
    let is_multiple = sites.len() > 1;
    Some(LatticeFit {
        origin: list(&origin, n),
        basis: rows(&(cell * unit), n),
        indices: Some(points.indices(indices)),
        inliers,
        rms: unit * (squares / inliers as f64).sqrt(),
        max_norm,
        square_norm,
        log10_false_alarms: -found.evidence() / LN_10,
        significant: found.is_significant(),
        origin_error: cloud.pin.is_none().then(|| (0..n).map(error).collect()),
        basis_error: Some(Matrix::from_fn(n, n, |i, j| error(n + i * n + j)).to_rows()),
        basis_covariance: Some(Matrix::from_fn(n * n, n * n, |i, j| covariance[(n + i, n + j)]).to_rows()),
        noise_covariance: Some(rows(&(model.scatter * unit * unit), n)),
        sites: is_multiple
            .then(|| sites.iter().zip(&wraps).map(|(site, wrap)| list(&(site - wrap), n)).collect()),
        site: is_multiple.then(|| points.restore_rows(site, 1, None)),
        warp: (map.bend_parameters() > 0).then(|| {
            let drift = (n == 1).then(|| model.period_derivative());
            Warp {
                radius: reach * unit,
                largest_shift: largest_shift * unit,
                period_derivative: drift.map(|(value, _)| value),
                period_derivative_error: drift.map(|(_, error)| error),
                ..unit_warp(map, reach)
            }
        }),
        ..LatticeFit::default()
    })
}

fn list(vector: &Vec3, n: usize) -> Vec<f64> {
    vector.as_slice()[..n].to_vec()
}

/// The columns, as the rows of the public types.
fn rows(matrix: &Mat3, n: usize) -> Vec<Vec<f64>> {
    (0..n).map(|j| list(&matrix.column(j).into(), n)).collect()
}

/// The covariance of origin and basis, from that of origin and linear part; basis = linear · `change`.
fn covariance(n: usize, fitted: &Matrix, change: &Mat3, unit: f64) -> Matrix {
    let slope = Matrix::from_fn(n * (n + 1), n * (n + 1), |i, j| match (i / n, j / n) {
        _ if i % n != j % n => 0.0,
        (0, 0) => unit,
        (0, _) | (_, 0) => 0.0,
        (vector, column) => change[(column - 1, vector - 1)],
    });
    slope.times(fitted).times(&slope.transposed())
}

/// The map's bend, for ideal offsets measured in units of `radius`.
fn unit_warp(map: &Map, radius: f64) -> Warp {
    let n = map.n;
    let mut warp = Warp {
        kind: WarpKind::Smooth,
        radius: 1.0,
        tilt: Vec::new(),
        lens: None,
        terms: Vec::new(),
        largest_shift: 0.0,
        period_derivative: None,
        period_derivative_error: None,
    };
    match &map.bend {
        Bend::Polynomial(coefficients) => {
            let (monomials, to_z) = (Monomials::of(n), map.linear.try_inverse().unwrap_or_default() * radius);
            let term = |(coefficient, term): (Vec3, usize)| WarpTerm {
                powers: monomials.powers(term).to_vec(),
                coefficients: list(&(coefficient / radius), n),
            };
            warp.terms =
                monomials.substituted(coefficients, &to_z).into_iter().zip(n + 1..).map(term).collect();
        }
        Bend::Camera(camera) => {
            warp.kind = if camera.lens_terms == 0 { WarpKind::Perspective } else { WarpKind::Radial };
            warp.tilt = list(&(camera.tilt * radius), n);
            let coefficients = camera.coefficients[..camera.lens_terms].iter().zip(1..);
            warp.lens = (camera.lens_terms > 0).then(|| Lens {
                centre: list(&(-camera.lens(&camera.shift) / radius), n),
                coefficients: coefficients.map(|(k, i)| k * radius.powi(2 * i)).collect(),
                shift: list(&(camera.shift / radius), n),
                linear: rows(&camera.unbend, n),
            });
        }
    }
    warp
}
