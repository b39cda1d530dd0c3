//! From a position to the nearest site, at any rank.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use super::{HigherRank, LatticeFit};
use crate::numeric::matrix::{Matrix, Vector, difference, dot, norm, square_distance};
use crate::numeric::reduction::ClosestVector;

/// Doubles hold every whole number up to this.
const LARGEST_INDEX: f64 = (1u64 << 53) as f64;
/// Above full rank, the search widens through these distances, in mean spacings of the sites.
const REACHES: [f64; 4] = [1.0, 2.0, 4.0, 8.0];
/// The window's radius, in deviations, where there are no indices to measure it by. An evenly filled ball
/// in three dimensions reaches √5.
const USUAL_WINDOW: f64 = 2.5;
/// The outermost inlier must stay inside the window after rounding.
const WINDOW_SLACK: f64 = 1.0 + 1e-9;

/// The site of a lattice that is nearest to a point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Indexed {
    /// Its cell.
    pub indices: Vec<i64>,
    /// Which of the cell's sites it is; 0 when there is only one.
    pub site: usize,
    /// The point less the site's position, but for any part along the free directions.
    pub residual: Vec<f64>,
}

impl LatticeFit {
    /// The site nearest to a point, however far. `None` for a wrong number of coordinates, a point
    /// that is not finite or is beyond the warp's reach, or an index past 2⁵³.
    ///
    /// Above full rank, sums of the vectors come arbitrarily near any point. So only those count that lie
    /// as near the centre of [the window](HigherRank) as some inlier does.
    ///
    /// The first call reduces the basis, and later ones reuse that work.
    pub fn index(&self, point: &[f64]) -> Option<Indexed> {
        if point.len() != self.origin.len() {
            return None;
        }
        let offset = difference(point, &self.origin);
        let ideal = self.warp.as_ref().map_or(Some(offset.clone()), |warp| warp.undo(&offset))?;
        let kept = self.site_search.0.get_or_init(|| SiteSearch::new(self).map(Box::new));
        let fresh;
        let search = match kept {
            Some(search) if search.is_for(self) => search,
            _ => {
                fresh = SiteSearch::new(self)?;
                &fresh
            }
        };
        let candidates = (0..self.site_count()).filter_map(|site| {
            let place = self.sites.as_ref().map(|sites| self.ideal_offset(&sites[site]));
            let cell =
                search.nearest(self, &place.map_or(ideal.clone(), |place| difference(&ideal, &place)))?;
            let indices: Vec<i64> = cell.iter().map(|&i| i as i64).collect();
            let residual = self.misfit(&offset, &self.offset(&self.fractional(&indices, site))).to_vec();
            Some(Indexed { indices, site, residual })
        });
        candidates.min_by(|a, b| dot(&a.residual, &a.residual).total_cmp(&dot(&b.residual, &b.residual)))
    }

    /// Above full rank: where these indices lie in the complementary space, from the centre of
    /// [the window](HigherRank) and in deviations. `None` at other ranks, or for a wrong number of indices.
    pub fn window_position(&self, indices: &[i64]) -> Option<Vec<f64>> {
        let order = self.higher_rank.as_ref().filter(|order| order.complement.len() == indices.len())?;
        Some(window_position(order, &indices.iter().map(|&i| i as f64).collect::<Vector>()).to_vec())
    }
}

fn window_position(order: &HigherRank, indices: &[f64]) -> Vector {
    let along =
        |axis: usize| indices.iter().zip(&order.complement).map(|(i, row)| i * row[axis]).sum::<f64>();
    order.window_centre.iter().enumerate().map(|(axis, centre)| along(axis) - centre).collect()
}

/// The search that [`LatticeFit::index`] has prepared. It is no part of a lattice's value, and a clone,
/// which may be about to change, starts without it.
#[derive(Default)]
pub(crate) struct Cache(OnceLock<Option<Box<SiteSearch>>>);

impl Clone for Cache {
    fn clone(&self) -> Cache {
        Cache::default()
    }
}

impl PartialEq for Cache {
    fn eq(&self, _: &Cache) -> bool {
        true
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("..")
    }
}

/// A lattice of r vectors as a full one in r dimensions: its own subspace, or space and window together.
struct SiteSearch {
    /// What it was prepared from, since a lattice's fields are public and may change.
    source: (Vec<Vec<f64>>, Option<HigherRank>),
    /// Takes an offset to the first coordinates of the r dimensions.
    axes: Matrix,
    inverse: Matrix,
    closest: ClosestVector,
    /// Above full rank: the window's radius, and the mean spacing of the sites within it.
    window: Option<(f64, f64)>,
}

impl SiteSearch {
    fn new(fit: &LatticeFit) -> Option<SiteSearch> {
        let (n, rank) = (fit.origin.len(), fit.rank());
        let mut axes = Matrix::from_rows(&fit.own_axes()?);
        let (mut full, mut window) = (Matrix::from_rows(&fit.basis).times(&axes.transposed()), None);
        if rank > n {
            let order = fit.higher_rank.as_ref()?;
            let radius = window_radius(fit);
            let joined = |unit: f64| {
                let entry = |i: usize, j: usize| match j.checked_sub(n) {
                    None => fit.basis[i][j] / unit,
                    Some(j) => order.complement[i][j] / radius,
                };
                Matrix::from_fn(rank, rank, entry)
            };
            let unit = norm(&fit.basis[0]);
            let spacing = unit * joined(unit).determinant().abs().powf(1.0 / n as f64);
            (axes, full, window) = (axes.scaled(1.0 / spacing), joined(spacing), Some((radius, spacing)));
        }
        let source = (fit.basis.clone(), fit.higher_rank.clone());
        Some(SiteSearch {
            source,
            axes,
            inverse: full.inverse()?,
            closest: ClosestVector::new(&full)?,
            window,
        })
    }

    fn is_for(&self, fit: &LatticeFit) -> bool {
        self.source.0 == fit.basis
            && self.source.1 == fit.higher_rank
            && self.axes.columns() == fit.origin.len()
    }

    /// The indices of the lattice point nearest to an offset.
    fn nearest(&self, fit: &LatticeFit, offset: &[f64]) -> Option<Vector> {
        let mut target = self.axes.apply(offset);
        if !self.inverse.combine(&target).iter().all(|x| x.abs() < LARGEST_INDEX) {
            return None;
        }
        let Some(((radius, spacing), order)) = self.window.zip(fit.higher_rank.as_ref()) else {
            return Some(self.closest.nearest(&target));
        };
        target.extend(order.window_centre.iter().map(|centre| centre / radius));
        // The variance of one coordinate of the noise: it weighs the residual against the window.
        let variance = fit.rms * fit.rms / offset.len() as f64;
        REACHES.into_iter().find_map(|reach| {
            let mut best: Option<(f64, Vector)> = None;
            self.closest.for_each_within(&target, reach.hypot(1.0), |indices, _| {
                let depth = norm(&window_position(order, indices));
                let square = square_distance(offset, &fit.ideal_offset(indices));
                let cost = square + variance * depth * depth;
                let is_within = depth <= radius && square.sqrt() <= reach * spacing;
                if is_within && best.as_ref().is_none_or(|best| cost < best.0) {
                    best = Some((cost, indices.into()));
                }
                ControlFlow::Continue(())
            });
            best.map(|best| best.1)
        })
    }
}

/// How far from the window's centre the outermost inlier lies.
fn window_radius(fit: &LatticeFit) -> f64 {
    let rows = fit.indices.iter().flat_map(|indices| (0..indices.rows()).filter_map(|row| indices.get(row)));
    let depths = rows.filter_map(|indices| Some(norm(&fit.window_position(indices)?)));
    depths.reduce(f64::max).filter(|&depth| depth > 0.0).map_or(USUAL_WINDOW, |depth| WINDOW_SLACK * depth)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Indices;

    fn lattice(basis: &[&[f64]]) -> LatticeFit {
        let (origin, basis) = (vec![0.5; basis[0].len()], basis.iter().map(|row| row.to_vec()).collect());
        LatticeFit { origin, basis, ..LatticeFit::default() }
    }

    #[test]
    fn the_prepared_search_is_kept_and_never_stale() {
        let mut fit = lattice(&[&[2.0]]);
        assert_eq!(fit.index(&[12.6]).unwrap().indices, [6]);
        assert!(fit.site_search.0.get().unwrap().as_ref().unwrap().is_for(&fit));
        fit.basis[0][0] = 3.0;
        assert_eq!(fit.index(&[12.6]).unwrap().indices, [4]);
    }

    #[test]
    fn a_flat_lattice_counts_the_distance_from_its_plane() {
        let fit = lattice(&[&[1.0, 0.0, 1.0], &[7.0, 2.0, 7.0]]);
        let mut point = fit.position(&[3.0, -4.0]).unwrap();
        (point[0], point[2]) = (point[0] + 5.0, point[2] - 5.0);
        let nearest = fit.index(&point).unwrap();
        assert_eq!((nearest.indices, nearest.residual), (vec![3, -4], vec![5.0, 0.0, -5.0]));
        let products =
            Matrix::from_rows(&fit.dual_basis().unwrap()).times(&Matrix::from_rows(&fit.basis).transposed());
        assert!(square_distance(products.values(), Matrix::identity(2).values()) < 1e-24);
    }

    #[test]
    fn rows_do_not_count_the_distance_along_them() {
        let fit = LatticeFit { free_directions: Some(vec![vec![0.0, 1.0]]), ..lattice(&[&[2.0, 0.0]]) };
        let nearest = fit.index(&[6.75, 40.0]).unwrap();
        assert_eq!((nearest.indices, nearest.residual), (vec![3], vec![0.25, 0.0]));
    }

    #[test]
    fn a_fibonacci_chain_is_indexed_within_its_window() {
        let short = (5f64.sqrt() - 1.0) / 2.0;
        let indices = |step: i64| [step, (step as f64 * short).floor() as i64];
        let deviation = 12f64.sqrt().recip();
        let complement = vec![vec![short / deviation], vec![-1.0 / deviation]];
        let fit = LatticeFit {
            higher_rank: Some(HigherRank {
                complement,
                window_centre: vec![0.5 / deviation],
                ..Default::default()
            }),
            indices: Some(Indices::small(2, (0..200).flat_map(indices).collect())),
            rms: 1e-3,
            ..lattice(&[&[1.0], &[short]])
        };
        // A miss of 0.3 is far beyond the noise, and sums outside the window would come much nearer.
        for step in 0..200 {
            let position = fit.site_position(&indices(step), 0).unwrap()[0];
            for miss in [0.0, 0.3, -0.3] {
                assert_eq!(fit.index(&[position + miss]).unwrap().indices, indices(step));
            }
        }
        assert!(fit.dual_basis().is_none() && fit.index(&[f64::NAN]).is_none());
    }
}
