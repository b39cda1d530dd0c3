//! The sublattices that hold many of a fit's inliers.

use crate::data::points::scattered;
use crate::evidence::likelihood::Labels;
use crate::model::BETWEEN_INDICES;
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::reduction::reduce_basis;

/// Enough inliers to tell a share of two thirds from one of a half, and few enough to count in a byte.
pub(super) const SAMPLE: usize = 128;
/// All sublattices of a prime index are counted when the prime to the power n is at most this.
const MOST_CLASSES: usize = 27;
/// Through a known origin in space, so are those up to this index, at which the lattices of twins often coincide.
const LARGEST_TWIN_INDEX: usize = 7;
/// With one false inlier in ten, all these trials meet one about once in a hundred times.
pub(super) const FEW_TRIALS: usize = 8;
/// The same with one false inlier in three.
pub(super) const MANY_TRIALS: usize = 120;

/// The indices h for which `transform · (h − through)` is whole.
pub(super) struct Sublattice {
    pub transform: Matrix,
    pub through: Vector,
    /// The share of the points that it holds.
    pub kept: f64,
}

impl Sublattice {
    /// The number of sites of the lattice for each of its own.
    pub fn index(&self) -> f64 {
        self.transform.determinant().abs().recip()
    }

    pub fn holds(&self, index: &[f64]) -> bool {
        let step = difference(index, &self.through);
        self.transform.iter_rows().map(|row| dot(row, &step)).all(|x| (x - nearest_whole(x)).abs() < 1e-6)
    }
}

/// The sublattices that hold the most of these rows, those that hold more first.
pub(super) fn fullest(labels: &Labels, rows: &[usize], pinned: bool, trials: usize) -> Vec<Sublattice> {
    let sample: Vec<Vector> = scattered(rows.len(), SAMPLE).map(|i| labels.index_of(rows[i])).collect();
    let Some(n) = sample.first().map(Vector::len).filter(|n| sample.len() > n + usize::from(!pinned)) else {
        return Vec::new();
    };
    let mut found = generated(&sample, pinned, trials);
    for prime in [2usize, 3, 5, 7, 11, 13, 17, 19, 23] {
        let is_cheap = prime.checked_pow(n as u32).is_some_and(|classes| classes <= MOST_CLASSES);
        if is_cheap || pinned && n == 3 && prime <= LARGEST_TWIN_INDEX {
            found.extend(fullest_of_index(&sample, prime, pinned));
        }
    }
    found.sort_by(|a, b| b.kept.total_cmp(&a.kept).then(b.index().total_cmp(&a.index())));
    found.dedup_by(|a, b| a.kept == b.kept && (a.index() - b.index()).abs() < 0.5);
    found
}

/// The lattices that a few inliers generate, which finds an index of any size in any dimension.
fn generated(sample: &[Vector], pinned: bool, trials: usize) -> Vec<Sublattice> {
    let n = sample[0].len();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut order: Vec<&Vector> = sample.iter().collect();
    let trial = |number: usize| {
        // Four points beyond a basis generate their whole lattice 19 times in 20. Fewer are likelier to be free of strays.
        let size = (n + usize::from(!pinned) + if number < FEW_TRIALS { 4 } else { 1 + number % 3 })
            .min(order.len());
        (0..size).for_each(|i| order.swap(i, rng.usize(i..sample.len())));
        let through = if pinned { Vector::from_elem(0.0, n) } else { order[size - 1].clone() };
        let steps: Vec<Vector> = order[..size].iter().map(|index| difference(index, &through)).collect();
        let mut found = Sublattice { transform: basis_of(&steps)?.dual()?, through, kept: 0.0 };
        found.kept = sample.iter().filter(|index| found.holds(index)).count() as f64 / sample.len() as f64;
        Some(found)
    };
    (0..trials).filter_map(trial).collect()
}

/// A reduced basis of the lattice that whole vectors generate, by Euclid's algorithm. `None` when that is every whole
/// vector, or when the first few are dependent.
fn basis_of(vectors: &[Vector]) -> Option<Matrix> {
    /// Each exchange at least halves the volume, and a double holds no larger one than this many halvings make up.
    const MOST_EXCHANGES: usize = 1024;
    let n = vectors[0].len();
    let (mut basis, mut others) = (Matrix::from_rows(&vectors[..n]), vectors[n..].to_vec());
    let mut volume = Some(basis.determinant().abs()).filter(|&volume| volume > 0.5)?;
    for _ in 0..MOST_EXCHANGES {
        if volume < BETWEEN_INDICES {
            return None;
        }
        let Some(rest) = others.last_mut() else { return Some(reduce_basis(&basis)?.0) };
        let parts = basis.inverse()?.combine(rest);
        let whole: Vector = parts.iter().map(|&part| nearest_whole(part)).collect();
        add_scaled(rest, -1.0, &basis.combine(&whole));
        if rest.iter().all(|&x| x == 0.0) {
            others.pop();
            continue;
        }
        let size = |j: usize| (parts[j] - whole[j]).abs();
        let j = (0..n).max_by(|&a, &b| size(a).total_cmp(&size(b)))?;
        basis.row_mut(j).swap_with_slice(rest);
        volume *= size(j);
    }
    None
}

/// Of all sublattices of a prime index, and their shifts, the one that holds the most inliers.
fn fullest_of_index(sample: &[Vector], prime: usize, pinned: bool) -> Option<Sublattice> {
    let (n, modulus) = (sample[0].len(), prime as u8);
    let digit = |index: &Vector, j: usize| (index[j] as i64).rem_euclid(prime as i64) as u8;
    let columns: Vec<Vec<u8>> =
        (0..n).map(|j| sample.iter().map(|index| digit(index, j)).collect()).collect();
    let digit_of = |form: usize, j: usize| form / prime.pow(j as u32) % prime;
    let mut best = (0, 0, 0, 0);
    // A form and its multiples give one sublattice; take that which leads with 1.
    for lead in 0..n {
        let (mut form, mut remainders) = (prime.pow(lead as u32), columns[lead].clone());
        for count in 1..=prime.pow((n - 1 - lead) as u32) {
            for remainder in 0..if pinned { 1 } else { modulus } {
                let held: u8 = remainders.iter().map(|&own| u8::from(own == remainder)).sum();
                best = best.max((held, form, lead, remainder));
            }
            // Counting up adds one to each digit that changes, since the prime is as good as zero.
            form += prime.pow(lead as u32 + 1);
            for j in (lead + 1..n).filter(|j| count % prime.pow((j - lead - 1) as u32) == 0) {
                let sums = remainders.iter_mut().zip(&columns[j]);
                sums.for_each(|(own, &digit)| {
                    *own = (*own + digit).min((*own + digit).wrapping_sub(modulus))
                });
            }
        }
    }
    let (held, form, lead, remainder) = best;
    let entry = |i, j| if i == lead { digit_of(form, j) as f64 / prime as f64 } else { f64::from(i == j) };
    let through = (0..n).map(|j| if j == lead { f64::from(remainder) } else { 0.0 }).collect();
    Some(Sublattice {
        transform: Matrix::from_fn(n, n, entry),
        through,
        kept: f64::from(held) / sample.len() as f64,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_finds_the_sublattice_of_a_prime_index_among_as_many_strays() {
        let mut rng = fastrand::Rng::with_seed(0);
        for prime in [2, 3, 5, 7].repeat(10) {
            let mut form = [1, rng.i32(0..prime), rng.i32(0..prime)];
            rng.shuffle(&mut form);
            let is_held = |h: &[i32; 3]| (0..3).map(|j| form[j] * h[j]).sum::<i32>() % prime == 0;
            let mut draws = std::iter::repeat_with(|| [0; 3].map(|_| rng.i32(-20..20)));
            let held: Vec<[i32; 3]> = draws.by_ref().filter(is_held).take(64).collect();
            let sample: Vec<Vector> =
                held.into_iter().chain(draws.take(64)).map(|h| h.map(f64::from)[..].into()).collect();
            let found = fullest_of_index(&sample, prime as usize, true).unwrap();
            assert!(sample[..64].iter().all(|index| found.holds(index)), "{prime} {form:?}");
        }
    }
}
