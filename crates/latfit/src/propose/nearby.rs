//! Where in a sample the patches are taken.

use crate::data::sample::Sample;
use crate::numeric::matrix::{Matrix, Vector};
use crate::refine::growth::densest_window;

/// The rows of the `count` points nearest to the offset `hub`, less any that lie far beyond the rest.
pub(crate) fn nearest(sample: &Sample, hub: &[f64], count: usize) -> Vec<usize> {
    /// A point this many times as far as nine in ten would only make the search finer and shorter.
    const FAR: f64 = 5.0;
    /// Among fewer points than this, a far one is as likely as not a part of the lattice.
    const FEWEST_TO_TRIM: usize = 20;
    let distances = sample.squared_distances(hub, &Matrix::identity(sample.dimension()));
    let mut sorted: Vec<u64> = distances.iter().map(|distance| distance.to_bits()).collect();
    let count = count.min(sample.len());
    let mut limit = f64::from_bits(*sorted.select_nth_unstable(count - 1).1);
    if count >= FEWEST_TO_TRIM {
        limit = limit.min(FAR * FAR * f64::from_bits(*sorted[..count].select_nth_unstable(count * 9 / 10).1));
    }
    (0..sample.len()).filter(|&row| distances[row] <= limit).collect()
}

/// The offset about which a patch of `count` points is taken.
pub(crate) fn hub(sample: &Sample, count: usize) -> Vector {
    let n = sample.dimension();
    if sample.pinned {
        return Vector::from_elem(0.0, n);
    }
    // Series come in bursts, and the densest is the cheapest to search.
    if n == 1
        && count < sample.len()
        && let Some(window) = densest_window(&mut sample.column(0)[..sample.len()].to_vec(), count)
    {
        return Vector::from_elem(window.start().midpoint(*window.end()), 1);
    }
    let zero: Vector = sample.centre.iter().map(|x| -x).collect();
    sample.offset(nearest(sample, &zero, 1)[0])
}
