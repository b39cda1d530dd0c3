//! The length of a vector, and how one is written.

use super::numbers::fixed;

pub(crate) fn length(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |sum, &x| sum.hypot(x))
}

/// `(1, 2)`, or a single value bare.
pub(super) fn tuple(values: &[String]) -> String {
    if values.len() == 1 { values.concat() } else { format!("({})", values.join(", ")) }
}

/// A unit vector.
pub(super) fn direction(vector: &[f64]) -> String {
    tuple(&vector.iter().map(|&x| fixed(x, 4)).collect::<Vec<_>>())
}
