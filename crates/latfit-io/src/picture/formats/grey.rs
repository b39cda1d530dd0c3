//! From the channels of a pixel to one brightness.

/// The weights of red, green and blue in ITU-R BT.601, which JPEG uses too.
pub const LUMA: [f32; 3] = [0.299, 0.587, 0.114];

/// What the channels of a pixel mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Channels {
    /// The first is the brightness.
    Grey,
    GreyAlpha,
    Rgb,
    Rgba,
    Cmyk,
}

impl Channels {
    pub fn of_count(count: usize) -> Channels {
        [Channels::GreyAlpha, Channels::Rgb, Channels::Rgba]
            .get(count.wrapping_sub(2))
            .copied()
            .unwrap_or(Channels::Grey)
    }

    /// The brightness of each pixel, from `sample(pixel, channel)`. What is transparent lies on black or
    /// on white, whichever is less like the rest, so that dots drawn on nothing can be seen.
    pub fn brightness(self, pixels: usize, sample: impl Fn(usize, usize) -> f32) -> Vec<f32> {
        let luma = |pixel| {
            LUMA.iter().zip(0..).map(|(weight, channel)| weight * sample(pixel, channel)).sum::<f32>()
        };
        let (mut values, alpha): (Vec<f32>, _) = match self {
            Channels::Grey => return (0..pixels).map(|pixel| sample(pixel, 0)).collect(),
            Channels::Rgb => return (0..pixels).map(luma).collect(),
            Channels::Cmyk => return (0..pixels).map(|pixel| -luma(pixel) - sample(pixel, 3)).collect(),
            Channels::GreyAlpha => ((0..pixels).map(|pixel| sample(pixel, 0)).collect(), 1),
            Channels::Rgba => ((0..pixels).map(luma).collect(), 3),
        };
        let (mut opaque, mut clearest, mut sum, mut weight) = (0.0_f32, f32::MAX, 0.0, 0.0);
        for (pixel, &value) in values.iter().enumerate().filter(|(_, value)| value.is_finite()) {
            let cover = sample(pixel, alpha);
            (opaque, clearest) = (opaque.max(cover), clearest.min(cover));
            (sum, weight) = (sum + f64::from(cover) * f64::from(value), weight + f64::from(cover));
        }
        if clearest < opaque {
            let behind = if sum < 0.5 * f64::from(opaque) * weight { opaque } else { 0.0 };
            for (pixel, value) in values.iter_mut().enumerate() {
                *value = behind + (*value - behind) * sample(pixel, alpha) / opaque;
            }
        }
        values
    }
}
