//! A shape with its evidence, as the search hands it on.

use super::cloud::{CORE, Cloud};
use super::settle::Shape;
use crate::evidence::SIGNIFICANT;

/// A shape, and how it stands to the affine search.
pub(super) struct Found {
    pub shape: Shape,
    /// The evidence that the affine search gave its start, beyond the score that the start has here.
    pub credit: Option<f64>,
}

impl Found {
    /// Minus the log of the false alarms.
    pub fn evidence(&self) -> f64 {
        self.shape.score + self.credit.unwrap_or(0.0)
    }

    pub fn is_significant(&self) -> bool {
        self.evidence() > SIGNIFICANT
    }

    /// Whether this tells more than the affine search did.
    pub fn is_news(&self) -> bool {
        self.credit.is_none() || !self.shape.model.is_plain()
    }

    /// One line for `explain`.
    pub fn summary(&self) -> String {
        let (model, start) =
            (&self.shape.model, if self.credit.is_some() { "the affine fit" } else { "a local cell" });
        format!(
            "Grown from {start}: {} points, sites per cell {}, warp parameters {}, evidence {:.1} nats.",
            self.shape.inliers(),
            model.sites.len(),
            model.map.bend_parameters(),
            self.evidence()
        )
    }

    /// Labels all the points that the working sample was drawn from, and fits them if it left some out.
    pub fn extend_to(&mut self, cloud: &Cloud) {
        let whole = Shape::new(cloud, self.shape.model.clone(), &[]);
        let refitted = (cloud.len() > CORE).then(|| whole.refitted(cloud, whole.model.family())).flatten();
        self.shape = refitted.unwrap_or(whole);
    }
}
