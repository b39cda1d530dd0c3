//! The pixels around one spot, and the weighted least-squares fit of a profile to them.

use super::profile::Profile;
use crate::image::Point;
use crate::tone::Tone;

/// The unknowns: height, background, its slopes along x and y, the centre's x and y, and the radius.
const UNKNOWNS: usize = 7;
const LANES: usize = 8;
/// The precision of an unknown that is held fixed.
const FIXED: f64 = 1e60;

/// A profile on a sloping background.
#[derive(Debug, Clone, Copy, Default)]
pub struct Blob {
    pub centre: Point,
    /// Half the width at half the height.
    pub radius: f64,
    /// Negative for a dark spot.
    pub height: f64,
    pub background: f64,
    pub slope: [f64; 2],
}

/// The variance of a pixel, which grows with its brightness under shot noise.
#[derive(Debug, Clone, Copy)]
pub struct Noise {
    pub floor: f64,
    /// The brightness above which the variance grows, and its growth.
    pub base: f64,
    pub gain: f64,
}

/// What is believed before the pixels are seen. A spread of zero holds an unknown fixed.
#[derive(Debug, Clone, Copy)]
pub struct Prior {
    pub slope_spread: f64,
    pub is_centre_free: bool,
    pub radius: f64,
    pub radius_spread: f64,
}

/// The variances of a fit, if the noise is as was assumed, and how much larger it proved to be.
#[derive(Debug, Clone, Copy, Default)]
pub struct Precision {
    pub height: f64,
    pub slope: f64,
    pub centre: f64,
    /// The reduced χ², and its degrees of freedom.
    pub misfit: f64,
    pub freedom: f64,
}

/// Buffers that serve one spot after another.
#[derive(Default)]
pub struct Window {
    origin: Point,
    /// The share of the circle that has values.
    pub coverage: f64,
    /// For each bin: its place from `origin`, its value less the neighbours, the neighbours, and how many
    /// pixels it counts for.
    xs: Vec<f32>,
    ys: Vec<f32>,
    values: Vec<f32>,
    others: Vec<f32>,
    pixels: Vec<f32>,
    bin_area: f32,
    /// The derivatives by each unknown and then the residuals, all times the root of the weight.
    columns: [Vec<f32>; UNKNOWNS + 1],
    /// The brightness that the model gives to each bin, and the profile there.
    levels: Vec<f32>,
    shapes: Vec<[f32; 2]>,
    row: Vec<f32>,
    sums: Vec<f32>,
    square: Vec<f32>,
}

impl Window {
    /// Takes the pixels in a circle, in bins as large as the spot allows, and subtracts its neighbours.
    pub fn gather<'a>(
        &mut self,
        tone: &Tone,
        profile: &Profile,
        blob: &Blob,
        radius: f64,
        neighbours: impl Iterator<Item = &'a Blob>,
    ) {
        let bin = ((blob.radius / profile.samples) as usize).max(1);
        let sizes = [tone.image.width(), tone.image.height()];
        let first = [0, 1]
            .map(|i| ((blob.centre[i] - radius - 0.5 * (bin - 1) as f64).round() as usize).min(sizes[i]));
        let [across, down] = [0, 1].map(|i| {
            let end = ((blob.centre[i] + radius + bin as f64 + 0.5) as usize).clamp(first[i], sizes[i]);
            (end - first[i]) / bin
        });
        let start = [0, 1].map(|i| first[i] as f64 + 0.5 * (bin - 1) as f64);
        self.render(profile, neighbours, start, bin as f64, [across, down]);

        (self.origin, self.bin_area) = (blob.centre, (bin * bin) as f32);
        [&mut self.xs, &mut self.ys, &mut self.values, &mut self.others, &mut self.pixels]
            .into_iter()
            .for_each(Vec::clear);
        let [left, top] = [0, 1].map(|i| (start[i] - blob.centre[i]) as f32);
        let (step, rim, mut total) = (bin as f32, (radius / bin as f64) as f32 + 0.5, 0.0);
        for j in 0..down {
            self.read_bins(tone, [first[0], first[1] + j * bin], bin, across);
            let y = top + j as f32 * step;
            for (i, (&sum, &other)) in self.sums.iter().zip(&self.square[j * across..]).enumerate() {
                let x = left + i as f32 * step;
                // A soft rim keeps the fit from jumping as the circle moves over the pixels.
                let share = (rim - (x * x + y * y).sqrt() / step).min(1.0);
                if share > 0.0 && !sum.is_nan() {
                    self.xs.push(x);
                    self.ys.push(y);
                    self.values.push(sum - other);
                    self.others.push(other);
                    self.pixels.push(share * self.bin_area);
                    total += share * self.bin_area;
                }
            }
        }
        self.coverage = f64::from(total) / (std::f64::consts::PI * radius * radius);
    }

    /// Puts into `sums` the means of one row of bins.
    fn read_bins(&mut self, tone: &Tone, [x, y]: [usize; 2], bin: usize, count: usize) {
        self.sums.resize(count, 0.0);
        if bin == 1 {
            return tone.read(x, y, &mut self.sums);
        }
        let length = count * bin;
        self.row.resize(bin * length, 0.0);
        (0..bin).for_each(|line| tone.read(x, y + line, &mut self.row[line * length..][..length]));
        for (i, mean) in self.sums.iter_mut().enumerate() {
            let pixels = || self.row.chunks_exact(length).flat_map(|line| &line[i * bin..][..bin]);
            *mean = pixels().sum::<f32>() / (bin * bin) as f32;
            if mean.is_nan() {
                let known = || pixels().filter(|value| !value.is_nan());
                *mean = known().sum::<f32>() / known().count() as f32;
            }
        }
    }

    /// Puts into `square` the sum of these blobs, without their backgrounds.
    fn render<'a>(
        &mut self,
        profile: &Profile,
        blobs: impl Iterator<Item = &'a Blob>,
        start: Point,
        step: f64,
        counts: [usize; 2],
    ) {
        self.square.clear();
        self.square.resize(counts[0] * counts[1], 0.0);
        for blob in blobs {
            let centre = [0, 1].map(|i| ((blob.centre[i] - start[i]) / step) as f32);
            let (reach, scale) =
                ((profile.reach * blob.radius / step) as f32, (step / blob.radius).powi(2) as f32);
            let span = |i: usize, reach: f32| {
                ((centre[i] - reach + 1.0) as usize).min(counts[i])
                    ..((centre[i] + reach + 1.0) as usize).min(counts[i])
            };
            for j in span(1, reach) {
                let rise = (j as f32 - centre[1]).powi(2);
                let columns = span(0, (reach * reach - rise).max(0.0).sqrt());
                let mut x = columns.start as f32 - centre[0];
                for sum in &mut self.square[j * counts[0]..][columns] {
                    *sum += blob.height as f32 * profile.at((x * x + rise) * scale).0;
                    x += 1.0;
                }
            }
        }
    }

    /// Fills the columns for the blob as it stands.
    fn linearise(&mut self, profile: &Profile, blob: &Blob, noise: &Noise) {
        let count = self.xs.len();
        let [x0, y0] = [0, 1].map(|i| (blob.centre[i] - self.origin[i]) as f32);
        let [height, background, radius, slope_x, slope_y] =
            [blob.height, blob.background, blob.radius, blob.slope[0], blob.slope[1]].map(|x| x as f32);
        let [floor, base, gain] = [noise.floor, noise.base, noise.gain].map(|x| x as f32);
        let scale = 1.0 / (radius * radius);
        self.shapes.clear();
        let squares =
            self.xs.iter().zip(&self.ys).map(|(x, y)| ((x - x0).powi(2) + (y - y0).powi(2)) * scale);
        self.shapes.extend(squares.map(|square| <[f32; 2]>::from(profile.at(square))));
        self.levels.resize(count, 0.0);
        for column in &mut self.columns {
            column.resize(count.next_multiple_of(LANES), 0.0);
            column[count..].fill(0.0);
        }
        let [by_height, by_background, by_slope_x, by_slope_y, by_x, by_y, by_radius, residuals] =
            self.columns.each_mut().map(|column| &mut column[..count]);
        let (xs, ys, others, pixels) =
            (&self.xs[..count], &self.ys[..count], &self.others[..count], &self.pixels[..count]);
        let (shapes, values, levels) =
            (&self.shapes[..count], &self.values[..count], &mut self.levels[..count]);
        for i in 0..count {
            let model = background + slope_x * xs[i] + slope_y * ys[i] + height * shapes[i][0];
            levels[i] = model + others[i];
            residuals[i] = values[i] - model;
        }
        for i in 0..count {
            let excess = if levels[i] > base { levels[i] - base } else { 0.0 };
            by_background[i] = (pixels[i] / (floor + gain * excess)).sqrt();
            residuals[i] *= by_background[i];
        }
        for i in 0..count {
            by_height[i] = by_background[i] * shapes[i][0];
            by_radius[i] = by_background[i] * shapes[i][1] * (-2.0 * height * scale);
        }
        for i in 0..count {
            (by_slope_x[i], by_slope_y[i]) = (by_background[i] * xs[i], by_background[i] * ys[i]);
        }
        for i in 0..count {
            let (x, y) = (xs[i] - x0, ys[i] - y0);
            (by_x[i], by_y[i]) = (by_radius[i] * x, by_radius[i] * y);
            by_radius[i] *= (x * x + y * y) / radius;
        }
    }

    /// One step of Gauss and Newton. `None` when the pixels do not fix the unknowns.
    pub fn improve(
        &mut self,
        profile: &Profile,
        blob: &mut Blob,
        noise: &Noise,
        prior: &Prior,
    ) -> Option<Precision> {
        /// A longer step than this share of the radius leaves the range of the linear model.
        const LONGEST_STEP: f64 = 0.3;
        self.linearise(profile, blob, noise);
        let product = |i: usize, j: usize| dot(&self.columns[i], &self.columns[j]);
        let mut normal = [[0.0; UNKNOWNS]; UNKNOWNS];
        (0..UNKNOWNS).for_each(|i| (0..=i).for_each(|j| normal[i][j] = product(i, j)));
        let gradient: [f64; UNKNOWNS] = std::array::from_fn(|i| product(i, UNKNOWNS));

        let precision = |spread: f64| spread.powi(-2).min(FIXED);
        let slope = |axis: usize| (precision(prior.slope_spread), -blob.slope[axis]);
        let centre = (if prior.is_centre_free { 0.0 } else { FIXED }, 0.0);
        let radius = (precision(prior.radius_spread), prior.radius - blob.radius);
        let mut right = gradient;
        for (i, (weight, pull)) in (2..).zip([slope(0), slope(1), centre, centre, radius]) {
            normal[i][i] += weight;
            right[i] += weight * pull;
        }
        let covariance = inverse(normal)?;
        let step = covariance.map(|row| row.iter().zip(&right).map(|(a, b)| a * b).sum::<f64>());
        let longest = step[4..].iter().fold(0.0, |longest: f64, x| longest.max(x.abs()));
        let share = (LONGEST_STEP * blob.radius / longest).min(1.0);
        let ([slope_x, slope_y], [x, y]) = (&mut blob.slope, &mut blob.centre);
        let unknowns = [&mut blob.height, &mut blob.background, slope_x, slope_y, x, y, &mut blob.radius];
        unknowns.into_iter().zip(step).for_each(|(unknown, step)| *unknown += share * step);

        let (before, gained) =
            (product(UNKNOWNS, UNKNOWNS), step.iter().zip(&gradient).map(|(a, b)| a * b).sum::<f64>());
        let freedom = (f64::from(self.pixels.iter().sum::<f32>() / self.bin_area) - 5.0).max(1.0);
        step.iter().all(|x| x.is_finite()).then(|| Precision {
            height: covariance[0][0],
            slope: 0.5 * (covariance[2][2] + covariance[3][3]),
            centre: 0.5 * (covariance[4][4] + covariance[5][5]),
            // Single precision leaves a millionth of what the step removes.
            misfit: (before - share * gained).max(1e-6 * before) / freedom,
            freedom,
        })
    }

    /// For each bin, the model's brightness, the square of its residual and its number of pixels.
    pub fn residuals(&mut self, profile: &Profile, blob: &Blob) -> impl Iterator<Item = [f32; 3]> {
        self.linearise(profile, blob, &Noise { floor: 1.0, base: 0.0, gain: 0.0 });
        let bins = self.levels.iter().zip(&self.columns[UNKNOWNS]).zip(&self.pixels);
        bins.filter(|&(_, &pixels)| pixels == self.bin_area)
            .map(|((&level, residual), &pixels)| [level, residual * residual / pixels, pixels])
    }
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f32>().into()
}

/// The inverse of a positive definite matrix whose lower triangle is given, by Gauss and Jordan.
fn inverse(mut matrix: [[f64; UNKNOWNS]; UNKNOWNS]) -> Option<[[f64; UNKNOWNS]; UNKNOWNS]> {
    /// The sums were made in single precision, so a pivot that shrinks more than this is rounding.
    const SINGULAR: f64 = 1e-6;
    (0..UNKNOWNS).for_each(|i| (0..i).for_each(|j| matrix[j][i] = matrix[i][j]));
    let diagonal: [f64; UNKNOWNS] = std::array::from_fn(|i| matrix[i][i]);
    for k in 0..UNKNOWNS {
        let pivot = Some(matrix[k][k]).filter(|&pivot| pivot > SINGULAR * diagonal[k])?;
        matrix[k][k] = 1.0;
        let row = matrix[k].map(|x| x / pivot);
        for other in &mut matrix {
            let factor = std::mem::take(&mut other[k]);
            (0..UNKNOWNS).for_each(|j| other[j] -= factor * row[j]);
        }
        matrix[k] = row;
    }
    Some(matrix)
}
