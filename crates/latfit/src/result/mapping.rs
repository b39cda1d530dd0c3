//! From indices to positions and back.

use super::LatticeFit;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::reduction::ClosestVector;

/// Doubles hold every whole number up to this.
const LARGEST_INDEX: f64 = (1u64 << 53) as f64;

/// The site of a lattice that is nearest to a point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Indexed {
    /// Its cell.
    pub indices: Vec<i64>,
    /// Which of the cell's sites it is; 0 when there is only one.
    pub site: usize,
    /// The point less the site's position.
    pub residual: Vec<f64>,
}

impl LatticeFit {
    /// The position of these indices, which may be fractional, through the warp if there is one.
    /// `None` unless there is one index per dimension.
    pub fn position(&self, indices: &[f64]) -> Option<Vec<f64>> {
        (indices.len() == self.origin.len()).then(|| {
            self.offset(indices).iter().zip(&self.origin).map(|(offset, origin)| origin + offset).collect()
        })
    }

    /// The position of one site of a cell. `None` for a wrong number of indices or an unknown site.
    pub fn site_position(&self, indices: &[i64], site: usize) -> Option<Vec<f64>> {
        let known = indices.len() == self.origin.len() && site < self.site_count();
        known.then(|| self.position(&self.fractional(indices, site)))?
    }

    /// Where the fit puts the point of an input row. `None` for a point that is off the lattice, or
    /// when indices pass 64 bits.
    pub fn fitted_position(&self, row: usize) -> Option<Vec<f64>> {
        self.site_position(self.indices.as_ref()?.get(row)?, self.site_of(row))
    }

    /// The site nearest to a point, however far. `None` for a wrong number of coordinates, a point
    /// that is not finite or is beyond the warp's reach, or an index past 2⁵³.
    pub fn index(&self, point: &[f64]) -> Option<Indexed> {
        if point.len() != self.origin.len() || self.basis.len() != point.len() {
            return None;
        }
        let offset = difference(point, &self.origin);
        let ideal = self.warp.as_ref().map_or(Some(offset.clone()), |warp| warp.undo(&offset))?;
        let basis = Matrix::from_rows(&self.basis);
        let fractions = basis.inverse()?.combine(&ideal);
        if !fractions.iter().all(|x| x.abs() < LARGEST_INDEX) {
            return None;
        }
        let closest = ClosestVector::new(&basis)?;
        let candidates = (0..self.site_count()).map(|site| {
            let shifted = difference(&fractions, &self.fractional(&vec![0; point.len()], site));
            let indices = closest.nearest(&basis.combine(&shifted));
            let indices: Vec<i64> = indices.iter().map(|&i| i as i64).collect();
            let residual = difference(&offset, &self.offset(&self.fractional(&indices, site))).to_vec();
            Indexed { indices, site, residual }
        });
        candidates.min_by(|a, b| dot(&a.residual, &a.residual).total_cmp(&dot(&b.residual, &b.residual)))
    }

    pub(crate) fn site_count(&self) -> usize {
        self.sites.as_ref().map_or(1, Vec::len)
    }

    /// The site of an inlier's row.
    pub(crate) fn site_of(&self, row: usize) -> usize {
        self.site.as_ref().and_then(|site| *site.get(row)?).map_or(0, usize::from)
    }

    /// A cell's indices plus the place of one of its sites.
    pub(crate) fn fractional(&self, indices: &[i64], site: usize) -> Vector {
        let mut sum: Vector = indices.iter().map(|&i| i as f64).collect();
        self.sites.iter().for_each(|sites| add_scaled(&mut sum, 1.0, &sites[site]));
        sum
    }

    /// The position of these indices less the origin, which may have more digits than a double.
    pub(crate) fn offset(&self, indices: &[f64]) -> Vector {
        let mut ideal = Vector::from_elem(0.0, indices.len());
        indices.iter().zip(&self.basis).for_each(|(&i, vector)| add_scaled(&mut ideal, i, vector));
        self.warp.as_ref().map(|warp| warp.apply(&ideal)).unwrap_or(ideal)
    }
}
