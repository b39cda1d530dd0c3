//! The cell that several fits have in common.

use super::LearntCell;
use crate::LatticeFit;
use crate::data::points::median;
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::reduce_basis;
use crate::report::describe::{Match, describe_cell, matched};

/// Two sets have one cell up to this strain. A still measures the cell along the beam no better.
const SAME_CELL: f64 = 0.04;

/// The mean cell of the largest group of fits that agree, or among equal groups of the one with the best member.
pub(super) fn most_common(fits: &[Option<LatticeFit>]) -> Option<LearntCell> {
    let fits = || fits.iter().flatten();
    let supported = |fit: &LatticeFit| {
        let own = LearntCell::of_basis(&Matrix::from_rows(&fit.basis), fit.cell.as_ref()?.real_space)?;
        let (support, axes) = (fits().filter(|other| own.holds(other)).count(), own.cell.basis.len());
        (axes <= 3).then_some((support, -fit.log10_false_alarms, own))
    };
    let best = fits().filter_map(supported).max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
    best.2.averaged_over(fits())
}

impl LearntCell {
    /// Takes a basis of the points' lattice, of full rank.
    fn of_basis(basis: &Matrix, real_space: bool) -> Option<LearntCell> {
        let basis =
            Some(basis).filter(|basis| basis.rows() == basis.columns()).and_then(reduce_basis)?.0.to_rows();
        let cell =
            describe_cell(&LatticeFit { basis: basis.clone(), ..LatticeFit::default() }, real_space, 0.0)?;
        Some(LearntCell { basis, cell, spread: 0.0, noise: 0.0, sets: 1 })
    }

    fn match_of(&self, fit: &LatticeFit) -> Option<Match> {
        let basis = Matrix::from_rows(&fit.basis);
        let is_alike = (basis.rows(), basis.columns()) == (self.basis.len(), self.basis.len());
        is_alike.then(|| matched(&basis, &Matrix::from_rows(&self.basis), SAME_CELL)).flatten()
    }

    /// Whether the fit has this cell.
    pub(super) fn holds(&self, fit: &LatticeFit) -> bool {
        self.match_of(fit).is_some()
    }

    /// The mean of the fits that have this cell, with their spread and noise.
    pub(super) fn averaged_over<'a>(&self, fits: impl Iterator<Item = &'a LatticeFit>) -> Option<LearntCell> {
        let n = self.basis.len();
        let metric = |fit: &LatticeFit| {
            Some(self.match_of(fit)?.transformation.times(&Matrix::from_rows(&fit.basis)).gram())
        };
        let (fits, metrics): (Vec<_>, Vec<_>) = fits.filter_map(|fit| Some((fit, metric(fit)?))).unzip();
        let mean =
            Matrix::from_fn(n, n, |i, j| interquartile_mean(metrics.iter().map(|metric| metric[(i, j)])));
        let mut cell = LearntCell::of_basis(&mean.cholesky()?, self.cell.real_space)?;
        cell.sets = fits.len();
        cell.spread = median(fits.iter().filter_map(|fit| Some(cell.match_of(fit)?.strain)));
        cell.noise = median(fits.iter().map(|fit| fit.rms / (n as f64).sqrt()));
        // Each fit was taken in the setting nearest to the first, so the mean keeps some of that one's error.
        let error = cell.spread * (3.0 / (cell.sets as f64).sqrt()).max(1.0);
        let mean = LatticeFit { basis: cell.basis.clone(), ..LatticeFit::default() };
        cell.cell = describe_cell(&mean, self.cell.real_space, error)?;
        Some(cell)
    }
}

/// The mean of the middle half: nearly as precise as the mean, and deaf to a few wild values.
pub(super) fn interquartile_mean(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let middle = &values[values.len() / 4..values.len() - values.len() / 4];
    middle.iter().sum::<f64>() / middle.len() as f64
}
