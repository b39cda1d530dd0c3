//! The search: proposals in rounds of growing cost, each refined, moved and judged, until none can do better.

mod candidates;
pub(crate) mod higher_rank;
mod known_origin;
mod local;
mod partial;
mod patches;
pub(crate) mod rank_signs;
pub(crate) mod rhythm;
mod rounds;
mod schedule;
pub(crate) mod several;
mod state;

pub(crate) use rounds::{Outcome, Searcher};
pub(crate) use schedule::Goal;
pub(crate) use state::Reach;
