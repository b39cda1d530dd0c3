//! What the user knows of the lattice, at any size.

use std::f64::consts::LOG10_2;

use crate::data::points::number::{log10_ratio, power_of_ten};
use crate::numeric::matrix::{Matrix, norm};
use crate::numeric::reduction::reduce_basis;
use crate::paper::placement::Precise;
use crate::{Number, Options};

/// A fitted length may overstep a bound by this factor, since the bound may be the true value.
const BOUND_SLACK: f64 = 1.02;
/// A cell whose lengths differ from those of `like` by more than this factor is another cell.
const MOST_STRETCH: f64 = 1.08;
/// Up to this dimension the lengths of a reduced basis belong to the lattice, and above it only its volume.
const MOST_CANONICAL: usize = 3;

pub(super) struct Hints {
    pub log10_sigma: Option<f64>,
    pub like: Option<Vec<Vec<Number>>>,
    log10_min_spacing: Option<f64>,
    log10_max_spacing: Option<f64>,
}

/// The sizes of a reduced cell, as logs.
pub(super) struct Shape {
    /// Shortest first.
    pub lengths: Vec<f64>,
    /// The n-th root of the volume.
    pub cell: f64,
}

impl Shape {
    fn new(basis: &Matrix, log10_unit: f64) -> Shape {
        let lengths: Vec<f64> = basis.iter_rows().map(|row| norm(row).log10() + log10_unit).collect();
        let n = lengths.len();
        let directions = Matrix::from_fn(n, n, |i, j| basis[(i, j)] / norm(basis.row(i)));
        Shape {
            cell: (lengths.iter().sum::<f64>() + directions.determinant().abs().log10()) / n as f64,
            lengths,
        }
    }

    /// For a placement whose basis is reduced.
    pub fn of(placement: &Precise) -> Shape {
        let (basis, shift) = placement.basis_in_doubles();
        Shape::new(&basis, shift as f64 * LOG10_2)
    }

    /// `None` for a basis that doubles cannot reduce.
    pub fn of_numbers(rows: &[Vec<Number>]) -> Option<Shape> {
        let exponent =
            rows.iter().flatten().map(|x| log10_ratio(&x.0)).reduce(f64::max).filter(|x| x.is_finite())?;
        let factor = power_of_ten(-exponent as i64);
        let basis =
            Matrix::from_fn(rows.len(), rows.len(), |i, j| (&rows[i][j].0 * &factor).to_f64().value());
        Some(Shape::new(&reduce_basis(&basis)?.0, exponent.trunc()))
    }
}

impl Hints {
    pub fn new(options: &Options) -> Hints {
        let (lengths, log10) = (options.lengths(), |length: Number| log10_ratio(&length.0));
        Hints {
            log10_sigma: lengths.sigma.map(log10),
            like: lengths.like,
            log10_min_spacing: lengths.min_spacing.map(log10),
            log10_max_spacing: lengths.max_spacing.map(log10),
        }
    }

    /// The option that rules this cell out, if one does.
    pub fn objection(&self, shape: &Shape) -> Option<&'static str> {
        let (slack, lengths) = (BOUND_SLACK.log10(), || shape.lengths.iter());
        let near = |a: &f64, b: &f64| (a - b).abs() <= MOST_STRETCH.log10();
        let resembles = |like: Shape| {
            let same_lengths = || lengths().zip(&like.lengths).all(|(a, b)| near(a, b));
            near(&like.cell, &shape.cell) && (like.lengths.len() > MOST_CANONICAL || same_lengths())
        };
        let objections = [
            (
                "--min-spacing",
                self.log10_min_spacing.is_some_and(|least| lengths().any(|x| x + slack < least)),
            ),
            ("--max-spacing", self.log10_max_spacing.is_some_and(|most| lengths().any(|x| x - slack > most))),
            (
                "--like",
                self.like.as_deref().is_some_and(|like| !Shape::of_numbers(like).is_some_and(resembles)),
            ),
        ];
        objections.into_iter().find(|(_, holds)| *holds).map(|(option, _)| option)
    }
}
