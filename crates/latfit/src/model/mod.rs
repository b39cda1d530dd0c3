//! What an explanation of the points is made of, and what is known beforehand.

mod component;
mod lattice;
pub(crate) mod module;
mod prior;
pub(crate) mod renewal;
pub mod warp;

pub(crate) use component::{Component, Folded, Region, Site};
pub(crate) use lattice::{ALL_INLIERS, BETWEEN_INDICES, Lattice};
pub(crate) use prior::{MOST_STRAIN, Prior};
pub(crate) use warp::Warp;
