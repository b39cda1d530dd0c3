//! Proposers make rough lattices from points. None of them judges.

#[allow(dead_code)]
pub(crate) mod known_cell;
