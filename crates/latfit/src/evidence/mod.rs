//! The score, and its model of chance.

pub(crate) mod residual;
