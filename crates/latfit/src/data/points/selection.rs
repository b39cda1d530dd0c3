//! What a batch needs of a set: a copy without some points, and a mark by which to know it again.

use super::{Points, largest_size, remove_rows};

impl Points {
    /// These points without some of those in [`Points::local`], whose rows become missing ones. `gone` ascends.
    pub(crate) fn without(&self, gone: &[usize]) -> Points {
        let mut kept = self.clone();
        remove_rows(&mut kept.local, self.dimension, gone);
        kept.sigmas.iter_mut().for_each(|sigmas| remove_rows(sigmas, 1, gone));
        kept.digits.iter_mut().for_each(|digits| digits.remove_rows(self.dimension, gone));
        kept.missing.extend(gone.iter().map(|&point| self.input_row(point)));
        kept.missing.sort_unstable();
        kept.reach = largest_size(&kept.local);
        kept
    }

    /// A hash of all that a fit sees: the coordinates with every digit, the missing rows and the uncertainties. It is
    /// the same on every machine and in every release. It guards against accidents, and is not cryptographic.
    pub fn fingerprint(&self) -> u64 {
        let mut hash = 0xcbf2_9ce4_8422_2325_u64;
        let mut add = |word: u64| hash = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        let sizes = [self.dimension, self.count(), self.missing.len()];
        sizes.iter().chain(&self.missing).for_each(|&number| add(number as u64));
        if self.has_extra_digits() {
            for place in 0..self.local.len() {
                let exact = self.exact(place / self.dimension, place % self.dimension);
                exact.to_string().bytes().chain([b',']).for_each(|byte| add(byte.into()));
            }
        } else {
            self.local.iter().for_each(|value| add(value.to_bits()));
        }
        self.sigmas.iter().flatten().for_each(|sigma| add(sigma.to_bits()));
        hash
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use crate::data::points::from_text;

    #[test]
    fn a_point_that_is_taken_out_leaves_a_missing_row() {
        let with_sigmas = |text| from_text(1, text).with_sigmas(vec![0.1, 0.2, 0.3, 0.4]).unwrap();
        assert_eq!(with_sigmas("1 nan 9 4").without(&[1]), with_sigmas("1 nan nan 4"));
    }

    #[test]
    fn whatever_a_fit_sees_changes_the_fingerprint() {
        let plain = from_text(1, "1 2 3 4");
        let weighted = |last| plain.clone().with_sigmas(vec![1.0, 1.0, 1.0, last]).unwrap();
        let texts = ["2 1 3 4", "-1 -2 3 4", "1 2 nan 3 4", "1 2 3 4.00000000000000000000001"];
        let others = [plain.clone(), from_text(2, "1 2 3 4"), weighted(1.0), weighted(2.0)];
        let all = texts.map(|text| from_text(1, text)).into_iter().chain(others);
        assert_eq!(all.map(|points| points.fingerprint()).collect::<HashSet<_>>().len(), 8);
        // Stored batches hold these numbers.
        assert_eq!(plain.fingerprint(), 18_427_909_830_622_414_848);
    }
}
