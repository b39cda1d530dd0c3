//! The automatic method, through the public interface.

mod chance;
mod control;
mod errors;
mod false_rate;
mod finding;
mod hints;
mod invariance;
mod planting;
mod ranks;
mod rhythms;
mod several;
mod tied;
mod traps;
