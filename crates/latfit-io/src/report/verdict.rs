//! Whether to believe the result, in plain sentences.

use latfit::{FitResult, LatticeFit};

use super::headline::headline;
use super::numbers::significant;

/// The verdict on a search. `unit` has its leading space.
pub(super) fn on_search(result: &FitResult, unit: &str) -> String {
    let Some(finding) = headline(result, unit) else { return on_nothing(result) };
    let weakest = result.lattices.iter().map(|lattice| lattice.log10_false_alarms).fold(f64::MIN, f64::max);
    let belief = match result.rhythm.as_ref().filter(|_| !result.found()) {
        Some(rhythm) => format!(
            "It is no lattice: the rate is steady, but the phase is not kept. Chance would give so steady a rate {}.",
            rarity(rhythm.log10_false_alarms)
        ),
        None if result.lattices.len() == 1 => format!("Chance would give so good a fit {}.", rarity(weakest)),
        None => format!("Chance would give even the weakest {}.", rarity(weakest)),
    };
    let tick = result.tick.as_ref().map_or(
        "",
        |_| " The points were recorded on a finer grid, the tick, which was taken as their rounding.",
    );
    format!("Found {finding}. {belief}{tick}")
}

fn on_nothing(result: &FitResult) -> String {
    let nothing = format!("No significant lattice was found in these {} points.", result.points);
    let Some(best) = result.lattices.first() else { return nothing };
    if best.rounding_grid {
        return "The points lie on the grid of their own last digit, and on no coarser lattice. Any rounded \
                numbers do, so this is a finding only if yours are exact."
            .into();
    }
    format!("{nothing} The best candidate is not a finding: {}.", doubt(best, result.dimension))
}

/// The verdict on a lattice that the user gave.
pub(super) fn on_given(lattice: &LatticeFit, dimension: usize) -> String {
    if lattice.rounding_grid {
        "This lattice is the grid of the points' own last digit, on which any rounded numbers lie.".into()
    } else if lattice.significant {
        format!(
            "This lattice is significant. Chance would give so good a fit {}.",
            rarity(lattice.log10_false_alarms)
        )
    } else {
        format!("This lattice is not significant: {}.", doubt(lattice, dimension))
    }
}

/// The expected number of chance fits is also a bound on the probability of any.
fn rarity(log10_false_alarms: f64) -> String {
    match (-log10_false_alarms).floor() {
        power if power <= 4.0 => format!("in under 1 of {} sets of points", 10u32.pow(power as u32)),
        power => format!("in under 1 of 10^{} sets of points", power.min(1e15)),
    }
}

fn doubt(lattice: &LatticeFit, dimension: usize) -> String {
    match lattice.log10_false_alarms {
        _ if lattice.inliers <= dimension + 1 => {
            "so few points always fit a lattice, which proves nothing".into()
        }
        log if log < 0.0 => {
            let percent = significant(100.0 * 10f64.powf(log), 2);
            format!("chance could give so good a fit in {percent}% of sets of points, and the limit is 1%")
        }
        _ => "chance alone is expected to give a fit as good".into(),
    }
}
