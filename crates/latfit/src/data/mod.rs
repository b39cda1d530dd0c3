//! The user's points, and what the fit works on.

pub mod points;
