//! Why a call gave no result.

/// The result of a fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call gave no result. Finding no lattice is a result, not an error.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The points cannot be used.
    #[error("{0}")]
    Input(String),
    /// An option is out of range, or does not go with the others.
    #[error("{0}")]
    Options(String),
    /// The input is past a stated limit.
    #[error("{0}")]
    Limit(String),
    /// The progress callback asked to stop.
    #[error("cancelled")]
    Cancelled,
}
