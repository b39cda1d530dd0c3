//! Brightness that repeats with a larger cell than the positions do, as in a perovskite.

use latfit::{LatticeFit, Note, NoteKind};

use crate::Spot;

/// Each sublattice of index 2 or 3, as h, k and m in h·i + k·j ≡ 0 (mod m).
const SUBLATTICES: [[i64; 3]; 7] =
    [[1, 0, 2], [0, 1, 2], [1, 1, 2], [1, 0, 3], [0, 1, 3], [1, 1, 3], [1, 2, 3]];
/// Chance gives such a χ² to one of them in under one picture of a million.
const CERTAIN: f64 = 32.0;
/// Sampling by pixels makes a smaller ratio between spots that are alike.
const LEAST_RATIO: f64 = 1.1;

/// A note, if the spots of a lattice with one site are brighter on some cosets than on others.
pub fn note(lattice: &LatticeFit, spots: &[Spot]) -> Option<Note> {
    let indices =
        lattice.indices.as_ref().filter(|_| lattice.sites.as_ref().is_none_or(|sites| sites.len() == 1))?;
    let of_row =
        |(row, spot): (usize, &Spot)| Some((indices.get(row)?.try_into().ok()?, spot.brightness.abs().ln()));
    let levels: Vec<([i64; 2], f64)> =
        spots.iter().enumerate().filter_map(of_row).filter(|(_, level)| level.is_finite()).collect();
    let count = levels.len() as f64;
    let mean = levels.iter().map(|(_, level)| level).sum::<f64>() / count;
    let variance = levels.iter().map(|(_, level)| (level - mean).powi(2)).sum::<f64>() / count;
    let compare = |[h, k, modulus]: [i64; 3]| {
        let mut cosets = vec![(0.0, 0.0); modulus as usize];
        for ([i, j], level) in &levels {
            let (sum, members) = &mut cosets[(h * i + k * j).rem_euclid(modulus) as usize];
            (*sum, *members) = (*sum + level - mean, *members + 1.0);
        }
        cosets.retain(|&(_, members)| members > 0.0);
        let chi_square = cosets.iter().map(|(sum, members)| sum * sum / members).sum::<f64>() / variance;
        let means = || cosets.iter().map(|(sum, members)| sum / members);
        (chi_square, (means().fold(0.0, f64::max) - means().fold(0.0, f64::min)).exp(), modulus)
    };
    let (chi_square, ratio, times) =
        SUBLATTICES.map(compare).into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    (chi_square > CERTAIN && ratio > LEAST_RATIO).then(|| {
        let text = format!(
            "This is the lattice of the spots' positions. Their brightness alternates by a factor of {ratio:.2}, and repeats with a cell {times} times as large."
        );
        Note::new(NoteKind::Other, text)
    })
}
