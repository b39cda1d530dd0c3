//! Points folded into one cell.

use super::subject::{Lattice, Spot, Subject};
use super::vectors::project;

/// The fractional coordinates of the cell's first corner, chosen so that no site lies on an edge.
pub fn corner(lattice: &Lattice) -> Vec<f64> {
    let along = |axis: usize| {
        let mut places: Vec<f64> = lattice.sites.iter().map(|site| site[axis].rem_euclid(1.0)).collect();
        places.sort_by(f64::total_cmp);
        places.push(places[0] + 1.0);
        let widest = places.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        widest.map_or(0.5, |gap| (gap[0] + gap[1]) / 2.0) - 1.0
    };
    (0..lattice.dual.len()).map(along).collect()
}

/// A point's fractional coordinates in the cell from `corner`: by its own lattice, and an outlier's by the first.
pub fn fold(subject: &Subject, spot: &Spot, corner: &[f64]) -> Option<Vec<f64>> {
    let lattice = spot.lattice.or(subject.lattices.first())?;
    let in_cells = |residual: &[f64]| project(residual, &lattice.dual);
    let fractions = match (lattice.residual(spot.row), &lattice.geometry.warp) {
        (Some(residual), _) => {
            in_cells(&residual).iter().zip(lattice.sites.get(spot.site)?).map(|(x, site)| x + site).collect()
        }
        (None, Some(_)) => in_cells(&lattice.geometry.index(spot.position)?.residual),
        (None, None) => lattice.fractions(spot.position),
    };
    Some(fractions.iter().zip(corner).map(|(x, low)| low + (x - low).rem_euclid(1.0)).collect())
}
