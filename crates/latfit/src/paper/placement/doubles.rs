//! A placement in doubles, for ordinary input.

use dashu::rational::RBig;

use super::{Placement, View, check_nearest_work, count_different, nearest_work, singular};
use crate::data::points::number::exact;
use crate::indexed::DirectLattice;
use crate::numeric::matrix::{Matrix, add_scaled, difference};
use crate::numeric::reduction::{ClosestVector, reduce_basis};
use crate::paper::diameter;
use crate::{LatticeFit, Points, Result};

/// All of the points, on a lattice in their local frame.
pub(crate) struct Doubles<'a> {
    pub points: &'a Points,
    pub lattice: DirectLattice,
    /// Row after row.
    pub indices: Vec<f64>,
}

impl Doubles<'_> {
    /// With indices up to this, doubles still place a point to a millionth of a cell.
    pub const LARGEST_INDEX: f64 = (1u64 << 32) as f64;
}

impl Placement for Doubles<'_> {
    fn view(&self) -> View {
        let n = self.points.dimension();
        let mut gaps = self.points.local().to_vec();
        for (gap, indices) in gaps.chunks_exact_mut(n).zip(self.indices.chunks_exact(n)) {
            add_scaled(gap, -1.0, &self.lattice.origin);
            indices.iter().zip(self.lattice.basis.iter_rows()).for_each(|(&i, row)| add_scaled(gap, -i, row));
        }
        let (indices, basis) = (self.indices.clone(), self.lattice.basis.clone());
        View { indices, index_shifts: vec![0; n], gaps, gap_shift: 0, basis, basis_shift: 0, mixing: None }
    }

    fn correct(&mut self, _: &View, correction: &Matrix) {
        crate::indexed::correct(&mut self.lattice, correction);
    }

    fn reduce(&mut self) -> Result<()> {
        self.lattice.basis = reduce_basis(&self.lattice.basis).ok_or_else(singular)?.0;
        Ok(())
    }

    fn find_sites(&mut self) -> Result<bool> {
        let search = ClosestVector::new(&self.lattice.basis).ok_or_else(singular)?;
        let mut work = nearest_work(self.points.count());
        let mut indices = Vec::with_capacity(self.points.local().len());
        for point in self.points.local().chunks_exact(self.points.dimension()) {
            indices.extend(search.nearest_counting(&difference(point, &self.lattice.origin), &mut work));
        }
        check_nearest_work(work)?;
        Ok(std::mem::replace(&mut self.indices, indices) != self.indices)
    }

    fn sites(&self) -> usize {
        /// Odd, with well-mixed bits, so that different rows all but never collide.
        const MIX: u64 = 0x9E37_79B9_7F4A_7C15;
        let key = |key: u64, &index: &f64| (key.rotate_left(29) ^ index as i64 as u64).wrapping_mul(MIX);
        count_different(
            self.indices.chunks_exact(self.points.dimension()).map(|row| row.iter().fold(MIX, key)),
        )
    }

    fn log10_diameter(&self) -> f64 {
        diameter(self.points.local(), self.points.dimension(), |_| true).log10()
    }

    fn numbers(&self) -> (Vec<RBig>, Vec<Vec<RBig>>) {
        let origin = self.points.to_user(&self.lattice.origin).into_iter().map(|number| number.0).collect();
        (origin, self.lattice.basis.iter_rows().map(|row| row.iter().map(|&x| exact(x)).collect()).collect())
    }

    fn report(&self) -> LatticeFit {
        let mut fit = LatticeFit {
            origin: self.lattice.origin.to_vec(),
            basis: self.lattice.basis.to_rows(),
            indices: Some(self.points.indices(self.indices.iter().map(|&index| index as i64).collect())),
            ..LatticeFit::default()
        };
        self.points.move_to_user_frame(&mut fit, None);
        fit
    }
}
