//! The monomials in one to three variables, by rising order.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::MAX_ORDER;
use crate::shape::cloud::{Mat3, Vec3};

/// The values of the first monomials. All those in two variables fit on the stack.
pub(super) type Values = SmallVec<[f64; 64]>;

#[derive(Debug)]
struct Term {
    powers: [u8; 3],
    /// The term with one power less on each axis, where that is possible.
    lower: [usize; 3],
    /// An axis with a positive power.
    axis: usize,
}

/// 1, then each variable, and so on, to one order above [`MAX_ORDER`].
#[derive(Debug)]
pub(in crate::shape) struct Monomials {
    n: usize,
    terms: Vec<Term>,
}

impl Monomials {
    pub fn of(n: usize) -> &'static Monomials {
        static TABLES: [OnceLock<Monomials>; 3] = [const { OnceLock::new() }; 3];
        TABLES[n - 1].get_or_init(|| Monomials::new(n))
    }

    fn new(n: usize) -> Monomials {
        let of_order = |order: u8| {
            (0..=order).flat_map(move |rest| (0..=rest).map(move |z| [order - rest, rest - z, z]))
        };
        let all = (0..=MAX_ORDER as u8 + 1).flat_map(of_order);
        let all: Vec<[u8; 3]> = all.filter(|powers| powers[n..].iter().all(|&power| power == 0)).collect();
        let term = |&powers: &[u8; 3]| {
            let lower = [0, 1, 2].map(|axis| {
                let mut less = powers;
                less[axis] = less[axis].saturating_sub(1);
                all.iter().position(|other| *other == less).unwrap_or(0)
            });
            Term { powers, lower, axis: powers.iter().position(|&power| power > 0).unwrap_or(0) }
        };
        Monomials { n, terms: all.iter().map(term).collect() }
    }

    /// The number of monomials up to an order.
    pub fn count(&self, order: usize) -> usize {
        (1..=self.n).fold(1, |count, i| count * (order + i) / i)
    }

    /// The highest order among the first `count` monomials.
    pub fn order(&self, count: usize) -> usize {
        self.terms[count - 1].powers.iter().map(|&power| usize::from(power)).sum()
    }

    pub fn powers(&self, term: usize) -> &[u8] {
        &self.terms[term].powers[..self.n]
    }

    pub(super) fn values(&self, count: usize, z: &Vec3) -> Values {
        let mut values = Values::from_elem(1.0, count);
        let slots = &mut values[..];
        for (t, term) in self.terms[..count].iter().enumerate().skip(1) {
            slots[t] = slots[term.lower[term.axis]] * z[term.axis];
        }
        values
    }

    /// The value and derivative of a field whose coefficients start at the second order.
    pub fn field(&self, coefficients: &[Vec3], z: &Vec3) -> (Vec3, Mat3) {
        let first = self.n + 1;
        let values = self.values(first + coefficients.len(), z);
        let (values, mut value, mut derivative) = (&values[..], Vec3::zeros(), [Vec3::zeros(); 3]);
        for ((coefficient, term), &monomial) in
            coefficients.iter().zip(&self.terms[first..]).zip(&values[first..])
        {
            value += coefficient * monomial;
            for axis in 0..self.n {
                derivative[axis] += coefficient * (f64::from(term.powers[axis]) * values[term.lower[axis]]);
            }
        }
        (value, Mat3::from_columns(&derivative))
    }

    /// The same field in terms of u, where z = `change` · u.
    pub fn substituted(&self, coefficients: &[Vec3], change: &Mat3) -> Vec<Vec3> {
        let (first, count) = (self.n + 1, self.n + 1 + coefficients.len());
        // Row t is the monomial t of z, written in the monomials of u.
        let mut rows = vec![vec![0.0; count]; count];
        rows[0][0] = 1.0;
        for (t, term) in self.terms[..count].iter().enumerate().skip(1) {
            for (s, target) in self.terms[..count].iter().enumerate() {
                let axes = (0..self.n).filter(|&axis| target.powers[axis] > 0);
                let lower = &rows[term.lower[term.axis]];
                rows[t][s] = axes.map(|axis| change[(term.axis, axis)] * lower[target.lower[axis]]).sum();
            }
        }
        (first..count)
            .map(|s| coefficients.iter().zip(&rows[first..]).map(|(c, row)| c * row[s]).sum())
            .collect()
    }
}
