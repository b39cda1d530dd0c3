//! Points that share a site, or that a symmetry ties together, are not independent witnesses.

use super::ties;
use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::likelihood::Labels;
use crate::model::{Folded, Prior};
use crate::numeric::groups::{Groups, Unions, key};
use crate::numeric::matrix::{Vector, add_scaled};

/// The supporters of a lattice, site by site.
pub(crate) struct Witnesses<'a> {
    folded: &'a Folded<'a>,
    labels: &'a Labels,
    rows: Vec<usize>,
    sites: Groups,
}

impl<'a> Witnesses<'a> {
    pub fn new(folded: &'a Folded, labels: &'a Labels) -> Witnesses<'a> {
        let rows = labels.supporters();
        let sites = Groups::new(
            rows.iter().map(|&row| cell_key(&folded.sample, labels, row) ^ folded.site(row) as u64),
        );
        Witnesses { folded, labels, rows, sites }
    }

    pub fn per_site(&self) -> f64 {
        self.rows.len() as f64 / self.sites.sizes.len() as f64
    }

    /// Whether the sites hold so many points each that counting sites would throw the evidence away.
    pub fn is_crowded(&self, fit: &Fit) -> bool {
        // Friedel mates alone put two on each, and so do two rows of a table in one layer.
        let usual = match (fit.lattice().rank(), self.folded.sample.pinned) {
            (1, _) => 1.0,
            (_, false) => 2.0,
            (_, true) => 3.0,
        };
        fit.component.motif.is_empty() && self.per_site() > usual
    }

    /// The sample in which each group of supporters shares one vote, and each stray has `strays_vote`.
    fn sharing_votes(&self, sample: &Sample, groups: &Groups, strays_vote: f64) -> Option<Sample> {
        let mut thinned = (groups.sizes.len() < self.rows.len()).then(|| sample.clone())?;
        thinned.weights_mut().iter_mut().for_each(|weight| *weight *= strays_vote);
        for (&row, &group) in self.rows.iter().zip(&groups.of_item) {
            thinned.weights_mut()[row] = sample.weights()[row] / f64::from(groups.sizes[group]);
        }
        Some(thinned)
    }

    /// The sample with the points of each site sharing one vote. `None` when no two share a site.
    pub fn thinned_by_site(&self, sample: &Sample) -> Option<Sample> {
        // Where the supporters come with their Friedel mates, so do the strays.
        let has_mates = sample.pinned && sample.dimension() > 1;
        self.sharing_votes(
            sample,
            &self.sites,
            if has_mates { self.per_site().recip().max(0.5) } else { 1.0 },
        )
    }

    /// The folded sample with tied points sharing one vote: the sites of one cell, which may be an echo of each
    /// other, and the images under a symmetry of the whole set. `None` when there are none, or it cannot matter.
    pub fn thinned_by_ties(&self, sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Sample> {
        let (mut votes, rows) = (Unions::new(sample.len()), &self.rows);
        let distinct: Vec<usize> = self.sites.firsts().into_iter().map(|i| rows[i]).collect();
        ties::join(&mut votes, &distinct, (self.folded, self.labels), fit, prior);
        if fit.component.motif.is_empty() && distinct.iter().all(|&row| votes.root(row) == row) {
            return None;
        }
        let cells = Groups::new(rows.iter().map(|&row| cell_key(sample, self.labels, row)));
        let firsts = cells.firsts();
        rows.iter().zip(&cells.of_item).for_each(|(&row, &cell)| votes.join(row, rows[firsts[cell]]));
        // A site was put where one of its points lies, so those points are one witness. The fullest cell has most of them.
        let founder = |site: usize| {
            let on_site = (0..rows.len()).filter(|&i| self.folded.site(rows[i]) == site);
            on_site.max_by_key(|&i| (cells.sizes[cells.of_item[i]], cells.of_item[i])).map(|i| rows[i])
        };
        let founders: Vec<usize> = (0..fit.component.motif.len()).filter_map(founder).collect();
        founders.iter().for_each(|&row| votes.join(row, founders[0]));
        let groups = Groups::new(rows.iter().map(|&row| key([votes.root(row) as f64])));
        // Whatever ties the supporters ties the strays as well.
        let strays_vote = groups.sizes.len() as f64 / rows.len() as f64;
        let mut cells = self.sharing_votes(&self.folded.sample, &groups, strays_vote)?;
        // Under this rival the sites are given, so a supporter pays nothing for which one it is on.
        self.rows.iter().for_each(|&row| cells.background_mut()[row] = sample.background()[row]);
        Some(cells)
    }

    /// One point for each site: the mean of its supporters, as precise as their number makes it.
    pub fn means(&self, fit: &Fit) -> Option<Sample> {
        /// Wider noise, or more strays, would pull the means towards the sites by themselves.
        const WIDEST_DEVIATION: f64 = 0.14;
        const LEAST_SHARE: f64 = 0.85;
        /// With fewer points on a site, its mean says no more than they do.
        const FEWEST_PER_SITE: f64 = 4.0;
        let is_apart =
            fit.lattice().widest_deviation() < WIDEST_DEVIATION && fit.lattice().share > LEAST_SHARE;
        let (sample, sizes) = (&self.folded.sample, &self.sites.sizes);
        let mut means = (is_apart && self.per_site() >= FEWEST_PER_SITE)
            .then(|| vec![sample.centre.clone(); sizes.len()])?;
        let mut first_index: Vec<Option<Vector>> = vec![None; sizes.len()];
        for (&row, &site) in self.rows.iter().zip(&self.sites.of_item) {
            let index = self.labels.index_of(row);
            let sign =
                if *first_index[site].get_or_insert_with(|| index.clone()) == index { 1.0 } else { -1.0 };
            add_scaled(&mut means[site], sign / f64::from(sizes[site]), &sample.offset(row));
        }
        let mut sites =
            Sample::from_fn(sample.dimension(), means.len(), sample.pinned, |site, axis| means[site][axis]);
        sites.set_relative_variances(|site| self.per_site() / f64::from(sizes[site]));
        Some(sites)
    }
}

/// Every lattice through a known origin that holds a spot also holds its Friedel mate, so both have one key.
fn cell_key(sample: &Sample, labels: &Labels, row: usize) -> u64 {
    let signed = |sign: f64| key((0..sample.dimension()).map(|j| sign * labels.indices(j)[row]));
    if sample.pinned { signed(1.0).min(signed(-1.0)) } else { signed(1.0) }
}
