//! The warp, the sites, and how the points depart from the lattice.

use std::fmt::{Result, Write};

use latfit::{LatticeFit, PointValues, Vacancy, Warp};

use super::layout::{aligned, field, fields};
use super::numbers::{fixed, rounded_to, significant, with_error};
use super::vectors::{length, tuple};

/// Up to this many vacancies, their cells are short enough to print.
const MOST_LISTED_VACANCIES: usize = 8;

/// `unit` is that of the points, with its leading space.
pub(super) fn write(out: &mut dyn Write, lattice: &LatticeFit, unit: &str) -> Result {
    fields(out, "sites", &sites(lattice))?;
    if let Some(warp) = &lattice.warp {
        fields(out, "warp", &self::warp(lattice, warp, unit))?;
    }
    if let Some(table) = &lattice.displacement {
        let lengths = || (0..table.rows()).filter_map(|row| table.get(row)).map(length);
        let (typical, largest) =
            (significant(rms(lengths()), 3), significant(lengths().fold(0.0, f64::max), 3));
        field(
            out,
            "displaced",
            &format!("{typical}{unit} rms from the ideal sites, at most {largest}{unit}"),
        )?;
    }
    if let Some(table) = lattice.strain.as_ref().filter(|table| table.values().iter().any(|x| !x.is_nan())) {
        field(out, "strain", &strain(table))?;
    }
    lattice.vacancies.iter().try_for_each(|empty| field(out, "vacancies", &vacancies(lattice, empty)))
}

fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value * value, count + 1.0));
    (sum / count).sqrt()
}

fn sites(lattice: &LatticeFit) -> Vec<String> {
    let row = |(site, position): (usize, &Vec<f64>)| {
        let place: Vec<String> = position.iter().map(|&x| fixed(x, 4)).collect();
        let occupancy = lattice.site_occupancy.as_ref().and_then(|shares| shares.get(site));
        let filled = occupancy.map(|share| format!("{:.1}% filled", 100.0 * share));
        [format!("{site}"), tuple(&place)].into_iter().chain(filled).collect()
    };
    aligned(&lattice.sites.iter().flatten().enumerate().map(row).collect::<Vec<_>>())
}

fn warp(lattice: &LatticeFit, warp: &Warp, unit: &str) -> Vec<String> {
    let kind = warp.order().map_or(warp.kind.to_string(), |order| format!("{} of order {order}", warp.kind));
    let shortest = lattice.basis.iter().map(|row| length(row)).fold(f64::INFINITY, f64::min);
    let (shift, cells) = (significant(warp.largest_shift, 3), significant(warp.largest_shift / shortest, 2));
    let mut lines = vec![
        format!("{kind}; moves sites by up to {shift}{unit} ({cells} cells)"),
        "the lattice above is the local one at the origin".into(),
    ];
    let short =
        |values: &[f64]| tuple(&values.iter().map(|&value| significant(value, 4)).collect::<Vec<_>>());
    if !warp.tilt.is_empty() {
        lines.push(format!(
            "tilt {} over a radius of {}{unit}",
            short(&warp.tilt),
            significant(warp.radius, 4)
        ));
    }
    if let Some(lens) = &warp.lens {
        let place = |(centre, offset): (&f64, &f64)| rounded_to(centre + warp.radius * offset, shortest);
        let centre = tuple(&lattice.origin.iter().zip(&lens.centre).map(place).collect::<Vec<_>>());
        lines.push(format!("lens centre {centre}{unit}, k = {}", short(&lens.coefficients)));
    }
    if let Some(derivative) = warp.period_derivative {
        let value = with_error(derivative, warp.period_derivative_error.unwrap_or(0.0));
        lines.push(format!("period derivative {value} (change of period per unit of position)"));
    }
    lines
}

fn strain(table: &PointValues) -> String {
    let part = |(column, name): (usize, &String)| {
        let size = rms((0..table.rows()).filter_map(|row| table.get(row)).map(|row| row[column]));
        match name.strip_prefix("strain_") {
            Some(axes) => format!("{axes} {}%", significant(100.0 * size, 2)),
            None => format!("{} {}°", name.replace('_', " "), significant(size.to_degrees(), 2)),
        }
    };
    format!("{} (rms)", table.columns().iter().enumerate().map(part).collect::<Vec<_>>().join(", "))
}

fn vacancies(lattice: &LatticeFit, vacancies: &[Vacancy]) -> String {
    let several_sites = lattice.sites.as_ref().is_some_and(|sites| sites.len() > 1);
    let name = |vacancy: &Vacancy| {
        let cell = tuple(&vacancy.indices.iter().map(i64::to_string).collect::<Vec<_>>());
        if several_sites { format!("{cell} site {}", vacancy.site) } else { cell }
    };
    match vacancies.len() {
        0 => "none".into(),
        count @ ..=MOST_LISTED_VACANCIES => {
            format!("{count}, at {}", vacancies.iter().map(name).collect::<Vec<_>>().join(", "))
        }
        count => format!("{count}, listed in the JSON"),
    }
}
