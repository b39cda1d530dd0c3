//! The moves that add sites to a cell, drop them, or divide a cell that repeats within itself.

use super::motif::{LEAST_FILLING, LEAST_SEPARATION, clusters};
use super::refiner::{self, FULL_STEPS};
use super::{finer, signs, supercell};
use crate::data::points::scattered;
use crate::data::sample::Sample;
use crate::evidence::likelihood::Density;
use crate::evidence::{Fit, inlier_radius};
use crate::model::{Component, Lattice, Prior, Site};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::wrapped;
use crate::numeric::matrix::{Vector, add_scaled, difference};

/// The best fit with other sites, in the same cell or in a multiple of it, if one scores better.
pub(crate) fn resited(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Fit> {
    /// One site may have swallowed several, so the noise is also tried at this part of its variance.
    const NARROWER: f64 = 0.12;
    let (folded, labels) = fit.labels(sample, prior)?;
    let own = fit.lattice();
    let multiple = supercell::find(&folded, &labels, fit, prior, usize::MAX)
        .map(|found| own.transformed(&found.transform));
    let mut starts: Vec<Lattice> = multiple.and_then(|lattice| lattice.reduced()).into_iter().collect();
    starts.extend((labels.strays().len() > sample.free_points()).then(|| own.clone()));
    if signs::has_grouped_residuals(&labels, fit) {
        starts.push(Lattice { noise: own.noise.scaled(NARROWER), ..own.clone() });
    }
    let is_new = |start: &Component| {
        start.site_count() != fit.component.site_count() || start.lattice.duals != own.duals
    };
    let starts =
        starts.into_iter().filter_map(|lattice| folded_into(sample, fit.component.with(lattice), prior));
    let fits = starts.filter(is_new).filter_map(|start| settled(sample, start, prior));
    fits.filter(|new| new.score > fit.score).max_by(|a, b| a.score.total_cmp(&b.score))
}

/// The component with a site at each cluster of the points in its cell.
pub(crate) fn folded_into(sample: &Sample, mut component: Component, prior: &Prior) -> Option<Component> {
    /// Enough points to show a weak one among sixteen sites.
    const SAMPLE: usize = 640;
    let straight = component.straighten(sample).sample;
    let rows = scattered(straight.len(), SAMPLE);
    let fractions: Vec<f64> =
        rows.flat_map(|row| component.lattice.fractions(&straight.position(row))).collect();
    let mut found =
        clusters(&fractions, &Density::new(&component.lattice, prior)?, prior.max_sites, SAMPLE / 6);
    if sample.pinned {
        let (n, density) = (sample.dimension(), Density::new(&component.lattice, prior)?);
        found.retain(|site| density.square_length(&wrapped(&site.place)) > LEAST_SEPARATION.powi(2));
        found.insert(0, Site { place: Vector::from_elem(0.0, n), share: 1.0 / (found.len() + 1) as f64 });
        found.truncate(prior.max_sites);
    }
    let (first, held) = (found.first()?.place.clone(), found.iter().map(|site| site.share).sum::<f64>());
    found
        .iter_mut()
        .for_each(|site| *site = Site { place: difference(&site.place, &first), share: site.share / held });
    add_scaled(&mut component.lattice.phases, -1.0, &first);
    component.lattice.share = held.min(0.9);
    component.motif = if found.len() > 1 { found } else { Vec::new() };
    Some(component)
}

/// Refines a start, and then drops the sites that do not pay and divides a cell that repeats within itself.
pub(crate) fn settled(sample: &Sample, start: Component, prior: &Prior) -> Option<Fit> {
    let refine = |start: Component| refiner::fit(sample, start.loosened(1.5), prior, FULL_STEPS);
    let mut fit = refine(start)?;
    for _ in 0..2 * prior.max_sites {
        if fit.component.motif.is_empty() {
            break;
        }
        let (site, is_unsound) = weakest_site(sample, &fit, prior)?;
        let divided = divided(sample, &fit, prior)
            .and_then(refine)
            .filter(|new| new.score > fit.score || supercell::is_only_shifted(&fit, new));
        let simpler = divided.or_else(|| {
            refine(without_site(&fit.component, site)).filter(|new| is_unsound || new.score > fit.score)
        });
        match simpler {
            Some(simpler) => fit = simpler,
            None if is_unsound => return None,
            None => break,
        }
    }
    Some(fit)
}

/// The site that is least needed, and whether it is a tail of another or lies elsewhere than the first.
fn weakest_site(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<(usize, bool)> {
    let ((folded, labels), density) = (fit.labels(sample, prior)?, Density::new(fit.lattice(), prior)?);
    let (motif, mut members) = (&fit.component.motif, vec![Vec::new(); fit.component.motif.len()]);
    labels.inliers().into_iter().for_each(|row| members[folded.site(row)].push(folded.source(row)));
    let fullest = members.iter().max_by_key(|rows| rows.len())?;
    let is_unsound = |&site: &usize| {
        let gap =
            |other: &Site| density.square_length(&wrapped(&difference(&motif[site].place, &other.place)));
        (members[site].len() as f64) < LEAST_FILLING * fullest.len() as f64
            || motif[..site].iter().any(|other| gap(other) < LEAST_SEPARATION.powi(2))
            || prior.equal_sites
                && is_seldom_filled(members[site].len(), fullest.len(), &motif[site], &density)
            || super::region::lie_outside(sample, &members[site], fullest, prior)
    };
    let unsound = (1..motif.len()).rev().find(is_unsound);
    Some((unsound.or((1..motif.len()).min_by_key(|&site| members[site].len()))?, unsound.is_some()))
}

/// Whether a site has a few points only, at a simple fraction of the cell. The other fractions may then be empty by
/// chance, as the orbits between those of most transits are.
fn is_seldom_filled(held: usize, fullest: usize, site: &Site, density: &Density) -> bool {
    /// So many points avoid two sites of three by chance in one set of thousands.
    const ENOUGH: usize = 8;
    const MOST_PARTS: u8 = 6;
    let is_whole = |parts: f64| {
        let gap: Vector = site.place.iter().map(|x| x - nearest_whole(x * parts) / parts).collect();
        density.square_length(&gap) < inlier_radius(gap.len())
    };
    held < ENOUGH && 2 * held < fullest && (2..=MOST_PARTS).map(f64::from).any(is_whole)
}

fn without_site(component: &Component, site: usize) -> Component {
    let mut fewer = component.clone();
    let gone = fewer.motif.remove(site).share;
    fewer.motif.iter_mut().for_each(|site| site.share /= 1.0 - gone);
    fewer.motif.truncate(if fewer.motif.len() > 1 { usize::MAX } else { 0 });
    fewer
}

/// The component on a finer cell, when the step between two sites takes most sites to another. The rest may
/// have been beyond the limit on sites.
fn divided(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Component> {
    /// Of so many sites, one nearly always has its image among the others.
    const ORIGINS: usize = 3;
    let (motif, density) = (&fit.component.motif, Density::new(fit.lattice(), prior)?);
    let is_near = |gap: &[f64]| density.square_length(&wrapped(gap)) < inlier_radius(gap.len());
    let finer = |step: Vector| {
        let repeats = |from: &Site| {
            motif.iter().any(|to| is_near(&difference(&difference(&to.place, &from.place), &step)))
        };
        let is_whole = |parts: &f64| {
            is_near(&step.iter().map(|x| x - nearest_whole(x * parts) / parts).collect::<Vector>())
        };
        let parts = (2..=motif.len())
            .map(|parts| parts as f64)
            .find(is_whole)
            .filter(|_| 2 * motif.iter().filter(|site| repeats(site)).count() > motif.len())?;
        let missing = motif.iter().filter(|site| !repeats(site)).count();
        Some((
            finer::with_site_at(fit.lattice(), &step, parts)?,
            motif.len().div_ceil(parts as usize) + missing,
        ))
    };
    let steps_from =
        |from: usize| motif.iter().skip(from + 1).map(move |to| difference(&to.place, &motif[from].place));
    let (lattice, max_sites) = (0..ORIGINS).flat_map(steps_from).find_map(finer)?;
    folded_into(sample, fit.component.with(lattice), &Prior { max_sites, ..prior.clone() })
}
