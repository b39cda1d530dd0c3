//! The local shape of a blurred picture, and the kind of spot that it makes.

use crate::SpotKind;
use crate::image::Point;
use crate::tone::Tone;

/// A ridge or an edge curves less than this along itself, as a share of its curvature across.
const LEAST_ROUNDNESS: f32 = 0.15;
/// A spot is level within this many σ of where it curves most. The bend of an edge is level nowhere.
const FURTHEST_LEVEL: f32 = 1.3;

/// First and second derivatives, with the blur's σ as the unit of length, so that scales can be compared.
#[derive(Debug, Clone, Copy, Default)]
pub struct Curvature {
    pub slope: [f32; 2],
    pub xx: f32,
    pub yy: f32,
    pub xy: f32,
}

/// The spread of the curvature that white noise of this spread gives.
pub fn curvature_noise(noise: f64, sigma: f64) -> f64 {
    noise / sigma / (4.0 * std::f64::consts::TAU).sqrt()
}

/// The value of the blurred picture at one place.
pub fn blurred(tone: &Tone, centre: Point, sigma: f64) -> f32 {
    Curvature::with_level(tone, centre, sigma).1
}

impl Curvature {
    /// At one place, straight from the pixels.
    pub fn at(tone: &Tone, centre: Point, sigma: f64) -> Curvature {
        Curvature::with_level(tone, centre, sigma).0
    }

    fn with_level(tone: &Tone, centre: Point, sigma: f64) -> (Curvature, f32) {
        const REACH: f64 = 4.0;
        let sizes = [tone.image.width(), tone.image.height()];
        // For each axis: the first pixel, and each pixel's weight in the derivatives of order 0, 1 and 2.
        let [(left, across), (top, down)] = [0, 1].map(|axis| {
            let [first, last] = [-REACH, REACH]
                .map(|end| ((centre[axis] + end * sigma).round() as usize).min(sizes[axis] - 1));
            let weights = (first..=last).map(|i| {
                let u = (i as f64 - centre[axis]) / sigma;
                [1.0, u, u * u - 1.0].map(|factor| {
                    (factor * (-0.5 * u * u).exp() / sigma / std::f64::consts::TAU.sqrt()) as f32
                })
            });
            (first, weights.collect::<Vec<_>>())
        });
        let (mut sums, mut totals, mut row) = ([[0.0; 3]; 3], [[0.0; 3]; 3], vec![0.0; across.len()]);
        for (y, vertical) in (top..).zip(&down) {
            tone.read(left, y, &mut row);
            let (mut sum, mut total) = ([0.0; 3], [0.0; 3]);
            for (value, weights) in row.iter().zip(&across).filter(|(value, _)| !value.is_nan()) {
                (0..3)
                    .for_each(|i| (sum[i], total[i]) = (sum[i] + weights[i] * value, total[i] + weights[i]));
            }
            for (i, j) in (0..9).map(|k| (k % 3, k / 3)) {
                sums[i][j] += sum[i] * vertical[j];
                totals[i][j] += total[i] * vertical[j];
            }
        }
        // Less the mean, a flat picture has no derivatives even where the kernel is cut.
        let mean = sums[0][0] / totals[0][0].max(f32::MIN_POSITIVE);
        let derivative = |i: usize, j: usize| sums[i][j] - mean * totals[i][j];
        let slope = [derivative(1, 0), derivative(0, 1)];
        (Curvature { slope, xx: derivative(2, 0), yy: derivative(0, 2), xy: derivative(1, 1) }, mean)
    }

    /// The same paraboloid, seen from a place nearby.
    pub fn moved(self, [x, y]: [f32; 2]) -> Curvature {
        let slope = [self.slope[0] + self.xx * x + self.xy * y, self.slope[1] + self.xy * x + self.yy * y];
        Curvature { slope, ..self }
    }

    /// The mean of the two principal curvatures.
    pub fn mean(&self) -> f32 {
        0.5 * (self.xx + self.yy)
    }

    /// Half their difference.
    fn twist(&self) -> f32 {
        (0.25 * (self.xx - self.yy).powi(2) + self.xy * self.xy).sqrt()
    }

    /// The step to where the paraboloid is level.
    pub fn to_level(self) -> [f32; 2] {
        let ([x, y], determinant) = (self.slope, self.xx * self.yy - self.xy * self.xy);
        [(self.xy * y - self.yy * x) / determinant, (self.xy * x - self.xx * y) / determinant]
    }

    /// What kind of spot this is, if any.
    pub fn kind(&self) -> Option<SpotKind> {
        let (mean, twist) = (self.mean(), self.twist());
        let kind = match (twist > mean.abs(), mean < 0.0) {
            (true, _) => SpotKind::Corners,
            (false, true) => SpotKind::Bright,
            (false, false) => SpotKind::Dark,
        };
        let is_round = (mean.abs() - twist).abs() > LEAST_ROUNDNESS * (mean.abs() + twist);
        let is_level =
            self.slope[0].powi(2) + self.slope[1].powi(2) < (FURTHEST_LEVEL * self.strength(kind)).powi(2);
        (is_round && is_level).then_some(kind)
    }

    /// The harmonic mean of the principal curvatures, which a ridge has little of; zero for another kind.
    /// At its own scale it is a quarter of the height of a Gaussian spot, and 0.37 of that of a disc.
    pub fn strength(&self, kind: SpotKind) -> f32 {
        let (wanted, other) = match kind {
            SpotKind::Bright => (-self.mean(), self.twist()),
            SpotKind::Dark => (self.mean(), self.twist()),
            SpotKind::Corners => (self.twist(), self.mean().abs()),
        };
        if wanted > other { wanted - other * other / wanted } else { 0.0 }
    }
}
