//! Simulated pictures, through the public interface.

mod chance;
mod choice;
mod precision;
mod scene;
