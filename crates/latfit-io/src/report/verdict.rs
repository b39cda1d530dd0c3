//! Whether to believe the result, in plain sentences.

use latfit::{FitResult, LatticeFit};

use super::numbers::significant;

/// Whether the lattice is a finding: neither chance nor just the grid of the last digit.
pub(crate) fn is_finding(lattice: &LatticeFit) -> bool {
    lattice.significant && !lattice.rounding_grid
}

/// The verdict on a search.
pub(super) fn on_search(result: &FitResult) -> String {
    let nothing = format!("No significant lattice was found in these {} points.", result.points);
    let Some(best) = result.lattices.first() else { return nothing };
    if best.rounding_grid {
        return "The points lie on the grid of their own last digit, and on no coarser lattice. Any rounded \
                numbers do, so this is a finding only if yours are exact."
            .into();
    }
    if !best.significant {
        return format!("{nothing} The best candidate is not a finding: {}.", doubt(best, result.dimension));
    }
    let share =
        format!("{} of {} points", result.lattices.iter().map(|l| l.inliers).sum::<usize>(), result.points);
    match result.lattices.len() {
        1 => format!("Found a lattice that holds {share}. Chance would give so good a fit {}.", rarity(best)),
        count => {
            let weaker =
                |a: &&LatticeFit, b: &&LatticeFit| a.log10_false_alarms.total_cmp(&b.log10_false_alarms);
            let weakest = rarity(result.lattices.iter().max_by(weaker).unwrap_or(best));
            format!("Found {count} lattices that hold {share}. Chance would give even the weakest {weakest}.")
        }
    }
}

/// The verdict on a lattice that the user gave.
pub(super) fn on_given(lattice: &LatticeFit, dimension: usize) -> String {
    if lattice.rounding_grid {
        "This lattice is the grid of the points' own last digit, on which any rounded numbers lie.".into()
    } else if lattice.significant {
        format!("This lattice is significant. Chance would give so good a fit {}.", rarity(lattice))
    } else {
        format!("This lattice is not significant: {}.", doubt(lattice, dimension))
    }
}

/// The expected number of chance fits is also a bound on the probability of any.
fn rarity(lattice: &LatticeFit) -> String {
    match (-lattice.log10_false_alarms).floor() {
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
