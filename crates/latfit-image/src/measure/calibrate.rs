//! Learning from a sample of the spots what they have in common: shape, size, noise and evenness of light.

use super::field::{Field, Model};
use super::profile::PROFILES;
use super::window::Noise;
use crate::detect::List;
use crate::image::Point;
use crate::neighbours::Neighbours;
use crate::statistics::{NORMAL_MEDIAN_SIZE, median, quantile, spread};
use crate::tone::Tone;

/// The sample is a few clusters. Their inner spots are fitted, and the outer ones only subtracted.
const CLUSTERS: usize = 12;
const INNER: usize = 5;
const OUTER: usize = 20;
const SWEEPS: usize = 5;
/// Another shape than the Gaussian must leave less than this share of its squared residuals.
const BETTER_SHAPE: f64 = 0.9;
/// Spots wider than this share of their spacing would merge, and their width trade against the background.
const WIDEST: f64 = 0.55;
/// Spots that miss their shape by this share of their height, beyond the noise, have structure inside.
const MOTTLED: f64 = 0.08;

struct Sample {
    positions: Vec<Point>,
    /// The first so many are fitted.
    inner: usize,
}

impl Sample {
    fn new(positions: &[Point], all: &Neighbours) -> Sample {
        let (mut near, mut numbers) = (Vec::new(), Vec::new());
        let [inner, _] = [INNER, OUTER].map(|count| {
            for seed in spread(positions.len(), CLUSTERS) {
                all.nearest(positions[seed], count, &mut near);
                near.retain(|spot| !numbers.contains(&spot.number));
                numbers.extend(near.iter().map(|spot| spot.number));
            }
            numbers.len()
        });
        Sample { positions: numbers.into_iter().map(|number| positions[number]).collect(), inner }
    }

    /// The sample as one profile describes it, with even weights and free slopes.
    fn fit<'a>(&self, model: Model<'a>) -> Field<'a> {
        let mut field = Field::new(model, &self.positions);
        for _ in 0..SWEEPS {
            (0..self.inner).for_each(|number| field.refit(number));
            let fitted = || field.members.iter().filter(|member| member.precision.is_some());
            if fitted().count() == 0 {
                break;
            }
            let radius = median(fitted().map(|member| member.blob.radius));
            let growth = median(fitted().map(|member| member.blob.height / model.guess(member.start).height));
            field.model.noise.floor *=
                median(fitted().filter_map(|member| Some(member.precision?.misfit))).clamp(0.01, 1e6);
            field.model.radius = radius;
            for outer in &mut field.members[self.inner..] {
                (outer.blob.radius, outer.blob.height) = (radius, growth * model.guess(outer.start).height);
            }
        }
        field
    }

    /// The usual mean square residual within a radius of a spot.
    fn misfit(&self, field: &mut Field, radius: f64) -> f64 {
        median((0..self.inner).map(|number| {
            let member = field.members[number];
            // The same bins for every profile, or they would not average away the same noise.
            let mut binned_alike = member.blob;
            binned_alike.radius = radius / 12.0 * field.model.profile.samples;
            field.look_at(&binned_alike, radius, Some(number));
            let bins = field.window.residuals(field.model.profile, &member.blob);
            let (sum, count) =
                bins.fold((0.0, 0.0), |(sum, count), [_, square, _]| (sum + square, count + 1.0));
            if member.precision.is_some() && count > 0.0 { sum / count } else { f32::INFINITY }
        }))
    }

    /// The profile that suits best, and its misfit.
    fn best_fit<'a>(&self, start: Model<'a>) -> (Field<'a>, f64) {
        let mut best = self.fit(start);
        let radius = (1.7 * best.model.radius.max(start.radius)).max(2.5);
        let mut least = self.misfit(&mut best, radius);
        let mut bar = BETTER_SHAPE * least;
        let gaussian_radius = best.model.radius;
        for profile in &PROFILES[1..] {
            let is_hollow = profile.at(0.0).0 < 0.5;
            let first_radius = if is_hollow { start.radius } else { 1.1 * gaussian_radius };
            if first_radius < 0.4 * profile.samples {
                continue;
            }
            let mut field =
                self.fit(Model { profile, radius: first_radius.min(start.largest_radius), ..start });
            let misfit = self.misfit(&mut field, radius);
            if misfit < bar {
                (best, least, bar) = (field, misfit, misfit);
            }
        }
        (best, least)
    }

    /// The variance as a line over the brightness, through the residuals of the darkest and brightest bins.
    fn noise(&self, field: &mut Field) -> Noise {
        /// Without a floor, the far wings of a spot on black would take all the weight.
        const LEAST_FLOOR: f64 = 0.02;
        let mut bins = Vec::new();
        for number in 0..self.inner {
            let member = field.members[number];
            if member.precision.is_some() {
                field.look_at(&member.blob, field.model.window(member.blob.radius), Some(number));
                let residuals = field.window.residuals(field.model.profile, &member.blob);
                bins.extend(residuals.map(|[level, square, pixels]| [level, square * pixels].map(f64::from)));
            }
        }
        bins.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let mean = |from: usize, to: usize| {
            let part = &bins[bins.len() * from / 100..bins.len() * to / 100];
            [0, 1].map(|i| part.iter().map(|bin| bin[i]).sum::<f64>() / part.len() as f64)
        };
        let ([base, floor], [top, most]) = (mean(0, 30), mean(75, 97));
        let gain = ((most - floor) / (top - base)).max(0.0);
        let noise = Noise { floor: floor.max(LEAST_FLOOR * most), base, gain };
        if noise.floor > 1e-12 && noise.gain.is_finite() { noise } else { field.model.noise }
    }
}

/// The model for a list. `tones[0]` is the plain tone.
pub fn calibrate<'a>(tones: &'a [Tone<'a>], list: &List, positions: &[Point]) -> Model<'a> {
    let all = Neighbours::new(positions.iter().copied());
    let (sample, largest_radius) = (Sample::new(positions, &all), WIDEST * all.spacing());
    let start = |tone: &'a Tone<'a>| Model {
        tone,
        profile: &PROFILES[0],
        sign: list.kind.sign(),
        radius: (1.2 * list.scale).min(largest_radius),
        largest_radius,
        noise: Noise { floor: tone.noise.max(1e-3).powi(2), base: 0.0, gain: 0.0 },
        slope_spread: f64::INFINITY,
    };
    let own = &tones[list.tone];
    let (mut field, misfit) = sample.best_fit(start(if own.is_compressed { &tones[0] } else { own }));
    let height = median(field.members[..sample.inner].iter().map(|member| member.blob.height.abs()));
    // Compression evens out what is inside a disc, but costs a clean spot some precision.
    if own.is_compressed && misfit - sample.noise_at_spots(&field).powi(2) > (MOTTLED * height).powi(2) {
        field = sample.best_fit(start(own)).0;
    }
    field.model.noise = sample.noise(&mut field);
    (0..sample.inner).for_each(|number| field.refit(number));

    let (mut slopes, mut errors) = (Vec::new(), Vec::new());
    for member in &field.members {
        if let Some(precision) = member.precision {
            slopes.extend(member.blob.slope.map(f64::abs));
            errors.push(precision.slope * precision.misfit);
        }
    }
    let scatter = quantile(&mut slopes, 0.5) / NORMAL_MEDIAN_SIZE;
    Model { slope_spread: (scatter * scatter - median(errors)).max(0.0).sqrt(), ..field.model }
}

impl Sample {
    /// The noise of a pixel on the spots themselves, where shot noise is largest.
    fn noise_at_spots(&self, field: &Field) -> f64 {
        let pixels = self.positions.iter().flat_map(|position| {
            let [x, y] = position.map(|x| (x - 1.5).max(0.0) as usize);
            [[x, y], [x + 2, y], [x, y + 2], [x + 2, y + 2]]
        });
        field.model.tone.noise_at(pixels)
    }
}
