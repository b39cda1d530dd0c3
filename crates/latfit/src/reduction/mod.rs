//! Lattice reduction and closest vectors. Knows nothing of fitting.
