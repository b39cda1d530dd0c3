//! From indices to positions.

use super::LatticeFit;
use crate::numeric::matrix::{Vector, add_scaled};

impl LatticeFit {
    /// The position of these indices, which may be fractional, through the warp if there is one.
    /// `None` unless there is one index per basis vector.
    pub fn position(&self, indices: &[f64]) -> Option<Vec<f64>> {
        (indices.len() == self.rank()).then(|| {
            self.offset(indices).iter().zip(&self.origin).map(|(offset, origin)| origin + offset).collect()
        })
    }

    /// The position of one site of a cell. `None` for a wrong number of indices or an unknown site.
    pub fn site_position(&self, indices: &[i64], site: usize) -> Option<Vec<f64>> {
        let known = indices.len() == self.rank() && site < self.site_count();
        known.then(|| self.position(&self.fractional(indices, site)))?
    }

    /// Where the fit puts the point of an input row. `None` for a point that is off the lattice, or
    /// when indices pass 64 bits. Along [`LatticeFit::free_directions`] it is level with the origin.
    pub fn fitted_position(&self, row: usize) -> Option<Vec<f64>> {
        self.site_position(self.indices.as_ref()?.get(row)?, self.site_of(row))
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
        let ideal = self.ideal_offset(indices);
        self.warp.as_ref().map(|warp| warp.apply(&ideal)).unwrap_or(ideal)
    }

    /// As [`LatticeFit::offset`], without the warp.
    pub(crate) fn ideal_offset(&self, indices: &[f64]) -> Vector {
        let mut ideal = Vector::from_elem(0.0, self.origin.len());
        indices.iter().zip(&self.basis).for_each(|(&i, vector)| add_scaled(&mut ideal, i, vector));
        ideal
    }
}
