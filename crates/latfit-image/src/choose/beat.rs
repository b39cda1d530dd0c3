//! Models that only describe the pixels' bias.
//!
//! A position is biased by where it falls within its pixel. In a picture with little noise the judge sees
//! that bias repeat: with a larger cell of whole pixels, or else as a modulation.

use latfit::{FitResult, LatticeFit, Options};

use super::Frame;

/// The bias of a dot that is drawn in black and white stays under this rms, in pixels.
const MOST_BIAS: f64 = 0.4;
/// A vector this close to whole pixels is hardly so by chance.
const WHOLE: f64 = 0.02;
/// The most sites that a plainer model is tried with.
const MOST_SITES: usize = 4;

fn site_count(lattice: &LatticeFit) -> usize {
    lattice.sites.as_ref().map_or(1, Vec::len)
}

/// The options of the plainer models that the first lattice may be a beat of, the plainest first.
pub fn plainer_options(frame: &Frame, result: &FitResult, options: &Options) -> Vec<Options> {
    let is_suspect = |first: &&LatticeFit| {
        options.find && first.is_finding() && first.rms < MOST_BIAS * frame.pixel_size.mean()
    };
    let Some(first) = result.best().filter(is_suspect) else { return Vec::new() };
    if first.rank() > 2 && options.rank.is_none() {
        return vec![options.clone().with_rank(2)];
    }
    let is_whole = |vector: &Vec<f64>| frame.to_pixels(vector).iter().all(|x| (x - x.round()).abs() < WHOLE);
    let sites = if first.rank() == 2 && first.basis.iter().any(is_whole) { site_count(first) } else { 1 };
    let fewer = (1..sites.min(MOST_SITES + 1)).filter(|fewer| sites.is_multiple_of(*fewer));
    fewer.map(|fewer| options.clone().with_rank(2).with_max_sites(fewer)).collect()
}

/// Whether the plain model holds the same spots to within the bias, and has no more sites to fill.
pub fn explains(frame: &Frame, plain: &LatticeFit, rich: &LatticeFit) -> bool {
    const LEAST_SHARE: f64 = 0.95;
    let room = |lattice: &LatticeFit| {
        let [a, b] = [0, 1].map(|row| &lattice.basis[row]);
        (a[0] * b[1] - a[1] * b[0]).abs() / site_count(lattice) as f64
    };
    plain.is_finding()
        && plain.rank() == 2
        && plain.rms < MOST_BIAS * frame.pixel_size.mean()
        && plain.inliers as f64 > LEAST_SHARE * rich.inliers as f64
        && room(plain) > LEAST_SHARE * room(rich)
}
