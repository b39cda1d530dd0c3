//! The last step, over all the points: their indices, least squares on the inliers, and the errors.

use super::territory::Territory;
use crate::frame::Frame;
use crate::lattice::Lattice;
use crate::numeric::lanes::nearest_whole;
use crate::numeric::lanes::with_dimension;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::reduction::reduce_basis;
use crate::result::ABSENT;

/// Marks a point that no lattice holds, in a list of owners.
pub(crate) const NO_OWNER: u16 = u16::MAX;
const MOST_DIMENSIONS: usize = 32;

/// A lattice with the indices of all the points.
pub(crate) struct Indexing {
    /// In the frame of [`crate::Points::local`], on a reduced basis.
    pub lattice: Lattice,
    /// Row after row, [`ABSENT`] for outliers.
    pub indices: Vec<i64>,
    /// The inverse of the weighted normal matrix of (indices, 1); without the 1 when pinned.
    pub leverage: Matrix,
}

/// The lattice that holds each point, where it is in the territory of any.
pub(crate) fn owners(frame: &Frame, territories: &[Territory]) -> Vec<u16> {
    let rulers: Vec<_> = territories.iter().map(Territory::ruler).collect();
    let (mut indices, mut residuals) = ([0.0; MOST_DIMENSIONS], [0.0; MOST_DIMENSIONS]);
    let mut owners = Vec::with_capacity(frame.points.count());
    with_dimension!(frame.zero.len(), n => for (row, point) in frame.points.local().chunks_exact(n).enumerate() {
        let (mut owner, mut strongest) = (NO_OWNER, f64::NEG_INFINITY);
        for (number, (ruler, territory)) in rulers.iter().zip(territories).enumerate() {
            let distance = ruler.measure(point, &frame.zero, &mut indices, &mut residuals) / frame.relative_variance(row);
            let claim = (distance <= ruler.radius).then(|| territory.claim(&difference(point, &frame.zero), distance));
            if let Some(claim) = claim.filter(|&claim| claim > strongest) {
                (owner, strongest) = (number as u16, claim);
            }
        }
        owners.push(owner);
    });
    owners
}

/// Indexes the points of a territory that pass the filter. With `refit`, the lattice is fitted to them by
/// least squares. `None` when they do not span it.
pub(crate) fn index(
    frame: &Frame,
    territory: &Territory,
    refit: bool,
    keep: impl Fn(usize) -> bool,
) -> Option<Indexing> {
    let n = frame.zero.len();
    let (mut indices, normal, cross) = match n {
        1 => label::<2>(frame, territory, 1, keep),
        2 => label::<3>(frame, territory, 2, keep),
        3 => label::<4>(frame, territory, 3, keep),
        _ => label::<{ MOST_DIMENSIONS + 1 }>(frame, territory, n, keep),
    };
    let unknowns = n + usize::from(!frame.pinned);
    let leverage = Matrix::from_fn(unknowns, unknowns, |i, j| normal[(i.max(j), i.min(j))]).inverse()?;
    let correction =
        leverage.times(&Matrix::from_fn(unknowns, n, |i, j| if refit { cross[(i, j)] } else { 0.0 }));
    let rough = territory.comb.basis()?;
    let basis = Matrix::from_fn(n, n, |i, j| f64::from(i == j) + correction[(i, j)]).times(&rough);
    let at_zero: Vector = (0..n)
        .map(|j| if frame.pinned { 0.0 } else { correction[(n, j)] - territory.comb.phases[j] })
        .collect();

    let (reduced, transform) = reduce_basis(&basis)?;
    let mut onto = transform.inverse()?;
    onto.values_mut().iter_mut().for_each(|entry| *entry = nearest_whole(*entry));
    // Index zero is the first event of a series, and otherwise a site amid the points.
    let start: Vector = match (frame.pinned, n) {
        (true, _) => Vector::from_elem(0.0, n),
        (false, 1) => {
            let sign = onto[(0, 0)] as i64;
            Vector::from_elem(
                (indices.iter().filter(|&&h| h != ABSENT).map(|h| h * sign).min()? * sign) as f64,
                1,
            )
        }
        _ => territory.comb.phases.iter().map(|&phase| nearest_whole(phase)).collect(),
    };
    let mut origin = rough.combine(&at_zero);
    add_scaled(&mut origin, 1.0, &basis.combine(&start));
    add_scaled(&mut origin, 1.0, &frame.zero);
    renumber(&mut indices, &start, &onto);

    // The unknowns of the new setting are these combinations of the old ones.
    let change = Matrix::from_fn(unknowns, unknowns, |i, j| match (i < n, j < n) {
        (true, true) => transform[(i, j)],
        (false, true) => start[j],
        (_, false) => f64::from(i == j),
    });
    let leverage = change.times(&leverage).times(&change.transposed()).scaled(territory.inflation);
    Some(Indexing { lattice: Lattice { origin, basis: reduced }, indices, leverage })
}

/// The indices, the lower half of the normal matrix of (indices, 1), and its products with the residuals.
#[inline(always)]
fn label<const WIDTH: usize>(
    frame: &Frame,
    territory: &Territory,
    n: usize,
    keep: impl Fn(usize) -> bool,
) -> (Vec<i64>, Matrix, Matrix) {
    let (ruler, zero, values) = (territory.ruler(), &frame.zero[..n], frame.points.local());
    let (mut normal, mut cross) = ([[0.0; WIDTH]; WIDTH], [[0.0; WIDTH]; WIDTH]);
    let (mut design, mut residuals) = ([1.0; WIDTH], [0.0; WIDTH]);
    let mut indices = vec![0; values.len()];
    for (row, (point, written)) in values.chunks_exact(n).zip(indices.chunks_exact_mut(n)).enumerate() {
        let variance = frame.relative_variance(row);
        let distance = ruler.measure(point, zero, &mut design, &mut residuals);
        if !(distance <= ruler.radius * variance && keep(row)) {
            written.fill(ABSENT);
            continue;
        }
        for i in 0..n + 1 {
            let weighted = design[i] / variance;
            (0..i + 1).for_each(|j| normal[i][j] += weighted * design[j]);
            (0..n).for_each(|j| cross[i][j] += weighted * residuals[j]);
        }
        (0..n).for_each(|j| written[j] = design[j] as i64);
    }
    (
        indices,
        Matrix::from_fn(n + 1, n + 1, |i, j| normal[i][j]),
        Matrix::from_fn(n + 1, n, |i, j| cross[i][j]),
    )
}

/// Replaces each row h of indices by `(h − start) · onto`.
fn renumber(indices: &mut [i64], start: &[f64], onto: &Matrix) {
    let whole = |values: &[f64]| values.iter().map(|&value| value as i64).collect::<Vec<i64>>();
    let (start, onto, mut old) = (whole(start), whole(onto.values()), [0i64; MOST_DIMENSIONS]);
    with_dimension!(start.len(), n => {
        let (start, onto) = (&start[..n], &onto[..n * n]);
        for row in indices.chunks_exact_mut(n).filter(|row| row[0] != ABSENT) {
            (0..n).for_each(|i| old[i] = row[i] - start[i]);
            (0..n).for_each(|j| row[j] = (0..n).fold(0i64, |sum, i| sum.wrapping_add(old[i].wrapping_mul(onto[i * n + j]))));
        }
    });
}

/// The distances of the inliers from their sites.
pub(crate) struct Residuals {
    pub count: usize,
    /// Measured to the nearest sites, as the paper's norms ask.
    pub largest_square: f64,
    pub sum_of_squares: f64,
    /// The scatter about the assigned sites, each point over its relative variance.
    pub scatter: Matrix,
}

impl Indexing {
    pub fn residuals(&self, frame: &Frame) -> Residuals {
        match frame.zero.len() {
            1 => self.sum_residuals::<1>(frame, 1),
            2 => self.sum_residuals::<2>(frame, 2),
            3 => self.sum_residuals::<3>(frame, 3),
            n => self.sum_residuals::<MOST_DIMENSIONS>(frame, n),
        }
    }

    #[inline(always)]
    fn sum_residuals<const N: usize>(&self, frame: &Frame, n: usize) -> Residuals {
        let Lattice { origin, basis } = &self.lattice;
        let (origin, vectors) = (&origin[..n], &basis.values()[..n * n]);
        let surely_nearest = dot(basis.row(0), basis.row(0)) / 4.0;
        let closest = std::cell::LazyCell::new(|| crate::numeric::reduction::ClosestVector::new(basis));
        let (mut count, mut largest_square, mut sum_of_squares) = (0, 0.0, 0.0);
        let (mut scatter, mut gap) = ([[0.0; N]; N], [0.0; N]);
        for (row, (point, index)) in
            frame.points.local().chunks_exact(n).zip(self.indices.chunks_exact(n)).enumerate()
        {
            if index[0] == ABSENT {
                continue;
            }
            let (weight, mut square) = (frame.relative_variance(row).recip(), 0.0);
            for a in 0..n {
                gap[a] =
                    (0..n).fold(point[a] - origin[a], |rest, j| rest - index[j] as f64 * vectors[j * n + a]);
                square += gap[a] * gap[a];
                (0..a + 1).for_each(|b| scatter[a][b] += weight * gap[a] * gap[b]);
            }
            if square > surely_nearest
                && let Some(closest) = &*closest
            {
                let gap: Vector = (0..n).map(|a| gap[a]).collect();
                let rest = difference(&gap, &basis.combine(&closest.nearest(&gap)));
                square = dot(&rest, &rest);
            }
            (count, sum_of_squares) = (count + 1, sum_of_squares + square);
            largest_square = if square > largest_square { square } else { largest_square };
        }
        Residuals {
            count,
            largest_square,
            sum_of_squares,
            scatter: Matrix::from_fn(n, n, |a, b| scatter[a.max(b)][a.min(b)]),
        }
    }
}
