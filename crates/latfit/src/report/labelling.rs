//! The indices and sites that one lattice gives to all the points.

/// The points of one lattice, in the setting of its component.
pub(super) struct Labelling {
    /// Point after point, `ABSENT` for those that it does not hold.
    pub indices: Vec<i64>,
    /// Empty for a lattice with one site.
    pub sites: Vec<u8>,
    /// The points that it holds only because their neighbours leave the warp in the same way.
    pub adopted: Vec<usize>,
    /// How much doubt about which points are inliers widens the errors, as a factor on the variance.
    pub inflation: f64,
}
