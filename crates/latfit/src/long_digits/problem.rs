//! The points and options as the exact search sees them.

use std::cell::RefCell;
use std::f64::consts::LOG2_10;

use dashu::integer::IBig;
use dashu::rational::RBig;

use super::hints::Hints;
use crate::data::points::number::{log10_ratio, power_of_ten};
use crate::data::points::{LastDigit, spread};
use crate::numeric::reduction::rounded_quotient;
use crate::paper::last_digits;
use crate::paper::placement::Precise;
use crate::paper::placement::real::{self, Real};
use crate::progress::Watch;
use crate::{Options, Points};

/// Whole coordinates go this many bits below the last digit, so that their own rounding does not count.
const GUARD_BITS: usize = 8;
/// A stated uncertainty may be a bound, and the true noise this many bits less.
const OVERSTATED_BITS: f64 = 4.0;

pub(super) struct Problem<'a> {
    pub points: &'a Points,
    pub options: &'a Options,
    pub watch: Watch<'a>,
    pub digits: Vec<LastDigit>,
    pub hints: Hints,
    /// About the log of the largest distance among the points and a fixed origin.
    pub log10_extent: f64,
    /// What was tried, for `explain`.
    pub log: RefCell<Vec<String>>,
    log10_size: f64,
    /// The log of the finest last digit among the axes.
    log10_rounding: f64,
    /// Takes a coordinate to a whole one.
    to_whole: RBig,
    least_sigma: f64,
}

impl<'a> Problem<'a> {
    pub fn new(points: &'a Points, options: &'a Options, watch: Watch<'a>) -> Problem<'a> {
        let (digits, origin) = (last_digits(points), options.origin.iter().flatten());
        let log10_rounding = digits.iter().map(|digit| digit.log10_rounding).fold(f64::MAX, f64::min);
        let to_origin =
            origin.clone().enumerate().map(|(axis, x)| log10_ratio(&(points.exact(0, axis) - &x.0)));
        Problem {
            points,
            options,
            watch,
            hints: Hints::new(options),
            log10_extent: to_origin.fold(points.log10_reach(), f64::max),
            log: RefCell::default(),
            log10_size: origin.map(|x| log10_ratio(&x.0)).fold(points.log10_size(), f64::max),
            to_whole: power_of_ten(-log10_rounding.floor() as i64) * RBig::from(1u32 << GUARD_BITS),
            least_sigma: points
                .sigmas()
                .map_or(1.0, |sigmas| sigmas.iter().copied().fold(f64::MAX, f64::min)),
            log10_rounding,
            digits,
        }
    }

    pub fn dimension(&self) -> usize {
        self.points.dimension()
    }

    pub fn fixed_origin(&self) -> bool {
        self.options.origin.is_some()
    }

    /// So many points fit some lattice exactly.
    pub fn anchors(&self) -> usize {
        self.dimension() + usize::from(!self.fixed_origin())
    }

    /// The digits between the points' extent and their last digit.
    pub fn log10_resolution(&self) -> f64 {
        self.log10_extent - self.log10_rounding
    }

    /// The log of a point's uncertainty over the least one.
    pub fn log10_weight(&self, point: usize) -> f64 {
        self.points.sigmas().map_or(0.0, |sigmas| sigmas[point].log10() - self.least_sigma.log10())
    }

    fn whole(&self, value: &RBig) -> IBig {
        let bottom = value.denominator() * self.to_whole.denominator();
        rounded_quotient(&(value.numerator() * self.to_whole.numerator()), bottom.as_ibig())
    }

    pub fn whole_position(&self, point: usize) -> Vec<IBig> {
        (0..self.dimension()).map(|axis| self.whole(&self.points.exact(point, axis))).collect()
    }

    pub fn whole_origin(&self) -> Option<Vec<IBig>> {
        self.options.origin.as_ref().map(|origin| origin.iter().map(|x| self.whole(&x.0)).collect())
    }

    /// For each axis, the least noise that is worth trying, as a power of two in whole coordinates.
    pub fn least_noise(&self) -> Vec<isize> {
        let bits = |log10: f64| (log10 - self.log10_rounding.floor()) * LOG2_10 + GUARD_BITS as f64;
        let stated = self.hints.log10_sigma.map_or(f64::MIN, |sigma| bits(sigma) - OVERSTATED_BITS);
        self.digits.iter().map(|digit| (bits(digit.log10_rounding) - 1.0).max(stated) as isize).collect()
    }

    /// These points, ascending, with no lattice yet.
    pub fn placement(&self, rows: Vec<usize>) -> Precise<'a> {
        Precise::with_range(self.points, rows, self.log10_rounding..self.log10_size, 0)
    }

    /// The fixed origin, or else the placement's first point.
    pub fn origin_of(&self, placement: &Precise) -> Vec<Real> {
        let given = self.options.origin.as_ref().map(|origin| placement.reals(origin.iter().map(|x| &x.0)));
        given.unwrap_or_else(|| placement.positions[0].clone())
    }

    /// Whether the points span every dimension by more than their last digit.
    pub fn spans(&self) -> bool {
        /// A set that is flat in so many of its points is left to the ordinary checks.
        const SAMPLE: usize = 256;
        /// Rounding leaves a flat set about a last digit thick, and elimination may double that a few times.
        const THICKNESS_BITS: isize = 8;
        let placement = self.placement(spread(self.points.count(), SAMPLE).collect());
        let origin = self.origin_of(&placement);
        let edges: Vec<_> =
            placement.positions.iter().map(|point| real::difference(point, &origin)).collect();
        let mut columns: Vec<Vec<Real>> = real::identity(self.dimension());
        columns
            .iter_mut()
            .enumerate()
            .for_each(|(j, row)| _ = row.splice(..0, edges.iter().map(|e| e[j].clone())));
        // What elimination makes of the unit matrix is one over the thickness.
        real::eliminate(&mut columns, edges.len(), placement.bits).is_some()
            && real::magnitude(columns.iter().flat_map(|row| &row[edges.len()..]))
                .is_some_and(|gain| -gain > (self.log10_rounding * LOG2_10) as isize + THICKNESS_BITS)
    }

    /// Records a step for `explain`.
    pub fn tell(&self, step: impl FnOnce() -> String) {
        if self.options.explain {
            self.log.borrow_mut().push(step());
        }
    }
}
