//! The automatic method: sources of candidates.

pub(crate) mod long_digits;
