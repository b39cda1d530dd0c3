//! Reads points from files, and writes results as text, JSON, tables and pictures.

mod json;
mod picture;
mod plot;
mod read;
mod report;
mod summary;
mod write;

pub use json::{Record, SetLabel, StoredRecord, read_record, write_truth};
pub use picture::{
    ImageSummary, Input, PICTURE_START_BYTES, Picture, PictureFit, PictureOptions, Stack, is_picture,
};
pub use plot::{Backdrop, Overlay, Plot, PlotFormat};
pub use read::{
    Choice, Dataset, Group, ReadError, ReadOptions, Times, choose_columns, load_stream, parse_times,
    position_columns, read_bytes, read_groups_bytes, read_groups_path, read_path,
};
pub use report::{Report, terminal_safe};
pub use summary::BatchSummary;
pub use write::{is_same_file, write_file, write_table};
