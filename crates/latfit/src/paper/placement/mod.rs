//! Points placed on a lattice, in doubles or at any precision, and Section 5's refinement of it.
//!
//! However long the numbers, the gaps between points and sites are small, and so is the correction that
//! they ask for. Both arithmetics therefore show one [`View`] in doubles, and share all that follows.

mod doubles;
mod precise;
pub(crate) mod real;
mod summary;

use dashu::integer::IBig;
use dashu::rational::RBig;

pub(crate) use doubles::Doubles;
pub(crate) use precise::Precise;
pub(crate) use summary::{Chosen, Summary, false_alarms, summarise};

use crate::indexed::Design;
use crate::indexed::minimax_parts;
use crate::numeric::matrix::Matrix;
use crate::{Error, LatticeFit, Refine, Result};

/// Refitting can move a point to another site and back; it settles in two or three rounds otherwise.
const MAX_REFITS: usize = 8;
/// The enumeration nodes that one pass over the points may use: some seconds.
const NEAREST_WORK: usize = 1 << 30;
/// And for each point, what a search in a few dimensions needs.
const NEAREST_WORK_PER_POINT: usize = 256;

/// A placement in doubles. Each part stands for itself times two to its shift.
pub(crate) struct View {
    /// Row after row, with one shift per column.
    pub indices: Vec<f64>,
    pub index_shifts: Vec<isize>,
    /// Each point less its site, row after row.
    pub gaps: Vec<f64>,
    pub gap_shift: isize,
    pub basis: Matrix,
    pub basis_shift: isize,
    /// Where doubles could not tell the columns of indices apart, `indices` holds these combinations of
    /// them, one for each row.
    pub mixing: Option<Vec<Vec<IBig>>>,
}

/// A lattice, with a site for each of some points.
pub(crate) trait Placement {
    fn view(&self) -> View;
    /// Adds a [`Design::correction`] that is in the view's units.
    fn correct(&mut self, view: &View, correction: &Matrix);
    /// Takes the reduced basis. The indices are stale until [`Placement::find_sites`].
    fn reduce(&mut self) -> Result<()>;
    /// Gives each point its nearest site, and says whether any index changed.
    fn find_sites(&mut self) -> Result<bool>;
    /// The number of different sites in use.
    fn sites(&self) -> usize;
    fn log10_diameter(&self) -> f64;
    /// The origin and the basis, in the user's frame.
    fn numbers(&self) -> (Vec<RBig>, Vec<Vec<RBig>>);
    /// A fit with its origin, basis and indices in the user's frame, and nothing else.
    fn report(&self) -> LatticeFit;
}

fn singular() -> Error {
    Error::Input("the basis is singular: its vectors do not span every dimension".into())
}

fn nearest_work(count: usize) -> usize {
    NEAREST_WORK.saturating_add(count.saturating_mul(NEAREST_WORK_PER_POINT))
}

fn check_nearest_work(left: usize) -> Result<()> {
    let cause = "the points are so far from the lattice, in so many dimensions, that finding their nearest \
                 sites is past the limit on work";
    if left == 0 { Err(Error::Limit(cause.into())) } else { Ok(()) }
}

fn count_different<T: std::hash::Hash>(rows: impl Iterator<Item = T>) -> usize {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    let mut hashes: Vec<u64> =
        rows.map(|row| BuildHasherDefault::<DefaultHasher>::new().hash_one(row)).collect();
    hashes.sort_unstable();
    hashes.dedup();
    hashes.len()
}

/// Fits origin and basis to the sites, as they are.
pub(crate) fn refit(placement: &mut dyn Placement, refine: Refine, fixed_origin: bool) {
    if refine == Refine::None {
        return;
    }
    let view = placement.view();
    if let Some(design) = Design::new(&view.indices, view.basis.rows(), fixed_origin) {
        let minimax = refine == Refine::Minimax;
        let parts = if minimax { minimax_parts(&design, &view.gaps) } else { design.project(&view.gaps) };
        placement.correct(&view, &design.correction(&parts));
    }
}

/// Refits, reduces the basis, and moves each point to its nearest site, until all three agree.
pub(crate) fn settle(placement: &mut dyn Placement, refine: Refine, fixed_origin: bool) -> Result<()> {
    for _ in 0..MAX_REFITS {
        refit(placement, refine, fixed_origin);
        placement.reduce()?;
        if !placement.find_sites()? || refine == Refine::None {
            break;
        }
    }
    Ok(())
}
