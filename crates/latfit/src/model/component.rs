//! One crystal of an explanation: a lattice, and how its points depart from the plain case.
//!
//! A component *folds* a sample: it keeps the points of its region, undoes its warp, and moves each point by its
//! site's place in the cell. What is left lies on a plain lattice, so one likelihood and one judge serve every model.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Lattice, Warp};
use crate::data::sample::Sample;
use crate::numeric::lanes::{nearest_whole, with_dimension};
use crate::numeric::matrix::{Matrix, Vector};
use crate::numeric::neighbours::Neighbour;

/// One of the places in a cell.
#[derive(Debug, Clone)]
pub(crate) struct Site {
    pub place: Vector,
    /// Its share of the inliers.
    pub share: f64,
}

/// The points of the first sample, by their ids, among which a component lies.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    inside: Arc<[bool]>,
    /// The number of its points that have a near neighbour outside.
    pub boundary: usize,
}

impl Region {
    /// `None` when the rows are the whole of a first sample.
    pub fn of(sample: &Sample, rows: &[usize]) -> Option<Region> {
        let mut inside = vec![false; sample.ids.iter().max().map_or(0, |&id| id as usize + 1)];
        rows.iter().for_each(|&row| inside[sample.ids[row] as usize] = true);
        let is_outside = |other: &Neighbour| !inside[sample.ids[other.row] as usize];
        let is_on_boundary =
            |row: &&usize| sample.graph().around(**row).iter().take(2 * sample.dimension()).any(is_outside);
        let boundary = rows.iter().filter(is_on_boundary).count();
        inside.contains(&false).then(|| Region { inside: inside.into(), boundary })
    }

    pub fn holds(&self, id: u32) -> bool {
        self.inside.get(id as usize) == Some(&true)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Component {
    pub lattice: Lattice,
    /// The sites of a cell that has several, the first at zero; otherwise empty.
    pub motif: Vec<Site>,
    pub warp: Option<Warp>,
    pub region: Option<Region>,
}

/// A sample as a component sees it.
pub(crate) struct Folded<'a> {
    pub sample: Cow<'a, Sample>,
    /// The rows that were kept, and each one's nearest site. Empty without a region, and without a motif.
    rows: Vec<usize>,
    sites: Vec<u8>,
}

impl Folded<'_> {
    /// A point's row in the sample that was folded.
    pub fn source(&self, row: usize) -> usize {
        self.rows.get(row).copied().unwrap_or(row)
    }

    pub fn site(&self, row: usize) -> usize {
        self.sites.get(row).map_or(0, |&site| site.into())
    }
}

impl From<Lattice> for Component {
    fn from(lattice: Lattice) -> Component {
        Component { lattice, motif: Vec::new(), warp: None, region: None }
    }
}

impl Component {
    pub fn is_plain(&self) -> bool {
        self.motif.is_empty() && self.warp.is_none() && self.region.is_none()
    }

    /// The component with another lattice, on which its sites mean the same.
    pub fn with(&self, lattice: Lattice) -> Component {
        Component { lattice, motif: self.motif.clone(), warp: self.warp.clone(), region: self.region.clone() }
    }

    pub fn loosened(&self, variance_factor: f64) -> Component {
        self.with(self.lattice.loosened(variance_factor))
    }

    /// The component whose fractions are `transform · fractions`.
    pub fn transformed(&self, transform: &Matrix) -> Component {
        let mut component = self.with(self.lattice.transformed(transform));
        component.motif.iter_mut().for_each(|site| site.place = transform.apply(&site.place));
        component
    }

    /// The same component on its sharpest dual vectors, so that rounding finds the likeliest site.
    pub fn reduced(&self) -> Option<Component> {
        Some(self.transformed(&self.lattice.reduction()?))
    }

    /// The lattice and sites alone, for a sample that was [`Component::straighten`]ed.
    pub fn rigid(&self) -> Component {
        Component { motif: self.motif.clone(), ..self.lattice.clone().into() }
    }

    pub fn site_count(&self) -> usize {
        self.motif.len().max(1)
    }

    pub fn rows_in(&self, sample: &Sample) -> Vec<usize> {
        sample.rows_where(|row| self.region.as_ref().is_none_or(|region| region.holds(sample.ids[row])))
    }

    /// The points of the region, without the warp.
    pub fn straighten<'a>(&self, sample: &'a Sample) -> Folded<'a> {
        let rows = self.region.as_ref().map(|_| self.rows_in(sample));
        let kept = rows.as_ref().map_or(Cow::Borrowed(sample), |rows| Cow::Owned(sample.subset(rows)));
        let sample = self.warp.as_ref().map(|warp| warp.undo(&kept)).map_or(kept, Cow::Owned);
        Folded { sample, rows: rows.unwrap_or_default(), sites: Vec::new() }
    }

    /// `None` for a lattice or noise that is singular.
    pub fn fold<'a>(&self, sample: &'a Sample) -> Option<Folded<'a>> {
        let mut folded = self.straighten(sample);
        if !self.motif.is_empty() {
            folded.sites = self.move_to_first_site(folded.sample.to_mut())?;
        }
        Some(folded)
    }

    /// Moves each point from its nearest site to the first, and returns those sites. The background takes the
    /// factor that turns that one site's density into the mixture of all.
    fn move_to_first_site(&self, sample: &mut Sample) -> Option<Vec<u8>> {
        /// A site that is further than the nearest by this, in squared deviations, adds nothing.
        const NEGLIGIBLE: f64 = 16.0;
        let (lattice, basis) = (&self.lattice, self.lattice.basis()?);
        let (whitener, shifts) =
            (lattice.noise.cholesky()?.lower_inverse(), lattice.fractions(&sample.centre));
        let fractions: Vec<Vec<f64>> = lattice
            .duals
            .iter_rows()
            .zip(&shifts)
            .map(|(dual, &shift)| sample.project(dual, shift))
            .collect();
        let places: Vec<f64> = self.motif.iter().flat_map(|site| site.place.clone()).collect();
        let (mut sites, mut distances) = (Vec::with_capacity(sample.len()), vec![0.0; self.motif.len()]);
        with_dimension!(lattice.rank(), rank => for row in 0..sample.len() {
            let (mut nearest, mut least, mut gap) = (0, f64::INFINITY, [0.0; 3]);
            for (site, place) in places.chunks_exact(rank).enumerate() {
                let mut distance = 0.0;
                for j in 0..rank {
                    gap[j] = fractions[j][row] - place[j] - nearest_whole(fractions[j][row] - place[j]);
                    distance += (0..j + 1).fold(0.0, |sum, i| sum + whitener.values()[j * rank + i] * gap[i]).powi(2);
                }
                distances[site] = distance * sample.precisions()[row];
                (nearest, least) = if distances[site] < least { (site, distances[site]) } else { (nearest, least) };
            }
            let near = self.motif.iter().zip(&distances).filter(|(_, distance)| **distance - least < NEGLIGIBLE);
            let mixture: f64 = near.map(|(site, distance)| site.share * (0.5 * (least - distance)).exp()).sum();
            sample.background_mut()[row] -= mixture.max(f64::MIN_POSITIVE).ln();
            sites.push(nearest as u8);
        });
        let offsets: Vec<Vector> = self.motif.iter().map(|site| basis.combine(&site.place)).collect();
        for axis in 0..sample.dimension() {
            sample
                .column_mut(axis)
                .iter_mut()
                .zip(&sites)
                .for_each(|(x, &site)| *x -= offsets[usize::from(site)][axis]);
        }
        Some(sites)
    }
}
