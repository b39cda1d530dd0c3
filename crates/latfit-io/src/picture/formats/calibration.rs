//! The size of a pixel, as the programs of microscopy write it into a TIFF file.

use latfit_image::PixelSize;

use super::directory::Directory;

pub const DESCRIPTION: u16 = 270;
const RESOLUTIONS: [u16; 2] = [282, 283];
const RESOLUTION_UNIT: u16 = 296;
/// Where Thermo Fisher's microscopes put their settings.
const FEI_SETTINGS: u16 = 34682;
/// A coarser resolution than this many pixels per metre (20,000 per inch) is meant for a printer.
const FINER_THAN_PRINT: f64 = 787_402.0;

pub fn pixel_size(first: &Directory) -> Option<PixelSize> {
    let description = first.text(DESCRIPTION);
    let per_unit = || Some([first.ratio(RESOLUTIONS[0])?, first.ratio(RESOLUTIONS[1])?]);
    if description.starts_with("ImageJ=") {
        let unit =
            setting(&description, "unit").filter(|unit| !unit.starts_with("pixel") && *unit != "inch")?;
        return in_unit(per_unit()?.map(f64::recip), unit);
    }
    if let Some(x) = attribute(&description, "PhysicalSizeX") {
        let y = attribute(&description, "PhysicalSizeY").unwrap_or(x);
        return in_unit(
            [x.parse().ok()?, y.parse().ok()?],
            attribute(&description, "PhysicalSizeXUnit").unwrap_or("µm"),
        );
    }
    let settings = first.text(FEI_SETTINGS);
    if let [Some(x), Some(y)] =
        ["PixelWidth", "PixelHeight"].map(|name| setting(&settings, name)?.parse().ok())
    {
        return in_metres([x, y]);
    }
    let metres = [0.0254, 0.01].get((first.number(RESOLUTION_UNIT)? as usize).checked_sub(2)?)?;
    in_metres(per_unit().filter(|counts| counts[0] / metres > FINER_THAN_PRINT)?.map(|count| metres / count))
}

/// The value in a line `name=value`.
pub fn setting<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| Some(line.strip_prefix(name)?.strip_prefix('=')?.trim()))
}

/// The value of the first `name="value"` in OME's XML.
fn attribute<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.split_once(&format!(" {name}=\""))?.1.split('"').next()
}

fn in_metres(lengths: [f64; 2]) -> Option<PixelSize> {
    let (factor, unit) = if lengths[0] < 1e-6 { (1e9, "nm") } else { (1e6, "µm") };
    in_unit(lengths.map(|length| length * factor), unit)
}

/// Lengths to seven digits, which is all that files hold. A unit that is no plain word is not believed.
pub fn in_unit(lengths: [f64; 2], unit: &str) -> Option<PixelSize> {
    let unit = match unit {
        "micron" | "microns" | "um" | "\\u00B5m" | "&#181;m" | "&#xB5;m" => "µm",
        "\\u00C5" | "&#197;" | "angstrom" => "Å",
        other => other,
    };
    format!("{:.6e},{:.6e} {unit}", lengths[0], lengths[1]).parse().ok()
}
