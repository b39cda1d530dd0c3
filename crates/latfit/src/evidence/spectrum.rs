//! The power beside a dual vector, which shows how much of the power on it is chance.
//!
//! Clumps, rings and glassy order raise the spectrum broadly; only a lattice raises a sharp peak.

use crate::cloud::Cloud;
use crate::comb::Comb;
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
fn signal(cloud: &Cloud, comb: &Comb, j: usize) -> (Phasors, (f32, f32)) {
    let (mut cosines, mut sines) =
        phasors(&cloud.project(comb.duals.row(j), comb.fractions(&cloud.centre)[j]));
    let weights: Vec<f32> = cloud.weights().iter().map(|&weight| weight as f32).collect();
    let count = dot_floats(&weights, &vec![1.0; weights.len()]);
    let mean = [&mut cosines, &mut sines].map(|column| {
        let mean = dot_floats(column, &weights) / count;
        column.iter_mut().zip(&weights).for_each(|(value, weight)| *value *= weight);
        mean
    });
    ((cosines, sines), mean.into())
}

/// For each dual vector, the typical power beside it that the comb does not explain, relative to that of
/// independent points. It is about 1 for a lattice and for uniform points.
pub(crate) fn unexplained_power(cloud: &Cloud, comb: &Comb) -> Vector {
    let rank = comb.rank();
    let count: f64 = cloud.weights().iter().sum();
    let mut powers = Vector::new();
    let centred = |j| {
        let ((mut cosines, mut sines), mean) = signal(cloud, comb, j);
        for (column, mean) in [(&mut cosines, mean.0), (&mut sines, mean.1)] {
            column
                .iter_mut()
                .zip(cloud.weights())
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
        let probe = phasors(&cloud.project(&comb.duals.combine(&weights), 0.0));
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

/// The evidence, before the charge for choosing it, that dual vector `j` stands out of the spectrum
/// around it. `spread` is the standard deviation of its indices. Crowded sites cannot inflate it.
pub(crate) fn peak_contrast(cloud: &Cloud, comb: &Comb, j: usize, spread: f64) -> f64 {
    /// A peak falls off within this many turns per standard deviation, and so does the likeness of probes.
    const PEAK_WIDTH: f64 = 0.4;
    let nearest = PEAK_WIDTH / spread;
    let probes = (((0.5 - nearest) / (0.5 * nearest)).floor() as usize).min(PROBES);
    if probes == 0 {
        return 0.0;
    }
    let (signal, mean) = signal(cloud, comb, j);
    let count: f64 = cloud.weights().iter().sum();
    let beside = |number: usize| {
        let offset = nearest.max(NEAREST_PROBE);
        let offset = offset + (0.5 - offset) * (number as f64 + 0.5) / probes as f64;
        let along: Vector = comb.duals.row(j).iter().map(|q| q * offset).collect();
        power_both_sides(&signal, &phasors(&cloud.project(&along, 0.0)))
    };
    let samples = 2.0 * probes as f64;
    let background = ((0..probes).map(beside).sum::<f64>() / samples).max(count);
    let peak = (f64::from(mean.0.max(0.0)) * count).powi(2);
    // The tail of the F distribution, since the background is itself an estimate.
    samples * (peak / (samples * background)).ln_1p()
}
