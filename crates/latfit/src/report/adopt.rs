//! Taking in the points that leave a warp together with their neighbours.
//!
//! No smooth field follows a domain wall, so the points there look like strays. They are the ones that
//! the user wants most. They earn no evidence.

use rustc_hash::FxHashSet;

use super::labelling::Labelling;
use crate::evidence::Fit;
use crate::evidence::likelihood::Density;
use crate::model::Component;
use crate::numeric::groups::key;
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::{Vector, add_scaled, difference, norm};
use crate::result::ABSENT;
use crate::views::View;

/// A point may miss the place that its neighbours predict by this many deviations, and by this share of their own
/// departure from the warp.
const NOISE_TOLERANCE: f64 = 3.5;
const DEPARTURE_TOLERANCE: f64 = 0.5;
/// It never misses by more than this share of a cell.
const MOST_MISS: f64 = 0.25;
/// Each wave reaches one ring further; a region wider than twice this is another lattice.
const MOST_WAVES: usize = 16;

/// Labels those of the `free` rows of the view's sample that continue the lattice from neighbour to neighbour.
pub(super) fn neighbours(
    view: &View,
    fit: &Fit,
    labelling: &mut Labelling,
    mut free: Vec<usize>,
) -> Option<()> {
    let (sample, lattice, n) = (&view.sample, fit.lattice(), view.sample.dimension());
    let everywhere = Component { region: None, ..fit.component.clone() };
    let (straight, density) = (everywhere.straighten(sample).sample, Density::new(lattice, &view.prior)?);
    let places: Vec<Vector> = match &fit.component.motif[..] {
        [] => vec![Vector::from_elem(0.0, n)],
        motif => motif.iter().map(|site| site.place.clone()).collect(),
    };
    let from_site =
        |row: usize, site: usize| difference(&lattice.fractions(&straight.position(row)), &places[site]);
    let (mut residuals, mut taken) = (vec![None::<Vector>; sample.len()], FxHashSet::default());
    for (row, &point) in
        view.rows.iter().enumerate().filter(|(_, point)| labelling.indices[**point * n] != ABSENT)
    {
        let cell: Vector = labelling.indices[point * n..][..n].iter().map(|&index| index as f64).collect();
        let site = labelling.sites.get(point).map_or(0, |&site| site.into());
        residuals[row] = Some(difference(&from_site(row, site), &cell));
        taken.insert((key(cell), site));
    }
    for _ in 0..MOST_WAVES {
        let continued = |&row: &usize| {
            let around: Vec<&Vector> = sample
                .graph()
                .around(row)
                .iter()
                .take(4 * n)
                .filter_map(|other| residuals[other.row].as_ref())
                .collect();
            let mut departure = Vector::from_elem(0.0, n);
            around
                .iter()
                .for_each(|residual| add_scaled(&mut departure, 1.0 / around.len() as f64, residual));
            let offer = |site: usize| {
                let fractions = difference(&from_site(row, site), &departure);
                let cell: Vector = fractions.iter().map(|&x| nearest_whole(x)).collect();
                (difference(&fractions, &cell), cell, site)
            };
            let (miss, cell, site) = (0..places.len())
                .map(offer)
                .min_by(|a, b| density.square_length(&a.0).total_cmp(&density.square_length(&b.0)))?;
            let tolerance = NOISE_TOLERANCE + DEPARTURE_TOLERANCE * density.square_length(&departure).sqrt();
            (around.len() >= n
                && density.square_length(&miss) < tolerance * tolerance
                && norm(&miss) < MOST_MISS)
                .then_some((row, cell, site))
        };
        let wave: Vec<_> = free
            .iter()
            .filter_map(continued)
            .filter(|(_, cell, site)| taken.insert((key(cell.clone()), *site)))
            .collect();
        wave.first()?;
        for (row, cell, site) in wave {
            residuals[row] = Some(difference(&from_site(row, site), &cell));
            labelling.adopted.push(view.rows[row]);
            (0..n).for_each(|j| labelling.indices[view.rows[row] * n + j] = cell[j] as i64);
            labelling.sites.get_mut(view.rows[row]).into_iter().for_each(|own| *own = site as u8);
        }
        free.retain(|&row| residuals[row].is_none());
    }
    Some(())
}
