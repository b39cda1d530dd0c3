//! The sites that the spots of a lattice occupy.

use latfit::LatticeFit;

/// A cell's indices, and the number of a site in it.
pub type Site = ([i64; 2], usize);

/// Each occupied site once, in order. There are none unless the lattice has two vectors.
pub fn occupied(lattice: &LatticeFit) -> Vec<Site> {
    let Some(indices) = &lattice.indices else { return Vec::new() };
    let site_of = |row: usize| lattice.site.as_ref().and_then(|site| site[row]).map_or(0, usize::from);
    let mut sites: Vec<Site> = (0..indices.rows())
        .filter_map(|row| Some((indices.get(row)?.try_into().ok()?, site_of(row))))
        .collect();
    sites.sort_unstable();
    sites.dedup();
    sites
}
