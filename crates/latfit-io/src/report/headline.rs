//! What was found, in one phrase: the report opens with it, and a picture is headed by it.

use latfit::{
    Bravais, Cell, FitResult, HigherRank, LatticeFit, OrderKind, Rhythm, RotationalSymmetry, Warp, WarpKind,
};

use super::numbers::{angle, counted, significant};
use super::vectors::length;

/// The digits of a cell's edge, and the most of a period. The report's body has all that are known.
const EDGE_DIGITS: usize = 4;
const PERIOD_DIGITS: usize = 6;
/// More sizes than this make no sentence.
const MOST_LISTED: usize = 4;
/// A site of a named motif may be this share of a cell from its ideal place.
const MOTIF_TOLERANCE: f64 = 0.04;
/// Above this many degrees, the angle between twins is that of their law and says nothing more.
const NEARLY_HALF_TURN: f64 = 179.0;
/// A warp is gentle while it moves no site by more than this share of the set's radius.
const GENTLE: f64 = 0.1;

/// As in "2 honeycomb lattices that hold 540 of 600 points: cell edge 2.460 Å, 29.8° apart, gently bent".
/// `None` when there is neither a lattice nor a rhythm. `unit` has its leading space.
pub(crate) fn headline(result: &FitResult, unit: &str) -> Option<String> {
    if !result.found() {
        return result.rhythm.as_ref().map(|rhythm| of_rhythm(rhythm, result.points, unit));
    }
    let lattices = &result.lattices[..];
    let held = format!("{} of {} points", lattices.iter().map(|l| l.inliers).sum::<usize>(), result.points);
    let name = shared(lattices, name).unwrap_or_else(|| "lattice".into());
    let subject = match lattices.len() {
        1 if name.starts_with(['i', 'o']) => format!("an {name} that holds"),
        1 => format!("a {name} that holds"),
        count => format!("{count} {} that hold", plural(&name)),
    };
    let shift = lattices[0].origin_shift.as_ref();
    let details = [
        if is_one_cell(lattices) { Some(symmetry(&lattices[0])) } else { shared(lattices, symmetry) },
        size(lattices, unit),
        shared(lattices, sites),
        lattices[0].higher_rank.as_ref().and_then(modulation),
        turns(lattices),
        lattices.iter().find_map(|lattice| Some(distortion(lattice.warp.as_ref()?, result.dimension).into())),
        shift.map(|shift| format!("{}{unit} off the stated origin", significant(length(shift), 2))),
    ];
    let details: Vec<String> = details.into_iter().flatten().filter(|detail| !detail.is_empty()).collect();
    Some(format!("{subject} {held}{}{}", if details.is_empty() { "" } else { ": " }, details.join(", ")))
}

fn of_rhythm(rhythm: &Rhythm, points: usize, unit: &str) -> String {
    format!(
        "a rhythm that holds {} of {points} events: period {}{unit}, {} missed, {}",
        rhythm.counts.iter().flatten().count(),
        period(rhythm.period, rhythm.period_error),
        rhythm.missed,
        counted(rhythm.breaks.len(), "break")
    )
}

/// A period down to the first digit of its error.
fn period(value: f64, error: f64) -> String {
    let known = value.log10().floor() - error.log10().floor() + 1.0;
    significant(value, known.min(PERIOD_DIGITS as f64).max(2.0) as usize)
}

/// The length of a basis vector, and about its standard error.
fn step(lattice: &LatticeFit, row: usize) -> (f64, f64) {
    let errors = lattice.basis_error.as_ref().and_then(|errors| errors.get(row));
    (length(&lattice.basis[row]), errors.map_or(0.0, |errors| length(errors)))
}

/// The words that are true of all the lattices.
fn shared(lattices: &[LatticeFit], words: fn(&LatticeFit) -> String) -> Option<String> {
    let first = words(lattices.first()?);
    lattices.iter().all(|lattice| words(lattice) == first).then_some(first)
}

fn plural(name: &str) -> String {
    name.split_once(" of ").map_or(format!("{name}s"), |(head, rest)| format!("{head}s of {rest}"))
}

fn name(lattice: &LatticeFit) -> String {
    let (rank, dimension) = (lattice.rank(), lattice.origin.len());
    if let Some(order) = &lattice.higher_rank {
        return match (order.kind, order.symmetry) {
            (OrderKind::Modulated, _) if is_commensurate(order) => "superstructure".into(),
            (OrderKind::Modulated, _) => "modulated lattice".into(),
            (OrderKind::Tones, _) => format!("mixture of {rank} tones"),
            (_, Some(symmetry)) => format!("{} quasicrystal of rank {rank}", rotation_name(symmetry)),
            _ if dimension == 1 => format!("quasiperiodic chain of rank {rank}"),
            _ => format!("quasicrystal of rank {rank}"),
        };
    }
    match (rank, lattice.free_directions.as_ref().map_or(0, Vec::len)) {
        (1, 1) => "set of evenly spaced rows".into(),
        (1, 2..) => "stack of evenly spaced layers".into(),
        (_, 1..) => "lattice of rows".into(),
        (1, _) if dimension > 1 => "row of evenly spaced sites".into(),
        _ => {
            let flat = if rank < dimension { "flat " } else { "" };
            format!("{flat}{}lattice", motif(lattice).map(|motif| format!("{motif} ")).unwrap_or_default())
        }
    }
}

pub(super) fn rotation_name(symmetry: RotationalSymmetry) -> &'static str {
    match symmetry {
        RotationalSymmetry::Octagonal => "octagonal",
        RotationalSymmetry::Decagonal => "decagonal",
        RotationalSymmetry::Dodecagonal => "dodecagonal",
        RotationalSymmetry::Icosahedral => "icosahedral",
        _ => "non-crystallographic",
    }
}

fn is_commensurate(order: &HigherRank) -> bool {
    !order.modulations.is_empty() && order.modulations.iter().all(|vector| vector.supercell.is_some())
}

fn modulation(order: &HigherRank) -> Option<String> {
    match &order.modulations[..] {
        [] => None,
        [only] if let Some(cells) = only.supercell => Some(format!("a supercell of {cells} cells")),
        _ if is_commensurate(order) => Some("a supercell".into()),
        several => Some(counted(several.len(), "modulation vector")),
    }
}

fn bravais(lattice: &LatticeFit) -> Option<Bravais> {
    lattice.cell.as_ref()?.bravais.first().filter(|best| best.fits).map(|best| best.symbol)
}

/// The name of a well-known arrangement of sites.
fn motif(lattice: &LatticeFit) -> Option<&'static str> {
    let sites = lattice.sites.as_ref().filter(|_| bravais(lattice) == Some(Bravais::Hexagonal))?;
    let is_whole = |x: f64, parts: f64| (x - (x * parts).round() / parts).abs() < MOTIF_TOLERANCE;
    let step = |i: usize, j: usize| [0, 1].map(|axis| sites[i][axis] - sites[j][axis]);
    let is_part = |step: [f64; 2], parts| step.iter().all(|&x| is_whole(x, parts));
    match sites.len() {
        2 => {
            // The middle of a triangle is at ⅓, ⅓ between vectors at 60°, and at ⅓, ⅔ between those at 120°.
            let cosine: f64 = lattice.basis[0].iter().zip(&lattice.basis[1]).map(|(a, b)| a * b).sum();
            let [i, j] = step(1, 0);
            (is_part([i, j], 3.0) && is_whole(i - cosine.signum() * j, 1.0)).then_some("honeycomb")
        }
        3 => [step(1, 0), step(2, 0)].into_iter().all(|step| is_part(step, 2.0)).then_some("kagome"),
        _ => None,
    }
}

fn symmetry(lattice: &LatticeFit) -> String {
    bravais(lattice).filter(|_| motif(lattice).is_none()).map_or("", Bravais::name).into()
}

fn sites(lattice: &LatticeFit) -> String {
    let count = lattice.sites.as_ref().map_or(1, Vec::len);
    if count > 1 && motif(lattice).is_none() { format!("{count} sites per cell") } else { String::new() }
}

fn size(lattices: &[LatticeFit], unit: &str) -> Option<String> {
    let first = &lattices[0];
    if first.higher_rank.as_ref().is_some_and(|order| order.kind == OrderKind::Tones) {
        return listed((0..first.rank()).map(|tone| step(first, tone)), "fundamental", unit);
    }
    let is_real_space = first.cell.as_ref().is_some_and(|cell| cell.real_space);
    if !is_real_space && lattices.iter().all(|lattice| lattice.main_basis().is_some_and(|b| b.len() == 1)) {
        let word = if super::time::is_unit(unit.trim_start()) { "period" } else { "spacing" };
        return listed(lattices.iter().map(|lattice| step(lattice, 0)), word, unit);
    }
    let cell = first.cell.as_ref()?;
    // Only in 2-D and 3-D are the cells compared.
    let is_compared = (2..=3).contains(&first.origin.len()) && cell.basis.len() + 1 >= first.origin.len();
    if is_one_cell(lattices) { edges(cell, unit) } else { is_compared.then(|| "with different cells".into()) }
}

fn is_one_cell(lattices: &[LatticeFit]) -> bool {
    lattices[1..].iter().all(|later| later.misorientation.is_some())
}

/// As in "periods 2.1, 3.4 and 5.5 s".
fn listed(sizes: impl ExactSizeIterator<Item = (f64, f64)>, word: &str, unit: &str) -> Option<String> {
    let sizes: Vec<_> = Some(sizes).filter(|sizes| sizes.len() <= MOST_LISTED)?.collect();
    // A number with more digits than a double may lie beyond a double's range.
    let texts = sizes.iter().map(|&(size, error)| size.is_normal().then(|| period(size, error)));
    match &texts.collect::<Option<Vec<_>>>()?[..] {
        [] => None,
        [only] => Some(format!("{word} {only}{unit}")),
        [others @ .., last] => Some(format!("{word}s {} and {last}{unit}", others.join(", "))),
    }
}

/// The edges of the conventional cell.
fn edges(cell: &Cell, unit: &str) -> Option<String> {
    let lengths = &cell.bravais.first().map_or(&cell.parameters, |best| &best.ideal).lengths;
    if lengths.len() > MOST_LISTED || !lengths.iter().all(|length| length.is_normal()) {
        return None;
    }
    let edges: Vec<String> = lengths.iter().map(|&length| significant(length, EDGE_DIGITS)).collect();
    let (word, unit) = if cell.real_space { ("real cell", "") } else { ("cell", unit) };
    Some(match edges.iter().all(|edge| *edge == edges[0]) {
        true => format!("{word} edge {}{unit}", edges[0]),
        false => format!("{word} {}{unit}", edges.join(" × ")),
    })
}

fn turns(lattices: &[LatticeFit]) -> Option<String> {
    let turns: Vec<_> =
        lattices[1..].iter().map(|later| later.misorientation.as_ref()).collect::<Option<_>>()?;
    let degrees = |pick: fn(f64, f64) -> f64| turns.iter().map(|turn| turn.angle).reduce(pick).map(angle);
    let (least, most) = (degrees(f64::min)?, degrees(f64::max)?);
    Some(match turns[..] {
        [turn] if turn.axis.as_ref().is_some_and(|axis| axis.len() == 2) => "mirror images".into(),
        [turn] if turn.twin_law.is_some() && turn.angle > NEARLY_HALF_TURN => "twins by a half turn".into(),
        [turn] if turn.twin_law.is_some() => format!("twins {least} apart"),
        [_] => format!("{least} apart"),
        _ if least == most => format!("{least} from the first"),
        _ => format!("{least} to {most} from the first"),
    })
}

fn distortion(warp: &Warp, dimension: usize) -> &'static str {
    match warp.kind {
        _ if dimension == 1 => "drifting",
        WarpKind::Perspective => "seen in perspective",
        WarpKind::Radial => "with radial distortion",
        _ if warp.largest_shift <= GENTLE * warp.radius => "gently bent",
        _ => "strongly bent",
    }
}
