//! The Niggli cell, by the steps of Křivý and Gruber (1976), with a relative tolerance.

use crate::numeric::matrix::Matrix;

/// Metric entries within this share of the shortest vector's square count as equal.
const TIE: f64 = 1e-6;
/// A basis that is already shortest needs a handful of steps; more would be a cycle among ties.
const MAX_STEPS: usize = 50;

/// The transformation, of determinant 1, from a Minkowski-reduced basis to the Niggli cell.
pub(super) fn niggli_transformation(reduced: &Matrix) -> Matrix {
    let mut transformation = Matrix::identity(3);
    for _ in 0..MAX_STEPS {
        let Some(step) = next_step(&transformation.times(reduced).gram()) else { break };
        transformation = Matrix::from_rows(&step).times(&transformation);
    }
    transformation
}

fn next_step(metric: &Matrix) -> Option<[[f64; 3]; 3]> {
    let [a, b, c] = [0, 1, 2].map(|i| metric[(i, i)]);
    let [xi, eta, zeta] = [(1, 2), (0, 2), (0, 1)].map(|pair| 2.0 * metric[pair]);
    let tie = TIE * a.min(b).min(c);
    let (above, equal) = (|x: f64, y: f64| x > y + tie, |x: f64, y: f64| (x - y).abs() <= tie);
    // Steps 5 to 7: whether `product` is too large for `square`, with the other two products to break ties.
    let too_oblique = |product: f64, square: f64, first: f64, second: f64| {
        above(product.abs(), square)
            || equal(product, square) && above(second, 2.0 * first)
            || equal(product, -square) && above(0.0, second)
    };
    let sum = xi + eta + zeta + a + b;
    Some(if above(a, b) || equal(a, b) && above(xi.abs(), eta.abs()) {
        [[0.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, -1.0]]
    } else if above(b, c) || equal(b, c) && above(eta.abs(), zeta.abs()) {
        [[-1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, -1.0, 0.0]]
    } else if let Some([i, j, k]) = sign_change([xi, eta, zeta], tie) {
        [[i, 0.0, 0.0], [0.0, j, 0.0], [0.0, 0.0, k]]
    } else if too_oblique(xi, b, eta, zeta) {
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, -xi.signum(), 1.0]]
    } else if too_oblique(eta, a, xi, zeta) {
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-eta.signum(), 0.0, 1.0]]
    } else if too_oblique(zeta, a, xi, eta) {
        [[1.0, 0.0, 0.0], [-zeta.signum(), 1.0, 0.0], [0.0, 0.0, 1.0]]
    } else if above(0.0, sum) || equal(sum, 0.0) && above(2.0 * (a + eta) + zeta, 0.0) {
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 1.0]]
    } else {
        return None;
    })
}

/// Steps 3 and 4: the signs that make the angles all acute or none acute, unless they already are.
fn sign_change(products: [f64; 3], tie: f64) -> Option<[f64; 3]> {
    // With an even number of minus signs, each product changes by the sign of the vector not in it.
    let choices = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    let alike = |signs: &[f64; 3]| (0..3).filter(|&i| signs[i] * products[i] > tie).count() % 3 == 0;
    choices.into_iter().find(alike).filter(|signs| *signs != choices[0])
}
