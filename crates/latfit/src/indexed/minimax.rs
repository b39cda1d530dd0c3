//! The origin and basis that make the largest distance least, for known indices.

use super::design::Design;
use super::direct::DirectLattice;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::result::ABSENT;

/// The largest squared distance is found to within this share.
const TOLERANCE: f64 = 1e-8;
/// Few points hold the optimum in place, so it is sought on the worst ones, with more added each round.
const MAX_ROUNDS: usize = 40;
/// Newton's method regains the barrier's centre in well under this many steps.
const MAX_NEWTON_STEPS: usize = 40;
/// How much weaker the barrier is made from one centre to the next.
const WEAKENING: f64 = 20.0;
/// Keeps the equations solvable while the chosen points leave some direction free.
const RIDGE: f64 = 1e-12;

/// Moves a lattice until the largest distance from the points to their sites is least.
///
/// Points and indices are given row after row, and a row of [`ABSENT`] is left out.
pub(crate) fn minimax(
    points: &[f64],
    indices: &[i64],
    start: &DirectLattice,
    fixed_origin: bool,
) -> DirectLattice {
    let n = start.dimension();
    let (mut labels, mut gaps) = (Vec::new(), Vec::new());
    for (point, row) in
        points.chunks_exact(n).zip(indices.chunks_exact(n)).filter(|(_, row)| row[0] != ABSENT)
    {
        labels.extend(row.iter().map(|&index| index as f64));
        gaps.extend(difference(point, &start.position(&labels[labels.len() - n..])));
    }
    let mut lattice = start.clone();
    if let Some(design) = Design::new(&labels, n, fixed_origin) {
        correct(&mut lattice, &design.correction(&minimax_parts(&design, &gaps)));
    }
    lattice
}

/// Adds a [`Design::correction`].
pub(crate) fn correct(lattice: &mut DirectLattice, correction: &Matrix) {
    let (origin, basis) = correction.values().split_at(lattice.dimension());
    add_scaled(&mut lattice.origin, 1.0, origin);
    add_scaled(lattice.basis.values_mut(), 1.0, basis);
}

/// As [`Design::project`], but leaving the largest gap least.
pub(crate) fn minimax_parts(design: &Design, gaps: &[f64]) -> Matrix {
    let (count, mut best) = (design.axes.columns(), design.project(gaps));
    let (n, batch) = (best.columns(), 4 * best.values().len() + 8);
    let weights = |i: usize| -> Vector { design.axes.iter_rows().map(|axis| axis[i]).collect() };
    let rest = |parts: &Matrix, i: usize| difference(&gaps[i * n..][..n], &parts.combine(&weights(i)));
    let (mut parts, mut least, mut settled) = (best.clone(), f64::INFINITY, 0.0);
    let mut chosen: Vec<usize> = Vec::new();
    for _ in 0..MAX_ROUNDS {
        let squares = (0..count).map(|i| (rest(&parts, i), i)).map(|(rest, i)| (dot(&rest, &rest), i));
        let mut worse: Vec<_> = squares.filter(|(square, _)| *square > settled * (1.0 + TOLERANCE)).collect();
        let largest = worse.iter().map(|(square, _)| *square).fold(settled, f64::max);
        if largest < least {
            (best, least) = (parts.clone(), largest);
        }
        if worse.is_empty() {
            break;
        }
        if worse.len() > batch {
            worse.select_nth_unstable_by(batch, |a, b| b.0.total_cmp(&a.0));
        }
        chosen.extend(worse.iter().take(batch).map(|(_, i)| i));
        // In these units the gaps are at most 1, and the weights about 1.
        let (unit, gain) = (largest.sqrt(), (count as f64).sqrt());
        let barrier = Barrier {
            weights: Matrix::from_rows(&chosen.iter().map(|&i| weights(i)).collect::<Vec<_>>()).scaled(gain),
            gaps: Matrix::from_rows(&chosen.iter().map(|&i| rest(&parts, i)).collect::<Vec<_>>())
                .scaled(1.0 / unit),
        };
        let solution = barrier.solve();
        add_scaled(parts.values_mut(), unit * gain, &solution);
        settled = largest * solution[solution.len() - 1];
    }
    best
}

/// Makes t least while every |gap − weights · X|² stays below it. The unknowns are X's rows, then t.
struct Barrier {
    weights: Matrix,
    gaps: Matrix,
}

impl Barrier {
    fn solve(&self) -> Vec<f64> {
        let (count, last) = (self.gaps.rows() as f64, self.weights.columns() * self.gaps.columns());
        let mut unknowns = vec![0f64; last + 1];
        unknowns[last] = 2.0;
        let mut price = count;
        // At a centre, t is within count / price of its least value. The second test ends an exact fit.
        while count / price > 0.1 * TOLERANCE * unknowns[last].max(TOLERANCE) {
            price *= WEAKENING;
            for _ in 0..MAX_NEWTON_STEPS {
                let Some(next) = self.newton_step(&unknowns, price) else { break };
                unknowns = next;
            }
        }
        unknowns
    }

    /// A point's remaining gap, and how far its square is below t.
    fn room(&self, unknowns: &[f64], i: usize) -> (Vector, f64) {
        let mut rest = Vector::from_slice(self.gaps.row(i));
        for (&weight, row) in self.weights.row(i).iter().zip(unknowns.chunks_exact(rest.len())) {
            add_scaled(&mut rest, -weight, row);
        }
        let room = unknowns[unknowns.len() - 1] - dot(&rest, &rest);
        (rest, room)
    }

    /// A step down `price · t − Σ ln room`; `None` at its least.
    fn newton_step(&self, unknowns: &[f64], price: f64) -> Option<Vec<f64>> {
        /// The barrier is this near its least value when the centring stops.
        const CENTRED: f64 = 1e-3;
        const MAX_HALVINGS: i32 = 40;
        let (size, n) = (unknowns.len(), self.gaps.columns());
        let (mut descent, mut curvature) = (vec![0.0; size], Matrix::zeros(size, size));
        let (mut slope, mut rooms) = (vec![0.0; size], Vec::new());
        descent[size - 1] = -price;
        for (i, weights) in self.weights.iter_rows().enumerate() {
            let (rest, room) = self.room(unknowns, i);
            (0..size - 1).for_each(|a| slope[a] = 2.0 * weights[a / n] * rest[a % n] / room);
            slope[size - 1] = 1.0 / room;
            add_scaled(&mut descent, 1.0, &slope);
            for a in 0..size {
                let row = &mut curvature.row_mut(a)[..=a];
                add_scaled(row, slope[a], &slope);
                let own = weights.get(a / n).map_or(0.0, |weight| 2.0 * weight / room);
                row.iter_mut()
                    .skip(a % n)
                    .step_by(n)
                    .zip(weights)
                    .for_each(|(entry, other)| *entry += own * other);
            }
            rooms.push(room);
        }
        (0..size).for_each(|a| curvature[(a, a)] += RIDGE * (curvature[(a, a)] + 1.0));
        let step = solve_by_cholesky(&curvature.cholesky()?, descent.clone());
        let promised = Some(dot(&step, &descent)).filter(|gain| *gain > CENTRED)?;
        (0..MAX_HALVINGS).map(|halvings| 0.5f64.powi(halvings)).find_map(|share| {
            let mut next = unknowns.to_vec();
            add_scaled(&mut next, share, &step);
            let eased: f64 =
                rooms.iter().enumerate().map(|(i, room)| (self.room(&next, i).1 / room).ln()).sum();
            (eased - price * share * step[size - 1] > 0.1 * share * promised).then_some(next)
        })
    }
}

fn solve_by_cholesky(lower: &Matrix, mut values: Vec<f64>) -> Vec<f64> {
    for i in 0..values.len() {
        values[i] = (values[i] - dot(&lower.row(i)[..i], &values)) / lower[(i, i)];
    }
    for i in (0..values.len()).rev() {
        values[i] /= lower[(i, i)];
        let factor = -values[i];
        add_scaled(&mut values[..i], factor, lower.row(i));
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::norm;

    fn unit_lattice(n: usize) -> DirectLattice {
        DirectLattice { origin: Vector::from_elem(0.0, n), basis: Matrix::identity(n) }
    }

    #[test]
    fn levels_the_errors_on_a_line() {
        let points = [0.0, 1.2, 2.0, 3.0, 77.7, 4.0];
        let free = minimax(&points, &[0, 1, 2, 3, ABSENT, 4], &unit_lattice(1), false);
        assert!((free.origin[0] - 0.1).abs() < 1e-7 && (free.basis[(0, 0)] - 1.0).abs() < 1e-7);
        let fixed = minimax(&points, &[0, 1, 2, 3, ABSENT, 4], &unit_lattice(1), true);
        assert!(fixed.origin[0] == 0.0 && (fixed.basis[(0, 0)] - 1.04).abs() < 1e-7);
    }

    #[test]
    fn reaches_a_known_optimum_among_many_points() {
        let mut rng = fastrand::Rng::with_seed(1);
        for n in 1..=4 {
            let (mut points, mut indices) = (Vec::new(), Vec::new());
            for pair in 0..3000 {
                // Two opposite gaps of 0.1 at one site cannot be bettered; the rest pull one way.
                let site: Vec<i64> = (0..n).map(|_| rng.i64(-50..50)).collect();
                let gap: Vec<f64> = (0..n).map(|_| rng.f64()).collect();
                for size in if pair % 100 == 0 { [0.1, -0.1] } else { [0.099 * rng.f64(), 0.05] } {
                    points.extend(
                        site.iter().zip(&gap).map(|(&index, x)| index as f64 + size * x / norm(&gap)),
                    );
                    indices.extend(&site);
                }
            }
            let lattice = minimax(&points, &indices, &unit_lattice(n), false);
            let distance = |(point, site): (&[f64], &[i64])| {
                norm(&difference(
                    point,
                    &lattice.position(&site.iter().map(|&i| i as f64).collect::<Vector>()),
                ))
            };
            let largest = points.chunks(n).zip(indices.chunks(n)).map(distance).fold(0.0, f64::max);
            assert!((largest - 0.1).abs() < 1e-7, "{n}: {largest}");
        }
    }
}
