//! The basis in which a module is shown. Any unimodular change gives the same sums, so the kind of structure decides.

use super::module_symmetry::rotational_symmetry;
use crate::OrderKind;
use crate::evidence::module_fit::{ModuleFit, Witness};
use crate::model::module::{Module, commonest, sum_of_products, to_small_indices, whole_inverse};
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, norm};
use crate::numeric::reduction::{ClosestVector, reduce_basis};

/// How indices are shown: as `(indices − zero) · change`.
pub(super) struct Setting {
    pub kind: OrderKind,
    pub change: Matrix,
    pub zero: Vector,
}

impl Setting {
    /// `origin` holds the indices of the stated origin, or of the coordinates' zero, if that is a site.
    pub fn of(fit: &ModuleFit, origin: Option<Vector>) -> Option<Setting> {
        let (module, n) = (&fit.module, fit.module.dimension());
        let (main, _) = fit.commonest_satellite()?;
        let kind = match n {
            1 if is_chain(fit, origin.is_some()) => OrderKind::Quasicrystal,
            1 => OrderKind::Tones,
            _ if fit.has_main_lattice() && rotational_symmetry(module).is_none() => OrderKind::Modulated,
            _ => OrderKind::Quasicrystal,
        };
        let is_allowed =
            |witness: &&Witness| kind != OrderKind::Modulated || witness.indices[n..] == main[..];
        let whitener = module.index_covariance.cholesky()?.lower_inverse();
        let remoteness =
            |witness: &Witness| norm(&whitener.apply(&difference(&witness.indices, &module.index_mean)));
        let central =
            fit.inliers().filter(is_allowed).min_by(|a, b| remoteness(a).total_cmp(&remoteness(b)))?;
        let zero = origin.unwrap_or_else(|| central.indices.clone());
        let vectors = match kind {
            OrderKind::Modulated => main_lattice_first(module)?,
            OrderKind::Tones => smallest_about(fit, &zero)?,
            _ => shortest_steps(module)?,
        };
        Some(Setting { kind, change: whole_inverse(&vectors)?, zero })
    }

    pub fn shown(&self, indices: &[f64]) -> Vector {
        self.change.combine(&difference(indices, &self.zero))
    }
}

/// Whether nearly all gaps have one of three lengths. By the three-gap theorem they do in a chain that is cut
/// from a plane lattice by an even strip, and they do not where the lines thin out towards the ends.
fn is_chain(fit: &ModuleFit, has_zero: bool) -> bool {
    /// This leaves room for a vacancy at every tenth site.
    const NEARLY_ALL: f64 = 0.88;
    const MOSTLY: f64 = 0.8;
    let mut sorted: Vec<&Witness> = fit.inliers().collect();
    sorted.sort_by(|a, b| a.point[0].total_cmp(&b.point[0]));
    let gaps = commonest(sorted.windows(2).map(|two| difference(&two[1].indices, &two[0].indices)));
    let share = |kinds: usize| {
        gaps.iter().take(kinds).map(|(_, count)| count).sum::<usize>() as f64 / (sorted.len() - 1) as f64
    };
    // Zero among the sums speaks for tones, and then only two lengths will do.
    // With one kind of gap nearly everywhere, the lines are short combs.
    share(if has_zero { 2 } else { 3 }) > NEARLY_ALL && share(1) < MOSTLY
}

// Each function below gives the new basis vectors as rows of whole combinations of the old.

/// The reduced main lattice, then the shortest modulation vectors, each with its largest fraction positive.
fn main_lattice_first(module: &Module) -> Option<Matrix> {
    let (r, n) = (module.rank(), module.dimension());
    let (cell, reduction) = reduce_basis(&module.main_basis())?;
    let (closest, inverse) = (ClosestVector::new(&module.main_basis())?, cell.inverse()?);
    let mut vectors = Matrix::identity(r);
    (0..n).for_each(|i| vectors.row_mut(i)[..n].copy_from_slice(reduction.row(i)));
    for i in n..r {
        add_scaled(&mut vectors.row_mut(i)[..n], -1.0, &closest.nearest(module.basis.row(i)));
        let fractions = inverse.combine(&module.basis.combine(vectors.row(i)));
        negate_if(vectors.row_mut(i), largest(&fractions) < 0.0);
    }
    Some(vectors)
}

/// The positive frequencies whose combinations from `zero` are smallest.
fn smallest_about(fit: &ModuleFit, zero: &[f64]) -> Option<Matrix> {
    let r = fit.module.rank();
    let steps = fit.inliers().map(|witness| difference(&witness.indices, zero));
    let moments = sum_of_products((r, r), steps.map(|step| (1.0, step.clone(), step)));
    Some(made_positive(whole_inverse(&to_small_indices(&moments)?)?, &fit.module))
}

/// The shortest steps that keep within the window: the edges of a tiling, or a star of strong reflections.
fn shortest_steps(module: &Module) -> Option<Matrix> {
    Some(made_positive(reduce_basis(&module.superspace()?)?.1, module))
}

fn made_positive(mut vectors: Matrix, module: &Module) -> Matrix {
    for i in 0..vectors.rows() {
        let is_negative = largest(&module.basis.combine(vectors.row(i))) < 0.0;
        negate_if(vectors.row_mut(i), is_negative);
    }
    vectors
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

fn negate_if(values: &mut [f64], condition: bool) {
    values.iter_mut().filter(|_| condition).for_each(|value| *value = -*value);
}
