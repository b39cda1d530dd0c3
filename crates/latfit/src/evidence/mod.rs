//! The score of an explanation, and the one judge of whether it could be chance.

pub(crate) mod charges;
mod explanation;
mod fit;
mod judge;
pub(crate) mod like;
pub(crate) mod likelihood;
pub(crate) mod module;
pub(crate) mod module_fit;
#[cfg(test)]
pub(crate) mod planted;
pub(crate) mod residual;
pub(crate) mod rhythm;
pub(crate) mod rivals;
#[cfg(test)]
mod tests;

pub(crate) use explanation::{Candidate, Explanation};
use fit::Scene;
pub(crate) use fit::{Ellipsoid, Fit, inlier_radius, label};
pub(crate) use judge::{DECISIVE, SIGNIFICANT, Verdict, judge};
