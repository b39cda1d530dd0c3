//! Writing the user's rows back, and writing files safely.

mod crystal;
mod file;
mod line;
mod solutions;
mod table;

pub use crystal::{Crystal, Settings};
pub use file::{is_same_file, write_file};
pub use solutions::Solutions;
pub(crate) use table::axis_name;
pub use table::write_table;
