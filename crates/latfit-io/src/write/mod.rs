//! Writing the user's rows back, and writing files safely.

mod file;
mod line;
mod table;

pub use file::{is_same_file, write_file};
pub(crate) use table::axis_name;
pub use table::write_table;
