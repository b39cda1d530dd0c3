//! From a rough lattice to the best one near it.

pub(crate) mod coarser;
pub(crate) mod design;
pub(crate) mod domains;
pub(crate) mod final_fit;
pub(crate) mod finer;
pub(crate) mod growth;
pub(crate) mod minimax;
pub(crate) mod mixture;
pub(crate) mod rivals;
pub(crate) mod territory;
