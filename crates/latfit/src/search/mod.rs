//! The search: proposals in rounds of growing cost, each refined, moved and judged, until none can do better.

mod candidates;
pub(crate) mod higher_rank;
mod known_origin;
mod partial;
mod patches;
pub(crate) mod rank_signs;
pub(crate) mod rhythm;
mod rounds;
mod schedule;
pub(crate) mod several;

pub(crate) use rounds::{Outcome, Reach, Searcher};
pub(crate) use schedule::Goal;
