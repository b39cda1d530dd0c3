//! Reads points from files, and writes results as text, JSON, tables and pictures.

mod json;
mod read;
mod report;

pub use json::{from_json, to_json, write_json};
pub use read::{
    Dataset, Group, ReadError, ReadOptions, position_columns, read_bytes, read_groups_bytes,
    read_groups_path, read_path,
};
pub use report::Report;
