//! A placement at whatever precision the input's digits and the indices call for.

use std::f64::consts::{LOG2_10, LOG10_2};
use std::ops::Range;

use dashu::base::BitTest;
use dashu::integer::IBig;
use dashu::rational::RBig;

use super::real::{self, Real, magnitude, to_double};
use super::{Doubles, Placement, View, check_nearest_work, count_different, nearest_work, singular};
use crate::data::points::number::{decimal_text, log10_ratio};
use crate::indexed::Design;
use crate::numeric::matrix::{Matrix, norm};
use crate::numeric::reduction::{ClosestVector, ExactBasis, reduce_basis};
use crate::paper::diameter;
use crate::progress::Watch;
use crate::{LatticeFit, Points, Result};

/// Bits beyond what the numbers need, for the rounding of the arithmetic.
const GUARD_BITS: usize = 256;
/// Origin and basis are written to at least this many digits of a cell, a little more than a double's.
const LEAST_DIGITS: f64 = 20.0;
/// And to this many digits past the input's last one, since many points average their errors.
const DIGITS_PAST_INPUT: f64 = 4.0;

/// Some of the points, on a lattice in the user's frame.
#[derive(Clone)]
pub(crate) struct Precise<'a> {
    points: &'a Points,
    /// Which points, ascending.
    pub rows: Vec<usize>,
    pub bits: usize,
    log10_rounding: f64,
    pub positions: Vec<Vec<Real>>,
    pub origin: Vec<Real>,
    pub basis: Vec<Vec<Real>>,
    pub indices: Vec<Vec<IBig>>,
}

impl<'a> Precise<'a> {
    /// Points that have no lattice yet, held precisely enough for indices of this many bits.
    pub fn new(points: &'a Points, rows: Vec<usize>, index_bits: usize) -> Precise<'a> {
        let axes = 0..points.dimension();
        let log10_rounding =
            axes.clone().map(|j| points.last_digit(j).log10_rounding).fold(f64::MAX, f64::min);
        let sizes = rows.iter().flat_map(|&i| axes.clone().map(move |j| log10_ratio(&points.exact(i, j))));
        let log10_size = sizes.fold(log10_rounding, f64::max);
        Precise::with_range(points, rows, log10_rounding..log10_size, index_bits)
    }

    /// As [`Precise::new`], given the logs of the last digit and of the largest number to be held.
    pub fn with_range(
        points: &'a Points,
        rows: Vec<usize>,
        logs: Range<f64>,
        index_bits: usize,
    ) -> Precise<'a> {
        let (log10_rounding, digits) = (logs.start, logs.end - logs.start);
        let bits = 2 * ((digits * LOG2_10) as usize + index_bits) + GUARD_BITS;
        let (positions, origin, basis, indices) = Default::default();
        let mut precise =
            Precise { points, rows: Vec::new(), bits, log10_rounding, positions, origin, basis, indices };
        precise.choose_rows(rows);
        precise
    }

    /// Keeps the lattice for other points, which have no sites until [`Placement::find_sites`].
    pub fn choose_rows(&mut self, rows: Vec<usize>) {
        let n = self.points.dimension();
        let position =
            |&i: &usize| (0..n).map(|j| real::from_ratio(&self.points.exact(i, j), self.bits)).collect();
        (self.positions, self.indices) = (rows.iter().map(position).collect(), Vec::new());
        self.rows = rows;
    }

    /// Keeps the points whose places are marked, at their sites.
    pub fn retain(&mut self, keep: &[bool]) {
        fn retain<T>(values: &mut Vec<T>, keep: &[bool]) {
            let mut keep = keep.iter();
            values.retain(|_| keep.next() == Some(&true));
        }
        retain(&mut self.rows, keep);
        retain(&mut self.positions, keep);
        retain(&mut self.indices, keep);
    }

    pub fn reals<'b>(&self, values: impl IntoIterator<Item = &'b RBig>) -> Vec<Real> {
        values.into_iter().map(|value| real::from_ratio(value, self.bits)).collect()
    }

    fn wholes(&self, values: &[IBig]) -> Vec<Real> {
        values.iter().map(|value| real::from_whole(value, self.bits)).collect()
    }

    pub fn set_lattice(&mut self, origin: &[RBig], basis: &[Vec<RBig>]) {
        (self.origin, self.basis) = (self.reals(origin), basis.iter().map(|row| self.reals(row)).collect());
    }

    /// Takes the lattice that has this origin, and on which n anchors, by their places, have these indices.
    pub fn pass_through(
        &mut self,
        origin: Vec<Real>,
        anchors: &[usize],
        indices: &[Vec<IBig>],
    ) -> Result<()> {
        let edges: Vec<_> = anchors.iter().map(|&i| real::difference(&self.positions[i], &origin)).collect();
        let indices: Vec<_> = indices.iter().map(|row| self.wholes(row)).collect();
        self.basis = real::solve(&indices, &edges, self.bits).ok_or_else(singular)?;
        self.origin = origin;
        Ok(())
    }

    /// Each point less its site.
    fn gaps(&self) -> Vec<Vec<Real>> {
        let nothing = magnitude(self.positions.iter().flatten()).unwrap_or(0) - real::trusted_bits(self.bits);
        let gap = |(position, indices): (&Vec<Real>, &Vec<IBig>)| {
            let site = real::combine(&self.wholes(indices), &self.basis);
            let gap = real::difference(&real::difference(position, &self.origin), &site);
            gap.into_iter().map(|x| if magnitude([&x]) > Some(nothing) { x } else { Real::ZERO }).collect()
        };
        self.positions.iter().zip(&self.indices).map(gap).collect()
    }

    /// The log of each point's distance from its site, or of the last digit where that is more.
    pub fn log10_distances(&self) -> Vec<f64> {
        let distance = |gap: Vec<Real>| {
            let (gap, shift) = scaled(&[gap]);
            (norm(&gap).log10() + shift as f64 * LOG10_2).max(self.log10_rounding)
        };
        self.gaps().into_iter().map(distance).collect()
    }

    /// The basis over two to a power, and that power.
    pub fn basis_in_doubles(&self) -> (Matrix, isize) {
        let (n, (values, shift)) = (self.basis.len(), scaled(&self.basis));
        (Matrix::from_fn(n, n, |i, j| values[i * n + j]), shift)
    }

    pub fn transform_basis(&mut self, transform: &[Vec<IBig>]) {
        self.basis = transform.iter().map(|row| real::combine(&self.wholes(row), &self.basis)).collect();
    }

    fn reduce_exactly(&mut self) -> Result<()> {
        real::solve(&self.basis, &self.basis, self.bits).ok_or_else(singular)?;
        let shift = real::trusted_bits(self.bits) - magnitude(self.basis.iter().flatten()).unwrap_or(0);
        let whole =
            |row: &Vec<Real>| row.iter().map(|x| real::nearest_whole(&(x.clone() << shift))).collect();
        let rows: Vec<_> = self.basis.iter().map(whole).collect();
        self.transform_basis(&ExactBasis::from_rows(&rows).ok_or_else(singular)?.reduce(Watch::silent())?);
        Ok(())
    }

    /// Combinations of the columns of indices that are far from parallel, where the columns themselves are not.
    /// That is so for points in a needle that lies across the cell.
    fn mixing(&self, indices: &[f64]) -> Option<Vec<Vec<IBig>>> {
        /// Columns of size 1 that span less volume than ten to this power leave doubles too few digits.
        const LOG10_FLAT: f64 = -8.0;
        let n = self.basis.len();
        if n == 1 || Design::new(indices, n, true).is_some_and(|design| design.log10_volume() > LOG10_FLAT) {
            return None;
        }
        let columns: Vec<Vec<IBig>> =
            (0..n).map(|j| self.indices.iter().map(|row| row[j].clone()).collect()).collect();
        ExactBasis::from_rows(&columns)?.reduce(Watch::silent()).ok()
    }
}

fn index_bits(indices: &[Vec<IBig>], column: usize) -> isize {
    indices.iter().map(|row| row[column].bit_len()).max().unwrap_or(0) as isize
}

/// Rows of n indices as doubles of size up to 1, and the power of two that was taken out of each column.
fn scaled_columns(indices: &[Vec<IBig>], n: usize) -> (Vec<f64>, Vec<isize>) {
    let shifts: Vec<_> = (0..n).map(|column| index_bits(indices, column)).collect();
    let pairs = indices.iter().flat_map(|row| row.iter().zip(&shifts));
    (pairs.map(|(index, &shift)| real::whole_to_double(index, shift)).collect(), shifts)
}

/// Rows as doubles of size up to 1, and the power of two that was taken out.
fn scaled(rows: &[Vec<Real>]) -> (Vec<f64>, isize) {
    let shift = magnitude(rows.iter().flatten()).unwrap_or(0);
    (rows.iter().flatten().map(|x| to_double(x, shift)).collect(), shift)
}

impl Placement for Precise<'_> {
    fn view(&self) -> View {
        let (mut indices, mut index_shifts) = scaled_columns(&self.indices, self.basis.len());
        let mixing = self.mixing(&indices);
        if let Some(mixing) = &mixing {
            let mixed = |row: &Vec<IBig>| {
                mixing.iter().map(|own| own.iter().zip(row).map(|(a, b)| a * b).sum()).collect()
            };
            (indices, index_shifts) =
                scaled_columns(&self.indices.iter().map(mixed).collect::<Vec<_>>(), mixing.len());
        }
        let ((gaps, gap_shift), (basis, basis_shift)) = (scaled(&self.gaps()), self.basis_in_doubles());
        View { indices, index_shifts, gaps, gap_shift, basis, basis_shift, mixing }
    }

    fn correct(&mut self, view: &View, correction: &Matrix) {
        let change = |(row, shift): (&[f64], &isize)| {
            row.iter().map(|&x| real::from_double(x, view.gap_shift - shift)).collect()
        };
        let mut changes: Vec<Vec<Real>> =
            correction.iter_rows().zip([&0].into_iter().chain(&view.index_shifts)).map(change).collect();
        if let Some(mixing) = &view.mixing {
            let weights =
                |j: usize| self.wholes(&mixing.iter().map(|own| own[j].clone()).collect::<Vec<_>>());
            let unmixed: Vec<_> =
                (0..mixing.len()).map(|j| real::combine(&weights(j), &changes[1..])).collect();
            changes.splice(1.., unmixed);
        }
        let values = self.origin.iter_mut().chain(self.basis.iter_mut().flatten());
        values.zip(changes.into_iter().flatten()).for_each(|(x, change)| *x += change);
    }

    fn reduce(&mut self) -> Result<()> {
        /// A transformation with larger entries shows a basis so skew that doubles reduce it only roughly.
        const MILD: f64 = 1e4;
        let mild = |(_, transform): &(Matrix, Matrix)| transform.values().iter().all(|x| x.abs() < MILD);
        let mut reduced = reduce_basis(&self.basis_in_doubles().0).filter(mild);
        if reduced.is_none() {
            self.reduce_exactly()?;
            reduced = reduce_basis(&self.basis_in_doubles().0);
        }
        let transform = reduced.ok_or_else(singular)?.1;
        let whole = |row: &[f64]| row.iter().map(|&x| IBig::from(x as i64)).collect();
        self.transform_basis(&transform.iter_rows().map(whole).collect::<Vec<_>>());
        Ok(())
    }

    fn find_sites(&mut self) -> Result<bool> {
        let inverse =
            real::solve(&self.basis, &real::identity(self.basis.len()), self.bits).ok_or_else(singular)?;
        let (basis, mut work) = (self.basis_in_doubles().0, nearest_work(self.rows.len()));
        let search = ClosestVector::new(&basis).ok_or_else(singular)?;
        let site = |position: &Vec<Real>| {
            let coordinates = real::combine(&real::difference(position, &self.origin), &inverse);
            let whole: Vec<IBig> = coordinates.iter().map(real::nearest_whole).collect();
            let fractions = real::difference(&coordinates, &self.wholes(&whole));
            let target = basis.combine(&fractions.iter().map(|x| to_double(x, 0)).collect::<Vec<_>>());
            let steps = search.nearest_counting(&target, &mut work);
            whole.into_iter().zip(steps).map(|(index, step)| index + step as i64).collect()
        };
        let indices = self.positions.iter().map(site).collect();
        check_nearest_work(work)?;
        Ok(std::mem::replace(&mut self.indices, indices) != self.indices)
    }

    fn sites(&self) -> usize {
        count_different(self.indices.iter())
    }

    fn log10_diameter(&self) -> f64 {
        let edges: Vec<_> =
            self.positions.iter().map(|point| real::difference(point, &self.positions[0])).collect();
        let (edges, shift) = scaled(&edges);
        diameter(&edges, self.points.dimension(), |_| true).log10() + shift as f64 * LOG10_2
    }

    fn numbers(&self) -> (Vec<RBig>, Vec<Vec<RBig>>) {
        let ratios = |row: &Vec<Real>| row.iter().map(real::to_ratio).collect();
        (ratios(&self.origin), self.basis.iter().map(ratios).collect())
    }

    fn report(&self) -> LatticeFit {
        let mut indices = vec![None; self.points.count()];
        self.rows.iter().zip(&self.indices).for_each(|(&row, own)| indices[row] = Some(own.clone()));
        let shortest = self.basis.iter().filter_map(magnitude).min().unwrap_or(0) as f64 * LOG10_2;
        let places = (LEAST_DIGITS - shortest).max(DIGITS_PAST_INPUT - self.log10_rounding);
        let index_bits =
            (0..self.basis.len()).map(|column| index_bits(&self.indices, column)).max().unwrap_or(0) as f64;
        let write = |row: &[RBig], places: f64| -> Vec<String> {
            row.iter().map(|x| decimal_text(x, places.ceil().max(0.0) as usize)).collect()
        };
        let read = |row: &Vec<String>| row.iter().map(|text| text.parse().unwrap_or(f64::NAN)).collect();
        let (origin, basis) = self.numbers();
        let origin = write(&origin, places);
        let basis: Vec<_> = basis.iter().map(|row| write(row, places + index_bits * LOG10_2)).collect();
        let long = self.points.has_extra_digits()
            || !self.points.in_range()
            || index_bits > Doubles::LARGEST_INDEX.log2();
        LatticeFit {
            origin: read(&origin),
            basis: basis.iter().map(read).collect(),
            origin_digits: long.then_some(origin),
            basis_digits: long.then_some(basis),
            indices: Some(self.points.exact_indices(indices)),
            ..LatticeFit::default()
        }
    }
}
