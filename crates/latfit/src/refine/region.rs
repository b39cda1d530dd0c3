//! Where a lattice lies: a grain holds a connected region, not far points that happen to fit.

use super::refiner::{self, FULL_STEPS};
use crate::data::points::median;
use crate::data::sample::Sample;
use crate::evidence::likelihood::Density;
use crate::evidence::{DECISIVE, Ellipsoid, Fit, inlier_radius, label};
use crate::model::{Component, Lattice, Prior, Region};
use crate::numeric::matrix::{difference, norm};

/// Fewer points than this are the ragged edge of a region, or a chance patch.
const FEWEST_POINTS: usize = 16;

/// Diffraction spots and the events of a series have no places of their own.
pub(crate) fn is_possible(sample: &Sample, prior: &Prior) -> bool {
    (2..=3).contains(&sample.dimension()) && prior.has_places && sample.len() >= 2 * FEWEST_POINTS
}

/// The fit in the region that its inliers fill, or everywhere, if that scores better.
pub(crate) fn confined(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Fit> {
    let rows = filled(sample, &fit.component, prior)?;
    let own = fit.component.rows_in(sample);
    let regions =
        [(rows != own).then_some(rows), (own.len() < sample.len()).then(|| Vec::from_iter(0..sample.len()))];
    let fits = regions
        .into_iter()
        .flatten()
        .filter_map(|rows| refiner::fit(sample, within(sample, &fit.component, &rows), prior, FULL_STEPS));
    fits.filter(|new| new.score > fit.score).max_by(|a, b| a.score.total_cmp(&b.score))
}

pub(crate) fn within(sample: &Sample, component: &Component, rows: &[usize]) -> Component {
    let region = (rows.len() < sample.len()).then(|| Region::of(sample, rows)).flatten();
    Component { region, ..component.loosened(1.0) }
}

/// The connected rows around which the component holds more of the points than half-way between chance and its usual share.
pub(crate) fn filled(sample: &Sample, component: &Component, prior: &Prior) -> Option<Vec<usize>> {
    /// A point at a corner has too few neighbours inside to pass, and is taken in from them in so many steps.
    const RIM_STEPS: usize = 2;
    let even_odds = Lattice { share: 0.5, ..component.lattice.clone() };
    let (_, labels) = label(sample, &Component { region: None, ..component.with(even_odds) }, prior)?;
    let (graph, n, held) = (sample.graph(), sample.dimension(), &labels.posteriors()[..sample.len()]);
    let around = |row: usize| {
        graph.around(row).iter().map(|other| held[other.row]).sum::<f64>() / graph.around(row).len() as f64
    };
    let local: Vec<f64> = (0..sample.len()).map(around).collect();
    let mut own: Vec<f64> =
        component.rows_in(sample).into_iter().filter(|&row| held[row] > 0.5).map(|row| local[row]).collect();
    own.sort_unstable_by(f64::total_cmp);
    let chance = Density::new(&component.lattice, prior)?.part_within(inlier_radius(n) / 2.0)
        * component.site_count() as f64;
    let least = own.get(own.len() * 3 / 4)?.midpoint(chance.min(0.5));
    let mut inside = vec![false; sample.len()];
    // Smaller islands are where another grain happens to be in step.
    islands(sample, &sample.rows_where(|row| local[row] > least))
        .first()?
        .iter()
        .for_each(|&row| inside[row] = true);
    for _ in 0..RIM_STEPS {
        let near = |row: usize| graph.around(row)[..2 * n].iter().filter(|other| inside[other.row]).count();
        let rim =
            sample.rows_where(|row| !inside[row] && near(row) >= if held[row] > 0.5 { n } else { 2 * n });
        rim.into_iter().for_each(|row| inside[row] = true);
    }
    Some(sample.rows_where(|row| inside[row]))
}

/// These rows in groups that are linked by steps no longer than a typical neighbourhood; the largest first.
pub(crate) fn islands(sample: &Sample, rows: &[usize]) -> Vec<Vec<usize>> {
    let (graph, mut unreached) = (sample.graph(), vec![false; sample.len()]);
    let reach = 1.1 * median(rows.iter().filter_map(|&row| Some(graph.around(row).last()?.square_distance)));
    rows.iter().for_each(|&row| unreached[row] = true);
    let mut islands = Vec::new();
    for &seed in rows {
        let (mut island, mut done) =
            (Vec::from_iter(std::mem::take(&mut unreached[seed]).then_some(seed)), 0);
        while let Some(&from) = island.get(done) {
            let near = graph.around(from).iter().filter(|other| other.square_distance <= reach);
            island.extend(near.map(|other| other.row).filter(|&row| std::mem::take(&mut unreached[row])));
            done += 1;
        }
        islands.extend((done > 0).then_some(island));
    }
    islands.sort_by_key(|island| std::cmp::Reverse(island.len()));
    islands
}

/// Whether most of some rows lie at the rim of others, or to one side. They are then another thing, and no part of the cell.
pub(crate) fn lie_outside(sample: &Sample, rows: &[usize], others: &[usize], prior: &Prior) -> bool {
    /// A filled ellipsoid ends at a squared leverage of n + 2, and has most of its points within this part of that.
    const RIM: f64 = 0.85;
    if !is_possible(sample, prior) || rows.len() < FEWEST_POINTS / 3 {
        return false;
    }
    /// Half of a filled ellipsoid has its middle at a squared leverage of 0.7 or more.
    const ASIDE: f64 = 0.5;
    let is_beyond = |outline: Ellipsoid| {
        let part = sample.subset(rows);
        let aside = Ellipsoid::of(&part).map_or(0.0, |own| {
            norm(&outline.whitener.apply(&difference(&own.middle, &outline.middle))).powi(2)
        });
        median(outline.leverages(&part).into_iter()) > RIM * (sample.dimension() + 2) as f64
            || aside > ASIDE + DECISIVE / rows.len() as f64
    };
    Ellipsoid::of(&sample.subset(others)).is_some_and(is_beyond)
}
