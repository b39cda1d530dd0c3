//! Floating-point numbers of any precision, and the little linear algebra that they need.

use dashu::base::BitTest;
use dashu::float::FBig;
use dashu::float::round::mode::HalfEven;
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

/// A binary float. An operation has the greater precision of its operands.
pub(crate) type Real = FBig<HalfEven>;

pub(crate) fn from_ratio(value: &RBig, bits: usize) -> Real {
    from_whole(value.numerator(), bits) / Real::from(value.denominator().clone())
}

pub(crate) fn from_whole(value: &IBig, bits: usize) -> Real {
    Real::from(value.clone()).with_precision(bits).value()
}

/// A double times two to `shift`; zero for one that is not finite.
pub(crate) fn from_double(value: f64, shift: isize) -> Real {
    Real::try_from(if value.is_finite() { value } else { 0.0 }).unwrap_or_default() << shift
}

pub(crate) fn to_ratio(value: &Real) -> RBig {
    let (significand, exponent) = (value.repr().significand().clone(), value.repr().exponent());
    let shift = exponent.unsigned_abs();
    if exponent >= 0 {
        RBig::from(significand << shift)
    } else {
        RBig::from_parts(significand, UBig::ONE << shift)
    }
}

pub(crate) fn nearest_whole(value: &Real) -> IBig {
    value.to_int().value()
}

/// A value over two to `shift`, as a double.
pub(crate) fn to_double(value: &Real, shift: isize) -> f64 {
    whole_to_double(value.repr().significand(), shift - value.repr().exponent())
}

/// An integer over two to `shift`, as a double.
pub(crate) fn whole_to_double(value: &IBig, shift: isize) -> f64 {
    /// More than a double holds, so that dropping the rest hardly ever changes the rounding.
    const KEPT_BITS: usize = 120;
    let dropped = value.bit_len().saturating_sub(KEPT_BITS);
    libm::scalbn((value >> dropped).to_f64().value(), (dropped as isize - shift) as i32)
}

/// The power of two just above the largest size; `None` when all are zero.
pub(crate) fn magnitude<'a>(values: impl IntoIterator<Item = &'a Real>) -> Option<isize> {
    let nonzero = values.into_iter().map(Real::repr).filter(|repr| !repr.significand().is_zero());
    nonzero.map(|repr| repr.exponent() + repr.significand().bit_len() as isize).max()
}

pub(crate) fn identity(n: usize) -> Vec<Vec<Real>> {
    (0..n).map(|i| (0..n).map(|j| Real::from(u8::from(i == j))).collect()).collect()
}

pub(crate) fn difference(a: &[Real], b: &[Real]) -> Vec<Real> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// A combination of rows.
pub(crate) fn combine(weights: &[Real], rows: &[Vec<Real>]) -> Vec<Real> {
    let entry =
        |j: usize| weights.iter().zip(rows).fold(Real::ZERO, |sum, (weight, row)| sum + weight * &row[j]);
    (0..rows[0].len()).map(entry).collect()
}

/// Gauss–Jordan elimination that pivots on each row's largest entry among its first `columns`.
/// Returns the pivot columns, or `None` when the rows are dependent to this precision.
pub(crate) fn eliminate(rows: &mut [Vec<Real>], columns: usize, bits: usize) -> Option<Vec<usize>> {
    let sizes: Vec<_> = rows.iter().map(|row| magnitude(&row[..columns])).collect();
    let mut pivots = Vec::new();
    for i in 0..rows.len() {
        let column = (0..columns).max_by_key(|&j| magnitude([&rows[i][j]]))?;
        let pivot = rows[i][column].clone();
        if magnitude([&pivot])? < sizes[i]? - trusted_bits(bits) {
            return None;
        }
        let row: Vec<Real> = rows[i].iter().map(|entry| entry / &pivot).collect();
        for other in rows.iter_mut() {
            let factor = other[column].clone();
            other.iter_mut().zip(&row).for_each(|(entry, source)| *entry -= &factor * source);
        }
        rows[i] = row;
        pivots.push(column);
    }
    Some(pivots)
}

/// The X with `left · X = right`.
pub(crate) fn solve(left: &[Vec<Real>], right: &[Vec<Real>], bits: usize) -> Option<Vec<Vec<Real>>> {
    let mut rows: Vec<_> = left.iter().zip(right).map(|(left, right)| [&left[..], right].concat()).collect();
    let pivots = eliminate(&mut rows, left.len(), bits)?;
    let mut solution = vec![Vec::new(); left.len()];
    pivots.into_iter().zip(rows).for_each(|(pivot, mut row)| solution[pivot] = row.split_off(left.len()));
    Some(solution)
}

/// Below this many bits of a precision lies only the rounding that the arithmetic has gathered.
pub(crate) fn trusted_bits(bits: usize) -> isize {
    (bits * 3 / 4) as isize
}
