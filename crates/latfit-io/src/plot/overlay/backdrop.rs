//! As much of a picture as its plot needs, which is small enough to be kept with a result.

use latfit::{Error, Result};
use latfit_image::Image;
use serde::{Deserialize, Serialize};

use crate::plot::path::Point;
use crate::{Picture, PictureFit};

/// A view is shrunk to this many pixels across, which is what its panel has in a PNG file.
const MOST_PIXELS: usize = 880;
/// The close-up reaches this many cells from its centre, and shows a whole number of pixels.
const CLOSE_UP_REACH: f64 = 3.2;
/// Brightness is compressed beyond this many spreads from the median, so that weak spots show.
const LINEAR_RANGE: f32 = 4.0;

/// A part of the picture, in 256 greys.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct View {
    /// The first pixel and the number of pixels, along x and y.
    pub first: [usize; 2],
    pub count: [usize; 2],
    /// The width and the height of `greys`.
    pub sides: [usize; 2],
    #[serde(skip)]
    pub greys: Vec<u8>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Mark {
    /// In the unit of the result.
    pub position: Point,
    pub brightness: f32,
    pub is_recovered: bool,
}

/// The picture behind an [`Overlay`](super::Overlay), shrunk, with a close-up and its spots.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Backdrop {
    pub(super) whole: View,
    pub(super) close_up: View,
    pub(super) marks: Vec<Mark>,
    /// The row of the spot at the middle of the close-up.
    pub(super) central: Option<usize>,
    pub(super) pixel_size: Point,
    pub(super) unit: Option<String>,
    pub(super) with_strain: bool,
}

impl Backdrop {
    /// With `with_strain`, the plot will have maps of strain and rotation.
    pub fn new(picture: &Picture, fit: &PictureFit, with_strain: bool) -> Backdrop {
        let (image, spots, pixel_size) = (&picture.image, &fit.finding.spots, fit.pixel_size.lengths());
        let (sides, grey) = ([image.width(), image.height()], grey_scale(image));
        let lattice = fit.result().lattices.first().filter(|lattice| lattice.significant);
        let is_held = |row: &usize| {
            lattice
                .and_then(|lattice| lattice.indices.as_ref())
                .is_some_and(|indices| indices.is_inlier(*row))
        };
        let held: Vec<usize> = (0..spots.len()).filter(is_held).collect();
        let mean = [0, 1]
            .map(|axis| held.iter().map(|&row| spots[row].position[axis]).sum::<f64>() / held.len() as f64);
        let distance =
            |row: usize| (spots[row].position[0] - mean[0]).hypot(spots[row].position[1] - mean[1]);
        let central = held.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));

        let lengths = lattice
            .iter()
            .flat_map(|lattice| &lattice.basis)
            .map(|v| (v[0] / pixel_size[0]).hypot(v[1] / pixel_size[1]));
        let sites = lattice.and_then(|lattice| lattice.sites.as_ref()).map_or(1, Vec::len);
        let reach = CLOSE_UP_REACH * lengths.fold(1.0, f64::max) / (sites as f64).powf(0.3);
        let count = sides.map(|side| ((2.0 * reach) as usize).min(side));
        let centre = central.map_or([0.0; 2], |row| spots[row].position);
        let first = [0, 1].map(|axis| ((centre[axis] - reach) as usize).min(sides[axis] - count[axis]));
        let mark = |spot: &latfit_image::Spot| Mark {
            position: [0, 1].map(|axis| spot.position[axis] * pixel_size[axis]),
            brightness: spot.brightness.clamp(-1e38, 1e38) as f32,
            is_recovered: spot.is_recovered,
        };
        Backdrop {
            whole: View::new(image, [0, 0], sides, &grey),
            close_up: View::new(image, first, count, &grey),
            marks: spots.iter().map(mark).collect(),
            central,
            pixel_size,
            unit: fit.pixel_size.unit().map(String::from),
            with_strain,
        }
    }

    /// For storing: a line of JSON, and then the greys.
    pub fn to_bytes(&self) -> Vec<u8> {
        let header = serde_json::to_vec(self).expect("a backdrop has only string keys");
        [&header[..], b"\n", &self.whole.greys, &self.close_up.greys].concat()
    }

    /// Reads what [`Backdrop::to_bytes`] wrote.
    ///
    /// # Errors
    /// When the bytes are anything else.
    pub fn from_bytes(bytes: &[u8]) -> Result<Backdrop> {
        let read = || {
            let (header, greys) = bytes.split_at(memchr::memchr(b'\n', bytes)? + 1);
            let (mut backdrop, mut rest): (Backdrop, _) = (serde_json::from_slice(header).ok()?, greys);
            for view in [&mut backdrop.whole, &mut backdrop.close_up] {
                let length = view.sides[0].checked_mul(view.sides[1]).filter(|&length| length > 0)?;
                view.greys = rest.split_off(..length)?.to_vec();
            }
            Some(backdrop)
        };
        read().ok_or_else(|| Error::Input("the stored picture is damaged".into()))
    }
}

impl View {
    fn new(image: &Image, first: [usize; 2], count: [usize; 2], grey: &impl Fn(f32) -> u8) -> View {
        let longest = count[0].max(count[1]).max(MOST_PIXELS);
        let sides = count.map(|count| (count * MOST_PIXELS).div_ceil(longest));
        let span = |axis: usize, i: usize| {
            first[axis] + i * count[axis] / sides[axis]..first[axis] + (i + 1) * count[axis] / sides[axis]
        };
        let mut greys = Vec::with_capacity(sides[0] * sides[1]);
        for j in 0..sides[1] {
            greys.extend((0..sides[0]).map(|i| {
                let block = span(1, j).flat_map(|y| &image.values()[y * image.width()..][span(0, i)]);
                let (sum, count) = block
                    .filter(|value| !value.is_nan())
                    .fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
                grey(sum / count)
            }));
        }
        View { first, count, sides, greys }
    }
}

/// From brightness to grey, between the picture's near extremes.
fn grey_scale(image: &Image) -> impl Fn(f32) -> u8 + use<> {
    const SAMPLE: usize = 50_000;
    let stride = (image.values().len() / SAMPLE) | 1;
    let mut sample: Vec<f32> =
        image.values().iter().step_by(stride).copied().filter(|value| !value.is_nan()).collect();
    sample.sort_unstable_by(f32::total_cmp);
    let at = |share: f64| sample.get((share * sample.len() as f64) as usize).copied().unwrap_or(0.0);
    let (low, middle, high) = (at(0.001), at(0.5), at(0.9998));
    let unit = (LINEAR_RANGE * 0.5 * (at(0.75) - at(0.25))).max(2e-3 * (high - low)).max(f32::MIN_POSITIVE);
    let bend = move |value: f32| ((value - middle) / unit).asinh();
    let (black, range) = (bend(low), (bend(high) - bend(low)).max(f32::EPSILON));
    move |value| (255.0 * (bend(value) - black) / range) as u8
}
