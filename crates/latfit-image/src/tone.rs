//! The scales of brightness in which a picture is searched.

use crate::Image;
use crate::image::Point;
use crate::statistics::{median, quantile};

/// Enough pixels to meet a few spots that cover a ten-thousandth of the picture.
const SAMPLE: usize = 100_000;
/// Brightness is also tried compressed when its extremes are this many spreads from the median.
const WIDE_RANGE: f64 = 15.0;
/// The spread is at least this share of the extremes, since a drawn picture has no noise.
const LEAST_SPREAD: f64 = 1e-4;
/// Further out than this many spreads lie only the codes of dead pixels, which must not overflow a square.
const LIMIT: f32 = 1e7;
/// Rows are also tried levelled when their offsets jump by this share of a pixel's noise.
const STREAKY: f64 = 0.4;

/// A picture with its median at 0 and its spread at 1, perhaps compressed or with its rows levelled.
#[derive(Clone)]
pub struct Tone<'a> {
    pub image: &'a Image,
    /// The brightness that becomes 0, for each row.
    zeros: Vec<f32>,
    gain: f32,
    pub is_compressed: bool,
    pub is_levelled: bool,
    /// The standard deviation of a pixel, from the finest detail.
    pub noise: f64,
}

impl<'a> Tone<'a> {
    /// The plain tone, and after it those that the picture shows a need for. None for a blank picture.
    pub fn plausible(image: &'a Image) -> Vec<Tone<'a>> {
        let pixels = image.scattered(SAMPLE).map(|[x, y]| image.row(y)[x]);
        let mut sample: Vec<f32> = pixels.filter(|value| !value.is_nan()).collect();
        let centre = quantile(&mut sample, 0.5) as f32;
        let departure = |value: &f32| (value - centre).abs().min(f32::MAX);
        let mut departures: Vec<f32> = sample.iter().map(departure).collect();
        let mut extreme = quantile(&mut departures, 0.9999);
        if extreme == 0.0 {
            extreme = image.values().iter().filter(|x| !x.is_nan()).map(departure).fold(0.0, f32::max).into();
        }
        let spread = match quantile(&mut departures, 0.5) {
            // Mostly empty: single counts or the faintest rims are the unit.
            0.0 => departures.iter().filter(|&&x| x > 0.0).fold(extreme, |least, &x| least.min(x.into())),
            spread => spread,
        };
        // Dead pixels with a huge code may be the extreme, and then the bulk sets the floor.
        let spread = spread.max(
            LEAST_SPREAD * extreme.min(quantile(&mut departures, 0.8).max(spread) / LEAST_SPREAD.powi(2)),
        );
        let gain = (1.0 / spread) as f32;
        if !gain.is_finite() {
            return Vec::new();
        }
        let zeros = vec![centre; image.height()];
        let plain =
            Tone { image, zeros, gain, is_compressed: false, is_levelled: false, noise: 0.0 }.with_noise();
        let compressed = (extreme > WIDE_RANGE * spread)
            .then(|| Tone { is_compressed: true, ..plain.clone() }.with_noise());
        let levelled = plain.levelled();
        [Some(plain), compressed, levelled].into_iter().flatten().collect()
    }

    fn with_noise(self) -> Tone<'a> {
        const PROBES: usize = 4000;
        Tone { noise: self.noise_at(self.image.scattered(PROBES)), ..self }
    }

    /// The noise of a pixel, from mixed second differences at these pixels, which smooth shapes hardly move
    /// (Immerkær, Computer Vision and Image Understanding 64 (1996) 300).
    pub fn noise_at(&self, pixels: impl Iterator<Item = [usize; 2]>) -> f64 {
        /// The mean size of the smaller nine tenths of a standard normal variable.
        const TRIMMED_MEAN_SIZE: f64 = 0.657;
        let difference = |[x, y]: [usize; 2]| {
            let along = |y: usize| self.at(x, y) - 2.0 * self.at(x + 1, y) + self.at(x + 2, y);
            (along(y) - 2.0 * along(y + 1) + along(y + 2)).abs() / 6.0
        };
        let mut sizes: Vec<f32> = pixels.map(difference).filter(|size| !size.is_nan()).collect();
        quantile(&mut sizes, 0.9);
        let kept = &sizes[..sizes.len() * 9 / 10];
        kept.iter().map(|&size| f64::from(size)).sum::<f64>() / kept.len().max(1) as f64 / TRIMMED_MEAN_SIZE
    }

    /// This tone less each row's own offset, if a scanning probe has left such streaks.
    fn levelled(&self) -> Option<Tone<'a>> {
        const COLUMNS: usize = 256;
        let (image, stride) = (self.image, self.image.width().div_ceil(COLUMNS));
        let jump = |y: usize| {
            let pairs = image.row(y).iter().zip(image.row(y - 1)).step_by(stride);
            median(pairs.map(|(below, above)| below - above).filter(|jump| jump.is_finite()))
        };
        let jumps: Vec<f64> = (1..image.height()).map(jump).collect();
        // A row's own offset makes a jump that the next one takes back, which smooth shapes do not.
        let variance = -jumps.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / jumps.len() as f64;
        (variance.sqrt() * f64::from(self.gain) > STREAKY * self.noise).then(|| {
            let mut levelled = Tone { is_levelled: true, ..self.clone() };
            jumps
                .iter()
                .enumerate()
                .for_each(|(y, &jump)| levelled.zeros[y + 1] = levelled.zeros[y] + jump as f32);
            levelled
        })
    }

    /// Writes the part of a row that starts at `x`.
    pub fn read(&self, x: usize, y: usize, out: &mut [f32]) {
        let (zero, pixels) = (self.zeros[y], out.iter_mut().zip(&self.image.row(y)[x..]));
        pixels.for_each(|(out, value)| *out = ((value - zero) * self.gain).clamp(-LIMIT, LIMIT));
        if self.is_compressed {
            // An eighth root is nearly a logarithm, and far quicker.
            out.iter_mut()
                .for_each(|x| *x = (16.0 * ((1.0 + 0.5 * x.abs()).sqrt().sqrt().sqrt() - 1.0)).copysign(*x));
        }
    }

    /// One pixel; NaN outside the picture.
    pub fn at(&self, x: usize, y: usize) -> f32 {
        let mut value = [f32::NAN];
        if x < self.image.width() && y < self.image.height() {
            self.read(x, y, &mut value);
        }
        value[0]
    }

    /// The value between pixels; NaN outside the picture.
    pub fn between(&self, [x, y]: Point) -> f64 {
        if x < 0.0 || y < 0.0 {
            return f64::NAN;
        }
        let (i, j) = (x as usize, y as usize);
        let mix = |a: f64, b: f64, share: f64| a + share * (b - a);
        let along = |j| mix(self.at(i, j).into(), self.at(i.saturating_add(1), j).into(), x - i as f64);
        mix(along(j), along(j.saturating_add(1)), y - j as f64)
    }

    /// The difference in the picture's own brightness between two values of this tone.
    pub fn contrast(&self, value: f64, background: f64) -> f64 {
        let expand = |x: f64| {
            if self.is_compressed { (2.0 * ((1.0 + x.abs() / 16.0).powi(8) - 1.0)).copysign(x) } else { x }
        };
        (expand(value) - expand(background)) / f64::from(self.gain)
    }
}
