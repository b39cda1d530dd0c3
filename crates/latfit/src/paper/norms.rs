//! The paper's maximum norm N and square norm N⁽²⁾.

/// How far a set of points is from a lattice, with the sizes that make that comparable.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Misfit {
    pub dimension: usize,
    pub count: usize,
    /// The largest distance from a point to the lattice.
    pub max_distance: f64,
    /// The sum of the squared distances.
    pub sum_of_squares: f64,
    /// The volume of the cell.
    pub volume: f64,
    pub diameter: f64,
}

/// N and N⁽²⁾; `None` for up to n + 1 points.
pub(crate) fn norms(misfit: &Misfit) -> Option<(f64, f64)> {
    let cell = misfit.volume.powf(1.0 / misfit.dimension as f64);
    let factor =
        10f64.powf(log10_fairness(misfit.dimension, misfit.count, (misfit.diameter / cell).log10())?);
    Some((misfit.max_distance / cell * factor, misfit.sum_of_squares.sqrt() / cell * factor))
}

/// The log of (diam/Δ)^(n/(k−n−1)), which charges a lattice for being fine, from the log of diam/Δ.
pub(super) fn log10_fairness(n: usize, count: usize, log10_cells_across: f64) -> Option<f64> {
    (count > n + 1).then(|| log10_cells_across * n as f64 / (count - n - 1) as f64)
}
