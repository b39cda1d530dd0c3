//! Which choices of model the caller has pinned, and which are left to the evidence.

use super::{Method, Options, WarpKind};

/// Under `find`, the evidence may choose up to this many sites and lattices.
const FOUND_SITES: usize = 16;
const FOUND_LATTICES: usize = 64;

/// The options that were set on purpose, since their default is also a choice.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Given {
    warp: bool,
    max_sites: bool,
    max_lattices: bool,
}

// Options with equal values have always been equal.
impl PartialEq for Given {
    fn eq(&self, _: &Given) -> bool {
        true
    }
}

impl Given {
    pub fn mark(&mut self, field: &str) {
        self.warp |= field == "warp";
        self.max_sites |= field == "max_sites";
        self.max_lattices |= field == "max_lattices";
    }
}

impl Options {
    pub(super) fn leaves_warp_open(&self) -> bool {
        self.find && !self.given.warp && self.warp == WarpKind::None
    }

    /// Whether the evidence alone says how many lattices there are.
    pub(crate) fn leaves_lattices_open(&self) -> bool {
        self.find && !self.given.max_lattices && self.max_lattices == FOUND_LATTICES
    }

    /// Under `find`, allows every model that is not pinned and that suits the points.
    pub(super) fn open_unpinned_choices(&mut self, dimension: usize) {
        if !self.find || self.method != Method::Auto {
            return;
        }
        // The absences of a diffraction pattern are no sites, and a warp in space would hide a wrong cell.
        if self.leaves_warp_open() && dimension <= if self.reciprocal { 2 } else { 3 } {
            self.warp = WarpKind::Auto;
        }
        if !self.given.max_sites && self.max_sites == 1 && dimension <= 3 && !self.reciprocal {
            self.max_sites = FOUND_SITES;
        }
        if !self.given.max_lattices && self.max_lattices == 1 {
            self.max_lattices = FOUND_LATTICES;
        }
    }
}
