//! From a rough lattice to the best one near it.

pub(crate) mod design;
pub(crate) mod minimax;
