//! A fitted lattice in the user's terms: its cell, its symmetry, and how the points depart from it.

mod bravais;
mod cell;
mod niggli;
mod settings;
#[cfg(test)]
mod symmetry_tests;

pub(crate) use cell::describe_cell;
