//! A fitted lattice in the terms of its users.
