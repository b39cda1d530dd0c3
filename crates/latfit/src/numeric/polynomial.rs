//! Weighted least squares for polynomials of every order at once: one Cholesky factor holds all the lower ones.

use super::lanes::{dot_padded, vectorised};
use super::matrix::{Matrix, add_scaled, dot};

/// A monomial of which less than this share is new on the points cannot be told from the others.
const LEAST_NEW_SHARE: f64 = 1e-11;

/// The number of monomials in `n` variables up to an order, the constant included.
pub(crate) fn term_count(n: usize, order: usize) -> usize {
    (1..=n).fold(1, |count, i| count * (order + i) / i)
}

/// Each monomial after the constant, by rising order, as an earlier one times a variable.
fn recipes(n: usize, order: usize) -> Vec<(usize, usize)> {
    let mut recipes: Vec<(usize, usize)> = (0..n).map(|axis| (0, axis)).collect();
    for lower in 1..term_count(n, order - 1) {
        recipes.extend((recipes[lower - 1].1..n).map(|axis| (lower, axis)));
    }
    recipes
}

/// The exponents of each monomial.
pub(crate) fn powers(n: usize, order: usize) -> Vec<Vec<u8>> {
    let mut powers = vec![vec![0; n]];
    for (lower, axis) in recipes(n, order) {
        let mut raised = powers[lower].clone();
        raised[axis] += 1;
        powers.push(raised);
    }
    powers
}

/// The values of the monomials, one row each, from one row of values per variable.
pub(crate) fn monomials(variables: &[Vec<f64>], order: usize) -> Matrix {
    let (n, length) = (variables.len(), variables[0].len());
    let mut rows = Matrix::zeros(term_count(n, order), length);
    rows.row_mut(0).fill(1.0);
    for (before, (lower, axis)) in recipes(n, order).into_iter().enumerate() {
        let (done, rest) = rows.values_mut().split_at_mut((before + 1) * length);
        let factors = done[lower * length..].iter().zip(&variables[axis]);
        rest.iter_mut().zip(factors).for_each(|(value, (lower, variable))| *value = lower * variable);
    }
    rows
}

/// The factored normal equations.
pub(crate) struct Regression {
    /// 1 when the constant is held at zero.
    first: usize,
    lower: Matrix,
    /// For each target, its components along the orthonormalised terms.
    components: Vec<Vec<f64>>,
    squares: f64,
}

impl Regression {
    /// Takes rows that are padded for the vector lanes. It uses as many terms as the points can tell apart.
    pub fn new(terms: &Matrix, weights: &[f64], targets: &[Vec<f64>], through_zero: bool) -> Regression {
        let first = usize::from(through_zero);
        let mut lower = Matrix::zeros(terms.rows() - first, terms.rows() - first);
        let (mut components, mut weighted) = (vec![Vec::new(); targets.len()], vec![0.0; weights.len()]);
        vectorised!(for i in 0..lower.rows() {
            for ((product, term), weight) in weighted.iter_mut().zip(terms.row(first + i)).zip(weights) {
                *product = term * weight;
            }
            for j in 0..i {
                let rest =
                    dot_padded(&weighted, terms.row(first + j)) - dot(&lower.row(i)[..j], lower.row(j));
                lower[(i, j)] = rest / lower[(j, j)];
            }
            let own = dot_padded(&weighted, terms.row(first + i));
            let new = own - dot(lower.row(i), lower.row(i));
            if new.is_nan() || new <= LEAST_NEW_SHARE * own {
                break;
            }
            lower[(i, i)] = new.sqrt();
            for (known, target) in components.iter_mut().zip(targets) {
                known.push((dot_padded(&weighted, target) - dot(known, lower.row(i))) / lower[(i, i)]);
            }
        });
        let squares =
            targets.iter().flat_map(|target| target.iter().zip(weights)).map(|(y, w)| w * y * y).sum();
        Regression { first, lower, components, squares }
    }

    /// The number of terms that could be fitted, the constant included.
    pub fn terms(&self) -> usize {
        self.first + self.components[0].len()
    }

    /// The weighted sum of squared residuals with so many terms.
    pub fn squares(&self, terms: usize) -> f64 {
        let explained = self.components.iter().map(|parts| dot(&parts[..terms - self.first], parts));
        (self.squares - explained.sum::<f64>()).max(f64::EPSILON * self.squares)
    }

    /// One row per target, with a coefficient for each of so many terms.
    pub fn coefficients(&self, terms: usize) -> Matrix {
        let mut all = Matrix::zeros(self.components.len(), terms);
        for (target, components) in self.components.iter().enumerate() {
            let row = &mut all.row_mut(target)[self.first..];
            row.copy_from_slice(&components[..terms - self.first]);
            for i in (0..row.len()).rev() {
                row[i] /= self.lower[(i, i)];
                let solved = row[i];
                add_scaled(&mut row[..i], -solved, self.lower.row(i));
            }
        }
        all
    }

    /// The covariance of the coefficients of so many terms, for noise of variance 1.
    pub fn covariance(&self, terms: usize) -> Matrix {
        let size = terms - self.first;
        let inverse =
            Matrix::from_fn(size, size, |i, j| self.lower[(i, j)]).lower_inverse().transposed().gram();
        let entry = |i: usize, j: usize| inverse[(i - self.first, j - self.first)];
        Matrix::from_fn(terms, terms, |i, j| if i.min(j) < self.first { 0.0 } else { entry(i, j) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_planted_polynomial_comes_back_with_its_powers() {
        let mut rng = fastrand::Rng::with_seed(1);
        let [x, y]: [Vec<f64>; 2] = std::array::from_fn(|_| (0..40).map(|_| rng.f64() - 0.5).collect());
        let target = x.iter().zip(&y).map(|(x, y)| 2.0 * x - 3.0 * x * y * y).collect();
        let regression = Regression::new(&monomials(&[x, y], 4), &[1.0; 40], &[target], true);
        assert!(regression.squares(term_count(2, 2)) > 1e6 * regression.squares(term_count(2, 3)));
        for (powers, found) in powers(2, 3).iter().zip(regression.coefficients(10).row(0)) {
            let planted = [([1, 0], 2.0), ([1, 2], -3.0)].into_iter().find(|term| term.0 == powers[..]);
            assert!((found - planted.map_or(0.0, |term| term.1)).abs() < 1e-9, "{powers:?}");
        }
    }
}
