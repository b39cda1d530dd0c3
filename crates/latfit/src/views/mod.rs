//! Ways to look at the points. A view fixes the axes, the origin and the recording grid, and is searched as it stands.
//!
//! The first view is the one that the user stated. Each move offers another, which is kept if its lattice is better.

mod beyond;
mod expected_cell;
mod higher_rank;
mod lower_rank;
mod origin;
mod rhythm;
mod tick;
mod units;
mod view;

pub(crate) use beyond::{Beyond, beyond_lattices};
pub(crate) use expected_cell::with_or_without_cell;
pub(crate) use lower_rank::of_lower_rank;
pub(crate) use origin::with_free_origin;
pub(crate) use tick::{above_tick, on_exact_grid};
pub(crate) use units::in_equal_units;
pub(crate) use view::{Study, Tick, View};
