//! The `.peaks` and `.integrate` files of ISAW and Mantid, from time-of-flight Laue diffraction.
//!
//! The first word of a line gives its kind. Lines 0 and 2 name the columns of lines 1, a run's goniometer angles, and
//! of lines 3, the peaks. The vectors come out in Mantid's frame of the sample: at zero angles z is the beam, y is up.

use nalgebra::{Rotation3, Vector3};

use super::{Spots, number, scattering_vector};
use crate::read::error::{ReadError, Result};
use crate::read::table::Table;
use crate::read::text::split::lines;

/// The list of detectors ends within this many lines.
const HEADING_LINES: usize = 2000;

pub(super) fn is_peaks(text: &str) -> bool {
    let mut heading = lines(text).take(HEADING_LINES).map(str::trim_start);
    heading.any(|line| line.starts_with("2 ") && line.split_whitespace().nth(1) == Some("SEQN"))
}

/// The numbers of a line under these of its column names.
fn columns<const N: usize>(
    names: &[&str],
    fields: &[&str],
    wanted: [&str; N],
) -> std::result::Result<[f64; N], String> {
    let mut values = [0.0; N];
    for (value, name) in values.iter_mut().zip(wanted) {
        let column = names.iter().position(|own| own.eq_ignore_ascii_case(name));
        let column = column.ok_or_else(|| format!("no line above this one names the column {name}"))?;
        *value = number(fields.get(column).unwrap_or(&""), name)?;
    }
    Ok(values)
}

pub(super) fn read(text: &str) -> Result<Table> {
    let (mut run_names, mut peak_names, mut spots) = (Vec::new(), Vec::new(), Spots::default());
    let mut run = None;
    for (line, at) in lines(text).zip(1..) {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let fault = |cause: String| ReadError::at(at, cause);
        match &fields[..] {
            ["0", names @ ..] => run_names = names.to_vec(),
            ["2", names @ ..] if peak_names.is_empty() || peak_names == names => peak_names = names.to_vec(),
            ["2", ..] => return Err(fault("these columns are not those of the earlier peaks".into())),
            ["1", values @ ..] => {
                let angles = columns(&run_names, values, ["OMEGA", "CHI", "PHI"]).map_err(fault)?;
                let [omega, chi, phi] = angles.map(f64::to_radians);
                let turn = |axis, angle| Rotation3::from_axis_angle(&axis, angle);
                let (up, beam) = (Vector3::y_axis(), Vector3::z_axis());
                run = Some((values[0], turn(up, omega) * turn(beam, chi) * turn(up, phi)));
            }
            ["3", values @ ..] => {
                let (run, goniometer) =
                    run.ok_or_else(|| fault("no line 1 gives this peak's angles".into()))?;
                if values.len() != peak_names.len() {
                    return Err(fault(format!(
                        "this peak has {} of {} columns",
                        values.len(),
                        peak_names.len()
                    )));
                }
                let [polar, azimuth, wavelength] =
                    columns(&peak_names, values, ["2_THETA", "AZ", "WL"]).map_err(fault)?;
                let ray = Vector3::new(polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos());
                let vector = goniometer.inverse() * scattering_vector(ray, Vector3::z(), wavelength);
                spots.push(at, &[&[run], values].concat(), vector)?;
            }
            _ => {}
        }
    }
    spots.into_table(&[&["NRUN"], &peak_names[..]].concat())
}
