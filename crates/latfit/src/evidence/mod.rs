//! The score, and its model of chance.
