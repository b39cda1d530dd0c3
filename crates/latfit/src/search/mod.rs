//! The search: proposals in rounds of growing cost, each refined, moved and judged, until none can do better.

mod candidates;
mod known_origin;
mod partial;
mod patches;
mod rounds;
mod schedule;
pub(crate) mod several;

pub(crate) use rounds::{Outcome, Reach, Searcher};
pub(crate) use schedule::Goal;
