//! Reducing the relations of a subset while the noise that they allow falls to the last digit.
//!
//! This lattice is the dual of the paper's, with the noise in the place of ε. Its entries are far shorter,
//! and a stray shows in it as a point that no relation involves.

use std::f64::consts::LOG2_10;

use dashu::base::BitTest;
use dashu::integer::IBig;

use super::gaps::gaps;
use super::problem::Problem;
use crate::numeric::reduction::{Relations, inverse_columns};

/// The noise falls by up to this many bits in a stage, which leaves doubles enough of theirs.
pub(super) const LONG_STEP: isize = 26;
/// The leading rows keep their span while a gap of this many bits follows them.
const SETTLED_JUMP: f64 = 6.0;

/// What a gap suggests.
pub(super) enum Lead {
    /// The whole subset is on a lattice, with these indices for its points.
    Indices(Vec<Vec<IBig>>),
    /// These of its points are on a lattice, and the others are not.
    Part(Vec<usize>),
}

pub(super) struct Walk {
    /// The least uncertain first.
    pub subset: Vec<usize>,
    dimension: usize,
    /// 1 when the origin is free, so that the coefficients of a relation add up to zero; otherwise 0.
    free_origin: usize,
    relations: Relations,
    /// The noise allowed at the start, now, and at the end for each axis, as powers of two.
    top: isize,
    level: isize,
    floors: Vec<isize>,
    step: isize,
    longest_step: isize,
    /// The gaps that have been followed up and have not closed since.
    settled: Vec<usize>,
}

impl Walk {
    /// The subset has more points than [`Problem::anchors`].
    pub fn new(problem: &Problem, mut subset: Vec<usize>, step: isize) -> Walk {
        subset.sort_by(|&a, &b| problem.log10_weight(a).total_cmp(&problem.log10_weight(b)));
        let free_origin = usize::from(!problem.fixed_origin());
        let origin = problem.whole_origin().unwrap_or_else(|| problem.whole_position(subset[0]));
        let edge = |&point: &usize| {
            problem.whole_position(point).into_iter().zip(&origin).map(|(x, o)| x - o).collect()
        };
        let sums: Vec<Vec<IBig>> = subset[free_origin..].iter().map(edge).collect();
        let row = |i: usize| {
            (0..subset.len()).map(|j| IBig::from(i8::from(j == i) - i8::from(j < free_origin))).collect()
        };
        let coefficients: Vec<_> = (free_origin..subset.len()).map(row).collect();
        let weights =
            subset.iter().map(|&point| (problem.log10_weight(point) * LOG2_10).round() as isize).collect();
        let top = sums.iter().flatten().map(IBig::bit_len).max().unwrap_or(0) as isize;
        Walk {
            relations: Relations::new(&coefficients, &sums, weights),
            dimension: problem.dimension(),
            floors: problem.least_noise(),
            subset,
            free_origin,
            top,
            level: top,
            step,
            longest_step: step,
            settled: Vec::new(),
        }
    }

    fn bottom(&self) -> isize {
        self.floors.iter().copied().min().unwrap_or(0)
    }

    pub fn is_done(&self) -> bool {
        self.level <= self.bottom()
    }

    /// The noise that is allowed now, as a power of two.
    pub fn level(&self) -> isize {
        self.level
    }

    /// The share of the way down that is behind.
    pub fn progress(&self) -> f64 {
        (self.top - self.level) as f64 / (self.top - self.bottom()).max(1) as f64
    }

    /// About the nanoseconds that the next stage takes. Limits are on this sum, so results do not depend on a clock.
    pub fn cost(&self) -> f64 {
        let (size, bits) = (self.subset.len() as f64, (self.dimension as isize * self.step) as f64);
        let steps_of_lll = 2.0 * bits * size * (40.0 + 2.0 * size);
        3000.0 + steps_of_lll + size * (self.relations.cost_per_row() + size * (40.0 + size))
    }

    /// Takes one stage, or shortens the step if doubles cannot. `None` when it is as short as can be.
    pub fn descend(&mut self) -> Option<Vec<Lead>> {
        let level = (self.level - self.step).max(self.bottom());
        let units: Vec<isize> = self.floors.iter().map(|&floor| floor.max(level)).collect();
        if self.relations.reduce(&units).is_none() {
            self.step /= 2;
            return (self.step > 0).then(Vec::new);
        }
        (self.level, self.step) = (level, self.longest_step.min(self.step + 1));
        let profile = self.relations.profile();
        let mut heads = gaps(profile);
        let settled = heads.iter().copied().filter(|&head| profile[head] - profile[head - 1] > SETTLED_JUMP);
        let earlier = std::mem::replace(&mut self.settled, settled.collect());
        heads.retain(|head| !earlier.contains(head));
        Some(heads.into_iter().rev().flat_map(|head| self.leads(head)).collect())
    }

    /// The lattices whose relations are the first `head` rows. Points that no chain of relations joins are
    /// on different lattices, if on any.
    fn leads(&self, head: usize) -> Vec<Lead> {
        let size = self.subset.len();
        let (mut group, mut relations): (Vec<usize>, _) = ((0..size).collect(), vec![0; size]);
        for row in 0..head {
            let joined: Vec<usize> =
                (0..size).filter(|&i| self.relations.involves(row, i)).map(|i| group[i]).collect();
            for &other in &joined {
                relations[joined[0]] += std::mem::take(&mut relations[other]);
            }
            relations[joined[0]] += 1;
            group.iter_mut().filter(|own| joined.contains(own)).for_each(|own| *own = joined[0]);
        }
        let members =
            |name: usize| (0..size).filter(|&i| group[i] == name).map(|i| self.subset[i]).collect::<Vec<_>>();
        let mut parts: Vec<_> =
            (0..size).filter(|&name| relations[name] > 0).map(|name| (members(name), name)).collect();
        parts.retain(|(part, name)| part.len() == relations[*name] + self.dimension + self.free_origin);
        parts.sort_by_key(|(part, _)| std::cmp::Reverse(part.len()));
        let lead = |(part, _): (Vec<usize>, _)| {
            if part.len() < size { Some(Lead::Part(part)) } else { self.indices(head).map(Lead::Indices) }
        };
        parts.into_iter().filter_map(lead).collect()
    }

    /// The last rows' sums are a basis of the lattice, so the inverse of the coefficients holds the indices.
    fn indices(&self, head: usize) -> Option<Vec<Vec<IBig>>> {
        let (points, rows) = (self.free_origin..self.subset.len(), self.subset.len() - self.free_origin);
        let row = |row: usize| points.clone().map(|i| self.relations.coefficient(row, i)).collect();
        let mut indices = vec![vec![IBig::ZERO; self.dimension]; self.free_origin];
        indices.extend(inverse_columns(&(0..rows).map(row).collect::<Vec<_>>(), head..rows)?);
        Some(indices)
    }
}
