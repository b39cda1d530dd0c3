//! Orientations in which a known cell fits spots about a known origin.
//!
//! A real-space axis **a** has a whole number **q**·**a** for every spot **q** of its crystal. So the search goes one
//! axis at a time, as serial indexers do (Gasparotto et al. 2024, doi:10.1107/S1600576724003182):
//!
//! 1. `directions` tries every direction for a short axis, and keeps the best.
//! 2. `spin` turns a second axis about each of those. Two axes fix the orientation, up to a mirror.
//! 3. `polish` fits each orientation to the spots, and lets the best few stretch.
//!
//! The order of the proposals is a hint. Whether any of them is real is for the judge to say.

mod directions;
mod polish;
mod spin;
mod spots;
#[cfg(test)]
mod tests;

use nalgebra::{Matrix3, Vector3};

use crate::Effort;
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::reduce_basis;
use polish::{Crystal, Freedom};
use spin::Pair;
use spots::Spots;

/// Any two spots fit in some orientation.
const FEWEST_SPOTS: usize = 3;
/// The first round takes this many of the innermost spots, which a wrong cell displaces least. Each later round takes
/// [`GROWTH`] times as many, for crystals that own a small share of them.
const FIRST_ROUND: usize = 24;
const GROWTH: usize = 4;
/// No chance orientation reaches this merit, and beside a crystal with that share of the spots none can be better.
const SURE: f64 = 45.0;
const MOST_SPOTS: f64 = 0.7;
/// One pass bears a cell that is about 2% off. When nothing fits, these factors on its lengths are tried too, if there
/// are spots enough to pay for the strain.
const OTHER_SCALES: [f64; 6] = [0.975, 1.025, 0.95, 1.05, 0.925, 1.075];
const FEWEST_FOR_OTHER_SCALES: usize = 32;

/// The known cell in one orientation.
#[derive(Debug, Clone)]
pub(crate) struct Proposal {
    /// A reduced basis of the points' lattice, one vector per row.
    pub basis: Matrix,
    /// About the standard deviation of one coordinate of a spot on this lattice.
    pub noise: f64,
    /// About the share of the spots that are on it.
    pub share: f64,
    /// About the log-likelihood ratio of the spots against uniform ones.
    pub merit: f64,
}

/// How much of each stage an effort pays for.
struct Budget {
    /// Directions times spots, for one axis in one round.
    phases: f64,
    /// Directions of one axis that are spun about.
    directions: usize,
    /// Pairs of axes that are completed and fitted as rigid cells.
    pairs: usize,
    proposals: usize,
}

impl Budget {
    fn of(effort: Effort) -> Budget {
        match effort {
            Effort::Quick => Budget { phases: 1e6, directions: 16, pairs: 12, proposals: 3 },
            Effort::Normal => Budget { phases: 3e6, directions: 48, pairs: 32, proposals: 6 },
            Effort::Thorough => Budget { phases: 6e7, directions: 400, pairs: 300, proposals: 16 },
        }
    }
}

/// The known lattice, scaled to a cell of volume 1 so that single precision serves whatever the unit.
struct Cell {
    /// The reduced real-space axes as rows, shortest first.
    axes: Matrix3<f64>,
    /// The length in the caller's unit that is 1 here.
    unit: f64,
}

impl Cell {
    /// Takes a basis of the points' lattice. In the plane, the normal stands in for a third axis, and comes last.
    fn new(basis: &Matrix) -> Option<Cell> {
        let n = basis.rows();
        let unit = basis.determinant().abs().powf(1.0 / n as f64);
        let reduced = reduce_basis(&basis.scaled(1.0 / unit).inverse()?.transposed())?.0;
        let axes = Matrix3::from_fn(|i, j| if i.max(j) < n { reduced[(i, j)] } else { f64::from(i == j) });
        Some(Cell { axes, unit })
    }

    fn axis(&self, number: usize) -> Vector3<f64> {
        self.axes.row(number).transpose()
    }

    /// Both cells that have the pair as their axes `first` and `second`: they are mirror images.
    fn completed(&self, first: usize, second: usize, pair: &Pair) -> impl Iterator<Item = Crystal> {
        let frame = |a: Vector3<f64>, b: Vector3<f64>, hand: f64| {
            let normal = a.cross(&b).normalize();
            Matrix3::from_columns(&[a.normalize(), normal.cross(&a).normalize(), normal * hand])
        };
        let own = self.axes * frame(self.axis(first), self.axis(second), 1.0);
        let scale = pair.second.norm() / self.axis(second).norm();
        [1.0, -1.0]
            .map(|hand| own * frame(pair.first, pair.second, hand).transpose())
            .into_iter()
            .filter_map(move |axes| Crystal::new(axes, scale))
    }

    /// Polishes the best of the rigid fits against all the spots, and returns those that differ.
    fn proposals(
        &self,
        mut crystals: Vec<Crystal>,
        spots: &[Vector3<f64>],
        n: usize,
        most: usize,
    ) -> Vec<Proposal> {
        keep_best_distinct(&mut crystals, 2 * most);
        let shells = polish::shells(spots, FIRST_ROUND);
        crystals = crystals.into_iter().filter_map(|crystal| crystal.grown(&shells)).collect();
        keep_best_distinct(&mut crystals, most);
        let proposal = |crystal: &Crystal| Proposal {
            basis: Matrix::from_fn(n, n, |i, j| crystal.basis()[(i, j)] * self.unit),
            noise: crystal.noise * self.unit * (3.0 / n as f64).sqrt(),
            share: crystal.share,
            merit: crystal.merit,
        };
        crystals.iter().map(proposal).collect()
    }
}

/// Orientations of `basis` (3 × 3, one vector of the points' lattice per row) that fit `spots`, best first. The spots
/// are relative to the origin. The cell may be a few percent off, and each proposal is stretched to fit.
pub(crate) fn in_space(spots: &[[f64; 3]], basis: &Matrix, effort: Effort) -> Vec<Proposal> {
    let Some(cell) = Cell::new(basis) else { return Vec::new() };
    let (budget, spots) = (Budget::of(effort), spots::innermost_first(spots.iter().copied(), cell.unit));
    let most = |axis: usize| directions::affordable(&spots, cell.axis(axis).norm(), budget.phases);
    let passes = [0, 1].into_iter().flat_map(|axis| rounds(most(axis)).map(move |count| (axis, count, 1.0)));
    let scales = OTHER_SCALES.into_iter().filter(|_| spots.len() >= FEWEST_FOR_OTHER_SCALES);
    let rescaled = scales.map(|scale| (0, FIRST_ROUND, scale));
    let mut crystals: Vec<Crystal> = Vec::new();
    for (first, count, scale) in passes.chain(rescaled) {
        // Any sure crystal confirms the scale, but one that holds few spots may hide a better one.
        if crystals.iter().any(|crystal| crystal.merit > SURE && (scale != 1.0 || crystal.share > MOST_SPOTS))
        {
            break;
        }
        let (second, inner) = (1 - first, Spots::new(&spots[..count]));
        let (lead, partner) = (cell.axis(first), cell.axis(second));
        let mut pairs: Vec<Pair> = directions::best(&inner, scale * lead.norm(), budget.directions)
            .into_iter()
            .flat_map(|direction| spin::about(direction, &inner, lead, partner, spin::PAIRS_PER_AXIS))
            .collect();
        pairs.sort_by(|a, b| b.score.total_cmp(&a.score));
        let completed = pairs.iter().take(budget.pairs).flat_map(|pair| cell.completed(first, second, pair));
        crystals.extend(completed.filter_map(|crystal| crystal.fitted(&inner, Freedom::Rigid)));
    }
    cell.proposals(crystals, &spots, 3, budget.proposals)
}

/// [`in_space`] for a 2 × 2 basis, where one angle is all there is to find.
pub(crate) fn in_plane(spots: &[[f64; 2]], basis: &Matrix, effort: Effort) -> Vec<Proposal> {
    let Some(cell) = Cell::new(basis) else { return Vec::new() };
    let budget = Budget::of(effort);
    let spots = spots::innermost_first(spots.iter().map(|&[x, y]| [x, y, 0.0]), cell.unit);
    let (normal, mut crystals) = (cell.axis(2), Vec::new());
    for count in rounds(directions::affordable(&spots, cell.axis(0).norm(), budget.phases)) {
        let inner = Spots::new(&spots[..count]);
        for pair in spin::about(normal, &inner, normal, cell.axis(0), budget.pairs) {
            crystals.extend(
                cell.completed(2, 0, &pair).filter_map(|crystal| crystal.fitted(&inner, Freedom::Rigid)),
            );
        }
    }
    cell.proposals(crystals, &spots, 2, budget.proposals)
}

/// How many spots each round takes, up to `most`. A round that the last one nearly repeats is left out.
fn rounds(most: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(FIRST_ROUND), |count| count.checked_mul(GROWTH))
        .take_while(move |count| 3 * count < 2 * most)
        .chain((most >= FEWEST_SPOTS).then_some(most))
}

fn keep_best_distinct(crystals: &mut Vec<Crystal>, most: usize) {
    crystals.sort_by(|a, b| b.merit.total_cmp(&a.merit));
    let mut kept: Vec<Crystal> = Vec::with_capacity(most);
    for crystal in crystals.drain(..) {
        if kept.len() < most && !kept.iter().any(|other| other.is_like(&crystal)) {
            kept.push(crystal);
        }
    }
    *crystals = kept;
}
