//! The lattice points nearest to a target, by Schnorr–Euchner enumeration.

use std::ops::ControlFlow;

use super::basis::{Reduction, gram_schmidt};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, dot};

/// The most nodes that one enumeration visits. A nearest point needs a handful in three dimensions,
/// and comes near this only for a target far from a lattice of about 30.
const MAX_NODES: usize = 1 << 22;

/// A lattice through zero, prepared for many searches.
#[derive(Debug, Clone)]
pub(crate) struct ClosestVector {
    /// Takes indices on the reduced basis to indices on the caller's.
    transform: Matrix,
    /// The reduced basis, in units of `unit`.
    reduced: Matrix,
    unit: f64,
    /// Takes a position to its coordinates on the reduced basis.
    inverse: Matrix,
    mu: Matrix,
    squares: Vector,
    /// A lattice point within this squared distance is the nearest: it is at most half the shortest vector.
    sure: f64,
}

impl ClosestVector {
    /// `None` when the basis is singular.
    pub fn new(basis: &Matrix) -> Option<ClosestVector> {
        let Reduction { basis: reduced, transform, unit } = Reduction::of(basis)?;
        let (mu, squares) = gram_schmidt(&reduced);
        let shortest =
            if basis.rows() <= 3 { squares[0] } else { squares.iter().copied().reduce(f64::min)? };
        let inverse = reduced.inverse()?.scaled(1.0 / unit);
        Some(ClosestVector { transform, reduced, unit, inverse, mu, squares, sure: shortest / 4.0 })
    }

    /// The whole indices, on the basis given to [`ClosestVector::new`], of the point nearest to `target`.
    /// Past the cap on work, it is the nearest point met so far.
    pub fn nearest(&self, target: &[f64]) -> Vector {
        self.nearest_counting(target, &mut { MAX_NODES })
    }

    /// As [`ClosestVector::nearest`], taking each node from `work`. The answer is proved while some is left.
    pub fn nearest_counting(&self, target: &[f64], work: &mut usize) -> Vector {
        let (mut indices, fractions) = self.split(target);
        let gap = self.reduced.combine(&fractions);
        let square = dot(&gap, &gap);
        if square > self.sure {
            let mut best = Vector::from_elem(0.0, indices.len());
            self.enumerate(&fractions, square, work, |steps, square| {
                best.copy_from_slice(steps);
                ControlFlow::Continue(square * (1.0 - 4.0 * f64::EPSILON))
            });
            add_scaled(&mut indices, 1.0, &best);
        }
        self.transform.combine(&indices)
    }

    /// Visits the indices and squared distance of each lattice point within `radius` of `centre`.
    /// Returns false when the visitor or the cap on work ended it early.
    pub fn for_each_within(
        &self,
        centre: &[f64],
        radius: f64,
        visit: impl FnMut(&[f64], f64) -> ControlFlow<()>,
    ) -> bool {
        self.for_each_counting(centre, radius, &mut { MAX_NODES }, visit)
    }

    /// As [`ClosestVector::for_each_within`], taking each node from `work`.
    pub fn for_each_counting(
        &self,
        centre: &[f64],
        radius: f64,
        work: &mut usize,
        mut visit: impl FnMut(&[f64], f64) -> ControlFlow<()>,
    ) -> bool {
        let (whole, fractions) = self.split(centre);
        let bound = (radius / self.unit).powi(2);
        self.enumerate(&fractions, bound, work, |steps, square| {
            let indices: Vector = whole.iter().zip(steps).map(|(a, b)| a + b).collect();
            visit(&self.transform.combine(&indices), square * self.unit * self.unit)?;
            ControlFlow::Continue(bound)
        })
    }

    /// A position's coordinates on the reduced basis, as whole numbers and what is left.
    fn split(&self, position: &[f64]) -> (Vector, Vector) {
        let mut fractions = self.inverse.combine(position);
        let whole: Vector = fractions.iter().map(|x| x.round()).collect();
        add_scaled(&mut fractions, -1.0, &whole);
        (whole, fractions)
    }

    /// Calls `found` for each point within the squared distance `bound`; it answers with the next bound.
    fn enumerate(
        &self,
        target: &[f64],
        mut bound: f64,
        work: &mut usize,
        mut found: impl FnMut(&[f64], f64) -> ControlFlow<(), f64>,
    ) -> bool {
        let n = target.len();
        let zeros = || Vector::from_elem(0.0, n);
        let (mut point, mut centres, mut strides, mut above) = (zeros(), zeros(), zeros(), zeros());
        let (mut level, mut entering) = (n - 1, true);
        while *work > 0 {
            *work -= 1;
            if entering {
                let shift: f64 = (level + 1..n).map(|j| (point[j] - target[j]) * self.mu[(j, level)]).sum();
                centres[level] = target[level] - shift;
                point[level] = centres[level].round();
                strides[level] = 1f64.copysign(centres[level] - point[level]);
            } else {
                // Zigzag outwards from the centre, so that distances only grow.
                point[level] += strides[level];
                strides[level] = -strides[level] - strides[level].signum();
            }
            let square = above[level] + (point[level] - centres[level]).powi(2) * self.squares[level];
            entering = square <= bound && level > 0;
            if entering {
                level -= 1;
                above[level] = square;
            } else if square <= bound {
                let ControlFlow::Continue(next) = found(&point, square) else { return false };
                bound = next;
            } else if level + 1 == n {
                return true;
            } else {
                level += 1;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::{difference, norm};
    use crate::numeric::reduction::{reduce_basis, skew_basis};

    #[test]
    fn nearest_agrees_with_brute_force() {
        let mut rng = fastrand::Rng::with_seed(3);
        for trial in 0..200 {
            let n = 1 + trial % 5;
            let basis = skew_basis(&mut rng, n);
            let target: Vec<f64> = (0..n).map(|_| 20.0 * rng.f64()).collect();
            let gap =
                difference(&basis.combine(&ClosestVector::new(&basis).unwrap().nearest(&target)), &target);
            let (reduced, _) = reduce_basis(&basis).unwrap();
            for code in 0..5usize.pow(n as u32) {
                let steps: Vec<f64> =
                    (0..n as u32).map(|j| (code / 5usize.pow(j) % 5) as f64 - 2.0).collect();
                assert!(norm(&difference(&gap, &reduced.combine(&steps))) >= norm(&gap) - 1e-7);
            }
        }
    }

    #[test]
    fn counts_the_points_in_a_circle() {
        let search = ClosestVector::new(&Matrix::from_rows(&[[3.0, 1.0], [7.0, 2.0]])).unwrap();
        let mut count = 0;
        let complete = search.for_each_within(&[4.0, -2.0], 10.001, |_, _| {
            count += 1;
            ControlFlow::Continue(())
        });
        assert!(complete);
        assert_eq!(count, 317);
        assert!(!search.for_each_within(&[0.0, 0.0], 1e9, |_, _| ControlFlow::Continue(())));
    }
}
