//! Modulation vectors, from where the points fall in the cell of a main lattice.

use crate::model::module::Labelled;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot};
use crate::numeric::reduction::reduce_basis;

/// So many points are tried as the main lattice's place in the cell, and as each modulation vector.
const TRIALS: usize = 16;
/// Satellites up to this order are foreseen. The refiner finds higher ones.
const HIGHEST_ORDER: f64 = 2.0;
/// A vector must gain this much log-likelihood per point. Splitting normal noise in three gains less.
const LEAST_GAIN: f64 = 0.15;

/// A place in the cell, and the satellite indices that lead to it.
#[derive(Debug, Clone)]
struct Place {
    fractions: Vector,
    orders: Vector,
}

impl Place {
    fn order(&self) -> f64 {
        self.orders.iter().map(|order| order.abs()).sum()
    }
}

/// Points in fractions of a reduced cell.
struct Folded {
    cell: Matrix,
    fractions: Matrix,
}

impl Folded {
    fn square_distance(&self, row: usize, place: &Place) -> f64 {
        let mut gap = [0.0; 3];
        for (j, (a, b)) in self.fractions.row(row).iter().zip(&place.fractions).enumerate() {
            add_scaled(&mut gap, a - b - crate::numeric::lanes::nearest_whole(a - b), self.cell.row(j));
        }
        dot(&gap, &gap)
    }

    /// For each point, the best of the places and its squared distance. Each order is three times less likely,
    /// and the density about a place falls as distance⁻ⁿ, which assumes no size of noise.
    fn assign<'a>(&'a self, places: &'a [Place]) -> impl Iterator<Item = (f64, &'a Place)> + 'a {
        let penalties: Vec<f64> =
            places.iter().map(|place| 9f64.powf(place.order() / self.cell.rows() as f64)).collect();
        (0..self.fractions.rows()).filter_map(move |row| {
            let costs = places
                .iter()
                .zip(&penalties)
                .map(|(place, penalty)| (penalty * self.square_distance(row, place), place));
            costs.min_by(|a, b| a.0.total_cmp(&b.0))
        })
    }

    /// Minus the mean log density. The nearest tenth count as equally near, so that no exact match decides.
    fn cost(&self, places: &[Place]) -> f64 {
        let mut squares: Vec<f64> = self.assign(places).map(|(square, _)| square).collect();
        let tenth = squares.len().div_ceil(10);
        let least = squares.select_nth_unstable_by(tenth, f64::total_cmp).1.max(f64::MIN_POSITIVE);
        0.5 * self.cell.rows() as f64 * squares.iter().map(|square| square.max(least).ln()).sum::<f64>()
            / squares.len() as f64
    }

    fn cheapest(&self, trials: impl Iterator<Item = Vec<Place>>) -> Option<(f64, Vec<Place>)> {
        trials.map(|places| (self.cost(&places), places)).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The rows and their places, nearest first.
    fn ranked<'a>(&'a self, places: &'a [Place]) -> Vec<(usize, (f64, &'a Place))> {
        let mut ranked: Vec<_> = self.assign(places).enumerate().collect();
        ranked.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        ranked
    }

    /// The indices of the points that are within three times the median distance.
    fn labelled(&self, places: &[Place]) -> Labelled {
        let ranked = self.ranked(places);
        let near = ranked.iter().take_while(|(_, (square, _))| *square <= 9.0 * ranked[ranked.len() / 2].1.0);
        let (rows, indices) = near
            .map(|&(row, (_, place))| {
                let cell = difference(self.fractions.row(row), &place.fractions);
                (row, cell.iter().map(|x| x.round()).chain(place.orders.iter().copied()).collect::<Vector>())
            })
            .unzip();
        Labelled { rows, indices }
    }
}

/// Each place with the multiples of `vector` added.
fn with_satellites(places: &[Place], vector: &[f64]) -> Vec<Place> {
    let mut all = Vec::new();
    for place in places {
        let reach = (HIGHEST_ORDER - place.order()) as i32;
        for order in (-reach..=reach).map(f64::from) {
            let mut satellite = place.clone();
            add_scaled(&mut satellite.fractions, order, vector);
            satellite.orders.push(order);
            all.push(satellite);
        }
    }
    all
}

/// The indices of some of the points, in up to three dimensions, with one modulation vector of the `main`
/// lattice, with two, and so on up to `most`, for as long as each gains.
pub(crate) fn rough_modulations(points: &Matrix, main: &Matrix, most: usize) -> Option<Vec<Labelled>> {
    let (cell, _) = reduce_basis(main)?;
    let folded = Folded { fractions: points.times(&cell.inverse()?), cell };
    let centres = folded.fractions.iter_rows().step_by(points.rows().div_ceil(TRIALS));
    let (mut cost, mut places) =
        folded.cheapest(centres.map(|at| vec![Place { fractions: at.into(), orders: Vector::new() }]))?;
    let (centre, mut found) = (places[0].fractions.clone(), Vec::new());
    while found.len() < most {
        let ranked = folded.ranked(&places);
        let far = &ranked[ranked.len() / 2..];
        let vectors = far
            .iter()
            .step_by(far.len().div_ceil(TRIALS))
            .map(|&(row, _)| difference(folded.fractions.row(row), &centre));
        let (next_cost, next) = folded.cheapest(vectors.map(|vector| with_satellites(&places, &vector)))?;
        if cost - next_cost < LEAST_GAIN {
            break;
        }
        (cost, places) = (next_cost, next);
        found.push(folded.labelled(&places));
    }
    Some(found)
}
