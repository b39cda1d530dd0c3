//! Where a reduced basis parts into true relations and the rest.
//!
//! The profile, which is the base-2 logs of the Gram–Schmidt lengths, falls gently in a lattice that chance
//! made. The relations that points on a lattice obey stay short as the tolerance falls, so it jumps after them.

use std::f64::consts::{LN_10, LOG10_2, PI};

/// A rise of more bits than this from one row to the next is looked into.
const LEAST_JUMP: f64 = 1.0;
/// Rows before a larger rise than this are ties: relations, as of mirror images or echoes, that hold
/// whether or not there is a lattice. They are no evidence for a later gap.
const TIE_JUMP: f64 = 2.0;
/// Ties also flatter the residuals, so a gap after them must be this rare by itself, over all that a search sees.
const LOG10_CHANCE_AFTER_TIES: f64 = -8.0;

/// The numbers of leading rows that are followed by a gap which chance would hardly make.
pub(super) fn gaps(profile: &[f64]) -> Vec<usize> {
    let (mut ties, mut gaps) = (0, Vec::new());
    for head in 1..profile.len() {
        let jump = profile[head] - profile[head - 1];
        let limit = if ties == 0 { 0.0 } else { LOG10_CHANCE_AFTER_TIES };
        if jump > LEAST_JUMP && log10_expected(&profile[ties..], head - ties) < limit {
            gaps.push(head);
        }
        if jump > TIE_JUMP {
            ties = head;
        }
    }
    gaps
}

/// The log of how many sublattices of this rank, as dense as the leading rows', a random lattice has
/// (W. M. Schmidt's count of primitive sublattices, without its factors of ζ).
fn log10_expected(profile: &[f64], rank: usize) -> f64 {
    let size = profile.len();
    let mean = profile.iter().sum::<f64>() / size as f64;
    let volume: f64 = profile[..rank].iter().map(|length| length - mean).sum();
    let log_ball = |d: usize| 0.5 * d as f64 * PI.ln() - libm::lgamma(0.5 * d as f64 + 1.0);
    let factor = |i: usize| ((size + 1 - i) as f64 / i as f64).ln() + log_ball(size + 1 - i) - log_ball(i);
    let constant = (1..=rank.min(size - rank)).map(factor).sum::<f64>() - (size as f64).ln();
    size as f64 * volume * LOG10_2 + constant / LN_10
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_lend_a_later_jump_no_evidence() {
        assert_eq!(gaps(&[9.0, 8.9, 8.8, 8.7, 11.0]), [4]);
        assert_eq!(gaps(&[0.5, 0.5, 9.0, 8.9, 8.8, 8.7, 11.0]), [2]);
        assert_eq!(gaps(&[0.5, 0.5, 9.0, 8.9, 8.8, 8.7, 21.0]), [2, 6]);
        assert!(gaps(&[9.0, 8.9, 9.5, 9.4]).is_empty());
    }

    #[test]
    fn short_vectors_are_counted_by_the_volume_of_a_ball() {
        // Half of the disc of radius 1/8, since a vector and its negative span one line.
        assert!((log10_expected(&[-3.0, 3.0], 1) - (PI / 128.0).log10()).abs() < 1e-12);
    }
}
