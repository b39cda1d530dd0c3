//! Reads points from files, and writes results as text, JSON, tables and pictures.

mod journal;
mod json;
mod picture;
mod plot;
mod read;
mod report;
mod summary;
mod write;

pub use journal::{Existing, Journal, fingerprint, is_cut_short};
pub use json::{Record, SetLabel, StoredRecord, read_record, write_truth};
pub use picture::{
    ImageSummary, Input, PICTURE_START_BYTES, Picture, PictureFit, PictureOptions, Stack, is_picture,
};
pub use plot::{Backdrop, Overlay, Plot, PlotFormat};
pub use read::diffraction::{Beam, Chunk, Opened, Stream, geometry_beside, read_geometry};
pub use read::{
    Choice, Dataset, Group, ReadError, ReadOptions, Times, choose_columns, is_missing, load_stream,
    parse_times, position_columns, read_bytes, read_groups_bytes, read_groups_path, read_path,
};
pub use report::{Report, terminal_safe};
pub use summary::{BatchSummary, describe_learnt};
pub use write::{Crystal, Settings, Solutions, is_same_file, write_file, write_table};
