//! Sorting rows of whole numbers into groups of equal ones.

use rustc_hash::FxHashMap;

/// A hash of whole numbers. Two different rows are as good as never given the same one.
#[inline]
pub(crate) fn key(values: impl IntoIterator<Item = f64>) -> u64 {
    /// 2⁶⁴ over the golden ratio.
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    values.into_iter().fold(MIXER, |key, h| (key.rotate_left(23) ^ h as i64 as u64).wrapping_mul(MIXER))
}

/// Items sorted into groups of equal keys.
pub(crate) struct Groups {
    /// The number of each item's group.
    pub of_item: Vec<usize>,
    pub sizes: Vec<u32>,
}

impl Groups {
    pub fn new(keys: impl ExactSizeIterator<Item = u64>) -> Groups {
        let mut numbers = FxHashMap::with_capacity_and_hasher(keys.len(), Default::default());
        let mut sizes = Vec::new();
        let group_of = |key: u64| {
            let number = *numbers.entry(key).or_insert(sizes.len());
            sizes.resize(sizes.len().max(number + 1), 0);
            sizes[number] += 1;
            number
        };
        Groups { of_item: keys.map(group_of).collect(), sizes }
    }

    /// The first item of each group.
    pub fn firsts(&self) -> Vec<usize> {
        let mut firsts = vec![0; self.sizes.len()];
        self.of_item.iter().enumerate().rev().for_each(|(item, &group)| firsts[group] = item);
        firsts
    }
}

/// The Kullback–Leibler divergence of one share from another. A binomial count of n strays so far with
/// a chance of at most exp(−n × this), by Chernoff's bound.
pub(crate) fn divergence(share: f64, expected: f64) -> f64 {
    let part = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    part(share, expected) + part(1.0 - share, 1.0 - expected)
}

/// Minus the log of the chance that so many of `trials` succeed, or 0 when that is no more than expected.
pub(crate) fn excess(successes: f64, trials: f64, chance: f64) -> f64 {
    if successes > chance * trials { trials * divergence(successes / trials, chance) } else { 0.0 }
}

/// Minus the log of the chance that χ² with so many degrees of freedom reaches this sum, by Chernoff's bound;
/// 0 when the sum is no more than expected.
pub(crate) fn excess_of_squares(sum: f64, freedom: f64) -> f64 {
    if sum > freedom { 0.5 * (sum - freedom - freedom * (sum / freedom).ln()) } else { 0.0 }
}

/// Items that are merged into groups pair by pair.
pub(crate) struct Unions(Vec<usize>);

impl Unions {
    pub fn new(items: usize) -> Unions {
        Unions(Vec::from_iter(0..items))
    }

    /// The item that stands for this one's group.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a] = b;
    }
}
