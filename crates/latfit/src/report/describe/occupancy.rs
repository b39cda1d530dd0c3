//! The region that a dense lattice occupies, how full each site is there, and which are empty.

use crate::data::points::spread;
use crate::numeric::matrix::{Matrix, difference, norm};
use crate::numeric::neighbours::Neighbours;
use crate::{LatticeFit, Points, Vacancy};

/// A set is dense when its fullest site is filled in at least this share of the region.
const DENSE: f64 = 0.4;
/// A box of cells this many times the number of points holds no dense set, however it is turned.
const MOST_CELLS_PER_POINT: f64 = 64.0;
/// By dimension: a cell outlines the region only with this many filled cells around it. Strays that
/// fall on a site by chance seldom have.
const COMPANY: [usize; 3] = [1, 3, 6];
/// A site is not empty when any point lies within this share of the distance between sites.
const NEARBY: f64 = 0.3;

type Index = [i64; 3];

/// A box of cells, each with one bit for each filled site.
struct Grid {
    n: usize,
    corner: Index,
    sides: Index,
    filled: Vec<u16>,
}

impl LatticeFit {
    /// The [`vacancies`](Self::vacancies) among the points that this lattice was fitted to, whether or not
    /// the options asked for them. `None` unless the set is dense, has up to three dimensions, and has
    /// neither free directions nor more basis vectors than dimensions.
    pub fn find_vacancies(&self, points: &Points) -> Option<Vec<Vacancy>> {
        let (n, indices) = (points.dimension(), self.indices.as_ref()?);
        let is_own = n == self.origin.len() && indices.rows() == points.rows();
        if !is_own || n > COMPANY.len() || !indices.fit_64_bits() {
            return None;
        }
        occupancy_and_vacancies(&self.offsets(points), self)?.1
    }
}

/// Each site's occupancy and, for a dense set, the vacancies; from [`LatticeFit::offsets`].
pub(super) fn occupancy_and_vacancies(
    offsets: &[f64],
    fit: &LatticeFit,
) -> Option<(Vec<f64>, Option<Vec<Vacancy>>)> {
    let indices = fit.indices.as_ref().filter(|_| super::has_cells_around(fit))?;
    let (n, dimension, sites) = (fit.rank(), fit.origin.len(), fit.site_count());
    // Each site is counted with the lattice point nearest to it, so that all share one outline.
    let widen = |values: &[i64]| -> Index { std::array::from_fn(|i| values.get(i).copied().unwrap_or(0)) };
    let carry = |site: usize| -> Index {
        let place = fit.fractional(&[0; 3][..n], site);
        std::array::from_fn(|i| place.get(i).map_or(0, |x| x.round() as i64))
    };
    let carries: Vec<Index> = (0..sites).map(carry).collect();
    let locate = |row: usize| {
        let (cell, site) = (widen(indices.get(row)?), fit.site_of(row));
        Some(([0, 1, 2].map(|i| cell[i].saturating_add(carries[site][i])), site))
    };
    let members: Vec<(Index, usize)> = (0..indices.rows()).filter_map(locate).collect();
    let dense = Grid::new(n, &members).and_then(|grid| {
        let inside = grid.inside(fullest(&members, sites));
        let share = |site: usize| {
            inside.iter().filter(|&&cell| grid.has(cell, site)).count() as f64 / inside.len() as f64
        };
        let occupancy: Vec<f64> = (0..sites).map(share).collect();
        occupancy.iter().any(|&share| share >= DENSE).then_some((grid, inside, occupancy))
    });
    let Some((grid, inside, occupancy)) = dense else {
        return Some((sparse_occupancy(n, &members, sites), None));
    };

    let is_stray = |&(row, offset): &(usize, &[f64])| !indices.is_inlier(row) && !offset[0].is_nan();
    let strays: Vec<f64> = offsets
        .chunks_exact(dimension)
        .enumerate()
        .filter(is_stray)
        .flat_map(|stray| stray.1)
        .copied()
        .collect();
    let (strays, mut near, radius) =
        (Neighbours::new(dimension, &strays), Vec::new(), NEARBY * least_distance(fit));
    let empty = inside.iter().flat_map(|&cell| (0..sites).map(move |site| (cell, site)));
    let vacancy = |(cell, site): (usize, usize)| {
        let indices: Vec<i64> = (0..n).map(|i| grid.index(cell)[i] - carries[site][i]).collect();
        strays.nearest(&fit.offset(&fit.fractional(&indices, site)), 1, &mut near);
        let is_empty = near.iter().all(|stray| stray.square_distance > radius * radius);
        let position = fit.site_position(&indices, site).filter(|_| is_empty)?;
        Some(Vacancy { indices, site, position })
    };
    Some((occupancy, Some(empty.filter(|&(cell, site)| !grid.has(cell, site)).filter_map(vacancy).collect())))
}

fn counts(members: &[(Index, usize)], sites: usize) -> Vec<usize> {
    let mut counts = vec![0; sites];
    members.iter().for_each(|&(_, site)| counts[site] += 1);
    counts
}

fn fullest(members: &[(Index, usize)], sites: usize) -> usize {
    let counts = counts(members, sites);
    (0..sites).rev().max_by_key(|&site| counts[site]).unwrap_or(0)
}

/// The shortest basis vector or step between two sites.
fn least_distance(fit: &LatticeFit) -> f64 {
    let (basis, sites) = (Matrix::from_rows(&fit.basis), fit.sites.as_deref().unwrap_or_default());
    let step = |a: &[f64], b: &[f64]| {
        norm(&basis.combine(&difference(a, b).iter().map(|x| x - x.round()).collect::<Vec<_>>()))
    };
    let steps = sites.iter().enumerate().flat_map(|(i, a)| sites[..i].iter().map(move |b| step(a, b)));
    basis.iter_rows().map(norm).chain(steps).fold(f64::INFINITY, f64::min)
}

/// With too few points for an outline, the region is the box that has their covariance.
fn sparse_occupancy(n: usize, members: &[(Index, usize)], sites: usize) -> Vec<f64> {
    let count = members.len() as f64;
    let mean = [0, 1, 2].map(|i| members.iter().map(|(cell, _)| cell[i] as f64).sum::<f64>() / count);
    let moment = |i: usize, j: usize| {
        members.iter().map(|(cell, _)| (cell[i] as f64 - mean[i]) * (cell[j] as f64 - mean[j])).sum::<f64>()
    };
    // A row of w cells has the variance (w² − 1)/12.
    let cells =
        Matrix::from_fn(n, n, |i, j| 12.0 * moment(i, j) / count + f64::from(i == j)).determinant().sqrt();
    counts(members, sites).into_iter().map(|members| (members as f64 / cells).min(1.0)).collect()
}

impl Grid {
    /// Far strays are left out of the box. `None` when it is still too large for a dense set.
    fn new(n: usize, members: &[(Index, usize)]) -> Option<Grid> {
        /// The middle half of the points is found from this many.
        const PROBES: usize = 400;
        let (mut corner, mut sides) = ([0; 3], [1; 3]);
        for axis in 0..n {
            let mut probes: Vec<i64> = spread(members.len(), PROBES).map(|i| members[i].0[axis]).collect();
            probes.sort_unstable();
            let (low, high) = (*probes.get(probes.len() / 4)?, probes[probes.len() * 3 / 4]);
            let margin = high.checked_sub(low)?.checked_mul(2)?.checked_add(4)?;
            let kept = members
                .iter()
                .map(|(cell, _)| cell[axis])
                .filter(|index| index.abs_diff(low / 2 + high / 2) <= margin as u64);
            // An empty rim spares the checks at the edge.
            corner[axis] = kept.clone().min()?.checked_sub(1)?;
            sides[axis] = kept.max()?.checked_sub(corner[axis])?.checked_add(2)?;
        }
        let cells: f64 = sides.iter().map(|&side| side as f64).product();
        if cells > MOST_CELLS_PER_POINT * members.len() as f64 {
            return None;
        }
        let mut grid = Grid { n, corner, sides, filled: vec![0; cells as usize] };
        for (cell, site) in members {
            let offset = [0, 1, 2].map(|i| cell[i].saturating_sub(corner[i]));
            if (0..n).all(|i| (1..sides[i] - 1).contains(&offset[i])) {
                grid.filled[(offset[0] + sides[0] * (offset[1] + sides[1] * offset[2])) as usize] |=
                    1 << site;
            }
        }
        Some(grid)
    }

    fn strides(&self) -> [usize; 3] {
        [1, self.sides[0], self.sides[0] * self.sides[1]].map(|stride| stride as usize)
    }

    fn index(&self, cell: usize) -> Index {
        [0, 1, 2].map(|i| self.corner[i] + (cell / self.strides()[i]) as i64 % self.sides[i])
    }

    fn has(&self, cell: usize, site: usize) -> bool {
        self.filled[cell] & (1 << site) != 0
    }

    /// The cells that have this site filled somewhere on both sides of them, along every axis.
    fn inside(&self, site: usize) -> Vec<usize> {
        let (n, strides) = (self.n, self.strides());
        let back: usize = strides[..n].iter().sum();
        let block = |code: usize| (0..n).map(|i| code / 3usize.pow(i as u32) % 3 * strides[i]).sum();
        let block: Vec<usize> = (0..3usize.pow(n as u32)).map(block).collect();
        let company =
            |cell: usize| block.iter().filter(|&step| self.has(cell + step - back, site)).count() - 1;
        let outlines: Vec<bool> = (0..self.filled.len())
            .map(|cell| self.has(cell, site) && company(cell) >= COMPANY[n - 1])
            .collect();
        let mut enclosed = vec![0; outlines.len()];
        for axis in 0..n {
            let (stride, side) = (strides[axis], self.sides[axis] as usize);
            for start in (0..outlines.len()).step_by(stride * side).flat_map(|slab| slab..slab + stride) {
                let mut marks = (0..side).filter(|step| outlines[start + step * stride]);
                if let (Some(first), Some(last)) = (marks.next(), marks.next_back()) {
                    (first + 1..last).for_each(|step| enclosed[start + step * stride] += 1u8);
                }
            }
        }
        (0..enclosed.len()).filter(|&cell| usize::from(enclosed[cell]) == n).collect()
    }
}
