//! What the caller may say about the spots of a picture.

use std::fmt;
use std::str::FromStr;

use latfit::{Error, Result};

/// What to look for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpotKind {
    /// Spots that are brighter than their surroundings.
    Bright,
    /// Spots that are darker.
    Dark,
    /// The places where four squares of a chessboard meet.
    Corners,
}

impl SpotKind {
    /// The spellings that [`str::parse`] takes.
    pub const NAMES: &[&str] = &["bright", "dark", "corners"];
    pub(crate) const ALL: [SpotKind; 3] = [SpotKind::Bright, SpotKind::Dark, SpotKind::Corners];

    /// The sign of a spot's height above its background.
    pub(crate) fn sign(self) -> f64 {
        if self == SpotKind::Dark { -1.0 } else { 1.0 }
    }
}

impl fmt::Display for SpotKind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(SpotKind::NAMES[*self as usize])
    }
}

impl FromStr for SpotKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<SpotKind> {
        let unknown = || Error::Options(format!("--spots: {text:?} is not one of bright, dark, corners"));
        let is_meant = |kind: &SpotKind| kind.to_string().eq_ignore_ascii_case(text.trim());
        SpotKind::ALL.into_iter().find(is_meant).ok_or_else(unknown)
    }
}

/// The size of a pixel in the user's unit. It parses from `0.12nm`, or from `0.12,0.15nm` for x and y.
#[derive(Debug, Clone, PartialEq)]
pub struct PixelSize {
    lengths: [f64; 2],
    unit: Option<String>,
}

impl PixelSize {
    /// A pixel with these lengths along x and y. `None` unless both are between 10⁻³⁰ and 10³⁰.
    pub fn new(lengths: [f64; 2], unit: &str) -> Option<PixelSize> {
        let unit = Some(unit.trim().to_owned()).filter(|unit| !unit.is_empty());
        lengths.iter().all(|length| (1e-30..=1e30).contains(length)).then_some(PixelSize { lengths, unit })
    }

    /// The lengths along x and y.
    pub fn lengths(&self) -> [f64; 2] {
        self.lengths
    }

    /// The unit of the lengths, if one was named.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// The side of a square of the same area.
    pub fn mean(&self) -> f64 {
        if self.lengths[0] == self.lengths[1] {
            self.lengths[0]
        } else {
            (self.lengths[0] * self.lengths[1]).sqrt()
        }
    }
}

/// One pixel, called `px`.
impl Default for PixelSize {
    fn default() -> PixelSize {
        PixelSize { lengths: [1.0; 2], unit: Some("px".into()) }
    }
}

impl fmt::Display for PixelSize {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [x, y] = self.lengths;
        if x == y { write!(out, "{x}") } else { write!(out, "{x},{y}") }?;
        self.unit.iter().try_for_each(|unit| write!(out, " {unit}"))
    }
}

impl FromStr for PixelSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<PixelSize> {
        const LONGEST: usize = 100;
        // The number is the longest start that parses, so that 2e-3m and 2em both work.
        fn length(part: &str) -> Option<(f64, &str)> {
            let ends = (1..=part.len()).rev().filter(|&end| part.is_char_boundary(end));
            ends.into_iter().find_map(|end| Some((part[..end].trim().parse().ok()?, part[end..].trim())))
        }
        let parse = || {
            let (first, second) = text.split_once(',').unwrap_or((text, text));
            let ((x, first_unit), (y, unit)) = (length(first)?, length(second)?);
            let is_plain = unit.chars().all(|c| c.is_alphanumeric() || "/^-⁻°".contains(c));
            PixelSize::new([x, y], unit).filter(|_| is_plain && ["", unit].contains(&first_unit))
        };
        (text.len() <= LONGEST).then(parse).flatten().ok_or_else(|| {
            Error::Options(
                "--pixel-size must be a positive length, such as 0.12nm, or 0.12,0.15nm for x and y".into(),
            )
        })
    }
}

/// What the caller knows about a picture. The default finds everything out.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SpotOptions {
    /// What to look for (`--spots`).
    pub kind: Option<SpotKind>,
    /// About how wide a spot is, in pixels (`--spot-size`).
    pub size: Option<f64>,
    /// The unit in which to report positions and lattices (`--pixel-size`); pixels when absent.
    pub pixel_size: Option<PixelSize>,
}

impl SpotOptions {
    /// Sets `spots`, `spot-size` or `pixel-size` from its spelling on the command line.
    ///
    /// # Errors
    /// When the name is none of these, or the value is wrong.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        match name.replace('_', "-").as_str() {
            "spots" => self.kind = Some(text.parse()?),
            "spot-size" => {
                self.size = Some(text.trim().trim_end_matches("px").trim().parse().unwrap_or(f64::NAN))
            }
            "pixel-size" => self.pixel_size = Some(text.parse()?),
            _ => return Err(Error::Options(format!("{name:?} is not an option for pictures"))),
        }
        self.validate()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.size.is_some_and(|size| !(size.is_finite() && size >= 1.0)) {
            return Err(Error::Options("--spot-size must be a number of pixels, and at least 1".into()));
        }
        Ok(())
    }
}

#[test]
fn pixel_sizes_parse_with_their_units() {
    let spelled = |text: &str| text.parse::<PixelSize>().map(|size| size.to_string()).ok();
    assert_eq!(spelled("0.12nm").as_deref(), Some("0.12 nm"));
    assert_eq!(spelled(" 2e-3 µm").as_deref(), Some("0.002 µm"));
    assert_eq!(spelled("0.5 1/Å").as_deref(), Some("0.5 1/Å"));
    assert_eq!(spelled("1mm,2mm").as_deref(), Some("1,2 mm"));
    assert_eq!(spelled("3").as_deref(), Some("3"));
    for wrong in ["", "nm", "0nm", "-1", "inf", "1nm,2mm", "1,2,3", "0,12nm", "1\u{1b}[0m"] {
        assert_eq!(spelled(wrong), None, "{wrong}");
    }
}
