//! A lattice in the user's coordinates, on a reduced basis, and its least-squares fit to all its points.

use super::labelling::Labelling;
use crate::Warp;
use crate::data::frame::Frame;
use crate::evidence::Fit;
use crate::numeric::lanes::{nearest_whole, with_dimension};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::reduction::{ClosestVector, reduce_basis};
use crate::result::ABSENT;

const MOST_DIMENSIONS: usize = 32;
/// A site this little below a whole number is written as −0.01, not as 0.99.
const WRAP_SLACK: f64 = 0.05;

/// A point is near origin + warp((indices + site) · basis), in the frame of [`crate::Points::local`].
pub(super) struct Setting {
    pub origin: Vector,
    pub basis: Matrix,
    /// Empty for a lattice with one site.
    pub sites: Vec<Vector>,
    pub warp: Option<Warp>,
    /// The component's indices of the origin, and the matrix that takes steps in them to steps in these.
    start: Vector,
    onto: Matrix,
    /// The whole cells by which each site was moved into the first.
    wraps: Vec<Vector>,
}

/// Sums over the inliers, each over its relative variance.
pub(super) struct Sums {
    pub count: usize,
    /// The normal matrix of (indices, 1), and its products with the residuals.
    pub normal: Matrix,
    cross: Matrix,
    pub scatter: Matrix,
    /// Not weighted, and measured to the nearest sites, as the paper's norms ask.
    pub largest_square: f64,
    pub sum_of_squares: f64,
}

impl Setting {
    /// Index zero is the site nearest to the stated origin, or else one amid the points.
    pub fn of(frame: &Frame, fit: &Fit) -> Option<Setting> {
        let (lattice, rank) = (fit.lattice(), fit.lattice().rank());
        let rough = frame.user_duals(&lattice.duals).dual()?;
        let mut transform = reduce_basis(&lattice.basis()?)?.1;
        let mut basis = transform.times(&rough);
        if rank == 1 && basis.row(0).iter().max_by(|a, b| a.abs().total_cmp(&b.abs()))? < &0.0 {
            (transform, basis) = (transform.scaled(-1.0), basis.scaled(-1.0));
        }
        let mut onto = transform.inverse()?;
        onto.values_mut().iter_mut().for_each(|entry| *entry = nearest_whole(*entry));
        let is_local = !fit.component.is_plain() && !frame.pinned && !frame.is_freed;
        let at_origin = if is_local { lattice.fractions(&fit.middle) } else { lattice.phases.clone() };
        let start: Vector = at_origin.iter().map(|&x| nearest_whole(x)).collect();
        let mut origin = rough.combine(&difference(&start, &lattice.phases));
        add_scaled(&mut origin, 1.0, &frame.zero);
        frame.slab.iter().for_each(|(normal, [low, high])| {
            add_scaled(&mut origin, low.midpoint(*high) / dot(normal, normal), normal)
        });
        let places = fit.component.motif.iter().map(|site| onto.combine(&site.place));
        let wraps: Vec<Vector> =
            places.clone().map(|place| place.iter().map(|x| (x + WRAP_SLACK).floor()).collect()).collect();
        let sites = places.zip(&wraps).map(|(place, wrap)| difference(&place, wrap)).collect();
        Some(Setting { origin, basis, sites, warp: None, start, onto, wraps })
    }

    /// Turns a component's indices into this setting's.
    pub fn renumber(&self, labelling: &mut Labelling) {
        let whole = |values: &[f64]| values.iter().map(|&value| value as i64).collect::<Vec<i64>>();
        let (start, onto, mut old) = (whole(&self.start), whole(self.onto.values()), [0i64; MOST_DIMENSIONS]);
        with_dimension!(start.len(), rank => {
            let (start, onto) = (&start[..rank], &onto[..rank * rank]);
            for (point, row) in labelling.indices.chunks_exact_mut(rank).enumerate().filter(|(_, row)| row[0] != ABSENT) {
                (0..rank).for_each(|i| old[i] = row[i].wrapping_sub(start[i]));
                (0..rank).for_each(|j| row[j] = (0..rank).fold(0i64, |sum, i| sum.wrapping_add(old[i].wrapping_mul(onto[i * rank + j]))));
                if let Some(&site) = labelling.sites.get(point) {
                    (0..rank).for_each(|j| row[j] += self.wraps[usize::from(site)][j] as i64);
                }
            }
        });
    }

    /// Counts a series from its first event.
    pub fn start_at_first(&mut self, labelling: &mut Labelling) {
        let first = labelling.indices.iter().copied().filter(|&index| index != ABSENT).min().unwrap_or(0);
        labelling.indices.iter_mut().filter(|index| **index != ABSENT).for_each(|index| *index -= first);
        add_scaled(&mut self.origin, first as f64, self.basis.row(0));
    }

    /// Fits origin and basis by least squares if `refit`. Returns the inverse of the normal matrix, with zeros for a
    /// pinned origin, or `None` when the inliers do not span the lattice.
    pub fn fit(&mut self, frame: &Frame, labelling: &Labelling, refit: bool) -> Option<Matrix> {
        let (sums, rank) = (self.sums(frame, labelling), self.basis.rows());
        let unknowns = rank + usize::from(!frame.pinned);
        let inverse = Matrix::from_fn(unknowns, unknowns, |i, j| sums.normal[(i, j)]).inverse()?;
        let leverage =
            Matrix::from_fn(
                rank + 1,
                rank + 1,
                |i, j| if i.max(j) < unknowns { inverse[(i, j)] } else { 0.0 },
            );
        let correction = leverage.times(&sums.cross).scaled(f64::from(refit));
        (0..rank).for_each(|j| add_scaled(self.basis.row_mut(j), 1.0, correction.row(j)));
        add_scaled(&mut self.origin, 1.0, correction.row(rank));
        Some(leverage)
    }

    pub fn sums(&self, frame: &Frame, labelling: &Labelling) -> Sums {
        match (self.basis.rows(), self.basis.columns()) {
            (1, 1) => self.add_up::<2>(frame, labelling, 1, 1),
            (2, 2) => self.add_up::<3>(frame, labelling, 2, 2),
            (3, 3) => self.add_up::<4>(frame, labelling, 3, 3),
            (rank, n) => self.add_up::<{ MOST_DIMENSIONS + 1 }>(frame, labelling, rank, n),
        }
    }

    #[inline(always)]
    fn add_up<const WIDTH: usize>(
        &self,
        frame: &Frame,
        labelling: &Labelling,
        rank: usize,
        n: usize,
    ) -> Sums {
        let (origin, vectors) = (&self.origin[..n], &self.basis.values()[..rank * n]);
        // Along rows and layers a point may lie anywhere.
        let across =
            frame.is_layered().then(|| Some(self.basis.dual()?.transposed().times(&self.basis))).flatten();
        let is_plain = rank == n && self.sites.is_empty() && self.warp.is_none();
        let surely_nearest =
            if is_plain { dot(self.basis.row(0), self.basis.row(0)) / 4.0 } else { f64::INFINITY };
        let closest = std::cell::LazyCell::new(|| ClosestVector::new(&self.basis));
        let [mut normal, mut cross, mut scatter] = [[[0.0; WIDTH]; WIDTH]; 3];
        let (mut design, mut gap, mut count, mut largest_square, mut sum_of_squares) =
            ([1.0; WIDTH], [0.0; WIDTH], 0, 0.0, 0.0);
        let rows = frame.points.local().chunks_exact(n).zip(labelling.indices.chunks_exact(rank)).enumerate();
        for (row, (point, index)) in rows.filter(|(_, (_, index))| index[0] != ABSENT) {
            (0..rank).for_each(|j| design[j] = index[j] as f64);
            if let Some(&site) = labelling.sites.get(row) {
                (0..rank).for_each(|j| design[j] += self.sites[usize::from(site)][j]);
            }
            (0..n).for_each(|a| {
                gap[a] = (0..rank).fold(point[a] - origin[a], |rest, j| rest - design[j] * vectors[j * n + a])
            });
            if !is_plain {
                // Copies, since arrays that are lent out cannot stay in registers.
                let (place, mut own) = (design, gap);
                if let Some(warp) = &self.warp {
                    let bent = warp.apply(&self.basis.combine(&place[..rank]));
                    (0..n).for_each(|a| own[a] = point[a] - origin[a] - bent[a]);
                }
                if let Some(across) = &across {
                    let projected = across.combine(&own[..n]);
                    own[..n].copy_from_slice(&projected);
                }
                gap = own;
            }
            let (weight, mut square) = (frame.relative_variance(row).recip(), 0.0);
            for i in 0..rank + 1 {
                (0..i + 1).for_each(|j| normal[i][j] += weight * design[i] * design[j]);
                (0..n).for_each(|a| cross[i][a] += weight * design[i] * gap[a]);
            }
            for a in 0..n {
                square += gap[a] * gap[a];
                (0..a + 1).for_each(|b| scatter[a][b] += weight * gap[a] * gap[b]);
            }
            if square > surely_nearest
                && let Some(closest) = &*closest
            {
                let own = gap;
                let rest = difference(&own[..n], &self.basis.combine(&closest.nearest(&own[..n])));
                square = dot(&rest, &rest);
            }
            (count, sum_of_squares) = (count + 1, sum_of_squares + square);
            largest_square = if square > largest_square { square } else { largest_square };
        }
        Sums {
            count,
            normal: Matrix::from_fn(rank + 1, rank + 1, |i, j| normal[i.max(j)][i.min(j)]),
            cross: Matrix::from_fn(rank + 1, n, |i, a| cross[i][a]),
            scatter: Matrix::from_fn(n, n, |a, b| scatter[a.max(b)][a.min(b)]),
            largest_square,
            sum_of_squares,
        }
    }
}
