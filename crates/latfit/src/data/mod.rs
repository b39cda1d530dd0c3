//! The user's points, and what the fit works on.

pub mod frame;
pub mod points;
pub mod recording;
pub mod sample;
