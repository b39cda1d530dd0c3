//! The strain that a wrong geometry may have put into a cell, as far as the residuals betray it.
//!
//! A wrong distance, beam centre or axis displaces the spots by a smooth field. The fit takes the field's linear part
//! into the cell, where it cannot be seen. The rest stays in the residuals, and shows how large the whole is.

use crate::data::points::spread;
use crate::numeric::matrix::{add_scaled, dot};
use crate::{LatticeFit, Points};

/// The linear part is taken to be at most this many times the rest: over a wedge or a still, a smooth field is
/// mostly linear, and the thin direction of the data magnifies it further.
const HIDDEN_PER_SEEN: f64 = 4.0;
/// A geometry that strains the cell more than this has to be corrected before its symmetry can be told.
const MOST_STRAIN: f64 = 0.03;
/// So many spots measure the field well enough.
const MOST_SPOTS: usize = 256;
/// The monomials of up to the third degree in three coordinates; the linear ones come first.
const TERMS: usize = 20;
const LINEAR_TERMS: usize = 3;
/// Each term needs this many spots, so that noise is left to compare with.
const SPOTS_PER_TERM: usize = 2;

/// The largest strain to expect in the cell of three-dimensional diffraction vectors. Zero for mere noise.
pub(super) fn systematic_strain(fit: &LatticeFit, points: &Points) -> f64 {
    let spots: Vec<[[f64; 3]; 2]> = spread(points.rows(), MOST_SPOTS * points.rows() / fit.inliers.max(1))
        .filter_map(|row| {
            let (site, spot) = (fit.fitted_position(row)?, points.position(row)?);
            Some([[0, 1, 2].map(|i| site[i] - fit.origin[i]), [0, 1, 2].map(|i| spot[i] - site[i])])
        })
        .collect();
    (HIDDEN_PER_SEEN * smooth_residual(&spots)).min(MOST_STRAIN)
}

/// The root mean square of the residuals' smooth part, over that of the sites. Takes each site with its residual.
fn smooth_residual(spots: &[[[f64; 3]; 2]]) -> f64 {
    /// What remains of a term below this share of it repeats earlier terms, as on the Ewald sphere.
    const SPENT: f64 = 1e-9;
    let count = spots.len() as f64;
    let radius = (spots.iter().map(|[site, _]| dot(site, site)).sum::<f64>() / count).sqrt();
    // The normal equations, with the three components of the residuals as further columns.
    let (mut normal, mut left) = ([[0.0; TERMS + 3]; TERMS], 0.0);
    for [site, residual] in spots {
        let ([x, y, z], [u, v, w]) = (site.map(|x| x / radius), residual.map(|x| x / radius));
        let (xx, yy, zz, xy) = (x * x, y * y, z * z, x * y);
        #[rustfmt::skip]
        let row = [
            x, y, z, 1.0, xx, yy, zz, xy, x * z, y * z,
            xx * x, xx * y, xx * z, yy * x, yy * y, yy * z, zz * x, zz * y, zz * z, xy * z,
            u, v, w,
        ];
        normal.iter_mut().zip(row).for_each(|(sums, term)| add_scaled(sums, term, &row));
        left += u * u + v * v + w * w;
    }
    let sizes: [f64; TERMS] = std::array::from_fn(|term| normal[term][term]);
    let (mut smooth, mut terms) = (0.0, 0.0);
    for term in 0..TERMS.min(spots.len() / SPOTS_PER_TERM) {
        let row = normal[term];
        if row[term] > SPENT * sizes[term] {
            for later in &mut normal[term + 1..] {
                let factor = -later[term] / row[term];
                add_scaled(later, factor, &row);
            }
            let explained = dot(&row[TERMS..], &row[TERMS..]) / row[term];
            left -= explained;
            if term >= LINEAR_TERMS {
                (smooth, terms) = (smooth + explained, terms + 1.0);
            }
        }
    }
    // Noise alone explains a χ² share. Its mean and two deviations are taken off, as if it lay along one axis.
    let noise = left / (count - terms - LINEAR_TERMS as f64);
    let excess = smooth - noise * (terms + 2.0 * f64::sqrt(2.0 * terms));
    if excess > 0.0 { (excess / count).sqrt() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use crate::simulate::normal;
    use crate::{Bravais, Options, Points, fit};

    /// The first Bravais type of a right-angled cell whose spots are displaced by `field` and by noise.
    fn first_type(edges: [f64; 3], noise: f64, field: impl Fn([f64; 3]) -> [f64; 3]) -> Bravais {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut coordinates = Vec::new();
        for _ in 0..600 {
            let site = edges.map(|edge| f64::from(rng.i32(-5..=5)) / edge);
            coordinates.extend(field(site).map(|x| x + noise * normal(&mut rng)));
        }
        let result = fit(&Points::new(3, coordinates).unwrap(), &Options::default().with_reciprocal(true));
        result.unwrap().lattices[0].cell.as_ref().unwrap().bravais[0].symbol
    }

    #[test]
    fn a_distorted_cubic_cell_is_cubic() {
        let field = |[x, y, z]: [f64; 3]| [1.012 * x + 0.03 * y * y, y + 0.03 * x * z, 0.992 * z];
        assert_eq!(first_type([10.0; 3], 1e-3, field), Bravais::CubicP);
    }

    #[test]
    fn noise_alone_does_not_excuse_a_cell_that_is_nearly_tetragonal() {
        assert_eq!(first_type([10.0, 10.2, 7.0], 5e-3, |site| site), Bravais::OrthorhombicP);
    }

    #[test]
    fn no_distortion_excuses_a_large_misfit() {
        let field = |[x, y, z]: [f64; 3]| [x, y, z + 0.08 * (x * x - y * y)];
        assert_eq!(first_type([10.0, 10.8, 7.0], 1e-3, field), Bravais::OrthorhombicP);
    }
}
