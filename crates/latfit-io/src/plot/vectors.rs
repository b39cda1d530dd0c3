//! Directions to look along.

pub(super) use crate::report::vectors::length;

/// A vector that keeps less than this share of its length beside the earlier ones adds no direction.
const DEPENDENT: f64 = 0.05;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn project(vector: &[f64], axes: &[Vec<f64>]) -> Vec<f64> {
    axes.iter().map(|axis| dot(axis, vector)).collect()
}

/// Perpendicular unit vectors that span the whole space. They follow the given vectors as far as those go.
pub fn axes_along<'a>(vectors: impl IntoIterator<Item = &'a Vec<f64>>, dimension: usize) -> Vec<Vec<f64>> {
    let coordinate_axes = (0..dimension).map(|i| (0..dimension).map(|j| f64::from(i == j)).collect());
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for mut rest in vectors.into_iter().cloned().chain(coordinate_axes) {
        let whole = length(&rest);
        for axis in &axes {
            let along = dot(&rest, axis);
            rest.iter_mut().zip(axis).for_each(|(x, y)| *x -= along * y);
        }
        if length(&rest) > DEPENDENT * whole {
            axes.push(rest.iter().map(|x| x / length(&rest)).collect());
        }
    }
    axes
}

/// b₁ for the first basis vector.
pub fn vector_name(axis: usize) -> String {
    ['₁', '₂', '₃'].get(axis).map_or(format!("b{}", axis + 1), |digit| format!("b{digit}"))
}

/// The name of one of the axes that [`axes_along`] lays along a basis.
pub fn own_axis_name(axis: usize) -> String {
    match axis {
        0 => format!("along {}", vector_name(0)),
        1 => format!("across {}", vector_name(0)),
        _ => format!("towards {}", vector_name(axis)),
    }
}
