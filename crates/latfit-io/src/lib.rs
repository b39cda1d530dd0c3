//! Reads points from files, and writes results as text, JSON, tables and pictures.

mod read;

pub use read::{
    Dataset, Group, ReadError, ReadOptions, position_columns, read_bytes, read_groups_bytes,
    read_groups_path, read_path,
};
