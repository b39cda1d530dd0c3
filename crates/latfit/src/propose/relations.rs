//! From recurring differences to indices: their whole-number relations give a basis, and a walk along them
//! gives the points' indices.

use std::f64::consts::{LN_2, TAU};

use super::recurring::Recurring;
use crate::model::module::{Labelled, sum_of_products, to_small_indices};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm};
use crate::numeric::reduction::{ClosestVector, hermite_basis};

/// A difference may be a half or a third of a combination of those before it.
const LARGEST_DIVISOR: usize = 3;
/// The log of the prior odds that a difference is a combination of commoner ones.
const LOG_ODDS_RELATED: f64 = 3.0;
/// Distortions keep a mean difference from being more precise than one of this many pairs.
const MOST_PAIRS: f64 = 50.0;
/// Small relations need no more relative precision than this, and doubles give little more.
const FINEST: f64 = 1e-5;

/// The differences that have been given indices.
#[derive(Debug, Clone)]
struct Generated<'a> {
    members: Vec<(&'a Recurring, Vector)>,
    basis: Matrix,
    /// The covariance of each coordinate of the basis vectors, over that of one difference.
    covariance: Matrix,
}

fn weight(recurring: &Recurring) -> f64 {
    1.0 / (1.0 / recurring.pairs.len() as f64 + 1.0 / MOST_PAIRS)
}

impl<'a> Generated<'a> {
    /// Fits a basis, in which the members' indices are small.
    fn new(mut members: Vec<(&'a Recurring, Vector)>) -> Option<Generated<'a>> {
        let (r, n) = (members[0].1.len(), members[0].0.vector.len());
        let scatter = sum_of_products((r, r), members.iter().map(|(d, h)| (weight(d), h, h)));
        let change = to_small_indices(&scatter)?;
        members.iter_mut().for_each(|(_, indices)| *indices = change.combine(indices));
        let covariance = change.transposed().times(&scatter).times(&change).inverse()?;
        let basis = covariance
            .times(&sum_of_products((r, n), members.iter().map(|(d, h)| (weight(d), h, &d.vector))));
        Some(Generated { members, basis, covariance })
    }

    /// With `next` as a further basis vector.
    fn extended(&self, next: &'a Recurring) -> Option<Generated<'a>> {
        let mut members = self.members.clone();
        members.push((next, Vector::from_elem(0.0, self.basis.rows())));
        members.iter_mut().for_each(|(member, indices)| indices.push(f64::from(std::ptr::eq(*member, next))));
        Generated::new(members)
    }

    /// With `next` as a member, if it is likelier to be a small combination of the basis than unrelated.
    fn related(&self, next: &'a Recurring, variance: f64) -> Option<Generated<'a>> {
        let (r, n, length) = (self.basis.rows(), next.vector.len() as f64, norm(&next.vector));
        let variance = variance.max((FINEST * length).powi(2));
        // Each index has the prior 2^−|h| / 3, for which the search puts a normal one of variance 4.
        let rough = variance * (1.0 / weight(next) + self.covariance.trace());
        let root = self.basis.gram().plus(rough / 4.0, &Matrix::identity(r)).cholesky()?;
        let (closest, target) =
            (ClosestVector::new(&root)?, root.lower_inverse().apply(&self.basis.apply(&next.vector)));
        let relation = |divisor: f64| {
            let indices = closest.nearest(&target.iter().map(|x| x * divisor).collect::<Vector>());
            let fractions: Vector = indices.iter().map(|index| index / divisor).collect();
            let gap = difference(&next.vector, &self.basis.combine(&fractions));
            let variance =
                variance * (1.0 / weight(next) + dot(&fractions, &self.covariance.apply(&fractions)));
            let log_prior =
                -indices.iter().map(|index| 3f64.ln() + LN_2 * index.abs()).sum::<f64>() - 2.0 * divisor.ln();
            let log_ratio =
                n * (2.0 * length / (TAU * variance).sqrt()).ln() - 0.5 * dot(&gap, &gap) / variance;
            (LOG_ODDS_RELATED + log_prior + log_ratio > 0.0).then_some((divisor, indices, fractions))
        };
        let (divisor, indices, fractions) =
            (1..=LARGEST_DIVISOR).find_map(|divisor| relation(divisor as f64))?;
        let mut members = self.members.clone();
        members.push((next, fractions));
        if divisor > 1.0 {
            let whole = Matrix::identity(r).scaled(divisor);
            let finer = hermite_basis(r, whole.iter_rows().chain([&indices[..]]))?.inverse()?.scaled(divisor);
            members
                .iter_mut()
                .for_each(|(_, h)| *h = finer.combine(h).iter().map(|index| index.round()).collect());
        }
        Generated::new(members)
    }

    /// Indexes the largest connected group of `count` points, joining them by the commonest differences first.
    fn walk(&self, count: usize) -> Labelled {
        let mut indices = vec![Vector::from_elem(0.0, self.basis.rows()); count];
        let mut group: Vec<usize> = (0..count).collect();
        for (recurring, step) in &self.members {
            for &(from, to) in &recurring.pairs {
                let (kept, joined) = (group[from], group[to]);
                if kept != joined {
                    let mut shift = difference(&indices[from], &indices[to]);
                    add_scaled(&mut shift, 1.0, step);
                    for (group, indices) in
                        group.iter_mut().zip(&mut indices).filter(|(group, _)| **group == joined)
                    {
                        *group = kept;
                        add_scaled(indices, 1.0, &shift);
                    }
                }
            }
        }
        let mut sizes = vec![0; count];
        group.iter().for_each(|&group| sizes[group] += 1);
        let largest = (0..count).max_by_key(|&group| sizes[group]);
        let rows: Vec<usize> = (0..count).filter(|&row| Some(group[row]) == largest).collect();
        Labelled { indices: rows.iter().map(|&row| indices[row].clone()).collect(), rows }
    }
}

/// For each rank from the dimension to `most` that the differences call for: a basis, and the indices of
/// some of the `count` points. `variance` is that of a coordinate of one difference.
pub(crate) fn rough_modules(
    recurring: &[Recurring],
    variance: f64,
    count: usize,
    most: usize,
) -> Vec<(Matrix, Labelled)> {
    let mut found = Vec::new();
    let mut start =
        recurring.first().and_then(|first| Generated::new(vec![(first, Vector::from_elem(1.0, 1))]));
    let mut rest: Vec<&Recurring> = recurring.iter().skip(1).collect();
    while let Some(mut generated) = start.take() {
        let full = generated.basis.rows() >= generated.basis.columns();
        let mut stuck = false;
        // Below full rank the first unrelated difference is added at once, since the rank must rise anyway.
        rest.retain(|next| {
            let joined = (full || !stuck).then(|| generated.related(next, variance)).flatten();
            stuck |= joined.is_none();
            joined.map(|joined| generated = joined).is_none()
        });
        if full {
            found.push((generated.basis.clone(), generated.walk(count)));
        }
        if generated.basis.rows() < most && !rest.is_empty() {
            start = generated.extended(rest.remove(0));
        }
    }
    found
}
