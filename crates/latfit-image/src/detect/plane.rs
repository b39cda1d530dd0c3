//! A working copy of the picture, which is blurred and halved in place.

use crate::tone::Tone;

pub struct Plane {
    pub width: usize,
    pub height: usize,
    /// The distance between its samples, in the picture's pixels.
    pub step: usize,
    values: Vec<f32>,
}

impl Plane {
    pub fn new(tone: &Tone) -> Plane {
        let (width, height) = (tone.image.width(), tone.image.height());
        let mut values = vec![0.0; width * height];
        values.chunks_exact_mut(width).enumerate().for_each(|(y, row)| tone.read(0, y, row));
        let mut plane = Plane { width, height, step: 1, values };
        plane.fill_gaps();
        plane
    }

    pub fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.width..][..self.width]
    }

    /// Gives the pixels that have no value that of their surroundings, from ever coarser means.
    fn fill_gaps(&mut self) {
        if !self.values.iter().fold(false, |any, value| any | value.is_nan()) {
            return;
        }
        if self.values.len() == 1 {
            return self.values.fill(0.0);
        }
        let (width, height) = (self.width.div_ceil(2), self.height.div_ceil(2));
        let mean = |place: usize| {
            let (x, y) = (2 * (place % width), 2 * (place / width));
            let block = (y..self.height.min(y + 2)).flat_map(|y| &self.row(y)[x..self.width.min(x + 2)]);
            let (sum, count) =
                block.filter(|x| !x.is_nan()).fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
            sum / count
        };
        let mut coarse =
            Plane { width, height, step: 2 * self.step, values: (0..width * height).map(mean).collect() };
        coarse.fill_gaps();
        // The coarse sample that holds a pixel, and the next nearest.
        let pair = |i: usize, count: usize| [i / 2, (i.div_ceil(2) + i % 2).saturating_sub(1).min(count - 1)];
        for (place, value) in self.values.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
            let (xs, ys) = (pair(place % self.width, width), pair(place / self.width, height));
            let [near, far] = ys.map(|y| 0.75 * coarse.row(y)[xs[0]] + 0.25 * coarse.row(y)[xs[1]]);
            *value = 0.75 * near + 0.25 * far;
        }
    }

    /// Convolves with a Gaussian, repeating the edge outwards. Only a few rows are copied at a time.
    pub fn blur(&mut self, sigma: f32) {
        let (width, reach) = (self.width, (3.2 * sigma).ceil() as usize);
        let mut kernel: Vec<f32> = (0..=reach).map(|i| (-0.5 * (i as f32 / sigma).powi(2)).exp()).collect();
        let total = 2.0 * kernel.iter().sum::<f32>() - kernel[0];
        kernel.iter_mut().for_each(|weight| *weight /= total);

        let slots = 2 * reach + 1;
        let (mut padded, mut recent) = (vec![0.0; width + 2 * reach], vec![0.0; slots * width]);
        for y in 0..self.height + reach {
            if y < self.height {
                let row = self.row(y);
                padded[..reach].fill(row[0]);
                padded[reach..][..width].copy_from_slice(row);
                padded[reach + width..].fill(row[width - 1]);
                let out = &mut recent[y % slots * width..][..width];
                weigh(out, &kernel, |shift| &padded[reach.saturating_add_signed(shift)..]);
            }
            if let Some(done) = y.checked_sub(reach) {
                let slot = |shift| done.saturating_add_signed(shift).min(self.height - 1) % slots;
                weigh(&mut self.values[done * width..][..width], &kernel, |shift| {
                    &recent[slot(shift) * width..]
                });
            }
        }
    }

    /// Keeps every second sample of every second row.
    pub fn halved(&self) -> Plane {
        let rows = (0..self.height).step_by(2);
        let (width, height) = (self.width.div_ceil(2), self.height.div_ceil(2));
        let mut values = Vec::with_capacity(width * height);
        rows.for_each(|y| values.extend(self.row(y).iter().step_by(2)));
        Plane { width, height, step: 2 * self.step, values }
    }
}

/// Sums shifted rows under one half of a symmetric kernel.
fn weigh<'a>(out: &mut [f32], kernel: &[f32], shifted: impl Fn(isize) -> &'a [f32]) {
    out.iter_mut().zip(shifted(0)).for_each(|(out, value)| *out = kernel[0] * value);
    for (weight, shift) in kernel[1..].iter().zip(1..) {
        let pairs = shifted(-shift).iter().zip(shifted(shift));
        out.iter_mut().zip(pairs).for_each(|(out, (before, after))| *out += weight * (before + after));
    }
}
