//! Arithmetic on vector registers, for whichever instruction set the CPU has.
//!
//! Everything here must be inlined into a `pulp::WithSimd` kernel to be compiled for that set.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use pulp::{Simd, WithSimd};

/// Columns are padded to a multiple of this, the most doubles that a register holds.
pub(crate) const MAX_LANES: usize = 8;

/// Adding and subtracting this rounds any double below 2⁵¹ to a whole number.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// The nearest whole number, without the library call that `f64::round` is on baseline x86-64.
#[inline(always)]
pub(crate) fn nearest_whole(value: f64) -> f64 {
    (value + ROUNDER) - ROUNDER
}

/// The cosine and sine of an angle given in turns within ±½, to about 10⁻³.
#[inline(always)]
pub(crate) fn rough_phasor(turns: f32) -> (f32, f32) {
    let half = turns * std::f32::consts::PI;
    let square = half * half;
    let sine = half * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0 - square * (1.0 / 5040.0))));
    let cosine = 1.0 + square * (-0.5 + square * (1.0 / 24.0 - square * (1.0 / 750.0)));
    (1.0 - 2.0 * sine * sine, 2.0 * sine * cosine)
}

/// [`rough_phasor`] of any number of turns.
#[inline(always)]
pub(crate) fn phasor(turns: f64) -> (f32, f32) {
    rough_phasor((turns - nearest_whole(turns)) as f32)
}

/// The dot product of columns that are padded to [`MAX_LANES`]. Every CPU adds in the same order.
pub(crate) fn dot_floats(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; MAX_LANES];
    for (a, b) in a.as_chunks::<MAX_LANES>().0.iter().zip(b.as_chunks::<MAX_LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

/// As [`dot_floats`], for doubles.
#[inline(always)]
pub(crate) fn dot_padded(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; MAX_LANES];
    for (a, b) in a.as_chunks::<MAX_LANES>().0.iter().zip(b.as_chunks::<MAX_LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

/// One register of doubles.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Simd>(S, S::f64s);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Lanes(simd, simd.splat_f64s(value))
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        Lanes(simd, S::as_simd_f64s(&values[at..at + S::F64_LANES]).0[0])
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        S::as_mut_simd_f64s(&mut values[at..at + S::F64_LANES]).0[0] = self.1;
    }

    /// `self × factor + addend`.
    #[inline(always)]
    pub fn times_plus(self, factor: Self, addend: Self) -> Self {
        Lanes(self.0, self.0.mul_add_e_f64s(self.1, factor.1, addend.1))
    }

    #[inline(always)]
    pub fn round(self) -> Self {
        (self + ROUNDER) + -ROUNDER
    }

    #[inline(always)]
    pub fn zero_below(self, least: f64) -> Self {
        let simd = self.0;
        let kept = simd.greater_than_f64s(self.1, simd.splat_f64s(least));
        Lanes(simd, simd.select_f64s(kept, self.1, simd.splat_f64s(0.0)))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    /// The logistic function of `self`, and its integral ln(1 + eˣ), to about 10⁻⁵.
    #[inline(always)]
    pub fn logistic(self) -> (Self, Self) {
        let simd = self.0;
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        // e^−|x| is the 32nd power of a short series; past 32 it is as good as zero.
        let small = Lanes(simd, simd.min_f64s(simd.abs_f64s(self.1), simd.splat_f64s(32.0))) * (-1.0 / 32.0);
        let mut decay = small * (1.0 / 720.0) + 1.0 / 120.0;
        for coefficient in [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
            decay = decay.times_plus(small, Lanes::splat(simd, coefficient));
        }
        for _ in 0..5 {
            decay = decay * decay;
        }
        let inverse = one / ((decay + 1.0) * (decay + 2.0));
        let positive = simd.greater_than_f64s(self.1, zero.1);
        let logistic = Lanes(simd, simd.select_f64s(positive, one.1, decay.1)) * (decay + 2.0) * inverse;
        // ln(1 + y) = 2 artanh(y / (2 + y))
        let ratio = decay * (decay + 1.0) * inverse;
        let square = ratio * ratio;
        let series = ((square * (2.0 / 7.0) + 2.0 / 5.0) * square + 2.0 / 3.0) * square + 2.0;
        (logistic, series.times_plus(ratio, Lanes(simd, simd.select_f64s(positive, self.1, zero.1))))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Lanes(self.0, self.0.$instruction(self.1, other.1))
            }
        }

        impl<S: Simd> $name<f64> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Lanes::splat(self.0, other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A closure as a kernel. Calling it as `FnOnce`, as pulp would, goes through a shim that is not always inlined.
pub(crate) struct Kernel<F>(pub F);

impl<T, F: FnMut() -> T> WithSimd for Kernel<F> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> T {
        (self.0)()
    }
}

/// Runs a plain loop compiled for the CPU's widest registers.
macro_rules! vectorised {
    ($body:expr) => {
        pulp::Arch::new().dispatch($crate::numeric::lanes::Kernel(
            #[inline(always)]
            || $body,
        ))
    };
}
pub(crate) use vectorised;

/// Compiles a loop once for each of one, two and three dimensions, where it unrolls, and once for the rest.
macro_rules! with_dimension {
    ($dimension:expr, $n:ident => $body:expr) => {
        match $dimension {
            $n @ 1 => $body,
            $n @ 2 => $body,
            $n @ 3 => $body,
            $n => $body,
        }
    };
}
pub(crate) use with_dimension;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logistic_function_matches_the_library() {
        for step in -500..500 {
            let x = f64::from(step) * 0.1;
            let (logistic, integral) = Lanes::splat(pulp::Scalar, x).logistic();
            assert!((logistic.sum() - 1.0 / (1.0 + (-x).exp())).abs() < 2e-5, "{x}");
            assert!((integral.sum() - x.exp().ln_1p()).abs() < 2e-5, "{x}");
        }
    }

    #[test]
    fn phasors_match_the_library() {
        for step in -300..300 {
            let turns = f64::from(step) * 0.0137;
            let (sine, cosine) = (turns * std::f64::consts::TAU).sin_cos();
            let (rough_cosine, rough_sine) = phasor(turns);
            assert!((f64::from(rough_cosine) - cosine).hypot(f64::from(rough_sine) - sine) < 2e-3);
        }
    }
}
