//! Points that crowd one site are not independent witnesses.

use super::likelihood::Labels;
use crate::cloud::Cloud;
use crate::numeric::matrix::{Vector, add_scaled};

/// Fibonacci hashing.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A hash of whole indices.
pub(crate) fn site_key(index: impl Iterator<Item = f64>) -> u64 {
    index.fold(0u64, |key, h| (key.rotate_left(23) ^ h as i64 as u64).wrapping_mul(MIXER))
}

/// Points sorted into groups of equal keys.
pub(super) struct Groups {
    /// The number of each point's group.
    pub of_point: Vec<usize>,
    pub sizes: Vec<u32>,
}

impl Groups {
    pub fn new(keys: impl ExactSizeIterator<Item = u64>) -> Groups {
        let slots = (2 * keys.len()).next_power_of_two().max(2);
        let (mut table, mut sizes) = (vec![(0u64, usize::MAX); slots], Vec::new());
        let group_of = |key: u64| {
            let mut slot = (key >> (64 - slots.ilog2())) as usize;
            while table[slot].1 != usize::MAX && table[slot].0 != key {
                slot = (slot + 1) & (slots - 1);
            }
            if table[slot].1 == usize::MAX {
                table[slot] = (key, sizes.len());
                sizes.push(0);
            }
            sizes[table[slot].1] += 1;
            table[slot].1
        };
        Groups { of_point: keys.map(group_of).collect(), sizes }
    }
}

/// The rows that speak for a comb.
pub(super) fn supporters(cloud: &Cloud, labels: &Labels) -> Vec<usize> {
    (0..cloud.len()).filter(|&row| labels.log_ratios()[row] > 0.0).collect()
}

/// The supporters of a lattice, site by site.
pub(super) struct Witnesses<'a> {
    cloud: &'a Cloud,
    labels: &'a Labels,
    rows: Vec<usize>,
    sites: Groups,
}

impl<'a> Witnesses<'a> {
    /// `None` when no two points share a site.
    pub fn crowded(cloud: &'a Cloud, labels: &'a Labels) -> Option<Witnesses<'a>> {
        let rows = supporters(cloud, labels);
        let site = |&row: &usize| {
            let key = |sign: f64| site_key((0..cloud.dimension()).map(|j| sign * labels.indices(j)[row]));
            // Every lattice through the origin that holds a spot also holds its Friedel mate.
            if cloud.pinned { key(1.0).min(key(-1.0)).wrapping_mul(MIXER) } else { key(1.0) }
        };
        let sites = Groups::new(rows.iter().map(site));
        (sites.sizes.len() < rows.len()).then_some(Witnesses { cloud, labels, rows, sites })
    }

    pub fn per_site(&self) -> f64 {
        self.rows.len() as f64 / self.sites.sizes.len() as f64
    }

    /// The cloud with the points of each site sharing one vote.
    pub fn thinned(&self) -> Cloud {
        let mut thinned = self.cloud.clone();
        for (&row, &site) in self.rows.iter().zip(&self.sites.of_point) {
            thinned.weights_mut()[row] /= f64::from(self.sites.sizes[site]);
        }
        thinned
    }

    /// One point for each site: the mean of its supporters, as precise as their number makes it.
    pub fn means(&self) -> Cloud {
        let (cloud, n, sizes) = (self.cloud, self.cloud.dimension(), &self.sites.sizes);
        let mut means = vec![cloud.centre.clone(); sizes.len()];
        let mut first_index: Vec<Option<Vector>> = vec![None; sizes.len()];
        for (&row, &site) in self.rows.iter().zip(&self.sites.of_point) {
            let index = self.labels.index_of(row);
            let is_mate = *first_index[site].get_or_insert_with(|| index.clone()) != index;
            add_scaled(
                &mut means[site],
                if is_mate { -1.0 } else { 1.0 } / f64::from(sizes[site]),
                &cloud.offset(row),
            );
        }
        let mut sites = Cloud::from_fn(n, means.len(), cloud.pinned, |site, axis| means[site][axis]);
        sites.set_relative_variances(|site| self.per_site() / f64::from(sizes[site]));
        sites
    }
}
