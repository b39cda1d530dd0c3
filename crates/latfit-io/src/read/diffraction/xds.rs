//! XDS's `SPOT.XDS`: pixels and frame numbers, which the keywords of `XDS.INP` turn into vectors.
//!
//! The vectors come out in XDS's laboratory frame, for the crystal at a spindle angle of zero.

use std::collections::HashMap;
use std::path::Path;

use nalgebra::{Rotation3, Unit, Vector3};

use super::{Spots, number, scattering_vector};
use crate::read::error::{ReadError, Result};
use crate::read::table::Table;
use crate::read::text::split::lines;

type Parsed<T> = std::result::Result<T, String>;

pub(super) fn is_spot_file(name: &str) -> bool {
    let name = Path::new(name).file_name().unwrap_or_default().to_string_lossy().to_uppercase();
    name.contains("SPOT") && name.trim_end_matches(".GZ").ends_with(".XDS")
}

/// The words after each `KEYWORD=`. A line may hold several, and `!` starts a comment.
struct Keywords<'a>(HashMap<&'a str, Vec<&'a str>>);

impl<'a> Keywords<'a> {
    fn new(text: &'a str) -> Keywords<'a> {
        let mut keywords: HashMap<&str, Vec<&str>> = HashMap::new();
        for line in lines(text) {
            let mut current = None;
            for word in line.split('!').next().unwrap_or_default().split([' ', '\t', ',']) {
                let (keyword, value) =
                    word.split_once('=').map_or((None, word), |(key, value)| (Some(key), value));
                keyword.iter().for_each(|keyword| drop(keywords.insert(keyword, Vec::new())));
                current = keyword.or(current);
                if let Some(keyword) = current.filter(|_| !value.is_empty()) {
                    keywords.entry(keyword).or_default().push(value);
                }
            }
        }
        keywords.retain(|_, values| !values.is_empty());
        Keywords(keywords)
    }

    /// The first `N` numbers of a keyword, or `default` where it is absent.
    fn numbers<const N: usize>(&self, keyword: &str, default: Option<[f64; N]>) -> Parsed<[f64; N]> {
        let Some(words) = self.0.get(keyword) else {
            return default.ok_or_else(|| format!("it lacks {keyword}="));
        };
        let mut values = [0.0; N];
        for (place, value) in values.iter_mut().enumerate() {
            *value =
                number(words.get(place).ok_or_else(|| format!("{keyword}= takes {N} numbers"))?, keyword)?;
        }
        Ok(values)
    }

    fn nonzero(&self, keyword: &str) -> Parsed<f64> {
        let [value] = self.numbers(keyword, None)?;
        if value == 0.0 { Err(format!("{keyword}= must not be zero")) } else { Ok(value) }
    }

    fn direction(&self, keyword: &str) -> Parsed<Unit<Vector3<f64>>> {
        Unit::try_new(self.numbers(keyword, None)?.into(), 0.0)
            .ok_or_else(|| format!("{keyword}= has no direction"))
    }
}

struct Geometry {
    /// Where the pixel (0, 0) is, and the steps to the next pixel in x and in y, in mm.
    corner: Vector3<f64>,
    steps: [Vector3<f64>; 2],
    beam: Vector3<f64>,
    wavelength: f64,
    spindle: Unit<Vector3<f64>>,
    /// The spindle's angle at the frame coordinate 0, and its change per frame, in degrees.
    first_angle: f64,
    oscillation: f64,
    note: Option<String>,
}

impl Geometry {
    fn parse(text: &str) -> Parsed<Geometry> {
        let keywords = Keywords::new(text);
        if !keywords.0.contains_key("X-RAY_WAVELENGTH") {
            return Err(
                "it lacks X-RAY_WAVELENGTH=; a geometry is an XDS.INP for SPOT.XDS, or a .geom for a stream"
                    .into(),
            );
        }
        if keywords.0.contains_key("SEGMENT") {
            return Err("a detector made of several SEGMENT= is not supported".into());
        }
        let x = keywords.direction("DIRECTION_OF_DETECTOR_X-AXIS")?;
        let y = keywords.direction("DIRECTION_OF_DETECTOR_Y-AXIS")?;
        let normal = x.cross(&y).try_normalize(0.0).ok_or("the detector's two axes are parallel")?;
        let steps = [*x * keywords.nonzero("QX")?, *y * keywords.nonzero("QY")?];
        let ([origin_x], [origin_y]) = (keywords.numbers("ORGX", None)?, keywords.numbers("ORGY", None)?);
        let first_image = keywords.numbers("DATA_RANGE", Some([1.0]))?;
        let [frame] = keywords.numbers("STARTING_FRAME", Some(first_image))?;
        let ([angle], oscillation) =
            (keywords.numbers("STARTING_ANGLE", Some([0.0]))?, keywords.nonzero("OSCILLATION_RANGE")?);
        Ok(Geometry {
            corner: normal * keywords.nonzero("DETECTOR_DISTANCE")?
                - steps[0] * origin_x
                - steps[1] * origin_y,
            steps,
            beam: *keywords.direction("INCIDENT_BEAM_DIRECTION")?,
            wavelength: keywords.nonzero("X-RAY_WAVELENGTH")?,
            spindle: keywords.direction("ROTATION_AXIS")?,
            // Frame i spans the coordinates from i − 1 to i.
            first_angle: angle - oscillation * (frame - 1.0),
            oscillation,
            note: ["X-GEO_CORR", "Y-GEO_CORR"]
                .iter()
                .find(|keyword| keywords.0.contains_key(*keyword))
                .map(|keyword| format!("the table of {keyword}= is not applied")),
        })
    }

    fn vector(&self, [x, y, frame]: [f64; 3]) -> Vector3<f64> {
        let ray = self.corner + self.steps[0] * x + self.steps[1] * y;
        let angle = (self.first_angle + self.oscillation * frame).to_radians();
        Rotation3::from_axis_angle(&self.spindle, -angle) * scattering_vector(ray, self.beam, self.wavelength)
    }
}

pub(super) fn read(text: &str, geometry: Option<&str>) -> Result<Table> {
    let geometry = geometry.ok_or_else(|| {
        ReadError::new(
            "SPOT.XDS holds pixels and frame numbers; put its XDS.INP beside it, or name it with --geometry",
        )
    })?;
    let geometry =
        Geometry::parse(geometry).map_err(|cause| ReadError::new(format!("in the geometry: {cause}")))?;
    let (mut spots, mut width) = (Spots::default(), None);
    for (line, at) in lines(text).zip(1..).filter(|(line, _)| !line.trim().is_empty()) {
        let fields: Vec<&str> = line.split_whitespace().collect();
        if *width.get_or_insert(fields.len()) != fields.len() || names(fields.len()).is_none() {
            let cause =
                "this is no row of SPOT.XDS: x, y, frame and intensity, then perhaps a segment and h, k, l";
            return Err(ReadError::at(at, cause));
        }
        let value =
            |column: usize, what| number(fields[column], what).map_err(|cause| ReadError::at(at, cause));
        spots.push(at, &fields, geometry.vector([value(0, "x")?, value(1, "y")?, value(2, "the frame")?]))?;
    }
    let table = spots.into_table(&width.and_then(names).unwrap_or_default())?;
    Ok(Table { notes: geometry.note.into_iter().collect(), ..table })
}

fn names(width: usize) -> Option<Vec<&'static str>> {
    let further: &[&str] = match width {
        4 => &[],
        5 => &["segment"],
        7 => &["xds_h", "xds_k", "xds_l"],
        8 => &["segment", "xds_h", "xds_k", "xds_l"],
        _ => return None,
    };
    Some([&["detector_x", "detector_y", "frame", "intensity"], further].concat())
}
