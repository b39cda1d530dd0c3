//! Short bases, nearest lattice points and Hermite forms. Nothing here knows about fitting.

mod basis;
mod closest;
mod exact_lll;
mod hermite;
mod limbs;
mod lll;
mod relations;
mod unimodular;

use dashu::integer::IBig;

pub(crate) use basis::reduce_basis;
pub(crate) use closest::ClosestVector;
pub(crate) use exact_lll::{ExactBasis, checked_work, rounded_quotient};
pub(crate) use hermite::{Hermite, hermite_basis};
pub(crate) use lll::lll;
pub(crate) use relations::Relations;
pub(crate) use unimodular::inverse_columns;

/// `target −= factor × source`.
pub(crate) fn subtract_multiple(target: &mut [IBig], factor: &IBig, source: &[IBig]) {
    if !factor.is_zero() {
        target.iter_mut().zip(source).for_each(|(t, s)| *t -= factor * s);
    }
}

/// A number from zero up to two to this power.
#[cfg(test)]
pub(crate) fn random_whole(rng: &mut fastrand::Rng, bits: usize) -> IBig {
    (0..bits.div_ceil(64)).fold(IBig::ZERO, |sum, _| (sum << 64) + rng.u64(..))
        >> (bits.next_multiple_of(64) - bits)
}

#[cfg(test)]
fn skew_basis(rng: &mut fastrand::Rng, n: usize) -> crate::numeric::matrix::Matrix {
    let mut basis = crate::numeric::matrix::Matrix::from_fn(n, n, |i, j| rng.f64() - 0.5 + f64::from(i == j));
    for _ in 0..3 * (n - 1) {
        let target = rng.usize(..n);
        basis.add_row(target, f64::from(rng.i32(-3..=3)), (target + rng.usize(1..n)) % n);
    }
    basis
}
