//! How a lattice differs from the cell that the user expected.

use super::matching::matched;
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::reduce_basis;
use crate::{CellChange, FitResult, LatticeFit, Note, NoteKind, Options};

/// Cells that differ by more than this factor in scale, or this strain in shape, are two cells. A detector distance
/// that is a fifth off changes a still's cell by about that much.
const MOST_SCALE: f64 = 1.3;
const MOST_SKEW: f64 = 0.12;
/// Crystals of one kind differ by less than this in scale, and a sparse still measures the shape no better than that.
const USUAL_SCALE: f64 = 0.025;
const USUAL_SKEW: f64 = 0.04;

/// Gives each lattice its change from the expected cell where that is unusual, and notes that of the first.
pub(super) fn compare_with_expected(options: &Options, result: &mut FitResult) {
    let expected = options.like.as_ref().and_then(|rows| reduce_basis(&Matrix::from_rows(rows)));
    let Some((expected, _)) = expected.filter(|_| result.dimension <= 3) else { return };
    for (number, fit) in result.lattices.iter_mut().filter(|fit| fit.is_finding()).enumerate() {
        let change = change(fit, &expected, options.reciprocal);
        fit.cell_change = change.filter(|own| (own.scale - 1.0).abs() > USUAL_SCALE || own.skew > USUAL_SKEW);
        let text = match (change, fit.cell_change) {
            (None, _) if options.find => {
                "This lattice does not have the expected cell, and the evidence for it overrules that.".into()
            }
            (_, Some(CellChange { scale, skew })) => format!(
                "The expected cell fits only after its lengths are multiplied by {scale:.3} and it is skewed by {:.1}%.{}",
                100.0 * skew,
                if options.reciprocal { " Check the detector distance and the wavelength." } else { "" }
            ),
            _ => continue,
        };
        result.notes.extend((number == 0).then(|| Note::new(NoteKind::Other, text)));
    }
}

/// `None` when no change of scale and moderate skew makes the two alike.
fn change(fit: &LatticeFit, expected: &Matrix, in_real_space: bool) -> Option<CellChange> {
    let n = expected.rows();
    let basis = Matrix::from_rows(fit.basis.get(..n)?);
    let ratio = (basis.determinant() / expected.determinant()).abs().powf(1.0 / n as f64);
    let found = (ratio.ln().abs() < MOST_SCALE.ln())
        .then(|| matched(&basis, &expected.scaled(ratio), MOST_SKEW))??;
    Some(CellChange { scale: if in_real_space { ratio.recip() } else { ratio }, skew: found.strain })
}
