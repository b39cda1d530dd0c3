//! A CrystFEL geometry file: where each panel's pixels are, with z along the beam and y up.

use std::collections::HashMap;

use nalgebra::Vector3;

use crate::read::diffraction::number;
use crate::read::error::shown;
use crate::read::text::split::lines;

pub(super) type Parsed<T> = Result<T, String>;

/// The product of a photon's energy and its wavelength, in eV Å.
pub(super) const ELECTRONVOLT_ANGSTROMS: f64 = 12_398.419_843;

/// A value that the geometry states, or that it leaves to each image.
#[derive(Debug, Clone)]
pub(super) enum Length {
    Metres(f64),
    Header { location: String, metres_per_unit: f64 },
}

impl Length {
    /// Without a unit, a number is in metres and a header has `default_unit` metres.
    fn parse(text: &str, key: &str, default_unit: f64) -> Parsed<Length> {
        let (value, unit) = match text.rsplit_once(' ') {
            Some((value, "m")) => (value.trim(), Some(1.0)),
            Some((value, "mm")) => (value.trim(), Some(1e-3)),
            Some(_) => return Err(format!("{key} is \"{}\", and its unit must be m or mm", shown(text))),
            None => (text, None),
        };
        Ok(match number(value, key) {
            Ok(value) => Length::Metres(value * unit.unwrap_or(1.0)),
            Err(_) => {
                Length::Header { location: value.into(), metres_per_unit: unit.unwrap_or(default_unit) }
            }
        })
    }
}

#[derive(Debug)]
pub(super) struct Panel {
    /// The first pixel in the data array, and the number of pixels: fast scan, then slow scan.
    first: [f64; 2],
    size: [f64; 2],
    /// The corner at a camera length of zero, and the steps of a pixel, in metres.
    pub corner: Vector3<f64>,
    steps: [Vector3<f64>; 2],
    pub camera_length: Option<Length>,
}

impl Panel {
    fn new(values: &HashMap<&str, &str>) -> Parsed<Panel> {
        let text = |key: &str| values.get(key).copied().ok_or_else(|| format!("{key} is missing"));
        let value = |key: &str| number(text(key)?, key);
        let pixel = 1.0 / value("res")?;
        let first = [value("min_fs")?, value("min_ss")?];
        let offset = if values.contains_key("coffset") { value("coffset")? } else { 0.0 };
        Ok(Panel {
            first,
            size: [value("max_fs")? - first[0] + 1.0, value("max_ss")? - first[1] + 1.0],
            corner: Vector3::new(value("corner_x")? * pixel, value("corner_y")? * pixel, offset),
            steps: [direction(text("fs")?, "fs")? * pixel, direction(text("ss")?, "ss")? * pixel],
            camera_length: values.get("clen").map(|text| Length::parse(text, "clen", 1e-3)).transpose()?,
        })
    }

    /// Where a peak is at a camera length of zero. Streams count pixels from the corner of the data array, or in
    /// some versions from that of the panel. `None` when neither puts the peak on the panel.
    pub fn place(&self, peak: [f64; 2]) -> Option<Vector3<f64>> {
        /// A centroid may stray this many pixels over the edge.
        const MARGIN: f64 = 2.0;
        let is_inside = |at: &[f64; 2]| (0..2).all(|i| (-MARGIN..=self.size[i] + MARGIN).contains(&at[i]));
        let [fast, slow] =
            [[peak[0] - self.first[0], peak[1] - self.first[1]], peak].into_iter().find(is_inside)?;
        Some(self.corner + self.steps[0] * fast + self.steps[1] * slow)
    }
}

/// A sum such as `-0.0059x +0.9999y`, or just `-y`.
fn direction(text: &str, key: &str) -> Parsed<Vector3<f64>> {
    let fault = || format!("{key} is \"{}\", which is not a sum such as +0.6x -0.8y", shown(text));
    let mut vector = Vector3::zeros();
    for term in text.replace([' ', '\t'], "").split_inclusive(['x', 'y', 'z']) {
        let axis = ['x', 'y', 'z'].iter().position(|&axis| term.ends_with(axis)).ok_or_else(fault)?;
        vector[axis] += match &term[..term.len() - 1] {
            "" | "+" => 1.0,
            "-" => -1.0,
            factor => number(factor, key).map_err(|_| fault())?,
        };
    }
    Ok(vector)
}

#[derive(Debug)]
pub(super) struct Geometry {
    /// The file, for a chunk that is passed on alone.
    pub text: String,
    pub panels: HashMap<String, Panel>,
    /// The mean of the panels' `coffset`, in metres.
    pub mean_offset: f64,
    /// In Å, where the file states a number.
    pub wavelength: Option<f64>,
    /// Of the whole detector, in x and y.
    pub shift: [Length; 2],
}

impl Geometry {
    pub fn parse(text: &str) -> Parsed<Geometry> {
        // A value without a panel's name is the default of the panels that are first mentioned after it.
        let mut defaults: HashMap<&str, &str> = HashMap::new();
        let (mut numbers, mut named) = (HashMap::new(), Vec::new());
        for line in lines(text) {
            let Some((key, value)) = line.split(';').next().and_then(|line| line.split_once('=')) else {
                continue;
            };
            let (panel, key) =
                key.trim().split_once('/').map_or((None, key.trim()), |(panel, key)| (Some(panel), key));
            if ["scanv_beamxy", "rail_direction"].contains(&key) {
                return Err(format!("{key} is not supported"));
            }
            match panel {
                None => defaults.insert(key, value.trim()),
                Some(name) if ["bad", "group", "rigid_group"].iter().any(|word| name.starts_with(word)) => {
                    None
                }
                Some(name) => {
                    let number = *numbers.entry(name).or_insert(named.len());
                    if number == named.len() {
                        named.push((name, panel_defaults(&defaults)));
                    }
                    named[number].1.insert(key, value.trim())
                }
            };
        }
        if named.is_empty() {
            return Err("it describes no panel; a stream takes a CrystFEL .geom file".into());
        }
        let (mut panels, mut mean_offset, count) = (HashMap::new(), 0.0, named.len() as f64);
        for (name, mut values) in named {
            // The camera length is the whole detector's, wherever it stands.
            if let Some(length) = defaults.get("clen") {
                values.entry("clen").or_insert(length);
            }
            let panel =
                Panel::new(&values).map_err(|cause| format!("for the panel {}, {cause}", shown(name)))?;
            mean_offset += panel.corner.z / count;
            panels.insert(name.to_owned(), panel);
        }
        let shift = |key| Length::parse(defaults.get(key).unwrap_or(&"0"), key, 1.0);
        let shift = [shift("detector_shift_x")?, shift("detector_shift_y")?];
        Ok(Geometry { text: text.into(), panels, mean_offset, wavelength: wavelength(&defaults), shift })
    }
}

fn panel_defaults<'a>(defaults: &HashMap<&'a str, &'a str>) -> HashMap<&'a str, &'a str> {
    const KEYS: [&str; 11] = [
        "min_fs", "min_ss", "max_fs", "max_ss", "corner_x", "corner_y", "fs", "ss", "res", "clen", "coffset",
    ];
    KEYS.into_iter().filter_map(|key| Some((key, *defaults.get(key)?))).collect()
}

/// The wavelength in Å, if a number gives it. Otherwise each chunk's photon energy does, for electrons too.
fn wavelength(values: &HashMap<&str, &str>) -> Option<f64> {
    let stated = |key| {
        let mut words = values.get(key)?.split_whitespace();
        Some((number(words.next()?, key).ok()?, words.next()))
    };
    match (stated("wavelength"), stated("photon_energy")) {
        (Some((length, Some("A"))), _) => Some(length),
        (Some((length, Some("m"))), _) => Some(length * 1e10),
        (_, Some((energy, Some("keV")))) => Some(ELECTRONVOLT_ANGSTROMS / (energy * 1e3)),
        (_, Some((energy, None | Some("eV")))) => Some(ELECTRONVOLT_ANGSTROMS / energy),
        _ => None,
    }
}
