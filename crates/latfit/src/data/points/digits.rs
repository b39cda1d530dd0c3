//! The exact values of coordinates, where doubles do not hold them.

use dashu::rational::RBig;

use super::decimal::Decimal;

/// The offset is the median of this many values, so a few wild ones cannot pull it away.
const OFFSET_SAMPLE: usize = 31;

/// Exact values by their place among the coordinates. One with no entry is its double's shortest decimal.
#[derive(Debug, Clone, PartialEq, Default)]
pub(super) struct Digits {
    /// A zero stands for no entry.
    decimals: Vec<Decimal>,
    /// Ascending by place.
    long: Vec<(usize, RBig)>,
}

impl Digits {
    pub fn set_decimal(&mut self, place: usize, value: Decimal) {
        self.decimals.resize(place, Decimal::default());
        self.decimals.push(value);
    }

    pub fn set_long(&mut self, place: usize, value: RBig) {
        self.long.push((place, value));
    }

    /// Gives every coordinate an entry, so that the doubles are no longer needed.
    pub fn complete(&mut self, doubles: &[f64]) {
        self.decimals.resize(doubles.len(), Decimal::default());
        let mut long = self.long.iter().map(|(place, _)| *place).peekable();
        for (place, (decimal, &double)) in self.decimals.iter_mut().zip(doubles).enumerate() {
            if long.next_if_eq(&place).is_none() && decimal.mantissa == 0 && double != 0.0 {
                *decimal = Decimal::shortest(double);
            }
        }
    }

    /// Drops whole rows, given in ascending order.
    pub fn remove_rows(&mut self, n: usize, rows: &[usize]) {
        super::remove_rows(&mut self.decimals, n, rows);
        self.long.retain_mut(|(place, _)| match rows.binary_search(&(*place / n)) {
            Ok(_) => false,
            Err(before) => {
                *place -= before * n;
                true
            }
        });
    }

    /// The value at a place, unless it is too long for a [`Decimal`].
    pub fn decimal(&self, place: usize) -> Result<Decimal, &RBig> {
        match self.long.binary_search_by_key(&place, |(place, _)| *place) {
            Ok(at) => Err(&self.long[at].1),
            Err(_) => Ok(self.decimals[place]),
        }
    }

    pub fn exact(&self, place: usize) -> RBig {
        self.decimal(place).map_or_else(RBig::clone, Decimal::exact)
    }

    /// Overwrites `local` with the values less a middling one on each axis, which it returns.
    pub fn subtract_offset(&self, n: usize, local: &mut [f64]) -> Vec<RBig> {
        let count = local.len() / n;
        let subtract = |axis: usize| {
            let mut sample: Vec<usize> = super::spread(count, OFFSET_SAMPLE).map(|i| i * n + axis).collect();
            sample.sort_by_cached_key(|&place| self.exact(place));
            let middle = sample[sample.len() / 2];
            let (quick, offset) = (self.decimal(middle).ok(), self.exact(middle));
            for place in (axis..local.len()).step_by(n) {
                let difference = quick.and_then(|offset| self.decimal(place).ok()?.minus(offset));
                local[place] = difference
                    .unwrap_or_else(|| (self.exact(place).relax() - offset.as_relaxed()).to_f64().value());
            }
            offset
        };
        (0..n).map(subtract).collect()
    }
}
