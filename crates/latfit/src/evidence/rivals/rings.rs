//! Powder rings: when strays lie at the radii of a lattice's sites, it fits some of them in any orientation.
//!
//! Chance is then taken to keep each point's distance from the origin, and only to turn it.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow;

use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::model::{Lattice, Prior};
use crate::numeric::matrix::Matrix;
use crate::numeric::reduction::ClosestVector;

/// A lattice that holds more of the points than this is no accident of rings.
const MOST_SHARE: f64 = 0.7;
/// Beyond this many sites their radii run together.
const MOST_SITES: f64 = 1000.0;
const MOST_BINS: f64 = 4096.0;
/// The strays keep to the rings when they are this much denser there than even strays would be.
const LEAST_CROWDING: f64 = 1.15;
const FEWEST_STRAYS: f64 = 20.0;

/// For each point, the log of how many times denser than usual the sites are at its radius; at least 0.
/// `None` unless the strays keep to those radii.
pub(crate) fn log_crowding(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Vec<f64>> {
    let n = sample.dimension();
    if !sample.pinned || !(2..=3).contains(&n) || fit.lattice().share > MOST_SHARE {
        return None;
    }
    let squares = sample.squared_distances(&sample.centre, &Matrix::identity(n));
    let densities = site_densities(fit.lattice(), &squares)?;
    let (_, labels) = crate::evidence::label(sample, &fit.component.rigid(), prior)?;
    let (mut strays, mut sum) = (0.0, 0.0);
    for (density, chance) in densities.iter().zip(labels.posteriors()) {
        if let Some(density) = density {
            (strays, sum) = (strays + 1.0 - chance, sum + (1.0 - chance) * density);
        }
    }
    let crowded = strays >= FEWEST_STRAYS && sum > LEAST_CROWDING * strays;
    crowded.then(|| {
        densities.iter().map(|density| density.map_or(0.0, |density| density.max(1.0).ln())).collect()
    })
}

/// The lattice's density averaged over the sphere of each squared radius, where that is within reach.
fn site_densities(lattice: &Lattice, squares: &[f64]) -> Option<Vec<Option<f64>>> {
    /// Bins are half a deviation wide, and a site reaches this many on each side.
    const TAPS: usize = 6;
    let (n, basis) = (lattice.rank(), lattice.basis()?);
    let volume = basis.determinant().abs();
    let sphere = |radius: f64| if n == 2 { TAU * radius } else { 4.0 * PI * radius * radius };
    let ball = (MOST_SITES * volume * n as f64 / sphere(1.0)).powf((n as f64).recip());
    let within = squares.iter().filter(|&&square| square < ball * ball);
    let reach = within.clone().fold(0.0, |most: f64, &square| most.max(square)).sqrt();
    if (within.count() as f64) < FEWEST_STRAYS {
        return None;
    }
    let deviation = lattice.noise_length()?;
    let bin = (deviation / 2.0).max(reach / MOST_BINS);
    let mut sites = vec![0.0; (reach / bin) as usize + 2 * TAPS + 2];
    let place = |radius: f64| (radius / bin + 0.5) as usize;
    ClosestVector::new(&basis)?.for_each_within(&vec![0.0; n], reach + TAPS as f64 * bin, |_, square| {
        if let Some(count) = sites.get_mut(place(square.sqrt()) + TAPS).filter(|_| square > 0.0) {
            *count += 1.0;
        }
        ControlFlow::Continue(())
    });
    let tap = |i: usize| (-(i as f64 - TAPS as f64).powi(2) / 8.0).exp() / (2.0 * bin * TAU.sqrt());
    let taps: [f64; 2 * TAPS + 1] = std::array::from_fn(tap);
    let density =
        |radius: f64| crate::numeric::matrix::dot(&sites[place(radius)..], &taps) * volume / sphere(radius);
    Some(squares.iter().map(|square| Some(square.sqrt()).filter(|&r| r <= reach).map(density)).collect())
}
