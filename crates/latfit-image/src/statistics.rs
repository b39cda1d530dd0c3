//! Quantiles and samples.

/// The median of the absolute value of a standard normal variable.
pub const NORMAL_MEDIAN_SIZE: f64 = 0.6745;

/// The value that this share of the others lies below, or zero when there are none. It reorders them.
pub fn quantile<T: Copy + Into<f64>>(values: &mut [T], share: f64) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let place = ((share * values.len() as f64) as usize).min(values.len() - 1);
    (*values.select_nth_unstable_by(place, |&a, &b| a.into().total_cmp(&b.into())).1).into()
}

pub fn median<T: Copy + Into<f64>>(values: impl IntoIterator<Item = T>) -> f64 {
    quantile(&mut values.into_iter().collect::<Vec<_>>(), 0.5)
}

/// Up to `most` numbers below `count`, each once. Any first few of them are spread over the whole range.
pub fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let gcd = |mut a: usize, mut b: usize| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    let step = ((GOLDEN * count as f64) as usize..count).find(|&step| gcd(count, step) == 1).unwrap_or(1);
    (0..most.min(count)).map(move |i| ((count as u64 / 2 + i as u64 * step as u64) % count as u64) as usize)
}

#[test]
fn a_spread_visits_each_number_once() {
    for count in 0..60 {
        let mut all: Vec<usize> = spread(count, 100).collect();
        all.sort_unstable();
        assert_eq!(all, (0..count).collect::<Vec<_>>());
    }
}
