//! The short, nearly orthogonal basis in which a lattice is reported.

use crate::numeric::matrix::{Matrix, Vector, add_scaled, dot, norm};

/// Lengths and components closer than this, relatively, count as equal, so ties cannot cycle.
const TIE: f64 = 1e-12;
/// Lovász's constant above three dimensions: close to 1 gives the shortest vectors.
const STRONG_DELTA: f64 = 0.99;
/// A basis that doubles can hold reduces in far fewer steps than this for each pair of rows.
const MAX_STEPS_PER_PAIR: usize = 400;
/// A vector within this many roundings of the terms that made it may as well be zero.
const LOST_IN_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A basis on its way to being reduced, with the whole numbers that make it from the first one.
pub(super) struct Reduction {
    pub basis: Matrix,
    pub transform: Matrix,
    /// `basis` is held divided by this power of two, so that squares neither overflow nor vanish.
    pub unit: f64,
}

/// A reduced basis and the unimodular matrix with `reduced = transform · basis`.
///
/// It is Minkowski-reduced in up to three dimensions and LLL-reduced above, then put shortest first,
/// right-handed, with the largest component of each vector but the last positive.
/// `None` when the basis is singular as far as doubles can tell.
pub(crate) fn reduce_basis(basis: &Matrix) -> Option<(Matrix, Matrix)> {
    let mut reduction = Reduction::of(basis)?;
    reduction.choose_signs(basis.rows());
    reduction.sort();
    if reduction.basis.determinant() < 0.0 {
        reduction.negate(basis.rows() - 1);
    }
    Some((reduction.basis.scaled(reduction.unit), reduction.transform))
}

/// The Gram–Schmidt coefficients of the rows, and the squared lengths of their orthogonal parts.
pub(super) fn gram_schmidt(basis: &Matrix) -> (Matrix, Vector) {
    let n = basis.rows();
    let (mut parts, mut mu, mut squares) = (basis.clone(), Matrix::identity(n), Vector::from_elem(0.0, n));
    (0..n).for_each(|i| orthogonalise(i, &mut parts, &mut mu, &mut squares));
    (mu, squares)
}

fn orthogonalise(i: usize, parts: &mut Matrix, mu: &mut Matrix, squares: &mut [f64]) {
    for j in 0..i {
        mu[(i, j)] = dot(parts.row(i), parts.row(j)) / squares[j];
        parts.add_row(i, -mu[(i, j)], j);
    }
    squares[i] = dot(parts.row(i), parts.row(i));
}

impl Reduction {
    pub fn of(basis: &Matrix) -> Option<Reduction> {
        let n = basis.rows();
        let largest = basis.values().iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        if !largest.is_normal() || basis.values().iter().any(|value| value.is_nan()) {
            return None;
        }
        let unit = libm::scalbn(1.0, libm::ilogb(largest));
        let start = basis.scaled(1.0 / unit);
        let lengths: Vector = start.iter_rows().map(norm).collect();
        let mut reduction = Reduction { basis: start, transform: Matrix::identity(n), unit };
        if n <= 3 { reduction.minkowski() } else { reduction.lll() }?;
        let survives = |i: usize| {
            let terms: f64 = reduction.transform.row(i).iter().zip(&lengths).map(|(t, l)| t.abs() * l).sum();
            norm(reduction.basis.row(i)) > LOST_IN_ROUNDING * terms
        };
        (0..n).all(survives).then_some(reduction)
    }

    fn product(&self, i: usize, j: usize) -> f64 {
        dot(self.basis.row(i), self.basis.row(j))
    }

    fn subtract(&mut self, target: usize, factor: f64, source: usize) {
        self.basis.add_row(target, -factor, source);
        self.transform.add_row(target, -factor, source);
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.basis.swap_rows(a, b);
        self.transform.swap_rows(a, b);
    }

    fn negate(&mut self, i: usize) {
        // Subtracting from zero leaves no negative zeros to print.
        self.basis.row_mut(i).iter_mut().chain(self.transform.row_mut(i)).for_each(|x| *x = 0.0 - *x);
    }

    fn choose_signs(&mut self, n: usize) {
        for i in 0..n {
            let larger = |best: f64, &x: &f64| if x.abs() > best.abs() * (1.0 + TIE) { x } else { best };
            if self.basis.row(i).iter().fold(0.0, larger) < 0.0 {
                self.negate(i);
            }
        }
    }

    /// Shortest first; of equally long vectors, the one furthest along the first axes.
    fn sort(&mut self) {
        for last in 1..self.basis.rows() {
            for i in (1..=last).rev() {
                let (this, before) = (self.product(i, i), self.product(i - 1, i - 1));
                let tied = (this - before).abs() <= TIE * before;
                if !(if tied { self.basis.row(i) > self.basis.row(i - 1) } else { this < before }) {
                    break;
                }
                self.swap(i, i - 1);
            }
        }
    }

    /// Semaev's greedy reduction: shorten each vector by the nearest point of the shorter ones' lattice.
    fn minkowski(&mut self) -> Option<()> {
        let n = self.basis.rows();
        for _ in 0..MAX_STEPS_PER_PAIR * n {
            self.sort();
            if !(n >= 2 && self.shorten_second()? || n == 3 && self.shorten_third()?) {
                return Some(());
            }
        }
        None
    }

    fn shorten_second(&mut self) -> Option<bool> {
        let along = self.product(1, 0) / self.product(0, 0);
        let shorter = along.abs() > 0.5 + TIE;
        if shorter {
            self.subtract(1, along.round(), 0);
        }
        along.is_finite().then_some(shorter)
    }

    fn shorten_third(&mut self) -> Option<bool> {
        let (aa, ab, bb) = (self.product(0, 0), self.product(0, 1), self.product(1, 1));
        let (ac, bc) = (self.product(0, 2), self.product(1, 2));
        let along_second = (bc - ab / aa * ac) / (bb - ab / aa * ab);
        let mut best = (self.product(2, 2) * (1.0 - TIE), 0.0, 0.0);
        for y in [along_second.floor(), along_second.floor() + 1.0] {
            let x = ((ac - y * ab) / aa).round();
            let mut rest = Vector::from_slice(self.basis.row(2));
            add_scaled(&mut rest, -y, self.basis.row(1));
            add_scaled(&mut rest, -x, self.basis.row(0));
            if dot(&rest, &rest) < best.0 {
                best = (dot(&rest, &rest), x, y);
            }
        }
        let (_, x, y) = best;
        self.subtract(2, y, 1);
        self.subtract(2, x, 0);
        along_second.is_finite().then_some(x != 0.0 || y != 0.0)
    }

    fn lll(&mut self) -> Option<()> {
        let n = self.basis.rows();
        let (mut parts, mut mu, mut squares) = (self.basis.clone(), Matrix::identity(n), vec![0.0; n]);
        let mut k = 0;
        for _ in 0..MAX_STEPS_PER_PAIR * n * n {
            if k == n {
                return Some(());
            }
            parts.row_mut(k).copy_from_slice(self.basis.row(k));
            orthogonalise(k, &mut parts, &mut mu, &mut squares);
            if !squares[k].is_normal() {
                return None;
            }
            // A row that changed is orthogonalised afresh, so that errors do not build up.
            let mut changed = false;
            for j in (0..k).rev() {
                if mu[(k, j)].abs() > 0.5 + TIE.sqrt() {
                    let factor = mu[(k, j)].round();
                    self.subtract(k, factor, j);
                    mu.add_row(k, -factor, j);
                    changed = true;
                }
            }
            if changed {
                continue;
            }
            if k > 0 && squares[k] < (STRONG_DELTA - mu[(k, k - 1)].powi(2)) * squares[k - 1] {
                self.swap(k, k - 1);
                k -= 1;
            } else {
                k += 1;
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::reduction::skew_basis;

    #[test]
    fn keeps_the_lattice_and_orders_the_basis_at_any_scale() {
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..300 {
            let (n, scale) = (1 + trial % 7, [1.0, 1e-200, 1e200][trial % 3]);
            let basis = skew_basis(&mut rng, n);
            let (reduced, transform) = reduce_basis(&basis.scaled(scale)).unwrap();
            let (reduced, product) = (reduced.scaled(1.0 / scale), transform.times(&basis));
            assert!((transform.determinant().abs() - 1.0).abs() < 1e-4);
            assert!(product.values().iter().zip(reduced.values()).all(|(a, b)| (a - b).abs() < 1e-7));
            assert!(reduced.determinant() > 0.0);
            assert!(reduced.iter_rows().map(norm).is_sorted());
        }
    }

    #[test]
    fn meets_minkowskis_conditions_in_three_dimensions() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let (reduced, _) = reduce_basis(&skew_basis(&mut rng, 3)).unwrap();
            for code in 0..27 {
                let weights = [code % 3, code / 3 % 3, code / 9].map(|digit| f64::from(digit - 1));
                let Some(last) = weights.iter().rposition(|&weight| weight != 0.0) else { continue };
                assert!(norm(&reduced.combine(&weights)) >= norm(reduced.row(last)) * (1.0 - 1e-9));
            }
        }
    }

    #[test]
    fn gives_the_axes_for_the_square_lattice() {
        let (reduced, _) = reduce_basis(&Matrix::from_rows(&[[-3.0, -1.0], [7.0, 2.0]])).unwrap();
        assert_eq!(reduced, Matrix::identity(2));
    }

    #[test]
    fn refuses_singular_bases() {
        assert!(reduce_basis(&Matrix::from_rows(&[[0.1, 0.2], [0.3, 0.6]])).is_none());
        assert!(reduce_basis(&Matrix::from_rows(&[[1.0, 0.0], [2f64.sqrt(), 0.0]])).is_none());
        assert!(reduce_basis(&Matrix::from_fn(5, 5, |i, j| (i + j) as f64)).is_none());
        assert!(reduce_basis(&Matrix::from_rows(&[[f64::NAN]])).is_none());
    }
}
