//! The automatic method: sources of candidates.
