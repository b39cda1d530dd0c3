//! From a rough lattice to the best one near it.
