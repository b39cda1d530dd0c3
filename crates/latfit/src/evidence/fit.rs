//! A component with its score on one sample.

use super::charges::{Charges, index_scatter};
use super::likelihood::{self, Density, Labels, Moments};
use crate::data::sample::Sample;
use crate::model::{Component, Folded, Lattice, Prior};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference};

#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub component: Component,
    pub moments: Moments,
    pub charges: Charges,
    /// The log-likelihood ratio less the charges: the log of the Bayes factor against the background.
    pub score: f64,
    /// The mean position of the inliers, once folded.
    pub middle: Vector,
}

/// The ellipsoid of one standard deviation of some points.
pub(crate) struct Ellipsoid {
    pub middle: Vector,
    /// Turns an offset from the middle into standard deviations.
    pub whitener: Matrix,
}

impl Ellipsoid {
    /// The squared distance of each point from the middle, in standard deviations.
    pub fn leverages(&self, sample: &Sample) -> Vec<f64> {
        sample.squared_distances(&difference(&self.middle, &sample.centre), &self.whitener)
    }

    /// That of all the points of a sample; `None` when they are flat.
    pub fn of(sample: &Sample) -> Option<Ellipsoid> {
        let (mut middle, moments) = sample.spread();
        add_scaled(&mut middle, 1.0, &sample.centre);
        Some(Ellipsoid { middle, whitener: moments.cholesky()?.lower_inverse() })
    }
}

impl Fit {
    /// Takes the sample as the component has folded it.
    pub fn new(folded: &Sample, component: Component, moments: Moments, prior: &Prior) -> Option<Fit> {
        let charges = Charges::of(folded, &component, &moments, prior)?;
        let mut middle = folded.centre.clone();
        add_scaled(&mut middle, 1.0, &moments.mean_offset);
        Some(Fit { score: moments.log_ratio - charges.total, component, moments, charges, middle })
    }

    /// Scores a component as it stands, but for a share of inliers that the points do not bear out.
    pub fn recounted(sample: &Sample, component: &Component, prior: &Prior) -> Option<Fit> {
        let (folded, mut lattice) = (component.fold(sample)?.sample, component.lattice.clone());
        let density = Density::new(&lattice, prior)?;
        let first = likelihood::moments(&folded, &lattice, &density);
        lattice.share = (first.inliers / first.count).min(lattice.share);
        let moments = likelihood::moments(&folded, &lattice, &density);
        Fit::new(&folded, component.with(lattice), moments, prior)
    }

    #[inline]
    pub fn lattice(&self) -> &Lattice {
        &self.component.lattice
    }

    /// The folded sample, and what the fit says of each of its rows.
    pub fn labels<'a>(&self, sample: &'a Sample, prior: &Prior) -> Option<(Folded<'a>, Labels)> {
        label(sample, &self.component, prior)
    }

    /// The rows of the sample that are likelier to be inliers than not.
    pub fn inliers(&self, sample: &Sample, prior: &Prior) -> Vec<usize> {
        let rows = |(folded, labels): (Folded, Labels)| {
            labels.inliers().iter().map(|&row| folded.source(row)).collect()
        };
        self.labels(sample, prior).map(rows).unwrap_or_default()
    }

    /// The share of the sites in the inliers' ellipsoid that hold one.
    pub fn occupancy(&self) -> f64 {
        let half = self.lattice().rank() as f64 / 2.0;
        // An evenly filled ellipsoid reaches √(n + 2) standard deviations.
        let log_ball = half * (std::f64::consts::PI * (2.0 * half + 2.0) / self.moments.weight).ln()
            - libm::lgamma(half + 1.0);
        let cells = |log_scatter: f64| (log_ball + 0.5 * log_scatter).exp();
        let log_scatter = index_scatter(self.lattice(), &self.moments).log_determinant();
        log_scatter.map_or(0.0, |log| self.moments.inliers / cells(log) / self.component.site_count() as f64)
    }

    pub fn ellipsoid(&self) -> Option<Ellipsoid> {
        let root = self.moments.offset_scatter.scaled(self.moments.weight.recip()).cholesky()?;
        Some(Ellipsoid { middle: self.middle.clone(), whitener: root.lower_inverse() })
    }

    /// The middle of the inliers, and a place one standard deviation out along each of their axes.
    pub fn landmarks(&self) -> Vec<Vector> {
        let mut places = vec![self.middle.clone(); self.middle.len() + 1];
        if let Some(root) = self.moments.offset_scatter.scaled(self.moments.weight.recip()).cholesky() {
            places[1..]
                .iter_mut()
                .zip(root.transposed().iter_rows())
                .for_each(|(x, axis)| add_scaled(x, 1.0, axis));
        }
        places
    }
}

/// A sample as a component folds it, and what the component says of each of its rows.
pub(crate) fn label<'a>(
    sample: &'a Sample,
    component: &Component,
    prior: &Prior,
) -> Option<(Folded<'a>, Labels)> {
    let folded = component.fold(sample)?;
    let labels =
        likelihood::labels(&folded.sample, &component.lattice, &Density::new(&component.lattice, prior)?);
    Some((folded, labels))
}

/// The squared distance, in standard deviations, that holds 99% of normal noise in `n` dimensions,
/// by Wilson and Hilferty's cube-root approximation (1931, doi:10.1073/pnas.17.12.684).
pub(crate) fn inlier_radius(n: usize) -> f64 {
    const NORMAL_QUANTILE: f64 = 2.326;
    let variance = 2.0 / (9.0 * n as f64);
    n as f64 * (1.0 - variance + NORMAL_QUANTILE * variance.sqrt()).powi(3)
}

/// The points that a component is judged on.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    /// Those of its region, without its warp.
    pub straight: &'a Sample,
    /// The same as they were measured, if there is a warp.
    pub measured: Option<&'a Sample>,
    /// The share of the whole sample that it holds.
    pub share: f64,
}
