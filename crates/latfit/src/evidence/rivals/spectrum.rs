//! The power beside a dual vector, which shows how much of the power on it is chance.
//!
//! Clumps, rings, a wandering phase and glassy order raise the spectrum broadly; only a lattice raises a sharp peak.

use crate::data::sample::Sample;
use crate::evidence::Fit;
use crate::evidence::charges::index_scatter;
use crate::model::Lattice;
use crate::numeric::lanes::{dot_floats, phasor, vectorised};
use crate::numeric::matrix::{Vector, norm};

/// Probes lie this far from the peak, in reciprocal cells: order that reaches no further than some
/// tens of cells counts as chance.
const NEAREST_PROBE: f64 = 0.03;
const FARTHEST_PROBE: f64 = 0.25;
/// Each probe is used on both sides of the peak.
const PROBES: usize = 12;
/// The highest probes may have met another lattice's peak, and are left out. By chance the rest average this.
const KEPT_PROBES: usize = 9;
const KEPT_MEAN: f64 = 0.7;

type Phasors = (Vec<f32>, Vec<f32>);

fn phasors(turns: &[f64]) -> Phasors {
    let (mut cosines, mut sines) = (vec![0.0; turns.len()], vec![0.0; turns.len()]);
    vectorised!(for ((cosine, sine), &turns) in cosines.iter_mut().zip(&mut sines).zip(turns) {
        (*cosine, *sine) = phasor(turns);
    });
    (cosines, sines)
}

/// The sum of the powers of `signal × probe` and `signal × conjugate probe`.
fn power_both_sides(signal: &Phasors, probe: &Phasors) -> f64 {
    let products =
        [(&signal.0, &probe.0), (&signal.0, &probe.1), (&signal.1, &probe.0), (&signal.1, &probe.1)];
    2.0 * products.into_iter().map(|(a, b)| f64::from(dot_floats(a, b)).powi(2)).sum::<f64>()
}

/// One dual vector's phasors, weighted, and their mean.
fn signal(sample: &Sample, lattice: &Lattice, j: usize) -> (Phasors, (f32, f32)) {
    let (mut cosines, mut sines) =
        phasors(&sample.project(lattice.duals.row(j), lattice.fractions(&sample.centre)[j]));
    let weights: Vec<f32> = sample.weights().iter().map(|&weight| weight as f32).collect();
    let count = dot_floats(&weights, &vec![1.0; weights.len()]);
    let mean = [&mut cosines, &mut sines].map(|column| {
        let mean = dot_floats(column, &weights) / count;
        column.iter_mut().zip(&weights).for_each(|(value, weight)| *value *= weight);
        mean
    });
    ((cosines, sines), mean.into())
}

/// For each dual vector, the factor by which the points' dependence inflates the log-likelihood ratio.
pub(crate) fn dispersions(sample: &Sample, fit: &Fit) -> Vector {
    /// Below this, unexplained power is the scatter of its own estimate.
    const PLAIN_POWER: f64 = 1.3;
    let mut powers = unexplained_power(sample, fit.lattice());
    if sample.dimension() == 1 && fit.score > 0.0 {
        powers[0] = powers[0].max(wandering_power(sample, fit));
    }
    // The power is an estimate, so its excess is taken at the top of its range.
    let dispersion = |power: f64| {
        if power > PLAIN_POWER { power + (PLAIN_POWER - 1.0) * (power - PLAIN_POWER) } else { 1.0 }
    };
    powers.into_iter().map(dispersion).collect()
}

/// The part of a log-likelihood ratio that such a dispersion explains. Broad power makes some phases likelier, but not as
/// much as sharp sites do: each witness keeps what it gains beyond three times the log of the dispersion, or that log
/// and one nat more.
pub(crate) fn inflated_part(log_ratio: f64, dispersion: f64, witnesses: f64) -> f64 {
    (log_ratio.max(0.0) * (1.0 - dispersion.recip()))
        .min(witnesses.max(0.0) * (1.0 + dispersion.ln()).min(3.0 * dispersion.ln()))
}

/// In 1-D, the power at the peak that a wandering phase would give, where each event follows from the last.
///
/// The phasors' departures from their mean are taken as an autoregression of the first order with the coefficient ρ,
/// whose spectrum at zero is (1 − |ρ|²) / |1 − ρ|² times their variance.
fn wandering_power(sample: &Sample, fit: &Fit) -> f64 {
    /// A lattice that holds this share of the points, with no more noise than this, has kept its count of cycles.
    const KEPT_SHARE: f64 = 0.8;
    const KEPT_DEVIATION: f64 = 0.12;
    if fit.lattice().share > KEPT_SHARE && fit.lattice().widest_deviation() < KEPT_DEVIATION {
        return 1.0;
    }
    let (times, ((cosines, sines), mean)) = (sample.column(0), signal(sample, fit.lattice(), 0));
    let mut order = Vec::from_iter(0..sample.len());
    order.sort_unstable_by(|&a, &b| times[a].total_cmp(&times[b]));
    let departure = |row: usize| {
        let weight = sample.weights()[row] as f32;
        [cosines[row] - weight * mean.0, sines[row] - weight * mean.1].map(f64::from)
    };
    let (mut real, mut imaginary, mut variance) = (0.0, 0.0, f64::MIN_POSITIVE);
    for (row, &now) in order.iter().enumerate() {
        let ([a, b], [c, d]) = (departure(now), if row > 0 { departure(order[row - 1]) } else { [0.0; 2] });
        (real, imaginary, variance) =
            (real + a * c + b * d, imaginary + b * c - a * d, variance + a * a + b * b);
    }
    let (real, imaginary, kept) =
        (real / variance, imaginary / variance, f64::from(mean.0.hypot(mean.1)).powi(2));
    // A correlation within twice its standard error is none.
    if real * (sample.len() as f64).sqrt() < 2.0 {
        return 1.0;
    }
    kept + (1.0 - kept) * (1.0 - real * real - imaginary * imaginary)
        / ((1.0 - real).powi(2) + imaginary * imaginary)
}

/// What a region owes for being picked out of points that have its order everywhere, but only locally, as a liquid's do.
pub(crate) fn local_order(sample: &Sample, region: &Sample, lattice: &Lattice) -> f64 {
    /// A crystallite of some tens of points, which a dense liquid has by chance, earns up to this many nats.
    const CRYSTALLITE: f64 = 100.0;
    /// Beside the peaks of a liquid the power is over this.
    const RAISED: f64 = 1.5;
    /// Its crystallites have at least this much noise, in cells.
    const SHARPEST_LIQUID: f64 = 0.03;
    let others =
        || sample.subset(&sample.rows_where(|row| region.ids.binary_search(&sample.ids[row]).is_err()));
    let is_raised =
        || unexplained_power(&others(), lattice).iter().sum::<f64>() > RAISED * lattice.rank() as f64;
    if 2 * region.len() < sample.len() && lattice.widest_deviation() > SHARPEST_LIQUID && is_raised() {
        CRYSTALLITE
    } else {
        0.0
    }
}

/// For each dual vector, the evidence that its peak stands out of the spectrum. Crowded sites cannot inflate it.
pub(crate) fn contrasts(sample: &Sample, fit: &Fit) -> Option<Vector> {
    /// Above one dimension a small share on crowded sites is clumps and rings, whose spectrum is uneven.
    const LEAST_SHARE: f64 = 0.6;
    let n = Some(sample.dimension()).filter(|&n| n == 1 || fit.lattice().share > LEAST_SHARE)?;
    let scatter = index_scatter(fit.lattice(), &fit.moments);
    let wander = if n == 1 { wandering_power(sample, fit) } else { 1.0 };
    let direction = |j: usize| {
        let spread = (scatter[(j, j)] / fit.moments.weight).sqrt();
        let contrast = peak_contrast(sample, fit.lattice(), j, spread, wander);
        // Rice's formula for the number of maxima of a random spectrum that reach this height.
        contrast - n as f64 * (2.0 * spread * (1.0 + contrast).sqrt()).ln().max(0.0)
    };
    Some((0..n).map(direction).collect())
}

/// For each dual vector, the typical power beside it that the lattice does not explain, relative to that of
/// independent points. It is about 1 for a lattice and for uniform points.
pub(crate) fn unexplained_power(sample: &Sample, lattice: &Lattice) -> Vector {
    let rank = lattice.rank();
    let count: f64 = sample.weights().iter().sum();
    let mut powers = Vector::new();
    let centred = |j| {
        let ((mut cosines, mut sines), mean) = signal(sample, lattice, j);
        for (column, mean) in [(&mut cosines, mean.0), (&mut sines, mean.1)] {
            column
                .iter_mut()
                .zip(sample.weights())
                .for_each(|(value, &weight)| *value -= mean * weight as f32);
        }
        powers.push(f64::from(mean.0 * mean.0 + mean.1 * mean.1));
        (cosines, sines)
    };
    let signals: Vec<Phasors> = (0..rank).map(centred).collect();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut samples = vec![[0.0; PROBES]; rank];
    for number in 0..PROBES {
        let direction: Vector = (0..rank).map(|_| rng.f64() - 0.5).collect();
        let length =
            NEAREST_PROBE + (FARTHEST_PROBE - NEAREST_PROBE) * (number as f64 / (PROBES - 1) as f64).powi(2);
        let weights: Vector = direction.iter().map(|x| x * length / norm(&direction)).collect();
        let probe = phasors(&sample.project(&lattice.duals.combine(&weights), 0.0));
        for (samples, signal) in samples.iter_mut().zip(&signals) {
            samples[number] = power_both_sides(signal, &probe) / (2.0 * count);
        }
    }
    for (power, samples) in powers.iter_mut().zip(&mut samples) {
        samples.sort_unstable_by(f64::total_cmp);
        *power += samples[..KEPT_PROBES].iter().sum::<f64>() / (KEPT_PROBES as f64 * KEPT_MEAN);
    }
    powers
}

/// The contrast of dual vector `j`, whose indices have the standard deviation `spread`, over a power of at least `floor`.
fn peak_contrast(sample: &Sample, lattice: &Lattice, j: usize, spread: f64, floor: f64) -> f64 {
    /// A peak falls off within this many turns per standard deviation, and so does the likeness of probes.
    const PEAK_WIDTH: f64 = 0.4;
    let nearest = PEAK_WIDTH / spread;
    let probes = (((0.5 - nearest) / (0.5 * nearest)).floor() as usize).min(PROBES);
    if probes == 0 {
        return 0.0;
    }
    let (signal, mean) = signal(sample, lattice, j);
    let count: f64 = sample.weights().iter().sum();
    let beside = |number: usize| {
        let offset = nearest.max(NEAREST_PROBE);
        let offset = offset + (0.5 - offset) * (number as f64 + 0.5) / probes as f64;
        let along: Vector = lattice.duals.row(j).iter().map(|q| q * offset).collect();
        power_both_sides(&signal, &phasors(&sample.project(&along, 0.0)))
    };
    let samples = 2.0 * probes as f64;
    let background = ((0..probes).map(beside).sum::<f64>() / samples).max(floor * count);
    let peak = (f64::from(mean.0.max(0.0)) * count).powi(2);
    // The tail of the F distribution, since the background is itself an estimate.
    samples * (peak / (samples * background)).ln_1p()
}
