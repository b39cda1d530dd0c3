//! The methods of Hajdu, Hajdu and Tijdeman.

mod diameter;
mod norms;

pub(crate) use diameter::diameter;
pub(crate) use norms::{Misfit, norms};
